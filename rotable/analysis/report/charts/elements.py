"""What a report is made of: sections of charts, in Plotly's plain JSON."""

import html
import math
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rotable.analysis.display import Table, clipped

Trace = dict[str, Any]

# Okabe and Ito's colours, which the colour-blind can tell apart, with a darker yellow.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8c7a00", "#7d8590")
GREY = "#6a737d"
_LONGEST_LABEL = 40

_AXIS = {
    **{"gridcolor": "#edf0f3", "zerolinecolor": "#c5ccd3"},
    **{"automargin": True, "separatethousands": True, "title": {"standoff": 8}},
}
#: Plotly's template, for the page and for Python. The page puts its own colours in, for a dark screen.
STYLE = {
    "font": {"family": 'system-ui, "Segoe UI", Roboto, sans-serif', "size": 12, "color": "#1f2933"},
    "colorway": COLOURS,
    "margin": {"l": 10, "r": 12, "t": 22, "b": 10},
    "xaxis": _AXIS,
    "yaxis": _AXIS | {"hoverformat": ",.4~r", "ticklabelstandoff": 4},
    "legend": {"orientation": "h", "x": 0, "y": 1.06, "yanchor": "bottom", "tracegroupgap": 0},
    "hovermode": "closest",
    "hoverlabel": {"namelength": -1},
}


@dataclass(frozen=True)
class Chart:
    """A trace whose `meta` names some of the section's pickers shows only for those choices."""

    traces: Sequence[Trace]
    layout: Mapping[str, Any]
    title: str = ""
    height: int = 320
    least_width: int = 0


@dataclass(frozen=True)
class Section:
    title: str
    lead: str
    charts: Sequence[Chart]
    pickers: Mapping[str, Sequence[str]] = field(default_factory=dict)
    notes: Sequence[str] = ()
    tables: Sequence[Table] = ()


def text(words: object, most: int = _LONGEST_LABEL) -> str:
    """Users' text for a chart. Plotly reads some tags in every label."""
    return html.escape(clipped(str(words), most), quote=False)


def wrapped(words: str) -> str:
    return "<br>".join(text(line) for line in textwrap.wrap(words, _LONGEST_LABEL))


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def translucent(hex_colour: str, opacity: float = 0.18) -> str:
    red, green, blue = bytes.fromhex(hex_colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def rounded(values: Iterable[float | None]) -> list[float | None]:
    """Five digits are more than a chart can show, and keep the page small."""
    return [None if value is None or math.isnan(value) else float(f"{value:.5g}") for value in values]


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    return {"title": {"text": title}, **more}


def share_axis(title: str, **more: Any) -> dict[str, Any]:
    return axis(title, tickformat=".2~%", hoverformat=".2%", **more)


def bars(
    names: Sequence[str],
    series: Mapping[str, Sequence[float]],
    x_axis: Mapping[str, Any],
    form: Callable[[float], str],
    title: str = "",
    least: float = 0,
    captions: Mapping[str, str] | None = None,
) -> Chart:
    """A row of bars for each name, with one bar for each of the series. The axis reaches `least` or more.

    A name's caption stands under it.
    """
    places = list(range(len(names)))  # names that are cut short may come out alike
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": text(label),
            "x": list(values),
            "y": places,
            "text": [form(value) for value in values],
            "textposition": "outside",
            "cliponaxis": False,
            "hoverinfo": "skip",
            "marker": {"color": colour(i)},
        }
        for i, (label, values) in enumerate(series.items())
    ]
    lines = ((name, (captions or {}).get(name)) for name in names)
    ticks = ["<br>".join(text(line, 24) for line in both if line) for both in lines]
    y_axis = {"tickvals": places, "ticktext": ticks, "autorange": "reversed"}
    every = [value for values in series.values() for value in values]
    lowest, highest = min(0, *every), max(least, *every)
    layout = {
        "xaxis": {**x_axis, "range": [1.3 * lowest, 1.05 * highest if highest or lowest else 1]},
        "margin": {"r": 64},  # for the longest bar's label
        "yaxis": y_axis | {"showgrid": False},
        "showlegend": len(series) > 1,
        "bargap": 0.3,
    }
    return Chart(traces, layout, title, 90 + len(names) * (12 + 18 * len(series) + 6 * bool(captions)))
