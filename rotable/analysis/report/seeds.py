"""Points of a sweep that differ only in their seed are more runs of one choice, and are weighed as one."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import Any

import numpy as np

from rotable.analysis import display
from rotable.analysis.display import Plain
from rotable.analysis.intervals import Sample


def pooled(points: Sequence[Plain]) -> list[Plain]:
    """A point for each choice, with the runs of all its seeds. They stay paired, seed by seed."""
    choices = defaultdict(list)
    for point in points:
        values = {key: value for key, value in point["values"].items() if key != "seed"}
        choices[point["law"], repr(values)].append({**point, "values": values})
    return [_as_one(alike) for alike in choices.values()]


def _as_one(points: Sequence[Plain]) -> Plain:
    first = points[0]
    joined: dict[str, Any] = {"law": first["law"], "values": first["values"]}
    for name in display.LABELS.keys() & first.keys():
        runs = np.array([run for point in points for run in point[name]["runs"]], float)
        joined[name] = Sample.of(name, runs).estimate().to_dict()
    gains = [point.get("gained_value") for point in points]
    return joined | {"gained_value": None if None in gains else fmean(gain or 0.0 for gain in gains)}
