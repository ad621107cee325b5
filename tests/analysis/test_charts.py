"""The report's charts, as Plotly figures."""

import numpy as np
import pytest
from scipy import stats

import rotable
from support.cases import line, repairs, two_manufacturers

SHORT = {"horizon": 40}


def shop(**settings):
    return line({"p": {"mtbf": 10}}, {"shop": repairs(4, stock=1), "unit": {"count": 6}}, 30, **settings)


def test_every_chart_of_every_result_is_a_figure():
    results = {
        "capability": rotable.run(two_manufacturers(horizon=70), "partial", replications=2),
        "trade_off": rotable.compare("paper-small", ["fixed", "full"], changes=SHORT),
        "cp": rotable.sweep("paper-small", {"cp": [1, 2]}, ["full"], changes=SHORT),
        "inventory": rotable.optimize(shop(), target=0.9, replications=2),
    }
    for name, result in results.items():
        assert {name, "capability"} <= set(result.charts)
        assert all(result.chart(name).data for name in result.charts)


def test_a_search_with_no_goal_has_its_curve():
    found = rotable.optimize(shop())
    (curve,) = found.chart("trade_off").data
    assert list(curve.y) == pytest.approx(found.curve["mission_capability"].to_list(), rel=1e-4)


def test_a_chart_shows_the_choice_and_names_a_wrong_one():
    compared = rotable.compare("paper-small", ["full(cp=0, cd=0)", "fixed"], changes=SHORT)
    assert max(compared.chart("inventory").data[0].y) == 0
    assert compared.chart("inventory", controller="fixed").data[0].y[0] == 6  # its stock of 3, of two parts
    assert compared.chart("inventory", controller="fixed", part="p2").data[0].y[0] == 3
    for name, choice, words in [
        ("capabilty", {}, "did you mean 'capability'"),
        ("inventory", {"part": "p3"}, "no part 'p3'; it has all parts, p1, p2"),
        ("capability", {"site": "oem"}, "takes no site"),
    ]:
        with pytest.raises(rotable.InputError, match=words):
            compared.chart(name, **choice)


@pytest.mark.parametrize(
    ("chart", "at", "column"), [("capability", 0, "capability"), ("inventory", 3, "on_hand")]
)
def test_a_band_is_students_interval_of_the_runs(chart, at, column):
    # A replication does not depend on how many there are, so each one follows from the means of n and n - 1.
    results = [rotable.run(shop(), replications=n) for n in range(1, 5)]
    sums = [n * result.series[column].drop_nulls().to_numpy() for n, result in enumerate(results, 1)]
    runs = np.diff(sums, axis=0, prepend=0)
    mean, half = runs.mean(axis=0), stats.t.ppf(0.975, 3) * stats.sem(runs)
    middle, low, high = (trace.y for trace in results[-1].chart(chart).data[at : at + 3])
    assert half.max() > 0.1
    assert middle == pytest.approx(mean, abs=1e-4)
    assert low == pytest.approx(np.maximum(mean - half, 0), abs=1e-4)
    assert high == pytest.approx(np.minimum(mean + half, 1 if chart == "capability" else np.inf), abs=1e-4)
    assert len(results[0].chart("capability").data) == 1


def test_unequal_batches_still_give_the_mean_of_all_runs():
    result = rotable.run(shop(), replications=13, shards=2)
    expected = result.series["capability"].drop_nulls().to_list()
    assert result.chart("capability").data[0].y == pytest.approx(expected, abs=1e-4)


def test_a_large_run_with_no_report_has_a_band_only_for_capability():
    result = rotable.run("paper-small", replications=300, changes={"horizon": 200})
    line, *band = result.chart("capability").data
    daily = result.series.filter(group="plane", part="p1")["capability"].to_numpy()
    assert line.y == pytest.approx(daily.reshape(100, 2).mean(axis=1), abs=1e-4)
    assert len(band) == 2
    assert {trace.fill for trace in result.chart("inventory").data} == {None}


def test_the_axes_fit_the_measured_period():
    figure = rotable.run(shop(warmup=10)).chart("capability")
    assert figure.layout.xaxis.range == (10, 30)
    assert (figure.data[0].x0, len(figure.data[0].y)) == (11, 20)


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("more", [{}, {"alpha": [0.1, 0.2, 0.3, 0.4]}], ids=["18 lines", "72 lines"])
def test_no_two_lines_of_a_sweep_look_alike(more):
    grid = {"cp": [1, 2], "cd": [0, 1, 2], "sites.base.stock": [1, 2, 3], **more}
    swept = rotable.sweep("paper-small", grid, ["full", "partial"], changes={"horizon": 2})
    assert set(grid) < set(swept.charts)
    for name in ("trade_off", "capability"):
        lines = swept.chart(name).data
        looks = {(each.line.color, each.line.dash, each.marker.symbol, str(each.meta)) for each in lines}
        assert (
            len(looks) == len({each.name for each in lines}) == len(lines) == 18 * len(more.get("alpha", [0]))
        )
