"""The charts of whole runs: capability against spares, parts and messages."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any

import polars as pl

from rotable.analysis import display
from rotable.analysis.display import Plain
from rotable.analysis.intervals import Estimate
from rotable.analysis.money import Money, fields_given
from rotable.analysis.report.charts.elements import (
    COLOURS,
    GREY,
    Chart,
    Section,
    Trace,
    axis,
    bars,
    colour,
    rounded,
    share_axis,
    text,
    wrapped,
)
from rotable.analysis.report.stored_plan import has_purchases
from rotable.analysis.report.stored_results import StoredResults

_CAPABILITY = "mission_capability"
_WORST_PARTS, _CURVE_POINTS = 10, 2000
_WIDE_RANGE = 20  # from the least value to the greatest, past which an axis is logarithmic
_TRADE_OFF = "Higher is more capable, and further to the left takes less in spares."
_ERROR_BAR = {"symmetric": False, "thickness": 1, "width": 3}
_INTERVALS = " Bars are 95% intervals."

#: Some results, each with its label. None breaks the line that joins them.
Line = Sequence[tuple[str, Plain] | None]


def trade_off(stored: StoredResults) -> Section | None:
    """For a comparison, or for a plan that comes with the optimizer's curve."""
    spares, curve = _spares(stored), stored.tables.get("curve")
    if curve is None and len(stored.runs) == 1:
        return None
    named = {run.label if curve is None else "the plan, simulated": run for run in stored.runs}
    traces = [
        _points(
            stored.money, [(name, run.figures)], spares, _CAPABILITY, name, i + (curve is not None), size=11
        )
        for i, (name, run) in enumerate(named.items())
    ]
    optimization = stored.summary.get("optimization", {})
    if today := optimization.get("today"):
        figures = {spares: Estimate.of([today[spares]]).to_dict(), _CAPABILITY: today["simulated"]}
        name = "today, simulated"
        traces.append(_points(stored.money, [(name, figures)], spares, _CAPABILITY, name, 2, size=11))
    layout = _plane(stored)
    lead = _TRADE_OFF
    if curve is not None:
        lead = "The line is the capability that the formulas predict for their best fixed stock of each size."
        drawn = curve.gather_every(len(curve) // _CURVE_POINTS + 1)
        x, y = rounded(drawn[spares]), rounded(drawn[_CAPABILITY])
        traces.insert(0, {"type": "scatter", "mode": "lines", "name": "predicted", "x": x, "y": y})
        layout["shapes"] = _goal(optimization)
        on_top = optimization.get("keep_stock") and today and optimization["budget"] is not None
        asked = "today's stock plus the budget" if on_top else "what was asked for"
        lead += f" The dotted line is {asked}." * bool(layout["shapes"])
    notes = [] if has_purchases(stored.summary) else stored.notes  # or else they are in "About the plan"
    chart = Chart(traces, layout, height=380)
    return Section("Capability against spares", lead + _intervals(stored), [chart], notes=notes)


def sweep_trade_off(stored: StoredResults) -> Section | None:
    if len(stored.results) == 1:
        return None
    spares, key = _spares(stored), _varied_key(stored)
    traces = [
        _points(stored.money, line, spares, _CAPABILITY, name, i)
        for i, (name, line) in enumerate(_lines(stored))
    ]
    chart = Chart(traces, _plane(stored), height=420)
    lead = _TRADE_OFF + f" A line joins the values of {key}." * bool(key) + _intervals(stored)
    return Section("Capability against spares", lead, [chart])


def sweep_responses(stored: StoredResults) -> Section | None:
    if not (key := _varied_key(stored)):
        return None
    values = stored.summary["over"][key]
    numeric = all(type(value) in (int, float) for value in values)
    places = {value: value if numeric else i for i, value in enumerate(values)}
    ticks = {} if numeric else {"tickvals": list(places.values()), "ticktext": [text(v) for v in places]}
    charts, paid = [], stored.money.costed and bool(display.cost_contents(stored.money, stored.results))
    for name in (_CAPABILITY, _spares(stored), *["cost"] * paid):
        traces = []
        for i, (label, line) in enumerate(_lines(stored)):
            x = [entry and places.get(entry[1]["values"].get(key)) for entry in line]
            if any(place is not None for place in x):
                traces.append(
                    _points(stored.money, line, name, name, label, i)
                    | {"x": x, "error_x": {"visible": False}}
                )
        y_axis = share_axis("") if name == _CAPABILITY else _amount_axis(stored, name, "")
        layout = {"xaxis": axis(text(key), **ticks), "yaxis": y_axis, "showlegend": True}
        covered = f" over {display.period(stored.money)}" * (name == "cost")
        charts.append(Chart(traces, layout, display.LABELS[name].capitalize() + covered))
    alike = "Points with the same seed" if len(stored.summary["over"].get("seed", ())) > 1 else "All points"
    return Section(f"What {key} does", f"{alike} met the same random numbers.{_intervals(stored)}", charts)


def grounding_parts(stored: StoredResults) -> Section | None:
    every = pl.concat(run.parts for run in stored.runs)
    ranked = (
        every.group_by("part")
        .agg(pl.col("downtime").max())
        .sort("downtime", "part", descending=[True, False])
    )
    grounding = ranked.filter(pl.col("downtime") > 0)["part"]
    if not (worst := grounding[:_WORST_PARTS].to_list()):
        return None

    def of_worst(column: str) -> dict[str, list[float]]:
        found = {run.label: dict(run.parts.select("part", column).rows()) for run in stored.runs}
        return {label: [values[part] for part in worst] for label, values in found.items()}

    form = partial(display.share, decimals=2 if ranked["downtime"][0] >= 0.005 else 3)
    rows = [stored.runs[0].parts.filter(part=part).row(0, named=True) for part in worst]
    draw = partial(bars, worst, captions={r["part"]: r["description"] for r in rows if r.get("description")})
    charts = [
        draw(of_worst("downtime"), share_axis("share of the fleet's time"), form, "Downtime"),
        draw(of_worst("spares_owned"), axis("parts"), display.number, "Spares owned"),
    ]
    key = display.parts_table(rows, {})  # a bar's label has no room for the vendor
    lead = "The time that end nodes stand for want of each part. One that lacks two parts counts for both."
    if fields_given(stored.scenario) & {"fit_time", "planned_fit_time"}:
        lead += " It includes the time to fit the part, which more spares cannot shorten."
    if stored.network.assemblies:
        lead += (
            " A part that lies in another has no bar: the time that it costs counts under the outermost one."
        )
    lead += f" These are the worst {len(worst)} of {len(ranked):,}." * (len(grounding) > len(worst))
    return Section("The parts that ground the fleet", lead, charts, tables=[key] * ("vendor" in key.rows[0]))


def messages(stored: StoredResults) -> Section | None:
    counts = {run.label: run.figures["messages"] for run in stored.runs}
    if not any(any(sent.values()) for sent in counts.values()):
        return None
    every = stored.runs[0].figures["messages"]
    kinds = [k for k in every if k != "returned_parts" or any(sent[k] for sent in counts.values())]
    runs = stored.summary["replications"]
    series = {label: [sent[kind] / runs for kind in kinds] for label, sent in counts.items()}
    chart = bars([kind.replace("_", " ") for kind in kinds], series, axis("in one run"), display.number)
    lead = (
        f"What sites sent each other over {display.period(stored.money)}. An order counts once, however many "
        "parts it asks for. Signals are what a controller adds to the parts and the orders."
    )
    return Section("Messages by kind", lead, [chart])


def _varied_key(stored: StoredResults) -> str:
    """A sweep's first key that has several values, if any has."""
    return next((key for key, values in stored.summary["over"].items() if len(values) > 1), "")


def _lines(stored: StoredResults) -> list[tuple[str, Line]]:
    """A sweep's points, joined along one key. If the lines are many, those of a law share a name."""
    first, lines = _varied_key(stored), defaultdict(list)
    for point in stored.summary["points"]:
        others = {key: value for key, value in point["values"].items() if key != first}
        lines[point["law"], display.point_name(point["law"], others)].append(
            (display.point_name(point["law"], point["values"]), point)
        )
    named: dict[str, list[Any]] = defaultdict(list)
    for (law, name), line in lines.items():
        named[name if len(lines) <= len(COLOURS) else law] += [*line, None]
    return list(named.items())


def _points(money: Money, line: Line, x: str, y: str, name: str, number: int, size: int = 7) -> Trace:
    def described(label: str, result: Plain) -> str:
        shown = (
            f"{display.LABELS[n]} {display.figure(n, result[n], unit=money.unit(n))}"
            for n in dict.fromkeys((y, x))
        )
        return "<br>".join([wrapped(label), *(text(words, 100) for words in shown)])

    trace: Trace = {
        "type": "scatter",
        "mode": "lines+markers" if len(line) > 2 else "markers",
        "name": text(name, 60),
        "hovertext": [entry and described(*entry) for entry in line],
        "hoverinfo": "text",
        "line": {"color": colour(number), "width": 1.5},
        "marker": {"color": colour(number), "size": size},
    }
    for letter, figure in (("x", x), ("y", y)):
        estimates: list[Plain] = [
            entry[1][figure] if entry else {"mean": None, "high": None} for entry in line
        ]
        above = [None if e["high"] is None else e["high"] - e["mean"] for e in estimates]
        below = [None if e["high"] is None else e["mean"] - e["low"] for e in estimates]
        trace[letter] = [estimate["mean"] for estimate in estimates]
        trace[f"error_{letter}"] = {"array": rounded(above), "arrayminus": rounded(below), **_ERROR_BAR}
    return trace


def _plane(stored: StoredResults) -> dict[str, Any]:
    x_axis = _amount_axis(stored, _spares(stored), display.LABELS[_spares(stored)])
    return {"xaxis": x_axis, "yaxis": share_axis("mission capability"), "showlegend": True}


def _amount_axis(stored: StoredResults, name: str, title: str) -> dict[str, Any]:
    title = ", ".join(filter(None, [title, text(stored.money.unit(name))]))
    means = [result[name]["mean"] for result in stored.results]
    wide = 0 < min(means) * _WIDE_RANGE < max(means)
    return axis(title, type="log", dtick="D2", minorloglabels="complete") if wide else axis(title)


def _goal(optimization: Plain) -> list[dict[str, Any]]:
    dotted = {"type": "line", "line": {"color": GREY, "width": 1, "dash": "dot"}}
    goals = {key: optimization.get(key) for key in ("target", "budget")}
    if goals["budget"] is not None and optimization.get("keep_stock") and optimization["today"]:
        goals["budget"] += optimization["today"]["spares_value"]  # the budget is new money
    return [
        dotted | {f"{at}0": goal, f"{at}1": goal, f"{across}ref": "paper", f"{across}0": 0, f"{across}1": 1}
        for key, at, across in (("target", "y", "x"), ("budget", "x", "y"))
        if (goal := goals[key]) is not None
    ]


def _spares(stored: StoredResults) -> str:
    return "spares_value" if stored.money.priced else "spares_owned"


def _intervals(stored: StoredResults) -> str:
    return _INTERVALS if stored.summary["replications"] > 1 else ""
