"""The order of a step, the length of a step, and a change of supplier."""

import numpy as np
import pytest

from rotable import RunError, run
from support.cases import NEVER, line, repairs
from support.histories import messages, steps_of


def test_the_journey_of_one_part():
    factory = {"repair_time": 9, "reject_time": 2, "make_time": 3}
    base = {"repair_time": 1, "transport_time": 5, "return_time": 4}
    scenario = line(
        {"p": {"life": 10}}, {"factory": factory, "base": base, "plane": {"transport_time": 1}}, 30
    )
    assert [(m.kind, m.sender, m.receiver, m.sent, m.due) for m in messages(scenario)] == [
        ("broken", "plane", "base", 10, 11),
        ("request", "plane", "base", 10, 11),
        ("broken", "base", "factory", 12, 16),
        ("request", "base", "factory", 12, 16),
        ("good", "factory", "base", 21, 26),
        ("good", "base", "plane", 26, 27),
    ]


def test_a_life_a_making_and_an_order_take_at_least_a_step():
    assert run(line({"p": {"life": "1h"}}, {"base": repairs(0), "plane": {}}, 10))["failures"].mean == 10
    sites = {"factory": {}, "base": {"order_time": 0}, "plane": {}}
    scenario = line({"p": {"life": NEVER}}, sites, 10, events=[{"site": "base", "at": 5, "stock": 1}])
    assert [(m.kind, m.sent, m.due) for m in messages(scenario)] == [("order", 5, 6), ("good", 7, 7)]


def test_the_queue_is_first_in_first_out():
    # The first part to come back is that of plane-1, which was the last to ask.
    lives = [{"site": f"plane-{n}", "life": life} for n, life in [(1, 12), (2, 10), (3, 11)]]
    sites = {"base": repairs(10), "plane": {"count": 3}}
    scenario = line({"p": {}}, sites, 21, overrides=lives, events=[{"at": 12, "repair_time": 1}])
    goods = [(m.sent, m.receiver) for m in messages(scenario, kind="good")]
    assert goods == [(13, "plane-2"), (20, "plane-3"), (21, "plane-1")]


def test_a_time_longer_than_the_calendars_wheel():
    scenario = line({"p": {"life": 4096}}, {"base": repairs(2 * 4096), "plane": {}}, 4 * 4096)
    assert [(m.kind, m.sent / 4096) for m in messages(scenario) if m.kind != "request"] == [
        ("broken", 1),
        ("good", 3),
        ("broken", 4),
    ]


def test_a_pooled_site_is_no_hop():
    squadron = {"pooled": True, "transport_time": 9, "stock": 5, **repairs(0)}
    scenario = line(
        {"p": {"life": 10}}, {"base": repairs(2), "squadron": squadron, "plane": {"transport_time": 1}}, 20
    )
    assert {(m.sender, m.receiver, m.sent, m.due) for m in messages(scenario)} == {
        ("plane", "base", 10, 11),
        ("base", "plane", 13, 14),
    }
    assert run(scenario).sites == 3
    assert run(scenario)["spares_owned"].mean == 0


@pytest.mark.parametrize("step", ["1h", "6h", 1, 2])
def test_the_step_changes_no_other_value(step):
    # 12 days in use, then 2 + 4 + 2 away; from day 201 on, 6 in use.
    sites = {"depot": repairs(4), "base": {"transport_time": 2}, "plane": {}}
    scenario = line({"p": {"life": 12}}, sites, 341, step=step, warmup=40, events=[{"at": 196, "life": 6}])
    assert np.multiply(
        steps_of(scenario, kind="broken", sender="plane"), run(scenario).scenario.step
    ) == pytest.approx([*range(12, 200, 20), *range(206, 341, 14)])


def test_random_times_give_the_same_figures_at_any_step():
    """With no stock, capability is life / (life + turnaround), whatever their spread."""
    sites = {
        "depot": repairs("lognormal(3.3, 2)"),
        "base": {"transport_time": "uniform(2, 2.7)"},
        "plane": {"count": 200},
    }
    for step in (2, 1, "3h"):
        scenario = line({"p": {"life": "gamma(32, 8)"}}, sites, 2400, warmup=400, step=step)
        assert run(scenario)["mission_capability"].mean == pytest.approx(
            32 / (32 + 3.3 + 2 * 2.35), abs=0.003
        )


@pytest.mark.parametrize("step", [2, 1, 0.25])
def test_equation_9_with_gains_by_the_day(step):
    # One backorder stands from day 10 on.
    sites = {"base": repairs(NEVER, make_time=NEVER), "plane": {}}
    result = run(line({"p": {"life": 10}}, sites, 30, step=step), "full(cp=5, cd=2, alpha=0.1)")
    series = result.series.filter(group="base")
    filtered = 1 - 0.9 ** np.maximum(0, series["day"].to_numpy() - 10 + step)
    set_points = 5 * filtered + 2 * np.diff(filtered, prepend=0) / step
    assert series["set_point"].to_list() == pytest.approx(set_points, abs=2**-12)
    assert result["made"].mean == np.ceil(set_points.max()) - 1  # the part in repair counts


def switching(controller, **event):
    """The plane fails on day 10; its part, request and deficit are on their way to `old` until day 13."""
    shop = repairs(10, make_time=NEVER, supplier=None)
    sites = {"new": shop, "old": shop, "plane": {"transport_time": 3, "order_time": 3}}
    events = [{"site": "plane", "supplier": "new", **event}]
    return line({"p": {"life": 10}}, sites, 38, controller=controller, events=events)


def test_the_old_supplier_fills_what_it_owes_and_new_requests_go_to_the_new_one():
    scenario = switching("fixed", at=11)
    assert [(m.sent, m.receiver) for m in messages(scenario, kind="request")] == [(10, "old"), (36, "new")]
    assert [(m.sent, m.sender) for m in messages(scenario, kind="good")] == [(23, "old")]


@pytest.mark.parametrize(
    ("event", "old", "new"),
    [
        ({"at": 11}, [], range(14, 29)),  # the first signal was still under way
        ({"at": 15}, [13, 14], range(18, 29)),
        ({"at": 15, "until": 20}, [13, 14, *range(23, 29)], [18, 19]),
    ],
)
def test_the_old_supplier_forgets_a_customers_signals(event, old, new):
    series = run(switching("partial(cp=0, cd=0, ke=0.5)", **event)).series
    for site, days in {"old": old, "new": new}.items():
        assert series.filter(series["set_point"] > 0, group=site)["day"].to_list() == list(days)


@pytest.mark.parametrize("shards", [1, "per-site"])
def test_a_runaway_stops_with_a_message(shards):
    with pytest.raises(
        RunError, match=r"ran away: the set-point at site '\w+', part 'p\d', step \d+ is .* gains"
    ):
        run("paper-small", "full(cp=10000)", shards=shards)
