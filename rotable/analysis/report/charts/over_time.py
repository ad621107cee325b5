"""The charts over time."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from rotable.analysis import display
from rotable.analysis.report.charts.elements import Chart, Section, Trace, axis, share_axis
from rotable.analysis.report.charts.time_axis import event_notes, events_of, time_layout
from rotable.analysis.report.charts.time_lines import MOST_POINTS, Line
from rotable.analysis.report.stored_results import Run, StoredResults, of_groups
from rotable.scenario.network.field_values import UNSET

_MOST_SITES, _MOST_LINES = 8, 6
_MOST_VALUES = 100_000  # in one section, however many controllers and parts it has; each takes 7 bytes
_FEWEST_POINTS = 20
_STOCKS = {"set_point": "desired", "on_hand": "on site", "net_inventory": "net"}


def capability(stored: StoredResults) -> Section:
    fleet = [group.name for group in stored.scenario.sites if group.end_node]
    start, traces = stored.scenario.warmup, []
    for i, run in enumerate(stored.runs):
        rows = run.of_groups(fleet).unique(["day", "group"], maintain_order=True)  # each part repeats it
        whole = rows.group_by("day").agg(_per_site(stored, "capability", fleet))
        batches = run.batches.filter(pl.col("group").is_null())
        line = Line(run.label, i, pl.col("capability").first(), whole, batches, ceiling=1)
        traces += line.traces(stored, start)
    layout = time_layout(stored, share_axis(""), start, numbered=True) | {"showlegend": len(stored.runs) > 1}
    lead = "The share of end nodes that have every part they need."
    if stored.summary["replications"] > 1:
        lead += " Like the other lines over time, it is an average of the runs."
    lead += " A band is a 95% interval." * bool(len(stored.runs[0].batches))
    lead += " The charts start after the warm-up, which no figure counts." * bool(start)
    return Section("Capability over time", lead, [Chart(traces, layout)], notes=event_notes(stored))


def inventories(stored: StoredResults) -> Section:
    parts = stored.runs[0].series["part"].drop_nulls().unique(maintain_order=True).to_list()
    choices = [None, *parts] if len(parts) > 1 else [None]
    points = _points(len(stored.drawn_tiers) * len(stored.runs) * len(_STOCKS) * (len(choices) + 2))
    start, charts = stored.scenario.warmup, []
    for tier, groups in stored.drawn_tiers.items():
        traces: list[Trace] = []
        for r, run in enumerate(stored.runs):
            every, batches = run.of_groups(groups), of_groups(run.batches, groups)
            for p, part in enumerate(choices):
                rows = (every, batches) if part is None else (every.filter(part=part), batches.clear())
                for i, (column, name) in enumerate(_STOCKS.items()):
                    # The net often lies on the desired, which must show through.
                    dash = "dot" if column == "net_inventory" else "solid"
                    line = Line(name, i, _per_site(stored, column, groups), *rows, dash=dash)
                    traces += _picked(line.traces(stored, start, points), Controller=r, Part=p)
        sites = display.counted(sum(stored.counts[group] for group in groups), "site")
        layout = time_layout(stored, axis("parts at one site", rangemode="tozero"), start)
        charts.append(Chart(traces, layout, f"{tier} · {sites}", 270))
    lead = (
        "Desired is the controller's set-point. On site is what lies on the shelf. "
        "Net adds the parts that are in repair or due in."
    )
    drawn = sum(map(len, stored.drawn_tiers.values()))
    lead += " Of so deep a chain, only some layers are drawn." * (drawn < len(stored.layers))
    pickers = {
        "Controller": [run.label for run in stored.runs],
        "Part": ["all parts", *map(stored.described, parts if len(parts) > 1 else ())],
    }
    return Section("Inventory by layer", lead, charts, pickers)


def adaptation(stored: StoredResults) -> Section | None:
    index, series = stored.network.sites, stored.runs[0].series
    group_of = dict(series.select("site", "group").drop_nulls().unique().rows())
    sites = [name for name in stored.network.watch if group_of.get(name, name) in stored.layers]
    sites = sites or list(stored.layers)[:1]
    adapting = {
        (r, site) for r, run in enumerate(stored.runs) for site in sites if _adapts(stored, run, site)
    }
    runs = [run for r, run in enumerate(stored.runs) if any((r, site) in adapting for site in sites)]
    sites = [site for site in sites if any(site == name for _, name in adapting)][:_MOST_SITES]
    if not sites:
        return None
    parts = series["part"].drop_nulls().unique(maintain_order=True).to_list()
    parts = parts if 0 < len(parts) <= _MOST_LINES else [None]
    # Without a warm-up, the start-up would dwarf what an event does.
    start = stored.scenario.warmup or next((e.at / 2 for e in events_of(stored) if not e.every), 0)
    most, charts = _points(4 * len(runs) * len(sites) * len(parts)), []
    for column, title, points in (
        ("set_point", "Desired inventory", most),
        (
            "demand",
            "Parts asked of it, a day",
            min(most, MOST_POINTS // 5),
        ),  # a noisy flow needs longer averages
    ):
        traces: list[Trace] = []
        for r, run in enumerate(runs):
            for s, site in enumerate(sites):
                tables = [_of_site(table, site) for table in (run.series, run.batches)]
                value = pl.col(column).sum() / (index.span(site).count if column == "demand" else 1)
                for p, part in enumerate(parts):
                    rows, batches = (table if part is None else table.filter(part=part) for table in tables)
                    line = Line(stored.described(part or "all parts"), p, value, rows, batches)
                    traces += _picked(line.traces(stored, start, points), Controller=r, Site=s)
        layout = time_layout(stored, axis("parts", rangemode="tozero"), start)
        charts.append(Chart(traces, layout, title, 290))
    who = "one site" if len(sites) > 1 else sites[0]
    under = f" under {runs[0].label}" * (len(runs) == 1 < len(stored.runs))
    lead = f"The set-point of {who}{under}, beside what its customers ask for."
    lead += " A group shows as its average site." * any(index.span(site).count > 1 for site in sites)
    if start > stored.scenario.warmup:
        lead += " The charts leave out the first half of the time before the first event."
    pickers = {"Controller": [run.label for run in runs], "Site": sites}
    return Section("One site adapts", lead, charts, pickers)


def _points(lines: int) -> int:
    return max(_FEWEST_POINTS, min(_MOST_VALUES // lines, MOST_POINTS))


def _picked(traces: list[Trace], **choices: int) -> list[Trace]:
    return [trace | {"meta": choices} for trace in traces]


def _adapts(stored: StoredResults, run: Run, site: str) -> bool:
    """Whether a law other than `fixed` governs the site, and ever moves a set-point there."""
    values, kinds = stored.network.values, stored.network.sites.kinds_named(site)
    codes = {
        code
        for epoch in values.turns("controller")
        for code in np.unique(values.during(epoch)["controller"][kinds]).tolist()
    }
    laws = {run.figures["controller"] if code == UNSET else str(values.objects[code]) for code in codes}
    moves = (
        _of_site(run.series, site).group_by("part").agg(pl.col("set_point").n_unique() > 1)["set_point"].any()
    )
    return laws != {"fixed"} and moves


def _of_site(series: pl.DataFrame, name: str) -> pl.DataFrame:
    """The series of a watched member, or else of a group."""
    own = series.filter(site=name)
    return own if len(own) else of_groups(series, [name])


def _per_site(stored: StoredResults, column: str, groups: Sequence[str]) -> pl.Expr:
    """The sum over the parts, for the average site of some groups."""
    sites = sum(stored.counts[group] for group in groups)
    shares = {group: stored.counts[group] / sites for group in groups}
    return (pl.col(column) * pl.col("group").replace_strict(shares, return_dtype=pl.Float64)).sum()
