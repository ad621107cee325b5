"""Notes on a step that is too long."""

import cProfile
import math
import pstats
from itertools import permutations

import pytest

from rotable import load, run
from rotable.scenario.loading import bundled_names
from rotable.scenario.network import Network
from rotable.scenario.network.flows import Flows, peak_usage
from rotable.scenario.notes.step import step_notes
from support.cases import NEVER, line, repairs


def notes_of(sites, part=None, **settings):
    parts = {"p": {"life": 100, **(part or {})}, "q": {"life": 100}}
    return step_notes(Network(load(line(parts, sites, 50, **settings))))


@pytest.mark.parametrize(
    ("field", "duration", "stretch", "step"),
    [
        ("life", "12h", "100.0%", "6h"),
        ("life", "exponential(4)", "2.9%", "6h"),  # 1/4 + exp(−1/4) = 1.029
        ("make_time", "2h", "1100.0%", "1h"),
        ("order_time", "uniform(0, 2)", "25.0%", "1h"),  # 1 / n² over n steps: still 1.6% at 6h
        ("transport_time", "choice(0, 4)", "25.0%", "15min"),
    ],
)
def test_a_minimum_that_bends_a_mean_gets_a_warning_and_a_step_that_would_do(field, duration, stretch, step):
    sites, part = {"depot": {}, "base": {"return_time": 0}, "plane": {"return_time": 0}}, {field: duration}
    (note,) = notes_of(sites, part)
    assert note.startswith(field)
    assert note.endswith(f"lengthens its mean by {stretch}; step: {step} would do")
    assert notes_of(sites, part, step=step) == []


@pytest.mark.parametrize(
    "part",
    [{"repair_time": "2h"}, {"transport_time": "2h"}, {"make_time": 0}, {"life": "exponential(8)"}],
    ids=["no minimum", "no minimum under a step", "as soon as possible", "under 1%"],
)
def test_no_warning(part):
    assert notes_of({"depot": {}, "base": {}, "plane": {}}, part) == []


def test_a_surge_can_make_a_life_too_short_for_the_step():
    (note,) = notes_of({"base": {}, "plane": {}}, events=[{"at": 9, "usage": 200}])
    assert note.startswith("life 0.5 ")


def noted(scenario):
    return step_notes(Network(load(scenario)))


def cured(scenario, cause):
    """The scenario at the step that its one note names. Orders take no time, so that they draw none."""
    scenario = scenario | {"parts": [part | {"order_time": 0} for part in scenario["parts"]]}
    (note,) = noted(scenario)
    assert cause in note
    finer = scenario | {"step": note.removesuffix(" would do").rpartition("step: ")[2]}
    assert noted(finer) == []
    return finer


def busy(shop, unit=None, horizon=3000, **above):
    """Three failures a day, from so many units that those which wait hardly matter."""
    sites = {**above, "shop": shop, "unit": {"count": 3000, **(unit or {})}}
    return line({"seal": {"mtbf": 1000}}, sites, horizon, warmup=50)


@pytest.mark.parametrize(
    ("scenario", "cause", "wait"),
    [
        # Pollaczek and Khinchine: the job's mean, plus 3 × its mean square / (2 × (1 − the load)).
        (busy(repairs("6h", repair_capacity=1)), "repair_capacity", 1 / 4 + 3 / 16 / 0.5),
        (busy(repairs("exponential(4h)", repair_capacity=1)), "repair_capacity", 1 / 6 + 3 / 18),
        (busy(repairs("4h", repair_capacity=1)), "repair_capacity", 1 / 6 + 3 / 36),
        (busy({"transport_capacity": 6}, depot=repairs(0)), "transport_capacity", 1 / 6 + 3 / 36),
        # Erlang's formula for two benches at a load of 3/4: the mean over 1 − load².
        (busy(repairs("exponential(12h)", repair_capacity=2)), "repair_capacity", 0.5 / (1 - 0.75**2)),
    ],
    ids=["M/D/1", "M/M/1", "no round step", "a link", "M/M/2"],
)
def test_the_named_step_gives_a_queue_its_true_wait(scenario, cause, wait):
    finer = cured(scenario, cause)
    assert run(scenario, replications=4)["mean_wait"].mean != pytest.approx(wait, rel=0.15)
    runs = 4 if finer["step"].endswith("min") else 20
    assert run(finer, replications=runs)["mean_wait"].mean == pytest.approx(wait, rel=0.05)


