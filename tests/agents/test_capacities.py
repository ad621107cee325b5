"""What holds a site back: shelf life, benches, storage, transport, closure and lost signals."""

import pytest

from rotable import run
from support.cases import NEVER, assert_mean, line, repairs
from support.histories import messages, steps_of

LASTING = {"life": NEVER}


def test_a_part_that_lies_too_long_counts_as_broken():
    # It expires on days 6, 14 and 22, and is in repair for two days each time.
    result = run(line({"p": LASTING}, {"base": repairs(2, stock=1, shelf_life=6), "plane": {}}, 24))
    assert result.parts["expired"].to_list() == [3]
    assert result["shelf_stock"].mean == 18 / 24
    assert result["failures"].mean == 0


def test_the_oldest_part_is_issued_first():
    # Day 10 takes one of the first two, and the other expires on day 12. Day 20 finds parts of days 11
    # and 13; it takes the first, so nothing expires on day 23.
    sites = {"base": repairs(1, stock=2, shelf_life=12), "plane": {}}
    expired = [
        run(line({"p": {"life": 10}}, sites, horizon)).parts["expired"][0] for horizon in (11, 12, 24, 25)
    ]
    assert expired == [0, 1, 1, 2]


def test_shelf_life_starts_again_on_each_shelf():
    # The base orders on day 4 the part that has lain at the depot since day 0, and gets it on day 6.
    sites = {"depot": repairs(NEVER, stock=1), "base": {"transport_time": 1}, "plane": {}}
    events = [{"site": "base", "at": 4, "stock": 1}]
    scenario = line({"p": {"shelf_life": 7, **LASTING}}, sites, 14, events=events)
    assert steps_of(scenario, kind="broken", sender="base") == [13]


def test_an_event_shortens_the_shelf_life_of_parts_that_lie_there():
    sites = {"depot": repairs(0), "base": {"stock": 1, "transport_time": 1}, "plane": {}}
    scenario = line(
        {"p": LASTING}, sites, 30, events=[{"site": "base", "at": 10, "until": 19, "shelf_life": 3}]
    )
    assert steps_of(scenario, kind="broken") == [10, 15]


@pytest.mark.parametrize(
    ("field", "site"), [("repair_capacity", repairs(4)), ("make_capacity", {"make_time": 4})]
)
@pytest.mark.parametrize(
    ("benches", "change", "ready"),
    [
        (1, None, [14, 18, 22]),
        (2, None, [14, 14, 18]),
        (3, None, [14, 14, 14]),
        (0, None, []),
        (1, (12, 3), [14, 16, 16]),
        (0, (15, "unlimited"), [19, 19, 19]),
        (2, (12, 0), [14, 14]),  # the jobs in hand are finished
    ],
)
def test_benches(field, site, benches, change, ready):
    events = [{"site": "shop", "at": change[0], field: change[1]}] if change else []
    scenario = line(
        {"p": {"life": 10}}, {"shop": site | {field: benches}, "plane": {"count": 3}}, 23, events=events
    )
    assert steps_of(scenario, kind="good") == ready


def test_all_parts_share_the_benches_first_come_first_served():
    parts = {"p": {"life": 12}, "q": {"life": 11}, "r": {"life": 10}}
    scenario = line(parts, {"shop": repairs(4, repair_capacity=1), "plane": {}}, 23)
    assert [(m.sent, m.part) for m in messages(scenario, kind="good")] == [(14, "r"), (18, "q"), (22, "p")]


def test_one_bench_does_any_number_of_jobs_that_take_no_time():
    sites = {"depot": repairs(0, repair_capacity=1), "base": {"repair_capacity": 1}, "plane": {"count": 3}}
    assert run(line({"p": {"life": 10}}, sites, 30))["mission_capability"].mean == 1


def restocking(parts, base, *events, stock=6):
    """From day 2 the base wants `stock` of each part. The depot has plenty, and has the order on day 3."""
    sites = {"depot": {"stock": 100}, "base": base, "plane": {}}
    events = [{"site": "base", **event} for event in ({"at": 2, "stock": stock}, *events)]
    return line({name: LASTING | fields for name, fields in parts.items()}, sites, 20, events=events)


def orders(scenario):
    return [(m.sent, m.part, m.amount) for m in messages(scenario, kind="order", sender="base")]


def test_storage_trims_each_order_by_the_same_share():
    # 6 × 1 + 6 × 2 is twice the room. What takes no room is not trimmed.
    parts = {"p": {}, "q": {"volume": 2}, "r": {"volume": 0}}
    scenario = restocking(parts, {"storage_capacity": 9}, {"at": 10, "storage_capacity": "unlimited"})
    assert orders(scenario) == [(2, "p", 3), (2, "q", 3), (2, "r", 6), (10, "p", 3), (10, "q", 3)]


def test_an_event_changes_the_room_that_a_part_takes():
    scenario = restocking({"p": {"volume": 2}}, {"storage_capacity": 5}, {"at": 10, "volume": 1})
    assert orders(scenario) == [(2, "p", 2), (10, "p", 3)]


def test_the_last_place_on_a_shelf_favours_no_part():
    scenario = restocking({"p": {}, "q": {}, "r": {}}, {"storage_capacity": 1, "count": 3000}, stock=1)
    parts = [m.part for m in messages(scenario, kind="order")]
    assert len(parts) == 3000
    for part in "pqr":
        assert_mean([each == part for each in parts], 1 / 3, precision=0.04)


