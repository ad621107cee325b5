"""Cannibalisation and standing by, on paper and against queueing theory."""

import pytest

from rotable import InputError, run
from support.cases import NEVER, assert_mean, line, repairs
from support.histories import messages, steps_of

ROBS = {"cannibalize": True}


def pair(base=ROBS, horizon=20, part=None, unit=None, **settings):
    """unit-1 loses its a on day 5 and unit-2 its b on day 8. Repairs take 10 days, and new parts last."""
    parts = {name: {"life": NEVER} | (part or {}) for name in "ab"}
    overrides = [{"site": "unit-1", "part": "a", "life": 5}, {"site": "unit-2", "part": "b", "life": 8}]
    overrides += settings.pop("overrides", [])
    sites = {"base": repairs(10) | base, "unit": {"count": 2} | (unit or {})}
    return line(parts, sites, horizon, overrides=overrides, events=[{"at": 2, "life": NEVER}], **settings)


def days_down(scenario):
    return round((1 - run(scenario)["mission_capability"].mean) * 2 * scenario["horizon"])


def test_two_holes_are_gathered_in_one_end_node():
    """One is down from day 5 until the last part is back on day 18."""
    assert (days_down(pair()), days_down(pair({}))) == (13, 20)
    result = run(pair())
    assert [result[name].mean for name in ("cannibalizations", "failures", "mean_wait")] == [1, 2, 10]


def test_a_move_takes_the_time_to_fit():
    """Both are down on days 8 and 9, and the last fitting ends on day 20."""
    assert days_down(pair(part={"fit_time": 2}, horizon=25)) == 15 + 2


def test_only_the_parts_that_allow_it_are_taken():
    scenario = pair({}, overrides=[{"site": "base", "part": "b", **ROBS}])
    assert days_down(scenario) == 13
    assert run(scenario, replications=8)["cannibalizations"].mean == 1


@pytest.mark.parametrize(("idle_usage", "fit_time", "day"), [(1, 0, 12), (0, 0, 15), (1, 2, 14)])
def test_a_part_keeps_its_remaining_life(idle_usage, fit_time, day):
    """unit-1's b has 12 days. It moves on day 8, after three days in an end node that was down."""
    overrides = [{"site": "base", "part": "b", **ROBS}, {"site": "unit-1", "part": "b", "life": 12}]
    scenario = pair({}, part={"idle_usage": idle_usage, "fit_time": fit_time}, overrides=overrides)
    assert steps_of(scenario, kind="broken", sender="unit-2", part="b") == [8, day]
    assert steps_of(scenario, kind="broken", sender="unit-1", part="b") == []


def test_a_part_that_has_moved_still_comes_off_at_its_limit():
    overrides = [{"site": "base", "part": "b", **ROBS}, {"site": "unit-1", "part": "b", "life_limit": 12}]
    scenario = pair({}, overrides=overrides)
    assert steps_of(scenario, kind="broken", sender="unit-2", part="b") == [8, 12]
    assert [run(scenario)[name].mean for name in ("failures", "planned_removals")] == [2, 1]


def test_the_end_node_that_lacks_most_gives_first():
    """unit-2 lacks a b, and unit-3 a b and a c. So unit-1 gets unit-3's a, which fails on day 9."""
    lives = {(1, "a"): 5, (2, "b"): 3, (3, "a"): 9, (3, "b"): 3, (3, "c"): 3}
    overrides = [{"site": f"unit-{n}", "part": part, "life": life} for (n, part), life in lives.items()]
    parts = {"a": {"life": NEVER, **ROBS}, "b": {"life": NEVER}, "c": {"life": NEVER}}
    scenario = line(parts, {"base": repairs(20), "unit": {"count": 3}}, 12, overrides=overrides)
    assert steps_of(scenario, kind="broken", sender="unit-1") == [5, 9]


def test_it_wears_at_the_pace_of_its_new_end_node():
    overrides = [
        {"site": "base", "part": "b", **ROBS},
        {"site": "unit-1", "part": "b", "life": 12},
        {"site": "unit-2", "part": "b", "life": 16, "usage": 2},
    ]
    assert steps_of(pair({}, overrides=overrides), kind="broken", part="b") == [8, 10]


def test_the_new_hole_takes_over_a_request_that_is_under_way():
    """The parts are back on days 5 + 14 and 8 + 14, and only one end node waits for them."""
    scenario = pair(unit={"transport_time": 2}, horizon=25)
    assert days_down(scenario) == 17
    assert len(messages(scenario, kind="request")) == 2


def test_nothing_moves_while_the_shelf_has_the_part():
    scenario = pair(ROBS | {"stock": 5}, unit={"transport_time": 4})
    assert (run(scenario)["cannibalizations"].mean, days_down(scenario)) == (0, 16)


def test_an_end_node_that_only_awaits_fitting_is_left_alone():
    scenario = pair(part={"fit_time": 6}, overrides=[{"site": "base", "part": "a", "stock": 1}])
    assert run(scenario)["cannibalizations"].mean == 0