def test_so_it_does_a_makers_queue():
    scenario = busy({"make_time": 1.5, "make_capacity": 1}, {"count": 500}, horizon=40_000)
    finer = cured(scenario, "make_capacity")
    assert run(finer, replications=8)["mean_wait"].mean == pytest.approx(1.5 + 0.5 * 2.25 / 0.5, rel=0.05)


def test_a_maker_that_takes_no_time_still_makes_only_its_capacity_in_a_step():
    scenario = busy({"make_capacity": 2}, horizon=300)
    assert run(scenario)["mean_wait"].mean > 20
    assert run(cured(scenario, "make_capacity"))["mean_wait"].mean < 0.05


@pytest.mark.parametrize(
    "scenario",
    [
        busy(repairs("6h")),
        busy(repairs("6h", repair_capacity=20)),
        busy(repairs(2, repair_capacity=7)),
        busy(repairs(5.5, repair_capacity=18)),
        busy(repairs(10, repair_capacity=30, repair_success=0.9, reject_time="2h")),
        busy(repairs(1, make_capacity=1)),
        busy(repairs(1), {"transport_capacity": 1000}),
        busy(repairs(1), {"transport_capacity": 4, "transport_time": 60}),
    ],
    ids=["no limit", "idle", "whole", "long", "a few short", "none made", "wide link", "long link"],
)
def test_a_queue_that_the_step_leaves_alone_gets_no_note(scenario):
    assert noted(scenario) == []


def test_a_queue_is_judged_at_its_busiest():
    quiet = busy(repairs("6h", repair_capacity=6))
    assert noted(quiet) == []
    for event in ({"site": "unit", "usage": 7}, {"site": "shop", "repair_capacity": 1}):
        cured(quiet | {"events": [{"at": 100, "until": 200, **event}]}, "repair_capacity")


def test_flows_go_up_through_groups_pools_and_single_members():
    sites = {
        "depot": {"repair_success": 0.5},
        "base": {"count": 2, "repair_success": 0.75},
        "wing": {"count": 4, "pooled": True},
        "plane": {"count": 40, "quantity": 2},
    }
    own_way = {"site": "plane-1", "supplier": "base-2", "usage": 5}
    network = Network(load(line({"p": {"life": 10}}, sites, 50, overrides=[own_way])))
    flows = Flows.of(network, network.values.during(0), peak_usage(network))
    # 39 planes send 7.8 a day, half of it to each base. The second base also gets 1 a day from plane-1.
    assert flows.broken[:2, 0] == pytest.approx([8.8 / 4, 3.9 + 1])
    assert flows.replaced[:2, 0] == pytest.approx([8.8 / 8, 4.9 / 4])


def lone(life, horizon, step, shop=None, **settings):
    return line(
        {"seal": {"life": life}}, {"shop": shop or repairs(0), "unit": {}}, horizon, step=step, **settings
    )


@pytest.mark.parametrize(
    ("at", "until", "cause", "failures"),
    [
        (8, 13, "the event of 5 days from day 8 covers no step", 5),
        (6, 8, "the event of 2 days from day 6 holds for 7 days", 2),
        (13, None, "the event of 15 days from day 13 holds for 21 days", 16),  # day 28 counts too
    ],
)
def test_an_event_that_the_step_bends(at, until, cause, failures):
    """The part lasts for one day of the event, and nearly for ever outside it."""
    event = {"at": at, "site": "unit", "usage": 1000} | ({"until": until} if until else {})
    scenario = lone(1000, 28, "1w", events=[event]) | {"overrides": [{"part": "seal", "order_time": 0}]}
    notes = noted(scenario)
    assert cause in notes[-1]
    assert all(note.endswith("step: 1d would do") for note in notes)
    assert run(scenario | {"step": "1d"})["failures"].mean == failures


