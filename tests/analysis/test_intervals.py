"""Ratios are ratios of sums, and no interval leaves its figure's range."""

import json
import math

import numpy as np
import pytest

import rotable
from rotable.analysis import output_folder
from rotable.analysis.intervals import Sample
from support.cases import line, repairs

T_2, T_3 = 4.303, 3.182  # from the tables, for two and three degrees of freedom

# About 1.8 failures in a run, so many runs have none or one.
SLOW_MOVER = line(
    {"gearbox": {"mtbf": 4000}}, {"shop": repairs(90, stock=1), "unit": {"count": 20}}, "2y", warmup="1y"
)


def ratio(figure, tops, bottoms):
    runs = [top / bottom if bottom else math.nan for top, bottom in zip(tops, bottoms, strict=True)]
    return Sample.of(figure, runs, (tops, bottoms))


def test_a_ratios_interval_is_by_the_delta_method():
    # 200 / 10 = 20 leaves the residuals 1, −2, 3 and −2, whose variance is 6. The mean denominator is 2.5.
    estimate = ratio("mean_wait", [21, 38, 63, 78], [1, 2, 3, 4]).estimate()
    half = T_3 * math.sqrt(6 / 4) / 2.5
    assert (estimate.low, estimate.mean, estimate.high) == pytest.approx((20 - half, 20, 20 + half), abs=1e-3)
    assert estimate.runs == (21, 19, 21, 19.5)


def test_a_wait_counts_though_its_run_has_no_failure_after_the_warm_up():
    estimate = ratio("mean_wait", [6, 4], [0, 2]).estimate()
    assert (estimate.mean, estimate.low, estimate.runs) == (5, None, (None, 2))


def test_a_difference_of_ratios_is_paired():
    # The second has the ratio 10 and the residuals 1, −2, 2 and −1, so the pairs leave 0, 0, 1 and −1.
    first, second = (ratio("mean_wait", tops, [1, 2, 3, 4]) for tops in ([21, 38, 63, 78], [11, 18, 32, 39]))
    difference = first.less(second)
    assert difference.mean == 10
    assert difference.high - 10 == pytest.approx(T_3 * math.sqrt(2 / 3 / 4) / 2.5, abs=1e-3)


@pytest.mark.parametrize(
    ("figure", "runs", "low", "high"),
    [
        ("mission_capability", [0.8, 0.9, 1], 0.9 - T_2 * 0.1 / 3**0.5, 1),
        ("fill_rate", [0, 0.5, 1], 0, 1),
        ("failures", [0, 1, 2], 0, 1 + T_2 / 3**0.5),
        ("spares_owned", [-1, 0, 1], -T_2 / 3**0.5, T_2 / 3**0.5),
    ],
)
def test_an_interval_stops_at_the_end_of_its_range(figure, runs, low, high):
    estimate = Sample.of(figure, runs).estimate()
    assert (estimate.low, estimate.high) == pytest.approx((low, high), abs=1e-3)


def test_so_does_that_of_a_difference():
    shares = Sample.of("fill_rate", [1, 0]).less(Sample.of("fill_rate", [0, 1]))
    assert (shares.low, shares.high) == (-1, 1)
    assert Sample.of("failures", [1, 0]).less(Sample.of("failures", [0, 1])).low < -12


def test_a_slow_mover_has_the_figures_of_palms_theorem():
    """0.45 parts are in repair on average, less some 1% for the units that wait."""
    result = rotable.run(SLOW_MOVER, replications=8000)
    empty = math.exp(-0.45)
    assert result["fill_rate"].mean == pytest.approx(empty, abs=0.015)
    assert result["mean_wait"].mean == pytest.approx((0.45 - 1 + empty) / 0.005, abs=1)


def test_its_interval_covers_the_answer_about_95_times_in_100():
    tops, bottoms = rotable.run(SLOW_MOVER, replications=8000)._samples["fill_rate"].ratio
    batches = zip(np.split(tops, 200), np.split(bottoms, 200), strict=True)
    trials = [ratio("fill_rate", *batch).estimate() for batch in batches]
    assert 180 <= sum(trial.low <= math.exp(-0.45) <= trial.high for trial in trials) <= 198


def test_compare_and_sweep_give_the_ratios_of_a_run():
    laws = ["fixed", "full(cp=3)"]
    comparison = rotable.compare(SLOW_MOVER, laws, replications=30)
    points = rotable.sweep(SLOW_MOVER, {"sites.shop.stock": [1]}, laws, replications=30).to_dict()["points"]
    for figure in ("fill_rate", "mean_wait"):
        first, second = (result[figure] for result in comparison.results)
        assert comparison.difference(figure).mean == second.mean - first.mean != 0
        assert [point[figure] for point in points] == [first.to_dict(), second.to_dict()]


def test_a_journal_without_denominators_is_weighted_by_its_failures(tmp_path, capsys):
    def stop(done, points):
        raise KeyboardInterrupt

    sweep = {"scenario": SLOW_MOVER, "over": {"sites.shop.stock": [1, 2]}, "replications": 3, "out": tmp_path}
    with pytest.raises(KeyboardInterrupt):
        rotable.sweep(**sweep, progress=stop)
    journal = tmp_path / output_folder.JOURNAL
    entry = json.loads(journal.read_text())
    del entry["measured"]["ratios"]
    entry["measured"]["runs"] |= {
        "failures": [1, 4, 0],
        "fill_rate": [1, 0.25, None],
        "mean_wait": [0, 10, None],
        "cost_holding": [-6, 0, 3],
        "cost": [4, 10, 13],
    }
    journal.write_text(json.dumps(entry))
    row = rotable.sweep(**sweep).table.row(0, named=True)
    assert [row[name] for name in ("fill_rate", "mean_wait", "cost_holding", "cost")] == [
        2 / 5,
        40 / 5,
        1,
        11,
    ]
    assert "release 0.1.0 ran 1 point" in capsys.readouterr().err
