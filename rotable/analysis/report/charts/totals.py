"""The charts of whole runs: capability against spares, parts and messages."""

from functools import partial
from typing import Any

import polars as pl

from rotable.analysis import display
from rotable.analysis.display import Plain
from rotable.analysis.intervals import Estimate
from rotable.analysis.money import fields_given
from rotable.analysis.report.charts.elements import (
    GREY,
    Chart,
    Section,
    Trace,
    axis,
    bars,
    rounded,
    share_axis,
)
from rotable.analysis.report.charts.estimates import (
    CAPABILITY,
    TRADE_OFF,
    on_intervals,
    plane,
    points,
    spares_figure,
)
from rotable.analysis.report.stored_plan import has_purchases
from rotable.analysis.report.stored_results import StoredResults

_WORST_PARTS, _CURVE_POINTS = 10, 2000


def trade_off(stored: StoredResults) -> Section | None:
    """For a comparison, or for a plan that comes with the optimizer's curve."""
    spares, curve = spares_figure(stored), stored.tables.get("curve")
    if curve is None and len(stored.runs) == 1:
        return None
    named = {run.label if curve is None else "the plan, simulated": run for run in stored.runs}
    traces = [
        points(
            stored.money, [(name, run.figures)], spares, CAPABILITY, name, i + (curve is not None), size=11
        )
        for i, (name, run) in enumerate(named.items())
    ]
    optimization = stored.summary.get("optimization", {})
    if today := optimization.get("today"):
        figures = {spares: Estimate.of([today[spares]]).to_dict(), CAPABILITY: today["simulated"]}
        name = "today, simulated"
        traces.append(points(stored.money, [(name, figures)], spares, CAPABILITY, name, 2, size=11))
    layout = plane(stored)
    lead = TRADE_OFF
    if curve is not None:
        lead = "The line is the capability that the formulas predict for their best fixed stock of each size."
        traces.insert(0, _curve(curve, spares))
        layout["shapes"] = _goal(optimization)
        on_top = optimization.get("keep_stock") and today and optimization["budget"] is not None
        asked = "today's stock plus the budget" if on_top else "what was asked for"
        lead += f" The dotted line is {asked}." * bool(layout["shapes"])
    notes = [] if has_purchases(stored.summary) else stored.notes  # or else they are in "About the plan"
    chart = Chart(traces, layout, height=380)
    return Section("Capability against spares", lead + on_intervals(stored), [chart], notes=notes)


def bare_curve(stored: StoredResults) -> Section:
    """For a search with no goal, which simulates nothing."""
    spares = "spares_value" if "price" in fields_given(stored.scenario) else "spares_owned"
    layout = {"xaxis": axis(display.LABELS[spares]), "yaxis": share_axis("mission capability")}
    chart = Chart([_curve(stored.tables["curve"], spares)], layout, height=380)
    return Section("Capability against spares", TRADE_OFF, [chart])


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


def _curve(curve: pl.DataFrame, spares: str) -> Trace:
    drawn = curve.gather_every(len(curve) // _CURVE_POINTS + 1)
    x, y = rounded(drawn[spares]), rounded(drawn[CAPABILITY])
    return {"type": "scatter", "mode": "lines", "name": "predicted", "x": x, "y": y}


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
