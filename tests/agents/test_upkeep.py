"""Times to fit and life limits, on paper and against renewal theory."""

import math

import pytest

from rotable import Controller, run
from support.cases import NEVER, assert_mean, line, repairs
from support.histories import messages

AMPLE = repairs(0, stock=10_000)
WEARING = {"life": "weibull(500, 3)", "fit_time": 20, "planned_fit_time": 2}


def fleet(part, horizon, count=1, base=AMPLE, plane=None, **settings):
    return line(
        {"pump": part}, {"base": base, "plane": {"count": count} | (plane or {})}, horizon, **settings
    )


def counts(result):
    return result["failures"].mean, result["planned_removals"].mean


def test_a_life_starts_when_the_fitting_ends():
    """It fails on day 10, gets a part on day 12, works from day 15, and so fails on days 25 and 40."""
    result = run(fleet({"life": 10, "fit_time": 3}, 45, plane={"transport_time": 2, "return_time": 0}))
    assert counts(result) == (3, 0)
    assert result["mission_capability"].mean == pytest.approx(1 - 3 * 5 / 45)
    assert result["mean_wait"].mean == 2
    assert result["spares_owned"].mean == 10_000


def test_a_part_that_is_being_fitted_is_no_deficit():
    heard = []

    class Listener(Controller):
        signals = {"deficit": "up"}

        def decide(self, site):
            heard.append((site.heard("deficit")[0], site.position[0]))
            return site.stock + site.backorders

    run(fleet({"life": 10, "fit_time": 5}, 20, base=repairs(2)), Listener())
    # It is missing on days 10 and 11, and the word takes a day.
    assert [day for day, (deficit, _) in enumerate(heard, 1) if deficit] == [11, 12]
    assert {position for _, position in heard} == {0}


@pytest.mark.parametrize(
    ("life", "expected", "down"), [(9, (2, 0), 8), (10, (0, 2), 2), ("unlimited", (0, 2), 2)]
)
def test_a_part_comes_off_at_its_limit_unless_it_has_failed(life, expected, down):
    part = {"life": life, "life_limit": 10, "fit_time": 4, "planned_fit_time": 1, "repair_cost": 7}
    result = run(fleet(part, 30))
    assert counts(result) == expected
    assert result["mission_capability"].mean == pytest.approx(1 - down / 30)
    assert result["cost_repair"].mean == 14
    assert ("planned removals" in str(result)) == bool(expected[1])


def test_the_wait_is_over_removals_of_both_kinds():
    parts = {"a": {"life": 10}, "b": {"life": NEVER, "life_limit": 10}}
    result = run(line(parts, {"base": repairs(3), "plane": {}}, 20))
    assert (*counts(result), result["mean_wait"].mean) == (1, 1, 3)
    assert result.parts["planned_removals"].to_list() == [0, 1]


@pytest.mark.parametrize(("limit", "capability", "planned"), [(300, 0.9811, 0.806), ("unlimited", 0.9571, 0)])
def test_age_replacement(limit, capability, planned):
    """The mean life up to the limit is 284.7 days, and exp(−0.6³) of the parts reach it."""
    result = run(fleet(WEARING | {"life_limit": limit}, 6000, 500, start="aged", warmup=500), replications=8)
    runs = result.runs
    assert_mean(runs["mission_capability"].to_numpy(), capability, 0.001)
    assert_mean(
        (runs["planned_removals"] / (runs["planned_removals"] + runs["failures"])).to_numpy(), planned, 0.01
    )


def test_an_aged_fleet_is_steady_from_the_first_day():
    """Under a limit, an exponential life still fails at its own rate."""
    result = run(fleet({"mtbf": 100, "life_limit": 80}, 20, 20_000, start="aged"), replications=8)
    assert_mean(result["failures"].runs, 20_000 * 20 / 100, 150)
    assert_mean(result["planned_removals"].runs, 20_000 * 20 / 100 / math.expm1(0.8), 150)


def test_no_aged_part_outlasts_its_limit():
    part = {"life": "unlimited", "life_limit": 50, "planned_fit_time": NEVER}
    assert counts(run(fleet(part, 50, 1000, start="aged"))) == (0, 1000)


def test_a_limit_in_use_follows_the_use():
    """At 2 hours a day for 20 days and then 4, 100 hours end on days 35, 60 and 85."""
    part, surge = {"life": "500 FH", "life_limit": "100 FH"}, {"at": 21, "operating": {"FH": "4/d"}}
    for horizon, removals in [(34, 0), (35, 1), (84, 2), (85, 3)]:
        scenario = fleet(part, horizon, plane={"operating": {"FH": "2/d"}}, events=[surge])
        assert counts(run(scenario)) == (0, removals)


