"""Counts a history's failures over a period."""

import numpy as np

from rotable.array_types import Floats
from rotable.scenario.model import Scenario


def history_end(scenario: Scenario) -> float:
    """The time of the last record, in days; for a month's total, the end of that month."""
    return max((row.at + row.days for row in scenario.history), default=0.0)


def recorded_failures(scenario: Scenario, start: float, end: float) -> Floats:
    """By part, the failures after `start` and up to `end`. Time 0 belongs to the period that starts there.

    A month that lies partly inside counts by its share.
    """
    index = {part.name: number for number, part in enumerate(scenario.parts)}
    rows = [(index[row.part], row.count, row.at, row.days) for row in scenario.history]
    parts, counts, at, days = np.array(rows, float).reshape(-1, 4).T
    inside = ((at > start) | ((at == 0) & (start == 0))) & (at <= end)
    overlap = np.maximum(np.minimum(at + days, end) - np.maximum(at, start), 0)
    shares = np.where(days > 0, overlap / np.where(days > 0, days, 1), inside)
    return np.bincount(parts.astype(np.int64), counts * shares, len(index)).astype(float)
