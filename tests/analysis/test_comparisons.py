import math

import pytest

import rotable
from rotable import Estimate, InputError
from support.cases import line, repairs

SHORT = {"horizon": 200}


def test_an_interval_is_students():
    # The mean is 3 and the variance 2.5; the tables give t = 2.776 for four degrees of freedom.
    estimate = Estimate.of([1, 2, 3, 4, 5, math.nan])
    assert (estimate.mean, estimate.runs[-1]) == (3, None)
    assert estimate.high - 3 == pytest.approx(3 - estimate.low) == pytest.approx(2.776 * 0.5**0.5, abs=1e-3)
    assert Estimate.of([4]) == Estimate(4, None, None, (4,))


@pytest.mark.slow
def test_the_interval_covers_an_exact_answer_about_95_times_in_100():
    # With no spares, a unit works for 8 days and then waits for 2, on average.
    scenario = rotable.load(
        line({"p": {"life": "uniform(2, 14)"}}, {"shop": repairs("uniform(1, 3)"), "unit": {"count": 3}}, 200)
        | {"warmup": 50}
    )
    trials = [rotable.run(scenario, seed=seed, replications=5)["mission_capability"] for seed in range(200)]
    assert 180 <= sum(trial.low <= 0.8 <= trial.high for trial in trials) <= 198


def test_a_controller_differs_from_itself_by_exactly_nothing():
    comparison = rotable.compare("paper-small", ["partial", rotable.Partial()], replications=8, changes=SHORT)
    assert len(set(comparison.results[0]["mission_capability"].runs)) > 1
    known = comparison.differences.drop_nulls()
    assert {"mission_capability", "spares_owned", "failures"} <= set(known["figure"])
    assert set(known.select("mean", "low", "high").rows()) == {(0, 0, 0)}


def test_each_row_is_what_a_run_gives():
    laws = ["fixed", "full(cp=3)", "partial(cp=3)"]
    table = rotable.compare("paper-small", laws, seed=4, replications=3, changes=SHORT).table
    for row, law in zip(table.iter_rows(named=True), laws, strict=True):
        alone = rotable.run("paper-small", law, seed=4, replications=3, changes=SHORT)
        assert (row["controller"], row["digest"]) == (alone.controller, alone.digest)
        assert row["spares_owned_high"] == alone["spares_owned"].high
        assert row["signals"] == alone.messages["signals"] / 3
    assert (table["signals"] > 0).to_list() == [False, False, True]


def test_pairing_narrows_the_interval_of_a_difference():
    comparison = rotable.compare(
        "paper-small", ["full(cp=2)", "full(cp=2.2)"], replications=40, changes=SHORT
    )
    first, second = (result["failures"] for result in comparison.results)
    difference = comparison.difference("failures")
    assert difference.mean == pytest.approx(second.mean - first.mean)
    assert comparison.difference("failures", 0, 1).mean == -difference.mean
    unpaired = math.hypot(first.high - first.mean, second.high - second.mean)
    assert 0 < difference.high - difference.mean < unpaired / 2


def test_progress_counts_the_steps_of_all_runs():
    seen = []
    rotable.compare("paper-small", ["full", "fixed"], changes=SHORT, progress=lambda *both: seen.append(both))
    assert seen == sorted(seen)
    assert seen[-1] == (400, 400)


@pytest.mark.parametrize("controllers", [[], ["full"], "full", rotable.Full()])
def test_a_comparison_needs_two(controllers):
    with pytest.raises(InputError, match="two or more"):
        rotable.compare("paper-small", controllers)
