"""Whole runs as points with their intervals, for comparisons, plans and sweeps."""

from collections.abc import Sequence
from typing import Any

from rotable.analysis import display
from rotable.analysis.display import Plain
from rotable.analysis.money import Money
from rotable.analysis.report.charts.elements import (
    Trace,
    axis,
    colour,
    rounded,
    share_axis,
    text,
    translucent,
    wrapped,
)
from rotable.analysis.report.stored_results import StoredResults

CAPABILITY = "mission_capability"
TRADE_OFF = "Higher is more capable, and further to the left takes less in spares."
_WIDE_RANGE = 20  # from the least value to the greatest, past which an axis is logarithmic
_LONGEST_NAME = 200  # that of a line in a sweep must reach its last key
_ERROR_BAR = {"symmetric": False, "thickness": 1, "width": 3}

#: Some results that a line joins, each with its label.
Line = Sequence[tuple[str, Plain]]


def points(money: Money, line: Line, x: str, y: str, name: str, number: int, size: int = 7) -> Trace:
    def described(label: str, result: Plain) -> str:
        shown = (
            f"{display.LABELS[n]} {display.figure(n, result[n], unit=money.unit(n))}"
            for n in dict.fromkeys((y, x))
        )
        return "<br>".join([wrapped(label), *(text(words, 100) for words in shown)])

    trace: Trace = {
        "type": "scatter",
        "mode": "lines+markers" if len(line) > 1 else "markers",
        "name": text(name, _LONGEST_NAME),
        "hovertext": [described(*entry) for entry in line],
        "hoverinfo": "text",
        "line": {"color": colour(number), "width": 1.5},
        "marker": {"color": colour(number), "size": size},
    }
    bar = _ERROR_BAR | {"color": translucent(colour(number), 0.4)}  # so that no bar passes for a line
    for letter, figure in (("x", x), ("y", y)):
        estimates = [result[figure] for _, result in line]
        above = [None if e["high"] is None else e["high"] - e["mean"] for e in estimates]
        below = [None if e["high"] is None else e["mean"] - e["low"] for e in estimates]
        trace[letter] = [estimate["mean"] for estimate in estimates]
        trace[f"error_{letter}"] = {"array": rounded(above), "arrayminus": rounded(below), **bar}
    return trace


def plane(stored: StoredResults) -> dict[str, Any]:
    x_axis = amount_axis(stored, spares_figure(stored), display.LABELS[spares_figure(stored)])
    return {"xaxis": x_axis, "yaxis": share_axis("mission capability"), "showlegend": True}


def amount_axis(stored: StoredResults, name: str, title: str) -> dict[str, Any]:
    title = ", ".join(filter(None, [title, text(stored.money.unit(name))]))
    means = [result[name]["mean"] for result in stored.results]
    wide = 0 < min(means) * _WIDE_RANGE < max(means)
    return axis(title, type="log", dtick="D2", minorloglabels="complete") if wide else axis(title)


def spares_figure(stored: StoredResults) -> str:
    return "spares_value" if stored.money.priced else "spares_owned"


def on_intervals(stored: StoredResults) -> str:
    return " Bars are 95% intervals." if stored.summary["replications"] > 1 else ""
