"""What a scenario assumes of each part, against sums done on paper, the optimiser's chain and runs."""

import pytest

import rotable
from rotable.analysis.check.outlook import Outlook
from rotable.analysis.optimizer.chain import Chain
from rotable.scenario.network import Network
from support.cases import assert_mean

approx = pytest.approx

# Ten planes with two pumps each, at half pace: 10 × 2 × 0.5 / 100 is 0.1 removals a day.
THREE_LAYERS = {
    "horizon": "10y",
    "controller": "fixed",
    "parts": [{"name": "pump", "mtbf": 100, "quantity": 2, "price": 50}],
    "sites": [
        {"name": "maker", "repair_success": 0.5, "repair_time": 40, "reject_time": 10, "make_time": 90},
        {"name": "depot", "supplier": "maker", "repair_success": 0.75, "repair_time": "uniform(10, 30)",
         "transport_time": 5, "return_time": 7, "stock": 3, "price": 60},
        {"name": "base", "count": 2, "supplier": "depot", "repair_success": 0.2, "repair_time": 4,
         "reject_time": 1, "transport_time": 2, "stock": 2},
        {"name": "squadron", "count": 4, "supplier": "base", "pooled": True, "stock": 9,
         "transport_time": 50},
        {"name": "plane", "count": 10, "supplier": "squadron", "role": "end_node", "usage": 0.5,
         "transport_time": 1},
    ],
}  # fmt: skip

# Five planes over three bases go 2, 2 and 1, and the bases over two depots go 2 and 1.
UNEVEN = {
    "horizon": "10y",
    "controller": "fixed",
    "parts": [{"name": "a", "mtbf": 365}, {"name": "b", "mtbf": 73}],
    "sites": [
        {"name": "maker", "make_time": 30},
        {"name": "shop", "repair_success": 1, "repair_time": 9},
        {"name": "depot", "count": 2, "supplier": "maker", "transport_time": 3},
        {"name": "base", "count": 3, "supplier": "depot", "transport_time": 2},
        {"name": "plane", "count": 5, "supplier": "base", "role": "end_node"},
    ],
    "overrides": [
        {"site": "depot-2", "repair_success": 1, "repair_time": 6},
        {"site": "base-1", "part": "b", "supplier": "shop"},
        {"site": "plane-5", "usage": 3},
    ],
}


def outlook(scenario, changes=None, epoch=0):
    return Outlook.of(Network(rotable.load(scenario, changes)), epoch)


def test_three_layers_as_worked_out_on_paper():
    (pump,) = outlook(THREE_LAYERS).parts
    assert (pump.installed, pump.removals) == (20, approx(36.5))
    assert pump.repaired_at == (("depot", approx(0.6)), ("base", approx(0.2)), ("maker", approx(0.1)))
    assert pump.scrapped == approx(0.1)
    # There and back: 2 days to the base, 1 + 4 more to the depot, and 20 + 12 more to the maker.
    assert pump.turnaround == approx((0.2 * (2 + 4) + 0.6 * (7 + 20) + 0.1 * (39 + 40)) / 0.9)
    assert pump.replacement == approx(39 + 10 + 90)
    assert (pump.stock, pump.held_at, pump.value) == (7, (("base", 4), ("depot", 3)), 4 * 50 + 3 * 60)


def test_each_row_of_sites_has_its_own_sums():
    found = {s.site: (s.broken, s.repaired, s.stock, s.value) for s in outlook(THREE_LAYERS).sites}
    assert found == {
        "maker": approx((7.3, 3.65, 0, 0)),
        "depot": approx((29.2, 21.9, 3, 180)),
        "base": approx((36.5, 7.3, 4, 200)),
        "squadron": (0, 0, 0, 0),
        "plane": approx((36.5, 0, 0, 0)),
    }


def test_members_of_a_group_count_by_whom_they_really_serve():
    found = outlook(UNEVEN)
    a, b = found.parts
    assert (a.removals, a.repaired_at, a.scrapped) == (approx(7), (("depot", approx(3 / 7)),), approx(4 / 7))
    assert (a.turnaround, a.replacement) == approx((4 + 6, 4 + 6 + 30))
    assert b.repaired_at == (("depot", approx(3 / 7)), ("shop", approx(2 / 7)))
    assert b.turnaround == approx((3 * (4 + 6) + 2 * (4 + 9)) / 5)
    assert (found.total.removals, found.total.scrapped) == approx((42, (4 + 10) / 42))


def test_a_part_that_never_fails_or_is_never_repaired_has_no_such_times():
    idle = outlook(UNEVEN, {"parts.a.quantity": 0}).parts[0]
    assert (idle.removals, idle.repaired_at, idle.turnaround, idle.scrapped) == (0, (), None, None)
    scrap = outlook(UNEVEN, {"overrides.0.repair_success": 0}).parts[0]
    assert (scrap.turnaround, scrap.scrapped) == (None, 1)