def test_an_event_that_ends_with_the_first_step():
    scenario = lone("1mo", "3mo", "1mo", events=[{"at": 0, "until": "1mo", "site": "unit", "usage": 0}])
    cured(scenario, "covers no step")


def test_events_after_the_horizon_share_one_note():
    (note,) = noted(lone(9, 28, 1, events=[{"at": day, "usage": 2} for day in (28, 29, 40)]))
    assert note.endswith("of day 29 comes after the horizon, so it changes nothing (so too on 1 more row)")


def test_a_horizon_that_is_rounded_up():
    scenario = lone(7, 30, "1w")
    finer = cured(scenario, "the horizon of 30 days becomes 35 days")
    assert (run(scenario)["failures"].mean, run(finer)["failures"].mean) == (5, 4)
    assert noted(lone(7, 100.5, 1)) == []


def test_a_warm_up_that_is_rounded_down():
    cured(lone(7, 70, "1w", warmup=10), "the warmup of 10 days becomes 7 days")


def test_a_shelf_life_that_is_rounded_up():
    scenario = lone(NEVER, 30, 1, repairs(0, stock=1, shelf_life="30h"))
    assert run(cured(scenario, "shelf_life of 1.25 days becomes 2 days")).parts["expired"][0] == 24


def test_a_life_that_rounding_spreads():
    """The spare is always back two days before it is needed."""
    scenario = lone(12, 7000, "1w", repairs(10, stock=1))
    assert run(scenario)["mission_capability"].mean < 0.95
    assert run(cured(scenario, "life 12 is rounded"))["mission_capability"].mean == 1


def test_alternates_of_a_part_that_is_soon_back():
    def either_way(days):
        parts = {name: {"mtbf": 200, "alternates": [other]} for name, other in permutations(["seal", "ring"])}
        sites = {"shop": repairs(days, stock=1), "wing": {"pooled": True}, "unit": {"count": 100}}
        return line(parts, {"depot": repairs("1h"), **sites}, 4000, step=2)

    finer = cured(either_way(2), "its alternates are used too seldom")
    coarse, named, fine = (
        run(finer | {"step": step}, replications=20)["fill_rate"].mean for step in (2, finer["step"], "1h")
    )
    assert abs(named - fine) < 0.005 < fine - coarse
    assert noted(either_way(10) | {"step": 1}) == []


def test_a_shelf_life_of_few_steps():
    sites = {"shop": repairs(1, stock=1, shelf_life=2), "unit": {"count": 50}}
    scenario = line({"seal": {"mtbf": 100}}, sites, 1000)
    finer = cured(scenario, "the shelf_life of 2 days is under 10 steps")
    coarse, named, fine = (
        run(finer | {"step": step}, replications=20)["mean_wait"].mean for step in (1, finer["step"], "15min")
    )
    assert named == pytest.approx(fine, rel=0.05)
    assert coarse > 1.1 * fine


def two_shelves(depot_stock=5, base_stock=1, **base):
    sites = {"depot": repairs(1, stock=depot_stock), "base": {"stock": base_stock, **base}}
    return line({"seal": {"mtbf": 400}}, sites | {"unit": {"count": 2000}}, 1000, warmup=10)


def test_a_base_that_draws_on_its_depot_within_a_step():
    """The two shelves act as one of 6, and 5 parts are away on average: Palm's theorem."""
    right = sum(math.exp(-5) * 5**n / math.factorial(n) for n in range(6))
    finer = cured(two_shelves(), "'base' swaps 'seal' with its supplier within a step")
    assert run(two_shelves(), replications=4)["fill_rate"].mean < right - 0.1
    assert run(finer, replications=8)["fill_rate"].mean == pytest.approx(right, abs=0.03)


def few(count=1, days=1, stock=1, mtbf=10):
    return line(
        {"seal": {"mtbf": mtbf}}, {"shop": repairs(days, stock=stock), "unit": {"count": count}}, 2000
    )


