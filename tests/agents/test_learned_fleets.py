"""The learned law on real fleets: slow movers, stock that is owned, redundancy and sub-assemblies."""

import numpy as np
import polars as pl
import pytest

from rotable import Learned, optimize, run
from rotable.agents.laws.learned import constants, demand
from support.cases import NEVER, line, repairs
from support.histories import messages

SITES = {
    "factory": {"repair_success": 0.5, "repair_time": 40, "make_time": 200},
    "depot": {"transport_time": 8, "repair_success": 0.6, "repair_time": 20},
    "base": {"count": 6, "transport_time": 4, "repair_success": 0.3, "repair_time": 4},
    "plane": {"count": 120},
}
YEARLY = np.geomspace(1, 60, 24)  # failures of each part in the whole fleet; the rarer, the dearer
CATALOGUE = {
    f"p{at}": {"mtbf": 120 * 365 / rate, "price": (1 + at % 3 * 4) * 100 / rate}
    for at, rate in enumerate(YEARLY)
}


def capability(result):
    return result["mission_capability"].mean


def last_memory(scenario, *names):
    """The sites' layers, and what the law has in memory at the end, by site and part."""
    found = {}

    class Spy(Learned):
        def decide(self, site):
            found.update({name: site.memory[name] for name in names}, layer=site.layer, parts=site.total(1))
            return super().decide(site)

    run(scenario, Spy())
    return (found[name].reshape(-1, int(found["parts"][0])) for name in ("layer", *names))


@pytest.mark.slow
def test_slow_movers_need_little_more_money_than_the_central_plan():
    scenario = line(CATALOGUE, SITES, 2500, warmup=1100)
    result, curve = run(scenario, "learned", replications=6), optimize(scenario).curve
    assert capability(result) == pytest.approx(0.99, abs=0.003)
    assert result["spares_value"].mean < 1.3 * np.interp(
        capability(result), curve["mission_capability"], curve["spares_value"]
    )


def test_a_base_knows_a_slow_movers_rate_about_as_well_as_the_whole_fleet_does():
    """In two years a base's own count errs by 1.7 / sqrt(yearly), and the fleet's by 0.7 / sqrt(yearly)."""
    layer, rates = last_memory(line(CATALOGUE, SITES, 730), "demand.failures")
    errors = (rates[layer[:, 0] == 2] * 6 * 365 / YEARLY - 1) * np.sqrt(YEARLY)
    assert np.sqrt(np.mean(errors**2)) < 1.1


def test_a_part_that_no_base_can_mend_is_not_taken_to_be_like_the_rest(monkeypatch):
    """The depot gets all of that part's 0.3 failures a day, and half of the others'."""
    # Ample stock keeps every part flying, and short times keep the count up to date.
    base = {"repair_success": 0.5, "repair_time": 1, "transport_time": 1, "stock": 10}
    sites = SITES | {"base": SITES["base"] | base}
    parts = {f"p{at}": {"mtbf": 400} for at in range(12)}
    scenario = line(parts, sites, 120, overrides=[{"site": "base", "part": "p0", "repair_success": 0}])
    rates, learn = [], demand.learn_demand

    def watched(site, *rest):
        found = learn(site, *rest)
        rates[:] = found.rate[site.layer == 1].reshape(-1, 12).mean(axis=0)
        return found

    monkeypatch.setattr(demand, "learn_demand", watched)
    run(scenario, "learned", replications=10)
    assert rates[0] == pytest.approx(0.3, rel=0.15)
    assert np.mean(rates[1:]) == pytest.approx(0.15, rel=0.1)


def wing(mended, horizon, **settings):
    """The factory scraps what it has not `mended`."""
    sites = {
        "factory": {"repair_success": mended, "repair_time": 20, "make_time": 30},
        "depot": {"transport_time": 4, "repair_success": 0.5, "repair_time": 8},
        "base": {"count": 3, "transport_time": 2, "repair_success": 0.3, "repair_time": 2},
        "plane": {"count": 90},
    }
    parts = {f"p{at}": {"mtbf": 300, "price": 2**at} for at in range(6)}
    return line(parts, sites, horizon, warmup=400, **settings)


