"""The bullwhip effect: how much more a layer's orders vary than the demand on it."""

import polars as pl

from rotable.analysis import display
from rotable.analysis.report.charts.elements import GREY, Chart, Section, axis, bars
from rotable.analysis.report.stored_results import Run, StoredResults

_FEWEST_POINTS = 10  # in time; a variance of fewer says nothing
_ROUNDING = 1e-12  # a smaller variance is that of a steady flow


def bullwhip(stored: StoredResults) -> Section | None:
    """Of the layers on which demand varies, from the end nodes up."""
    ratios = {
        tier: [_ratio(stored, run, groups) for run in stored.runs]
        for tier, groups in reversed(stored.drawn_tiers.items())
    }
    known = {tier: row for tier, row in ratios.items() if None not in row}
    if not known:
        return None
    series = {run.label: [row[r] or 0.0 for row in known.values()] for r, run in enumerate(stored.runs)}
    chart = bars(
        list(known), series, axis("variance of orders ÷ variance of demand"), display.number, least=1
    )
    even = {"type": "line", "x0": 1, "x1": 1, "yref": "paper", "y0": 0, "y1": 1}
    layout = {**chart.layout, "shapes": [even | {"line": {"color": GREY, "width": 1, "dash": "dot"}}]}
    lead = (
        "The variance over time of the parts that each layer asks of its suppliers or starts to make, "
        "against that of the parts asked of it. Above 1, the layer amplifies demand: that is the bullwhip "
        "effect. What a layer repairs itself, it need not ask for."
    )
    lead += " The warm-up is left out." * bool(stored.scenario.warmup)
    lead += " The flows are first averaged over the runs." * (stored.summary["replications"] > 1)
    return Section("Orders, layer by layer", lead, [Chart(chart.traces, layout, height=chart.height)])


def _ratio(stored: StoredResults, run: Run, groups: list[str]) -> float | None:
    """Each part's variance counts on its own, if the series tells parts apart."""
    rows = run.of_groups(groups)
    # Points are equally far apart, but for the last; one that straddles the warm-up is left out too.
    spacing, day = pl.col("day").min(), pl.col("day")
    whole = ((day / spacing - (day / spacing).round()).abs() < 1e-6) & (
        day - spacing >= stored.scenario.warmup - 1e-6
    )
    asks = pl.col("ordered") + pl.col("broken_parts")  # a request goes up with each broken part
    flows = rows.filter(whole).group_by("day", "part").agg(asks=asks.sum(), demand=pl.col("demand").sum())
    if flows["day"].n_unique() < _FEWEST_POINTS:
        return None
    variances = (
        flows.sort("day", "part").group_by("part", maintain_order=True).agg(pl.col("asks", "demand").var())
    )
    orders, demand = variances.select(pl.col("asks", "demand").sum()).row(0)
    return float(f"{orders / demand:.5g}") if demand > _ROUNDING else None