@pytest.mark.parametrize("days", [1, 3])
def test_one_unit_with_a_short_life(days):
    """By Erlang's loss formula, none, one and both parts are away for times in the ratio 1 : a : a² / 2."""
    a = days / 10
    right = 10 * (a**2 / 2) / (1 + a)
    finer = cured(few(days=days), "no 'seal' can fail twice in a step")
    assert run(few(days=days), replications=100)["mean_wait"].mean < 0.92 * right
    assert run(finer, replications=200)["mean_wait"].mean == pytest.approx(right, rel=0.1)


def idling(mtbf=100, idle_usage=0):
    part = {"mtbf": mtbf, "quantity": 30, "idle_usage": idle_usage}
    return line({"seal": part}, {"shop": repairs(2), "unit": {"count": 20}}, 2000)


def test_a_unit_that_stops_wearing_while_it_is_down():
    """It is up for 100 / 30 days, and then down for 2."""
    right = 1 / (1 + 2 * 0.3)
    finer = cured(idling(), "'unit' can be down too little")
    assert run(idling(), replications=4)["mission_capability"].mean > right + 0.025
    assert run(finer, replications=4)["mission_capability"].mean == pytest.approx(right, abs=0.013)


@pytest.mark.parametrize(
    "scenario",
    [
        pytest.param(two_shelves(depot_stock=0), id="no stock above"),
        pytest.param(two_shelves(depot_stock=20), id="ample stock above"),
        pytest.param(two_shelves(base_stock=0), id="no stock below"),
        pytest.param(two_shelves(transport_time=1), id="a slow link"),
        pytest.param(two_shelves(repair_success=0.95, reject_time=0), id="little passed up"),
        pytest.param(few(count=40, stock=3), id="many units"),
        pytest.param(few(days=5), id="a long repair"),
        pytest.param(few(days=0), id="no repair time"),
        pytest.param(few(stock=0), id="no spare"),
        pytest.param(few(stock=5), id="ample spares"),
        pytest.param(few(mtbf=100), id="a long life"),
        pytest.param(idling(mtbf=1000), id="rare failures"),
        pytest.param(idling(idle_usage=1), id="no idling"),
    ],
)
def test_a_shelf_that_the_step_leaves_alone_gets_no_note(scenario):
    assert noted(scenario) == []


def test_a_note_gives_no_endless_digits():
    (note,) = noted(lone(9, 28, 1, {"make_time": "2h"}))
    assert note.startswith("make_time 0.0833333 takes")


def test_all_notes_name_the_step_that_does_for_all():
    notes = noted(lone(700, 30, "1w", repairs(0, shelf_life="3h")))
    assert [note.partition("; ")[2] for note in notes] == [
        "step: 15min would do"
    ] * 3  # the third is order_time's


def test_no_step_is_named_that_the_horizon_would_refuse():
    (note,) = noted(lone(100, 500_000, 1, repairs(0, shelf_life="1h")))
    assert note.endswith("needs a shorter horizon")


@pytest.mark.parametrize("name", bundled_names())
def test_the_bundled_scenarios_draw_no_note(name):
    assert noted(name) == []


def test_ten_times_the_events_add_little_to_the_cost_of_the_notes():
    def calls(events):
        surges = [{"at": 2 * n, "until": 2 * n + 1, "usage": 2 + n / 200} for n in range(1, events + 1)]
        parts = {f"p{n}": {"mtbf": 3 + n} for n in range(100)}
        sites = {"shop": repairs("6h", repair_capacity=9), "unit": {"count": 50}}
        network = Network(load(line(parts, sites, 500, events=surges)))
        with cProfile.Profile() as profile:
            assert len(step_notes(network)) == 2
        stats = pstats.Stats(profile)
        return stats.total_calls, sum(row[0] for key, row in stats.stats.items() if key[2] == "stretch")

    calls(1)  # for what is imported or cached on first use
    (few, few_lives), (many, many_lives) = calls(20), calls(200)
    assert many < 10 * few
    assert 0 < many_lives < 2 * few_lives  # a life is judged at its highest usage alone