@pytest.mark.parametrize("mended", [0.5, 1])
def test_it_makes_up_for_a_closure_only_where_scrap_will_use_up_the_extra_spares(mended):
    closures = [{"at": 400, "until": 420, "every": 100, "site": "depot", "closed": True}]
    scenario = wing(mended, 2000, events=closures)
    over = (1 - capability(run(scenario, Learned(0.95), replications=6))) / 0.05
    assert over < 1.1 if mended < 1 else over > 1.1


def test_it_does_not_try_to_make_up_for_downtime_that_no_stock_can_avoid(monkeypatch):
    """Fitting takes 6 × 2 days in 300, which is twice the downtime allowed."""
    scenario = wing(0.5, 1200, overrides=[{"site": "plane", "fit_time": 2}])
    money = run(scenario, Learned(0.98), replications=4)["spares_value"].mean
    monkeypatch.setattr(constants, "OVERRUN", 1e9)  # it never makes up
    assert money < 1.1 * run(scenario, Learned(0.98), replications=4)["spares_value"].mean


def test_a_link_is_timed_without_the_wait_at_the_supplier():
    far = [{"site": "base-1", "transport_time": 12}]
    layer, days, parts = last_memory(
        line(CATALOGUE, SITES, 1500, overrides=far), "resupply.days", "resupply.parts"
    )
    there_and_back = (days.sum(axis=1) / parts.sum(axis=1))[layer[:, 0] == 2]
    assert there_and_back == pytest.approx([24, 8, 8, 8, 8, 8], rel=0.15)


def test_a_base_orders_more_only_once_the_factory_has_made_it():
    """An order that came before the parts would hold up the repaired ones behind it for most of 200 days."""
    series = run(line({"p": {"mtbf": 600}}, SITES, 600), "learned(0.999)", replications=4).series

    def position(group, day):
        row = series.filter(pl.col("day") >= day, group=group).row(0, named=True)
        return row["net_inventory"] - row["backorders"]

    assert position("base", 190) < position("base", 590) / 2
    assert position("factory", 190) > 6
    assert position("base", 590) >= 1


def test_stock_that_lies_in_the_wrong_place_is_moved_and_none_is_made():
    sites = SITES | {"factory": {"repair_success": 1, "repair_time": 40, "make_time": 200}}
    scenario = line({"p": {"mtbf": 1000}}, sites, 1500, overrides=[{"site": "base-1", "stock": 40}])
    result = run(scenario, "learned", replications=4)
    assert result["made"].mean < 4  # from empty shelves it takes about 12
    assert result.series.filter(pl.col("day") > 500, group="plane")["capability"].mean() > 0.987


def test_it_stocks_a_part_by_the_downtime_that_it_causes():
    needs = {"vital": 2, "redundant": 1, "optional": 0}
    parts = {name: {"mtbf": 200, "quantity": 2, "needed": needed} for name, needed in needs.items()}
    sites = {"base": {"repair_success": 1, "repair_time": 10}, "plane": {"count": 100}}
    result = run(line(parts, sites, 1500, warmup=500), "learned", replications=4)
    vital, redundant, optional = result.parts["spares_owned"]
    assert capability(result) > 0.987
    # Ten of each are in repair. With no spares at all, two holes meet in 0.2 of the 100 planes.
    assert vital > 10
    assert redundant < vital / 2
    assert optional == 0


@pytest.mark.parametrize(("price", "children"), [(1, range(20, 35)), (300, range(1))])
def test_it_stocks_a_child_by_what_it_saves_its_parent(price, children):
    """Half a parent a day waits 30 days for its child to be mended, unless there is a spare child.

    So 15 children are in repair, and 25 cover 99 days in 100.
    """
    parts = {"box": {"price": 100}, "card": {"parent": "box", "mtbf": 200, "price": price}}
    sites = {"base": {"repair_success": 1, "repair_time": 2}, "plane": {"count": 100}}
    scenario = line(parts, sites, 1500, warmup=700, overrides=[{"part": "card", "repair_time": 30}])
    result = run(scenario, "learned", replications=4)
    assert capability(result) > 0.987
    boxes, cards = result.parts["spares_owned"]
    assert children.start <= cards <= children.stop
    assert boxes < 4 if price == 1 else boxes > 15


