"""The axis of the charts over time, with the warm-up and the events."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rotable.analysis import display
from rotable.analysis.report.charts.elements import GREY, axis
from rotable.analysis.report.stored_results import StoredResults
from rotable.scenario.distributions import snap
from rotable.scenario.fields import FIELDS, ValueType

MOST_EVENTS = 12  # that are marked
_LONG_RUN = 1500  # days; a longer one is drawn in years
_MOST_BANDS = 20  # for the repeats of one event; more would stripe the chart, so only the first is shaded


@dataclass(frozen=True)
class Event:
    """The rows of `events` that have the same times."""

    at: float
    until: float | None
    every: float | None
    step: int  # the first in which it holds
    rows: int
    text: str


def unit_of(stored: StoredResults) -> tuple[str, int]:
    """Its name, and its length in days."""
    return ("year", 365) if stored.scenario.horizon > _LONG_RUN else ("day", 1)


def time_layout(
    stored: StoredResults, y_axis: Mapping[str, Any], start: float, numbered: bool = False
) -> dict[str, Any]:
    """The axis runs from the day `start` to the horizon."""
    unit, days = unit_of(stored)
    horizon = stored.scenario.horizon
    upright = {"yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    band = upright | {"type": "rect", "line": {"width": 0}}
    shapes = [band | {"x0": 0, "x1": stored.scenario.warmup / days, "fillcolor": "rgba(106,115,125,.12)"}]
    labels = []
    for number, event in enumerate(events_of(stored)[:MOST_EVENTS], 1):
        at, every = event.at, event.every
        mark = {"x0": at / days, "x1": at / days, "line": {"color": GREY, "width": 1, "dash": "dot"}}
        shapes.append(upright | {"type": "line"} | mark)
        if event.until is not None:
            repeats = math.ceil((horizon - at) / every) if every else 1
            for turn in range(max(repeats, 1) if repeats <= _MOST_BANDS else 1):
                later = turn * (every or 0)
                span = {"x0": (at + later) / days, "x1": (event.until + later) / days}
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


def events_of(stored: StoredResults) -> list[Event]:
    """Those that hold in some step, in the order of their starts."""
    found, step = defaultdict(list), stored.scenario.step
    for event in sorted(stored.summary["inputs"]["scenario"]["events"], key=lambda event: event["at"]):
        first = max(1, math.ceil(snap(event["at"] / step)))
        lasts = "until" not in event or "every" in event or first < snap(event["until"] / step)
        if first <= stored.network.steps and lasts:
            named = event.get("site"), stored.described(event.get("part", ""))
            where = ", ".join(filter(None, named)) or "everywhere"
            changed = {k: v for k, v in event.items() if k not in ("at", "until", "every", "site", "part")}
            what = ", ".join(_setting(key, value) for key, value in changed.items())
            found[event["at"], event.get("until"), event.get("every"), first].append(f"{where}: {what}")
    return [
        Event(*times, len(changes), _sentence(stored, *times[:3], changes))
        for times, changes in found.items()
    ]


def event_notes(stored: StoredResults) -> list[str]:
    events = events_of(stored)
    unmarked = sum(event.rows for event in events[MOST_EVENTS:])
    rest = [f"Not marked: {display.counted(unmarked, 'more event')}"] * bool(unmarked)
    return [event.text for event in events[:MOST_EVENTS]] + rest


def _sentence(
    stored: StoredResults, at: float, until: float | None, every: float | None, changes: list[str]
) -> str:
    unit, days = unit_of(stored) if at >= 365 else ("day", 1)  # nobody says "from year 0.0137"
    when = f"From {unit} {display.number(at / days)}"
    when += "" if until is None else f" to {display.number(until / days)}"
    when += f" and again every {display.counted(every, 'day')}" if every else ""
    more = f"; and {len(changes) - 3:,} more" if len(changes) > 3 else ""
    return f"{when}, {'; '.join(changes[:3])}{more}"


def _setting(field: str, value: Any) -> str:
    if isinstance(value, bool):
        return field if value else f"not {field}"
    if isinstance(value, list):
        return f"{field} {' or '.join(value) or 'none'}"
    if isinstance(value, str):
        return f"{field} {value}"
    is_time = FIELDS[field].value_type in (ValueType.DURATION, ValueType.DAYS)
    return f"{field} {display.counted(value, 'day') if is_time else format(value, ',.10g')}"