def test_nothing_moves_unless_it_completes_an_end_node():
    scenario = pair(overrides=[{"site": "unit-2", "part": "a", "life": 5}], horizon=14)
    assert run(scenario)["cannibalizations"].mean == 0


@pytest.mark.parametrize(
    ("where", "squadrons", "down"), [("squadron", 1, 13), ("squadron", 2, 20), ("base", 2, 13)]
)
def test_a_pooled_site_robs_only_its_own(where, squadrons, down):
    scenario = pair({}, overrides=[{"site": where, **ROBS}])
    scenario["sites"].insert(1, {"name": "squadron", "count": squadrons, "pooled": True, "supplier": "base"})
    scenario["sites"][-1]["supplier"] = "squadron"
    assert days_down(scenario) == down


def test_a_part_stays_in_its_squadron_though_another_may_move_across_the_base():
    scenario = pair({}, overrides=[{"site": "squadron", **ROBS}, {"site": "base", "part": "c", **ROBS}])
    scenario["parts"].append({"name": "c", "life": NEVER})
    scenario["sites"].insert(1, {"name": "squadron", "count": 2, "pooled": True, "supplier": "base"})
    scenario["sites"][-1]["supplier"] = "squadron"
    assert days_down(scenario) == 20


@pytest.mark.parametrize(("base", "capability"), [(ROBS, 0.8544), ({}, 0.7513)])
def test_as_many_are_down_as_the_scarcest_part_is_short(base, capability):
    """Each part's holes are binomial(20, 1/11). The mean of the greatest of three is 2.912."""
    parts = {name: {"mtbf": 200} for name in "abc"}
    scenario = line(parts, {"base": repairs(20) | base, "unit": {"count": 20}}, 10_000, warmup=200)
    assert_mean(run(scenario, replications=16).runs["mission_capability"].to_numpy(), capability, 0.005)


def roster(count, required, horizon, idle_usage=0, repair=NEVER, **settings):
    sites = {"base": repairs(repair, required=required), "unit": {"count": count}}
    return line({"p": {"life": 10, "idle_usage": idle_usage}}, sites, horizon, **settings)


@pytest.mark.parametrize(("idle_usage", "days"), [(0, [10, 20, 30]), (0.5, [10, 15, 18]), (1, [10, 10, 10])])
def test_those_that_stand_by_wear_at_their_idle_usage(idle_usage, days):
    scenario = roster(3, 1, 40, idle_usage)
    assert steps_of(scenario, kind="broken") == days
    assert run(scenario)["requirement_met"].mean == pytest.approx((days[-1] - 1) / 40)


def test_the_one_that_has_stood_longest_works_next():
    turns = [m.sender for m in messages(roster(4, 1, 120, repair=3), kind="broken")]
    assert len(set(turns)) == 4
    assert turns == turns[:4] * 3


def test_an_event_changes_the_number():
    """Nobody works in steps 4 to 7, and in steps 12 to 15 three are required of two."""
    events = [{"at": 4, "until": 8, "required": 0}, {"at": 12, "until": 16, "required": 3}]
    scenario = roster(2, 2, 20, repair=0, events=[event | {"site": "base"} for event in events])
    assert steps_of(scenario, kind="broken") == [14, 14]
    assert run(scenario)["requirement_met"].mean == pytest.approx(16 / 20)


@pytest.mark.parametrize("rest", [{"required": 0}, {"usage": 0}, {"required": 0, "usage": 0}])
def test_a_weekend_rests_the_same_days_by_either_field(rest):
    """Work is done on days 1 to 4, 7 to 11 and 14 to 18, so the tenth day of it is day 14."""
    events = [{"at": 5, "until": 7, "every": 7} | rest]
    assert steps_of(roster(1, 1, 20, events=events), kind="broken") == [14]


def test_a_shift_wears_parts_from_its_first_step():
    """Work is done on days 3 and 4, 8 and 9, and so on, at a usage of 2. The fifth such day is day 13."""
    events = [{"at": 3, "until": 5, "every": 5, "required": 1, "usage": 2}]
    assert steps_of(roster(1, 0, 20, events=events), kind="broken") == [13]


def test_the_figure_is_null_without_a_requirement():
    assert run(pair())["requirement_met"].mean is None


def test_an_end_node_works_for_one_site():
    sites = {"base": {"required": 1}, "squadron": {"pooled": True, "required": 1}, "unit": {}}
    with pytest.raises(InputError, match="'unit' would work for both 'squadron' and 'base'"):
        run(line({"p": {"life": 5}}, sites, 5))


def test_cold_standby():
    """With k down, one fails at min(4, 6 − k) / 400 and returns at k / 80. So k ≤ 2 for 95.5% of the time."""
    sites = {"base": repairs(80, required=4), "unit": {"count": 6}}
    scenario = line({"p": {"mtbf": 400, "idle_usage": 0}}, sites, 20_000, warmup=400)
    assert_mean(run(scenario, replications=100).runs["requirement_met"].to_numpy(), 0.955, 0.005)
