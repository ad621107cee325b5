"""The learned law: that it meets its target with little stock, follows change, and knows when to stop."""

import runpy
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy import stats

from rotable import InputError, Learned, optimize, run
from support.cases import line, repairs

#: The best fixed stock known for paper-large, from a greedy search with another simulator.
BEST_SPARES = [12_900, 13_500, 14_300, 14_900, 15_500, 16_500, 17_300]
BEST_CAPABILITY = [0.9725, 0.9818, 0.9903, 0.9946, 0.9970, 0.9992, 0.9997]

random_chain = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/random_chains.py"))["random_chain"]


def chain(horizon=2000, **settings):
    """400 planes that fail about 27 times a day; the depot repairs about 11 of those parts, in 4 days."""
    sites = {
        "factory": {"repair_success": 0.8, "repair_time": 5, "make_time": 15},
        "depot": {"transport_time": 4, "repair_success": 0.8, "repair_time": 4},
        "base": {"count": 4, "transport_time": "choice(3, 4, 5)", "repair_success": 0.6, "repair_time": 3},
        "plane": {"count": 400},
    }
    parts = {"a": {"life": "normal(20, 5)"}, "b": {"mtbf": 60, "price": 4}}
    return line(parts, sites, horizon, **{"start": "aged", "warmup": 400, "controller": "learned"} | settings)


def shop(days):
    """A manufacturer that has a good part ready in this time, by repair or else by making."""
    return {"repair_success": 0.8, "repair_time": days, "reject_time": 0, "make_time": days}


def capability(result):
    return result["mission_capability"].mean


def held(result, group, start, end):
    """The mean position of a site of the group, over all parts."""
    rows = result.series.filter(pl.col("day").is_between(start, end), group=group)
    return (rows["net_inventory"] - rows["backorders"]).sum() / rows["day"].n_unique()


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("target", [0.98, 0.99, 0.999])
def test_paper_large_needs_little_more_than_the_best_fixed_stock(target):
    result = run("paper-large", Learned(target), changes={"warmup": 500})
    assert capability(result) >= target - 0.002
    assert result["spares_owned"].mean <= 1.05 * np.interp(capability(result), BEST_CAPABILITY, BEST_SPARES)


@pytest.mark.slow
def test_random_chains_need_little_more_than_the_central_plan():
    """Five of the twenty in benchmarks/controllers.py, against the formulas' curve, which is quick."""
    ratios = []
    for seed in range(1, 6):
        result = run(random_chain(seed), "learned(0.99)")
        assert capability(result) >= 0.985
        curve = optimize(random_chain(seed)).curve
        needed = np.interp(capability(result), curve["mission_capability"], curve["spares_owned"])
        ratios.append(result["spares_owned"].mean / needed)
    assert np.median(ratios) <= 1.15


@pytest.mark.slow
def test_it_regains_its_target_when_usage_doubles_and_the_central_plan_does_not():
    plan = optimize(chain(), target=0.99, replications=2).scenario
    doubled = {"events": [{"at": 800, "site": "plane", "usage": 2}], "warmup": 1000}
    assert capability(run(chain(**doubled), replications=4)) >= 0.988
    assert capability(run(plan)) >= 0.985
    assert capability(run(plan, changes=doubled)) < 0.9


def test_the_bases_give_their_stock_back_after_a_surge():
    result = run(chain(events=[{"at": 800, "until": 900, "site": "plane", "usage": 2}]))
    before = held(result, "base", 500, 800)
    assert held(result, "base", 860, 900) > 1.5 * before
    assert held(result, "base", 1200, 1500) == pytest.approx(before, rel=0.1)
    # The factory cannot give back, so it makes nothing until scrap has used its surplus up.
    assert held(result, "factory", 1900, 2000) < held(result, "factory", 1000, 1100) / 4


def test_without_scrap_a_surplus_stays_so_it_buys_warily():
    scenario = line({"p": {"mtbf": 90}}, {"base": repairs(12), "plane": {"count": 500}}, 1200, warmup=600)
    result = run(scenario, "learned", replications=8)
    pipeline = stats.poisson(0.99 * 500 * 12 / 90)
    needed = next(s for s in range(100) if pipeline.sf(np.arange(s, 200)).sum() <= 0.01 * 500)
    assert capability(result) >= 0.988
    assert result["spares_owned"].mean <= 1.15 * needed


def test_a_dear_part_bears_more_of_the_shortage():
    parts = {"cheap": {"mtbf": 50}, "dear": {"mtbf": 50, "price": 20}}
    result = run(line(parts, {"base": shop(5), "plane": {"count": 200}}, 3000, warmup=500), "learned")
    cheap, dear = result.parts["downtime"]
    assert dear > 5 * cheap
    assert capability(result) == pytest.approx(0.99, abs=0.003)


@pytest.mark.slow
def test_it_allows_for_transport_to_the_end_nodes():
    # A day in transit, each way, in a life of 400: half of the 1% is gone whatever the stock.
    sites = {"base": shop(30), "plane": {"count": 1000, "transport_time": 1}}
    result = run(line({"p": {"mtbf": 400}}, sites, 4000, warmup=500), "learned", replications=4)
    assert capability(result) == pytest.approx(0.99, abs=0.002)