def test_nor_does_it_favour_the_part_that_follows_those_that_cannot_fit():
    parts = {"p": {}, "q": {}} | {f"bulky{n}": {"volume": 9} for n in range(6)}
    scenario = restocking(parts, {"storage_capacity": 1, "count": 3000}, stock=1)
    assert_mean([m.part == "p" for m in messages(scenario, kind="order")], 1 / 2, precision=0.04)


def test_the_order_of_parts_that_compete_for_room_changes_no_history():
    parts = {"a": {"mtbf": 20}, "b": {"mtbf": 20}} | {f"x{n}": {"mtbf": 200, "volume": 9} for n in range(6)}
    sites = {"top": {"make_time": 5, "storage_capacity": 3}, "unit": {"count": 4}}
    ab, ba = (line(rows, sites, 400, controller="full") for rows in (parts, {"b": parts["b"]} | parts))
    assert run(ab, replications=5).digest == run(ba, replications=5).digest


def test_overfull_shelves_lose_nothing():
    result = run(line({"p": {"life": 4}}, {"base": repairs(0, stock=5, storage_capacity=2), "plane": {}}, 20))
    assert result["shelf_stock"].mean == 5


def test_a_site_with_no_room_still_makes_what_customers_wait_for():
    sites = {"factory": {"make_time": 4, "storage_capacity": 0}, "plane": {}}
    scenario = line({"p": {"life": 10}}, sites, 30, controller="full(cp=50)")
    assert steps_of(scenario, kind="good") == [14, 28]
    assert run(scenario)["made"].mean == 2


@pytest.mark.parametrize(
    ("volume", "capacity", "events", "departures"),
    [
        (1, 2, [], [3, 3, 4, 4, 5]),
        (5, 2, [], [5, 7, 10, 12, 15]),  # each leaves when the days since day 2 have carried its volume
        (0.1, 0.3, [], [3, 3, 3, 4, 4]),
        (0, 0, [], [3] * 5),
        (1, 0, [{"at": 8, "transport_capacity": 4}], [8, 8, 8, 8, 9]),
        (1, 1, [{"at": 5, "transport_capacity": "unlimited"}], [3, 4, 5, 5, 5]),
    ],
)
def test_transport_capacity(volume, capacity, events, departures):
    scenario = restocking({"p": {"volume": volume}}, {"transport_capacity": capacity}, *events, stock=5)
    assert steps_of(scenario, kind="good") == departures


def test_transport_capacity_is_by_the_day_at_any_step():
    scenario = restocking({"p": {}}, {"transport_capacity": 2}, stock=3) | {"step": "6h"}
    assert steps_of(scenario, kind="good") == [13, 15, 17]


def test_all_parts_share_a_link_and_wait_their_turn():
    later = {"part": "q", "at": 2, "until": 3, "stock": 0}
    scenario = restocking({"p": {}, "q": {}}, {"transport_capacity": 1}, later, stock=2)
    assert [(m.sent, m.part) for m in messages(scenario, kind="good")] == [
        (3, "p"),
        (4, "p"),
        (5, "q"),
        (6, "q"),
    ]


def test_each_link_has_its_own_capacity():
    scenario = restocking({"p": {}}, {"transport_capacity": 1, "count": 2}, stock=2)
    assert steps_of(scenario, kind="good") == [3, 3, 4, 4]


@pytest.mark.parametrize("site", [repairs(4), {"make_time": 4}], ids=["repair", "make"])
@pytest.mark.parametrize(
    ("at", "until", "ready"), [(9, 15, 19), (12, 15, 15), (11, 13, 14)], ids=["start", "end", "middle"]
)
def test_a_closure_over_part_of_a_job(site, at, until, ready):
    # Another event falls inside the closure, and must not end it.
    events = [{"site": "shop", "at": at, "until": until, "closed": True}, {"at": until - 1, "price": 2}]
    scenario = line({"p": {"life": 10}}, {"shop": site, "plane": {}}, 20, events=events)
    assert steps_of(scenario, kind="good") == [ready]


def test_a_closed_site_orders_when_it_opens():
    assert orders(restocking({"p": {}}, {}, {"at": 1, "until": 9, "closed": True})) == [(9, "p", 6)]


def grounded(plane, *events):
    """The plane lacks its part from day 10 on."""
    sites = {"base": repairs(NEVER, make_time=NEVER), "plane": plane}
    return line({"p": {"life": 10}}, sites, 35, controller="partial", events=list(events))


def test_a_signal_is_sent_once_over_a_sound_link():
    assert run(grounded({})).messages["signals"] == 1


def test_a_signal_is_repeated_over_a_link_that_loses_some():
    repeats = [10, 11, 13, 17, 25, 33]
    assert [m.sent for m in messages(grounded({"signal_loss": 1e-9}), kind="signal")] == repeats
    assert run(grounded({"signal_loss": 1})).messages["signals"] == len(repeats)
    assert messages(grounded({"signal_loss": 1}), kind="signal") == []


def test_a_lost_signal_gets_through_when_an_event_mends_the_link():
    scenario = grounded({}, {"at": 5, "until": 15, "signal_loss": 1})
    assert [(m.sent, m.amount) for m in messages(scenario, kind="signal")] == [(17, 1)]


def test_the_share_of_signals_that_is_lost():
    arrived = len(messages(grounded({"signal_loss": 0.3, "count": 500}), kind="signal"))
    assert_mean([1] * arrived + [0] * (6 * 500 - arrived), 0.7, precision=0.04)
