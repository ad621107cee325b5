"""The charts over time."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from rotable.analysis import display
from rotable.analysis.report.charts.elements import (
    GREY,
    Chart,
    Section,
    Trace,
    axis,
    colour,
    rounded,
    share_axis,
    text,
)
from rotable.analysis.report.stored_results import Run, StoredResults
from rotable.scenario.distributions import snap
from rotable.scenario.fields import FIELDS, ValueType
from rotable.scenario.network.field_values import UNSET

_MOST_POINTS, _MOST_EVENTS, _MOST_SITES, _MOST_LINES = 340, 12, 8, 6
_LONG_RUN = 1500  # days; a longer one is drawn in years
_MOST_BANDS = 20  # for the repeats of one event; more would stripe the chart, so only the first is shaded
_STOCKS = {"set_point": "desired", "on_hand": "on site", "net_inventory": "net"}


def capability(stored: StoredResults) -> Section:
    fleet = [group.name for group in stored.scenario.sites if group.end_node]
    traces = []
    for i, run in enumerate(stored.runs):
        rows = run.of_groups(fleet).unique(["day", "group"], maintain_order=True)  # each part repeats it
        traces.append(_line(stored, rows, _per_site(stored, "capability", fleet), run.label, i))
    layout = _layout(stored, share_axis(""), numbered=True) | {"showlegend": len(traces) > 1}
    lead = "The share of end nodes that have every part they need."
    lead += " Like the other lines over time, it is an average of the runs." * (
        stored.summary["replications"] > 1
    )
    lead += " The grey stretch is the warm-up, which no figure counts." * bool(stored.scenario.warmup)
    return Section("Capability over time", lead, [Chart(traces, layout)], notes=_event_notes(stored))


def inventories(stored: StoredResults) -> Section:
    parts = stored.runs[0].series["part"].drop_nulls().unique(maintain_order=True).to_list()
    choices = [None, *parts] if len(parts) > 1 else [None]
    charts = []
    for tier, groups in stored.drawn_tiers.items():
        traces = []
        for r, run in enumerate(stored.runs):
            rows = run.of_groups(groups)
            for p, part in enumerate(choices):
                chosen = rows if part is None else rows.filter(part=part)
                for i, (column, name) in enumerate(_STOCKS.items()):
                    line = _line(stored, chosen, _per_site(stored, column, groups), name, i)
                    if column == "net_inventory":  # it often lies on the desired, which must show through
                        line["line"]["dash"] = "dot"
                    traces.append(line | {"meta": {"Controller": r, "Part": p}})
        sites = display.counted(sum(stored.counts[group] for group in groups), "site")
        layout = _layout(stored, axis("parts at one site", rangemode="tozero"))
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
    # The start-up would dwarf what an event does.
    start = next((at / 2 for at, _, every in _events(stored) if not every), 0)
    charts = []
    for column, title, points in (
        ("set_point", "Desired inventory", _MOST_POINTS),
        ("demand", "Parts asked of it, a day", _MOST_POINTS // 5),  # a noisy flow needs longer averages
    ):
        traces = []
        for r, run in enumerate(runs):
            for s, site in enumerate(sites):
                rows = _of_site(run, site).filter(pl.col("day") >= start)
                value = pl.col(column).sum() / (index.span(site).count if column == "demand" else 1)
                for p, part in enumerate(parts):
                    chosen = rows if part is None else rows.filter(part=part)
                    line = _line(stored, chosen, value, stored.described(part or "all parts"), p, points)
                    traces.append(line | {"meta": {"Controller": r, "Site": s}})
        layout = _layout(stored, axis("parts", rangemode="tozero"), start=start)
        charts.append(Chart(traces, layout, title, 290))
    who = "one site" if len(sites) > 1 else sites[0]
    under = f" under {runs[0].label}" * (len(runs) == 1 < len(stored.runs))
    lead = f"The set-point of {who}{under}, beside what its customers ask for."
    lead += " A group shows as its average site." * any(index.span(site).count > 1 for site in sites)
    lead += " The charts leave out the first half of the time before the first event." * bool(start)
    pickers = {"Controller": [run.label for run in runs], "Site": sites}
    return Section("One site adapts", lead, charts, pickers)


def _adapts(stored: StoredResults, run: Run, site: str) -> bool:
    """Whether a law other than `fixed` governs the site, and ever moves a set-point there."""
    values, kinds = stored.network.values, stored.network.sites.kinds_named(site)
    codes = {
        code
        for epoch in values.turns("controller")
        for code in np.unique(values.during(epoch)["controller"][kinds]).tolist()
    }
    laws = {run.figures["controller"] if code == UNSET else str(values.objects[code]) for code in codes}
    moves = _of_site(run, site).group_by("part").agg(pl.col("set_point").n_unique() > 1)["set_point"].any()
    return laws != {"fixed"} and moves


def _of_site(run: Run, name: str) -> pl.DataFrame:
    """The series of a watched member, or else of a group."""
    own = run.series.filter(site=name)
    return own if len(own) else run.of_groups([name])


def _per_site(stored: StoredResults, column: str, groups: Sequence[str]) -> pl.Expr:
    """The sum over the parts, for the average site of some groups."""
    sites = sum(stored.counts[group] for group in groups)
    shares = {group: stored.counts[group] / sites for group in groups}
    return (pl.col(column) * pl.col("group").replace_strict(shares, return_dtype=pl.Float64)).sum()


def _line(
    stored: StoredResults,
    rows: pl.DataFrame,
    value: pl.Expr,
    name: str,
    number: int,
    points: int = _MOST_POINTS,
) -> Trace:
    daily = rows.group_by("day").agg(value=value).sort("day")
    width = math.ceil(len(daily) / points)
    thinned = daily.group_by(pl.int_range(pl.len()) // width, maintain_order=True).agg(pl.col("value").mean())
    days = daily["day"] / _unit(stored)[1]
    spacing = days[1] - days[0] if len(days) > 1 else 0
    return {
        "type": "scatter",
        "mode": "lines" if len(thinned) > 1 else "markers",
        "name": text(name),
        "x0": days[0] + spacing * (width - 1) / 2,
        "dx": spacing * width,
        "y": rounded(thinned["value"]),
        "line": {"color": colour(number), "width": 1.6},
    }


def _unit(stored: StoredResults) -> tuple[str, int]:
    return ("year", 365) if stored.scenario.horizon > _LONG_RUN else ("day", 1)


def _layout(
    stored: StoredResults, y_axis: Mapping[str, Any], numbered: bool = False, start: float = 0
) -> dict[str, Any]:
    unit, days = _unit(stored)
    horizon = stored.scenario.horizon
    upright = {"yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    band = upright | {"type": "rect", "line": {"width": 0}}
    shapes = [band | {"x0": 0, "x1": stored.scenario.warmup / days, "fillcolor": "rgba(106,115,125,.12)"}]
    labels = []
    for number, (at, until, every) in enumerate(list(_events(stored))[:_MOST_EVENTS], 1):
        mark = {"x0": at / days, "x1": at / days, "line": {"color": GREY, "width": 1, "dash": "dot"}}
        shapes.append(upright | {"type": "line"} | mark)
        if until is not None:
            repeats = math.ceil((horizon - at) / every) if every else 1
            for turn in range(max(repeats, 1) if repeats <= _MOST_BANDS else 1):
                later = turn * (every or 0)
                span = {"x0": (at + later) / days, "x1": (until + later) / days}
                shapes.append(band | span | {"fillcolor": "rgba(230,159,0,.13)"})
        above = {"yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False}
        labels.append(above | {"x": at / days, "text": f"<b>{number}</b>"})
    return {
        "xaxis": axis(unit, range=[start / days, horizon / days], hoverformat=",.4~r", showgrid=False),
        "yaxis": y_axis,
        "shapes": shapes,
        "annotations": labels if numbered else [],
        "hovermode": "x unified",
        "showlegend": True,
    }


def _events(stored: StoredResults) -> dict[tuple[float, float | None, float | None], list[str]]:
    """The events that hold in some step, by their start, end and period."""
    found, step = defaultdict(list), stored.scenario.step
    for event in sorted(stored.summary["inputs"]["scenario"]["events"], key=lambda event: event["at"]):
        first = max(1, math.ceil(snap(event["at"] / step)))
        lasts = "until" not in event or "every" in event or first < snap(event["until"] / step)
        if first <= stored.network.steps and lasts:
            named = event.get("site"), stored.described(event.get("part", ""))
            where = ", ".join(filter(None, named)) or "everywhere"
            changed = {k: v for k, v in event.items() if k not in ("at", "until", "every", "site", "part")}
            what = ", ".join(_setting(key, value) for key, value in changed.items())
            found[event["at"], event.get("until"), event.get("every")].append(f"{where}: {what}")
    return found


def _setting(field: str, value: Any) -> str:
    if isinstance(value, bool):
        return field if value else f"not {field}"
    if isinstance(value, list):
        return f"{field} {' or '.join(value) or 'none'}"
    if isinstance(value, str):
        return f"{field} {value}"
    is_time = FIELDS[field].value_type in (ValueType.DURATION, ValueType.DAYS)
    return f"{field} {display.counted(value, 'day') if is_time else format(value, ',.10g')}"


def _event_notes(stored: StoredResults) -> list[str]:
    (unit, days), notes = _unit(stored), []
    for (at, until, every), changes in (events := _events(stored)).items():
        start = f"{unit} {display.number(at / days)}"
        when = f"From {start}" + ("" if until is None else f" to {display.number(until / days)}")
        when += f" and again every {display.counted(every, 'day')}" if every else ""
        more = f"; and {len(changes) - 3:,} more" if len(changes) > 3 else ""
        notes.append(f"{when}, {'; '.join(changes[:3])}{more}")
    if len(notes) > _MOST_EVENTS:
        unmarked = sum(map(len, list(events.values())[_MOST_EVENTS:]))
        notes[_MOST_EVENTS:] = [f"Not marked: {display.counted(unmarked, 'more event')}"]
    return notes