@pytest.mark.slow
@pytest.mark.parametrize("step", ["6h", 3])
def test_the_step_does_not_matter(step):
    def at(step):
        return run(
            line(
                {"p": {"mtbf": 90}},
                {"base": shop(12), "plane": {"count": 500}},
                3000,
                warmup=600,
                step=step,
            ),
            "learned",
        )

    result = at(step)
    assert capability(result) == pytest.approx(0.99, abs=0.003)
    assert result["spares_owned"].mean == pytest.approx(at(1)["spares_owned"].mean, rel=0.05)


def test_each_site_may_have_a_target_of_its_own():
    result = run(
        chain(overrides=[{"site": "base-1", "controller": "learned(0.9)"}]), watch=["base-1", "base-2"]
    )
    late = result.series.filter(pl.col("day") > 400)
    for base, allowed in ("base-1", 10), ("base-2", 1):  # of its 100 planes
        waiting = 2 * late.filter(site=base)["backorders"].mean()
        assert waiting == pytest.approx(allowed, rel=0.35)


def test_it_can_take_over_in_the_middle_of_a_run():
    stocked = [{"site": "base", "stock": 60}]
    scenario = chain(
        controller="fixed", warmup=1000, overrides=stocked, events=[{"at": 505, "controller": "learned"}]
    )
    result = run(scenario, replications=4)
    assert capability(result) == pytest.approx(0.99, abs=0.003)
    assert held(result, "base", 505, 700) <= 2 * 60


@pytest.mark.slow
def test_parts_may_be_free():
    assert capability(
        run(chain(overrides=[{"part": "a", "price": 0}, {"part": "b", "price": 0}]), replications=4)
    ) == pytest.approx(0.99, abs=0.003)
    assert capability(run(chain(overrides=[{"part": "a", "price": 0}]), replications=4)) >= 0.987


@pytest.mark.slow
@pytest.mark.parametrize(
    "obstacle",
    [
        {"site": "plane", "transport_time": 1},
        {"site": "depot", "repair_capacity": 30},
        {"site": "base", "transport_capacity": 2},
        {"site": "depot", "closed": True},
        {"site": "factory", "make_capacity": 1},
    ],
    ids=lambda row: list(row)[1],
)
def test_a_target_out_of_reach_gets_a_warning_and_no_endless_buying(obstacle, capsys):
    usual = run(chain())["spares_owned"].mean
    assert "short of its target" not in capsys.readouterr().err
    early, late = (
        run(chain(days, warmup=days - 500, events=[{"at": 300, **obstacle}])) for days in (1200, 3000)
    )
    assert "short of its target of 99%" in capsys.readouterr().err
    assert late["spares_owned"].mean < min(1.05 * early["spares_owned"].mean, 2 * usual)


@pytest.mark.slow
@pytest.mark.parametrize("site", ["factory", "base"])
def test_a_site_may_be_closed_at_every_review(site):
    """So it is at night, with an hourly step. It must still learn, make what is wished for, and give back."""
    sites = {
        "factory": shop(60),
        "base": {"count": 2, "transport_time": 4, "stock": 8},
        "plane": {"count": 60},
    }
    parts = {f"p{number}": {"mtbf": 500 + 100 * number} for number in range(8)}

    def closed_from(day):
        events = [{"at": day, "until": day + 2, "every": 20, "site": site, "closed": True}]
        scenario = line(parts, sites, 2500, warmup=1000, events=events)
        return run(scenario, Learned(review=20), replications=4)

    between, at_reviews = closed_from(9), closed_from(19)
    assert capability(at_reviews) >= 0.987
    assert at_reviews["spares_owned"].mean <= 1.1 * between["spares_owned"].mean
    assert held(at_reviews, "base", 1000, 2500) <= 1.2 * held(between, "base", 1000, 2500)


def test_a_manufacturer_does_not_take_its_own_queue_of_orders_for_demand():
    """Its two benches need about 400 days for the first orders, though scrap keeps only half of one busy."""
    factory = {"repair_success": 0.99, "repair_time": 10, "make_time": 5, "make_capacity": 2}
    sites = {"factory": factory, "base": {"transport_time": 1}, "plane": {"count": 200}}
    scenario = line({"p": {"mtbf": 20}}, sites, 2000, warmup=1500)
    result = run(scenario, "learned", replications=4)
    pipeline = 200 / 20 * (10 + 2 * 1)
    assert capability(result) >= 0.985
    assert held(result, "factory", 0, 2000) + held(result, "base", 0, 2000) < 1.3 * pipeline


def test_no_warning_when_no_site_follows_the_law(capsys):
    assert capability(run(chain(500, overrides=[{"part": p, "controller": "fixed"} for p in "ab"]))) < 0.9
    assert "short of its target" not in capsys.readouterr().err


@pytest.mark.parametrize(
    "law", ["learned(99)", "learned(1)", "learned(0)", "learned('x')", "learned(review=0)"]
)
def test_bad_arguments_are_refused(law):
    with pytest.raises(InputError, match=r"learned's (target|review) must be"):
        run("paper-small", law)
