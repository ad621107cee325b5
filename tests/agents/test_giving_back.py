"""Giving stock back, signals that travel down, and what else only the newer laws use. Worked out on paper."""

import numpy as np
import pytest

from rotable import Controller, RunError, run
from support.cases import NEVER, line, repairs
from support.histories import messages


class GivesBack(Controller):
    """Every site offers `count` parts in step 5, and never orders."""

    def __init__(self, count):
        self.count = count

    def decide(self, site):
        site.give_back(self.count if site.step == 5 else 0)
        return 0


class Herald(Controller):
    """Manufacturers announce their `stock` from step 3 on. The others take what they hear as a set-point."""

    signals = {"news": "down"}

    def decide(self, site):
        site.send("news", np.where(site.is_manufacturer, site.stock * (site.step >= 3), site.heard("news")))
        return site.heard("news")


class Shows(Controller):
    """Keeps what `look` finds in each step."""

    def __init__(self, look, seen):
        self._look, self._keep = look, lambda value: seen.append(value)

    def decide(self, site):
        self._keep(np.asarray(self._look(site)).tolist())
        return site.stock + site.backorders


def seen_in(scenario, look):
    seen = []
    run(scenario, Shows(look, seen))
    return seen


def idle_chain(**settings):
    base = {"stock": 4, "transport_time": 9, "return_time": 3, "price": 10}
    return line({"p": {"life": NEVER}}, {"factory": {"stock": 1}, "base": base, "plane": {}}, 10, **settings)


def by_day(result, group, column):
    return result.series.filter(group=group)[column].to_list()


@pytest.mark.parametrize(("count", "given"), [(2, 2), (2.9, 2), (0.9, 0), (-3, 0), (99, 4), (np.inf, 4)])
def test_whole_parts_from_the_shelf_go_back_in_the_return_time(count, given):
    result = run(idle_chain(), GivesBack(count))
    assert by_day(result, "base", "on_hand") == [4] * 4 + [4 - given] * 6
    assert by_day(result, "factory", "on_hand") == [1] * 7 + [1 + given] * 3  # it has no one to give to
    assert by_day(result, "base", "net_inventory")[-1] == 4 - given  # nothing is owed for them
    assert result.messages["returned_parts"] == given
    assert result["spares_owned"].mean == 5
    assert result["spares_value"].mean == pytest.approx(41 - (10 - 1) * given * 3 / 10)


def test_a_closed_site_gives_nothing_back():
    scenario = idle_chain(events=[{"site": "base", "at": 5, "until": 6, "closed": True}])
    assert run(scenario, GivesBack(2)).messages["returned_parts"] == 0


def test_giving_back_nan_stops_the_run():
    with pytest.raises(RunError, match="gave back NaN parts at site"):
        run(idle_chain(), GivesBack(np.nan))


@pytest.mark.parametrize("shards", [1, "per-site"])
def test_a_signal_goes_down_to_every_customer_hop_by_hop(shards):
    sites = {
        "factory": {"stock": 6},
        "depot": {"order_time": 2, "transport_time": 1},
        "base": {"count": 2, "order_time": 4, "transport_time": 1},
        "plane": {"count": 2},
    }
    scenario = line({"p": {"life": NEVER}}, sites, 12)
    assert [(m.sent, m.receiver, m.due) for m in messages(scenario, Herald(), kind="signal")] == [
        (3, "depot", 5),
        (5, "base-1", 9),
        (5, "base-2", 9),
    ]
    assert by_day(run(scenario, Herald(), shards=shards), "base", "set_point") == [0] * 8 + [6] * 4


@pytest.mark.parametrize("shards", [1, "per-site"])
def test_a_site_forgets_its_old_suppliers_signal_and_hears_the_new_ones(shards):
    sites = {
        "new": {"stock": 2, "supplier": None},
        "old": {"stock": 6, "supplier": None},
        "base": {"order_time": 2, "transport_time": 1},
        "plane": {},
    }
    scenario = line({"p": {"life": NEVER}}, sites, 12, events=[{"site": "base", "at": 8, "supplier": "new"}])
    heard = by_day(run(scenario, Herald(), shards=shards), "base", "set_point")
    assert heard == [0] * 4 + [6] * 3 + [0] * 2 + [2] * 3


def test_an_end_node_is_split_among_the_parts_that_it_uses():
    parts = {name: {"life": NEVER, "quantity": 3} for name in "abc"} | {"unused": {"life": 1, "quantity": 0}}
    sites = {"other": {}, "base": {"supplier": None}, "plane": {"count": 6}}
    scenario = line(parts, sites, 1, overrides=[{"site": "plane", "part": "c", "supplier": "other"}])
    (shares,) = seen_in(scenario, lambda site: site.total(site.fleet_share))
    assert sorted(shares) == pytest.approx([2] * 4 + [4] * 4)


def test_repairs_count_from_their_start():
    # Scrapped on day 12, and made by day 15; the next fails on day 25.
    scenario = line({"p": {"life": 10}}, {"base": {"repair_time": 2, "make_time": 3}, "plane": {}}, 25)
    assert seen_in(scenario, lambda site: site.repairs[0]) == [0] * 9 + [1] * 15 + [2]


@pytest.mark.parametrize(
    ("base", "plane", "days"),
    [
        (repairs(3, repair_capacity=1), {}, [10, 11, 12]),  # the second part waits for the first
        (repairs(3, repair_capacity=2), {}, []),
        (repairs(3, stock=2), {"quantity": 2, "count": 1, "transport_capacity": 1}, [10]),
    ],
)
def test_a_site_is_congested_while_work_waits(base, plane, days):
    scenario = line({"p": {"life": 10}}, {"base": base, "plane": {"count": 2} | plane}, 18)
    assert (np.flatnonzero(seen_in(scenario, lambda site: site.congested[0])) + 1).tolist() == days