def test_an_event_counts_in_its_own_epoch():
    surge = THREE_LAYERS | {"events": [{"at": 100, "site": "plane", "usage": 2}]}
    assert [outlook(surge, epoch=epoch).total.removals for epoch in (0, 1)] == approx([36.5, 146])


def test_lives_in_flying_hours_and_rates_of_0():
    changes = {"parts.a.mtbf": "450 FH", "parts.b.failure_rate": "0/y", "sites.plane.operating": "900 FH/y"}
    assert [part.removals for part in outlook(UNEVEN, changes).parts] == approx([7 * 2, 0])


def test_a_replayed_part_has_its_recorded_removals_in_place_of_its_life():
    history = [{"at": 100, "part": "b", "count": 30}, {"at": "2y", "part": "b", "count": 10}]
    recorded = UNEVEN | {"history": history}
    assert [part.removals for part in outlook(recorded).parts] == approx([7, 35])
    assert [part.removals for part in outlook(recorded, {"replay": True}).parts] == approx([7, 20])
    assert outlook(recorded, {"replay": True, "horizon": "1y"}).parts[1].removals == approx(30)


def test_replayed_removals_are_at_their_recorded_sites_or_else_go_by_use():
    sites = [
        {"name": "shop", "repair_success": 1},
        {"name": "dump"},
        {"name": "van", "count": 2, "supplier": "shop", "role": "end_node", "usage": 3},
        {"name": "bus", "count": 4, "supplier": "dump", "role": "end_node"},
    ]
    counts = {"van-1": 5, "dump": 25, None: 10}
    history = [{"at": "1y", "part": "a", "site": site, "count": count} for site, count in counts.items()]
    found = outlook(UNEVEN | {"sites": sites, "overrides": [], "history": history, "replay": True})
    assert (found.parts[0].removals, found.parts[0].scrapped) == approx((40, (25 + 4) / 40))


def test_a_long_list_of_places_is_cut_short_and_still_adds_up():
    sites = [{"name": f"shop{i}", "repair_success": 1, "stock": i} for i in range(1, 7)]
    sites += [{"name": f"unit{i}", "supplier": f"shop{i}", "role": "end_node"} for i in range(1, 7)]
    part = outlook(UNEVEN | {"sites": sites, "overrides": []}).parts[0]
    assert part.held_at == (("shop6", 6), ("shop5", 5), ("shop4", 4), ("3 others", 6))
    assert part.repaired_at[-1] == ("3 others", approx(0.5))


def days_away(part):
    scrapped = part.scrapped or 0
    return (1 - scrapped) * (part.turnaround or 0) + scrapped * (part.replacement or 0)


@pytest.mark.parametrize("scenario", [THREE_LAYERS, UNEVEN, "air-wing", "wind"])
def test_the_optimiser_assumes_the_same(scenario):
    chain = Chain.of(Network(rotable.load(scenario)))
    away = (chain.own * chain.size).reshape(chain.shape).sum(axis=0)
    parts = Outlook.of(chain.network, chain.epoch).parts
    # The optimiser also counts the minimum of one step, which lengthens short times a little.
    assert [part.removals / 365 * days_away(part) for part in parts] == approx(away, rel=0.01)


def test_a_run_with_ample_stock_removes_and_scraps_as_much():
    changes = {"sites.base.stock": 100, "sites.plane.transport_time": 0, "warmup": "1y"}
    (pump,) = outlook(THREE_LAYERS, changes).parts
    run = rotable.run(THREE_LAYERS, changes=changes, replications=200)
    assert_mean(run["failures"].runs, 9 * pump.removals, precision=7)
    assert_mean(run["scrapped"].runs, 9 * pump.removals * pump.scrapped, precision=2)


def test_a_run_with_no_stock_waits_as_long():
    # With one position nothing overtakes, so each wait is the time of that removal's own loop.
    changes = {"sites.base.stock": 0, "sites.depot.stock": 0, "sites.plane.count": 1, "horizon": "100y"}
    changes["parts.pump.quantity"] = 1
    (pump,) = outlook(THREE_LAYERS, changes).parts
    run = rotable.run(THREE_LAYERS, changes=changes, replications=100)
    assert_mean(run["mean_wait"].runs, days_away(pump), precision=2)


def test_more_parts_than_one_batch_keep_their_own_figures():
    parts = [{"name": f"p{n}", "mtbf": 365 / n, "make_time": n} for n in range(1, 200)]
    sites = [{"name": "maker"}, {"name": "unit", "supplier": "maker", "role": "end_node"}]
    found = outlook({"horizon": 9, "parts": parts, "sites": sites}).parts
    assert [(part.removals, part.replacement) for part in found] == [approx((n, n)) for n in range(1, 200)]