def test_an_installed_part_keeps_the_limit_that_it_was_fitted_under():
    scenario = fleet({"life": NEVER, "life_limit": 20}, 30, events=[{"at": 2, "life_limit": 5}])
    assert counts(run(scenario)) == (0, 3)  # on days 20, 25 and 30


def test_an_alternate_has_its_own_limit_and_the_positions_time_to_fit():
    parts = {
        "a": {"life": 5, "alternates": ["b"], "fit_time": 2},
        "b": {"life": NEVER, "life_limit": 10, "quantity": 0, "fit_time": 9, "stock": 1},
    }
    result = run(line(parts, {"base": repairs(NEVER), "plane": {}}, 17))
    assert result.parts["planned_removals"].to_list() == [0, 1]
    assert result["mission_capability"].mean == pytest.approx(14 / 17)  # down on days 5, 6 and 17


def test_an_event_can_need_a_part_that_is_being_fitted():
    scenario = fleet({"life": 10, "fit_time": 6, "needed": 0}, 20, events=[{"at": 12, "needed": 1}])
    assert run(scenario)["mission_capability"].mean == pytest.approx(16 / 20)


def test_a_fitting_shorter_than_a_step_keeps_its_mean():
    result = run(fleet({"mtbf": 100, "fit_time": "6h", "quantity": 8}, 2000, 200), replications=8)
    assert_mean(result["mission_capability"].runs, (100 / 100.25) ** 8, 0.0005)


@pytest.mark.parametrize("start", ["new", "aged"])
def test_a_replay_has_no_limit_and_waits_for_a_fitting(start):
    part = {"life": NEVER, "life_limit": 2, "fit_time": 4, "planned_fit_time": 1}
    history = [{"part": "pump", "at": 10}, {"part": "pump", "at": 11}]
    result = run(fleet(part, 20, replay=True, history=history, start=start))
    assert counts(result) == (2, 0)
    assert result["mission_capability"].mean == pytest.approx(12 / 20)


@pytest.mark.parametrize("scale", [1, 100])  # short lives are looked up in a table
def test_the_first_of_several_ways_to_fail(scale):
    """The shorter of two uniform lives on 0 to 30 has a mean of 10."""
    life = f"first(uniform({scale}, {31 * scale}), uniform({scale}, {31 * scale}))"
    result = run(fleet({"life": life}, 2200, 100 * scale, start="aged"), replications=8)
    assert_mean(result["failures"].runs, 20_000, 250)


def learning(target, **part):
    shop = repairs(20)
    return fleet({"mtbf": 200} | part, 4000, 200, shop, warmup=1000, controller=f"learned(target={target})")


def test_learned_leaves_room_for_fitting():
    """Fitting takes 4 days in 204, which is two thirds of the downtime allowed. Spares must cure the rest."""
    result = run(learning(0.97, fit_time=4), replications=4)
    assert 0.97 <= result["mission_capability"].mean < 200 / 204


@pytest.mark.slow
def test_learned_says_that_fitting_puts_its_target_out_of_reach(capsys):
    slow, quick = run(learning(0.99, fit_time=4)), run(learning(0.999))
    assert "Fitting parts takes about 1.96%" in " ".join(capsys.readouterr().err.split())
    assert slow["spares_owned"].mean < quick["spares_owned"].mean + 2


@pytest.mark.parametrize(("needed", "expected"), [(2, [(10, 1), (13, 0)]), (0, [])])
def test_an_end_node_tells_learned_when_fitting_keeps_it_down(needed, expected):
    part = {"life": 10, "fit_time": 3, "quantity": 2, "needed": needed}
    sent = messages(fleet(part, 15), "learned(review=20)", kind="signal", receiver="base")
    assert [(m.sent, m.amount) for m in sent] == expected


def test_learned_hears_that_a_fitting_ended_while_another_law_ruled():
    spell = {"site": "base", "controller": "fixed", "at": 12, "until": 16}
    scenario = fleet({"life": 10, "fit_time": 3}, 18, events=[spell])
    sent = messages(scenario, "learned(review=20)", kind="signal", receiver="base")
    assert [(m.sent, m.amount) for m in sent] == [(10, 1), (16, 0)]
