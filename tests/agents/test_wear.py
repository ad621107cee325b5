"""What makes an end node capable, and how its parts wear: needed, alternates, usage and idle_usage."""

import pytest

from rotable import run
from support.cases import NEVER, NO_ORDERS, assert_mean, line, repairs
from support.histories import messages, steps_of


def days_down(scenario):
    return round((1 - run(scenario)["mission_capability"].mean) * scenario["horizon"], 9)


def test_two_needed_of_three():
    """Each is up 0.9 of the time, so 0.9³ + 3 × 0.9² × 0.1."""
    parts = {"pump": {"mtbf": 90, "quantity": 3, "needed": 2}}
    sites = {"base": repairs(10, count=100), "plane": {"count": 100}}
    result = run(line(parts, sites, 3100, warmup=100), replications=30)
    assert_mean(result["mission_capability"].runs, 0.972, precision=0.001)


@pytest.mark.parametrize(
    ("needed", "events", "down"),
    [
        (3, [], 4),
        (2, [], 4),
        (1, [], 0),
        (0, [], 0),
        (1, [{"at": 12, "needed": 2}], 2),
        (2, [{"at": 11, "until": 13, "needed": 1}], 2),
    ],
)
def test_needed(needed, events, down):
    # All three fail on day 10. One is replaced at once, and the others on day 14.
    parts = {"p": {"life": 10, "quantity": 3, "needed": needed}}
    assert days_down(line(parts, {"base": repairs(4, stock=1), "plane": {}}, 15, events=events)) == down


def test_an_optional_part_is_still_replaced():
    scenario = line({"p": {"life": 10, "needed": 0}}, {"base": repairs(4), "plane": {}}, 30)
    assert steps_of(scenario, kind="good") == [14, 28]
    assert days_down(scenario) == 0


def with_alternates(alternates, **settings):
    """The base has a q and an r but no p, and no repair there ends."""
    spare = {"quantity": 0, "stock": 1}
    parts = {
        "p": {"life": 10, "alternates": alternates},
        "q": {"life": 3, **spare},
        "r": {"life": 5, **spare},
    }
    sites = {"other": repairs(NEVER), "base": repairs(NEVER, supplier=None), "plane": {}}
    return line(parts, sites, 25, controller=NO_ORDERS, **settings)


def moves(scenario, kind):
    return [(m.sent, m.part) for m in messages(scenario, kind=kind)]


def test_alternates_go_in_order_of_preference_and_keep_their_own_lives():
    assert moves(with_alternates(["r", "q"]), "good") == [(10, "r"), (15, "q")]
    assert moves(with_alternates(["q", "r"]), "good") == [(10, "q"), (13, "r")]
    assert moves(with_alternates(["q", "r"]), "request") == [(10, "p"), (13, "p"), (18, "p")]
    assert run(with_alternates(["q"])).parts["failures"].to_list() == [1, 1, 0]


def test_an_alternate_keeps_its_own_repair_path():
    path = {"site": "plane", "part": "r", "supplier": "other", "return_time": 2}
    scenario = with_alternates(["r"], overrides=[path])
    broken = [(m.part, m.receiver, m.sent, m.due) for m in messages(scenario, kind="broken")]
    assert broken == [("p", "base", 10, 10), ("r", "other", 15, 17)]
    assert [(m.receiver, m.due) for m in messages(scenario, kind="request")] == [("base", 10), ("base", 15)]


def test_an_alternate_wears_at_its_own_usage():
    scenario = with_alternates(["r"], overrides=[{"part": "r", "usage": 2.5}])
    assert moves(scenario, "broken") == [(10, "p"), (12, "r")]


def test_an_alternate_serves_its_own_queue_first():
    # p has waited since day 10, and q since day 11, when a q comes back on day 15.
    parts = {"p": {"life": 10, "alternates": ["q"], **repairs(NEVER)}, "q": {"life": 11, **repairs(4)}}
    downtime = run(line(parts, {"base": {}, "plane": {}}, 20)).parts["downtime"]
    assert downtime.to_list() == [11 / 20, 4 / 20]


def test_an_event_allows_an_alternate_for_a_request_that_already_waits():
    scenario = with_alternates([], events=[{"part": "p", "at": 13, "until": 15, "alternates": ["q", "r"]}])
    assert moves(scenario, "good") == [(13, "q")]


def test_only_end_nodes_get_alternates():
    parts = {"p": {"life": 10, "alternates": ["q"]}, "q": {"life": 10, "quantity": 0}}
    sites = {"depot": repairs(5), "base": {}, "plane": {}}
    scenario = line(parts, sites, 20, overrides=[{"site": "depot", "part": "q", "stock": 1}])
    assert moves(scenario, "good") == [(15, "p"), (15, "p")]


@pytest.mark.parametrize(
    ("usage", "events", "failures"),
    [
        (2, [], [5, 10, 15, 20, 25, 30]),
        (0.5, [], [20]),
        (0, [], []),
        (1, [{"at": 5, "until": 7, "usage": 2}], [8, 18, 28]),  # 4 + 2 × 2 + 2 days of life
        (1, [{"at": 5, "usage": 2}], [7, 12, 17, 22, 27]),
        (1, [{"at": 5, "until": 25, "usage": 0}], [30]),
        (0, [{"at": 11, "usage": 1}], [20, 30]),
    ],
)
def test_usage_acts_on_the_parts_already_installed(usage, events, failures):
    scenario = line({"p": {"life": 10, "usage": usage}}, {"base": repairs(0), "plane": {}}, 30, events=events)
    assert steps_of(scenario, kind="broken") == failures


@pytest.mark.parametrize(
    ("idle_usage", "events", "failure"),
    [(1, [], 15), (0.5, [], 20), (0, [], 25), (1, [{"at": 13, "idle_usage": 0}], 23)],
)
def test_idle_usage(idle_usage, events, failure):
    # p grounds the plane for ten days, when q has five days left.
    parts = {"p": {"life": 10, **repairs(10)}, "q": {"life": 15, "idle_usage": idle_usage, **repairs(0)}}
    scenario = line(parts, {"base": {}, "plane": {}}, 29, events=events)
    assert steps_of(scenario, kind="broken", part="q") == [failure]


def test_a_grounded_plane_that_does_not_wear():
    """Capability is 1 / (1 + Σ turnaround / life) = 0.8511. With wear on the ground it would be 0.8446."""
    times = {"p": (100, 5), "q": (200, 20), "r": (400, 10)}
    parts = {name: {"mtbf": life, "idle_usage": 0, **repairs(days)} for name, (life, days) in times.items()}
    # At this step, parts that fail together and so share their turnaround add less than 0.0001.
    scenario = line(parts, {"base": {}, "plane": {"count": 500}}, 2100, warmup=100, step="6h")
    exact = 1 / (1 + sum(days / life for life, days in times.values()))
    assert_mean(run(scenario, replications=30)["mission_capability"].runs, exact, precision=0.002)