@pytest.mark.slow
def test_cannibalisation_and_lending_let_it_hold_less():
    parts = {f"p{at}": {"mtbf": 300} for at in range(6)}
    base = {"count": 3, "transport_time": 5}
    sites = {
        "depot": {"repair_success": 0.8, "repair_time": 20, "make_time": 9},
        "base": base,
        "plane": {"count": 90},
    }
    plain, helped = (
        run(line(parts, sites | {"base": base | more}, 2000, warmup=1000), "learned(0.9)", replications=2)
        for more in ({}, {"cannibalize": True, "partners": "siblings", "lend_time": 1})
    )
    assert [capability(plain), capability(helped)] == pytest.approx([0.9, 0.9], abs=0.02)
    assert helped["spares_owned"].mean < 0.8 * plain["spares_owned"].mean


def test_it_survives_lost_signals_and_a_change_of_supplier():
    shop = {"repair_success": 0.6, "repair_time": 5}
    link = {"transport_time": 4, "signal_loss": 0.3}
    sites = {
        "factory": shop | {"make_time": 20},
        "depot": shop | link | {"count": 2},
        "base": shop | link | {"count": 4},
        "plane": {"count": 400},
    }
    moved = [{"at": 500, "site": "base", "supplier": "depot-1"}]
    scenario = line({"a": {"mtbf": 40}, "b": {"mtbf": 90, "price": 5}}, sites, 1600, warmup=900, events=moved)
    result = run(scenario, "learned", replications=3, watch=["depot-2"])
    assert capability(result) == pytest.approx(0.99, abs=0.003)
    assert result.series.filter(pl.col("day") > 1500, site="depot-2")["net_inventory"].mean() < 1


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("mtbf", [100, 5000])
def test_wishes_are_met_where_scrap_takes_all_that_is_made(mtbf):
    sites = {"factory": {"repair_time": 5, "make_time": 60}, "base": {"count": 4, "transport_time": 7}}
    scenario = line({"p": {"mtbf": mtbf}}, sites | {"plane": {"count": 400}}, 2000, warmup=1200)
    assert capability(run(scenario, "learned", replications=4)) > 0.985


@pytest.mark.parametrize(("priorities", "day"), [("false", 17), ("true", 12)])
def test_with_priorities_it_repairs_first_what_end_nodes_lack(priorities, day):
    """One bench takes five days for each of a, b and c, which fail on days 2, 3 and 4. There is a spare b."""
    parts = {"a": {"life": 2}, "b": {"life": 3, "stock": 1}, "c": {"life": 4}}
    sites = {"base": repairs(5, repair_capacity=1), "unit": {}}
    scenario = line(parts, sites, 17, events=[{"at": 2, "life": NEVER}])
    sent = messages(scenario, f"learned(review=50, priorities={priorities})", kind="good")
    assert [m.sent for m in sent if m.part == "c"] == [day]


def test_the_cut_does_not_matter_when_a_child_comes_under_the_law():
    """Until then one base has no assembly under the law, though it may share a shard with one that has."""
    parts = {f"p{number}": {"mtbf": 300, "price": 100 * number + 100} for number in range(4)}
    parts |= {f"c{number}": {"mtbf": 400, "price": 10, "parent": f"p{number}"} for number in range(4)}
    shop = {"repair_success": 0.9, "repair_time": 10, "transport_time": 8}
    sites = {"factory": {"make_time": 10}, "base": {"count": 2, **shop}, "plane": {"count": 40}}
    late = {"at": 0, "until": 305, "site": "base-2", "controller": "fixed"}
    events = [late | {"part": f"c{number}"} for number in range(4)]
    scenario = line(parts, sites, 400, events=events)
    assert len({run(scenario, "learned", shards=shards, engine="local").digest for shards in (1, 3)}) == 1
