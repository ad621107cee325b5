"""The report's sections as Plotly figures, for Python."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from plotly.graph_objects import Figure
from plotly.subplots import make_subplots

from rotable.analysis.report.charts.catalogue import sections_of
from rotable.analysis.report.charts.elements import STYLE, Chart, Section, Trace, text
from rotable.analysis.report.stored_results import StoredResults
from rotable.errors import InputError, did_you_mean

_TITLE_ROOM, _GAP = 90, 90  # pixels above the charts, and between two


class Gallery:
    def __init__(self, stored: StoredResults) -> None:
        self.sections = sections_of(stored)
        keys = [key for key in stored.summary.get("over", ()) if key in self.sections]
        if keys:  # in a sweep, this name stands for the capability against the first key
            first = self.sections[keys[0]]
            self.sections["capability"] = replace(first, charts=first.charts[:1])

    def figure(self, name: str, choices: Mapping[str, str | None]) -> Figure:
        """A section's charts stand one above the other."""
        if name not in self.sections:
            hint = did_you_mean(str(name), self.sections) or f"; it has {', '.join(self.sections) or 'none'}"
            raise InputError(f"this result has no chart {name!r}{hint}")
        section = self.sections[name]
        picked = {key: _pick(name, section, key, choice) for key, choice in choices.items()}
        charts, height = section.charts, sum(chart.height for chart in section.charts)
        figure = make_subplots(
            rows=len(charts),
            subplot_titles=[text(chart.title, 80) for chart in charts],
            row_heights=[chart.height for chart in charts],
            vertical_spacing=_GAP / (height + _GAP * len(charts)),
        )
        for row, chart in enumerate(charts, 1):
            _add(figure, row, chart, [trace for trace in chart.traces if _is_picked(trace, picked)])
        figure.layout.template = {"layout": STYLE}  # an update would blend it with Plotly's own
        return figure.update_layout(
            {
                key: value
                for key, value in charts[0].layout.items()
                if key in ("showlegend", "hovermode", "bargap")
            },
            title={"text": text(section.title, 80), "x": 0, "xref": "paper", "y": 1, "pad": {"t": 14}},
            legend={"y": 1 + 24 / height},
            margin={"t": _TITLE_ROOM, "r": 64},
            height=height + _TITLE_ROOM + _GAP // 2 * (len(charts) - 1),
        )


def _pick(name: str, section: Section, picker: str, choice: str | None) -> int:
    """The place of a choice. That of a law or a part may leave out what follows in brackets."""
    if choice is None:
        return 0
    offered = section.pickers.get(picker, ())
    if not offered:
        raise InputError(f"the chart {name!r} takes no {picker.lower()}")
    for names in (
        offered,
        [each.partition(" (")[0] for each in offered],
        [e.partition("(")[0] for e in offered],
    ):
        if names.count(choice) == 1:
            return names.index(choice)
    raise InputError(f"the chart {name!r} has no {picker.lower()} {choice!r}; it has {', '.join(offered)}")


def _is_picked(trace: Trace, picked: Mapping[str, int]) -> bool:
    """The pickers of a large sweep are not among them, so its figure has all its lines."""
    return all(picked.get(picker, place) == place for picker, place in trace.get("meta", {}).items())


def _add(figure: Figure, row: int, chart: Chart, traces: Sequence[Trace]) -> None:
    for trace in traces:
        group = {"legendgroup": trace.get("legendgroup", trace.get("name"))}
        figure.add_trace(trace | group | ({"showlegend": False} if row > 1 else {}), row, 1)
    figure.update_xaxes(chart.layout["xaxis"], row=row).update_yaxes(chart.layout["yaxis"], row=row)
    for key, add in (("shapes", figure.add_shape), ("annotations", figure.add_annotation)):
        for mark in chart.layout.get(key, ()):
            axes = {f"{letter}ref": f"{letter}{row if row > 1 else ''}" for letter in "xy"}
            add(mark | {ref: own + " domain" * (mark.get(ref) == "paper") for ref, own in axes.items()})
