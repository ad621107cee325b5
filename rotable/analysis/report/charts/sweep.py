"""The charts of a sweep. A line runs along one key, and its look tells the law and the other keys."""

from collections import defaultdict
from typing import Any

from rotable.analysis import display
from rotable.analysis.display import Plain
from rotable.analysis.report.charts.elements import COLOURS, Chart, Section, Trace, axis, share_axis, text
from rotable.analysis.report.charts.estimates import (
    CAPABILITY,
    TRADE_OFF,
    Line,
    amount_axis,
    on_intervals,
    plane,
    points,
    spares_figure,
)
from rotable.analysis.report.stored_results import StoredResults

_DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "star", "triangle-down")
_MOST_LINES = 40  # in a chart; of more, it shows those of one value of a key at a time
_LEGEND_ROW, _MOST_LEGEND_ROWS = 19, 16
_MOST_DRAWN = 8000  # points in all the charts of the keys, each with its words; the first key is always drawn

#: What the points of a line have in common: the law, and the value of each other key.
_Fixed = tuple[tuple[str, Any], ...]
_LAW = ""


def trade_off(stored: StoredResults) -> Section | None:
    if len(stored.results) == 1:
        return None
    key = next(iter(_varied_keys(stored)), "")
    lines = _Lines(stored, key)
    chart = Chart(
        lines.traces(spares_figure(stored), CAPABILITY), plane(stored), height=420 + lines.legend // 2
    )
    lead = TRADE_OFF + f" A line joins the values of {key}." * bool(key) + on_intervals(stored)
    return Section("Capability against spares", lead, [chart], lines.pickers)


def responses(stored: StoredResults) -> dict[str, Section]:
    """For each key that has several values, what it does."""
    keys = _varied_keys(stored)
    keys = keys[:1] + [key for key in keys[1:] if key != "seed"]
    most = max(1, _MOST_DRAWN // (3 * len(stored.results)))
    return {key: _response(stored, key) for key in keys[:most]}


def _response(stored: StoredResults, key: str) -> Section:
    values, lines = stored.summary["over"][key], _Lines(stored, key)
    numeric = all(type(value) in (int, float) for value in values)
    places = {value: value if numeric else i for i, value in enumerate(values)}
    ticks = {} if numeric else {"tickvals": list(places.values()), "ticktext": [text(v) for v in places]}
    charts, paid = [], stored.money.costed and bool(display.cost_contents(stored.money, stored.results))
    for name in (CAPABILITY, spares_figure(stored), *["cost"] * paid):
        traces = [
            trace | {"x": [places[point["values"][key]] for _, point in line], "error_x": {"visible": False}}
            for trace, line in zip(lines.traces(name, name), lines.points.values(), strict=True)
            if key in line[0][1]["values"]  # a law may have no such argument
        ]
        y_axis = share_axis("") if name == CAPABILITY else amount_axis(stored, name, "")
        layout = {"xaxis": axis(text(key), **ticks), "yaxis": y_axis, "showlegend": True}
        covered = f" over {display.period(stored.money)}" * (name == "cost")
        charts.append(Chart(traces, layout, display.LABELS[name].capitalize() + covered, 320 + lines.legend))
    alike = "Points with the same seed" if len(stored.summary["over"].get("seed", ())) > 1 else "All points"
    lead = f"{alike} met the same random numbers.{on_intervals(stored)}"
    return Section(f"What {key} does", lead, charts, lines.pickers)


def _varied_keys(stored: StoredResults) -> list[str]:
    return [key for key, values in stored.summary["over"].items() if len(values) > 1]


class _Lines:
    """No two that show together look alike. Few lines have a colour each. Of more, the colour follows the
    first thing that tells them apart, and the dashes and markers follow the rest.
    """

    def __init__(self, stored: StoredResults, along: str) -> None:
        self._money = stored.money
        found: dict[_Fixed, list[tuple[str, Plain]]] = defaultdict(list)
        for point in stored.results:
            others = ((key, value) for key, value in point["values"].items() if key != along)
            found[((_LAW, point["law"]), *others)].append(
                (display.point_name(point["law"], point["values"]), point)
            )
        self.points: dict[_Fixed, Line] = dict(found)
        keys = dict.fromkeys(key for fixed in found for key, _ in fixed)
        values = {key: list(dict.fromkeys(dict(fixed).get(key) for fixed in found)) for key in keys}
        self._told = {key: each for key, each in values.items() if len(each) > 1}
        self._picked: dict[str, list[Any]] = {}
        shown = len(found)
        while shown > _MOST_LINES and self._told:
            key, each = self._told.popitem()
            self._picked[key], shown = each, shown // len(each)
        #: The pixels that the legend takes in a narrow chart. A longer one scrolls.
        self.legend = _LEGEND_ROW * min(shown - 1, _MOST_LEGEND_ROWS)

    @property
    def pickers(self) -> dict[str, list[str]]:
        return {key or "law": [str(value) for value in values] for key, values in self._picked.items()}

    def traces(self, x: str, y: str) -> list[Trace]:
        traces = []
        firsts: dict[Any, int] = {}
        rests: dict[tuple[Any, ...], int] = {}
        for number, (fixed, line) in enumerate(self.points.items()):
            values = dict(fixed)
            colour, dash = number, 0
            if len(self.points) > len(COLOURS):
                first, *rest = [values.get(key) for key in self._told] or [None]
                colour, dash = (
                    firsts.setdefault(first, len(firsts)),
                    rests.setdefault(tuple(rest), len(rests)),
                )
            name = display.point_name(values[_LAW], dict(fixed[1:]))
            trace = points(self._money, line, x, y, name, colour)
            lap = colour // len(COLOURS)  # once the colours come round again, the markers differ
            trace["line"]["dash"] = _DASHES[dash % len(_DASHES)]
            trace["marker"]["symbol"] = _SYMBOLS[(dash + lap) % len(_SYMBOLS)]
            picks = {key or "law": each.index(values.get(key)) for key, each in self._picked.items()}
            traces.append(trace | ({"meta": picks} if picks else {}))
        return traces
