"""The backorders that a level leaves, when the parts under way follow a negative binomial distribution.

They are looked up in one table, by mean, by variance and by *rung*. For a short pipeline a rung is a level. A
long or lumpy one is shrunk to fit the table, and its rungs are then several parts apart.
"""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np

from rotable.agents.laws.learned.columns import Columns
from rotable.agents.laws.learned.octaves import from_octaves, octaves, within
from rotable.array_types import Floats, Ints

_MEANS, _MEAN_STEPS = (-14, 6), 8  # the table's means, in octaves, and its rows to an octave
_EXCESSES, _EXCESS_STEPS = (-12, 2), 4  # likewise for the variance over the mean, less 1
_GREATEST_SD, _GREATEST_RATIO = 8, 4  # of what is in the table: the standard deviation; variance over mean
_RUNGS = 128  # these reach 8 standard deviations past the greatest mean
_COLUMNS = (_EXCESSES[1] - _EXCESSES[0]) * _EXCESS_STEPS + 1


@dataclass(frozen=True)
class Pipelines(Columns):
    """An element for each pipeline. Arrays of rungs may have a further axis in front."""

    stretch: Floats  # the parts from one rung to the next
    shift: Floats  # the level at rung 0
    lowest: Floats  # the rung of the level 0
    highest: Floats  # a rung past which more stock is of no use
    cover: Floats  # how many times rarer the rest of a batch makes a shortage
    scale: Floats  # of the table's figures
    start: Ints  # of the table's row for the mean just below
    between: Floats  # how far the mean lies towards the next row

    @classmethod
    def of(cls, mean: Floats, variance: Floats, batch: Floats) -> Self:
        """`batch` is the site's `order_quantity`."""
        ratio, sd = np.maximum(variance / mean, 1), np.sqrt(variance)
        stretch = np.maximum(np.maximum(ratio / _GREATEST_RATIO, sd / _GREATEST_SD), 1)
        shrunk_ratio = np.maximum(ratio / stretch, 1)
        shrunk_mean = mean * ratio / (stretch * stretch * shrunk_ratio)
        shift = np.maximum(mean - stretch * shrunk_mean, 0)

        listed = within(shrunk_mean, 2.0 ** _MEANS[0], 2.0 ** _MEANS[1])
        place = (octaves(listed) - _MEANS[0]) * _MEAN_STEPS
        row = place.astype(np.int64)
        column = np.maximum(octaves(shrunk_ratio - 1) - _EXCESSES[0], 0) * _EXCESS_STEPS + 0.5
        far = shrunk_mean + 6 * np.sqrt(shrunk_mean * shrunk_ratio) + 3 * shrunk_ratio
        reach = 1 + sd / 2  # about how many parts it takes for the tail to fade
        return cls(
            stretch=stretch,
            shift=shift,
            lowest=np.ceil(-shift / stretch),
            highest=np.minimum(np.floor(far), _RUNGS - 1),
            cover=np.sqrt(1 + (batch * batch - 1) / (reach * reach)),
            scale=stretch * shrunk_mean / listed,
            start=(row * _COLUMNS + column.astype(np.int64)) * _RUNGS,
            between=place - row,
        )

    def level(self, rung: Floats) -> Floats:
        return self.shift + self.stretch * rung

    def backorders(self, rung: Floats) -> Floats:
        """Their mean."""
        return (self._look_up(_tables()[0], rung) - self.stretch * np.minimum(rung, 0)) / self.cover

    def variance(self, rung: Floats) -> Floats:
        """That of the backorders. Below rung 0 they only shift."""
        return self.stretch * self._look_up(_tables()[1], rung) / self.cover

    def _look_up(self, table: Floats, rung: Floats) -> Floats:
        at = self.start + np.maximum(rung, 0).astype(np.int64)
        below, above = table.take(at), table[_COLUMNS * _RUNGS :].take(at)
        return self.scale * from_octaves(below + self.between * (above - below))


@cache
def _tables() -> tuple[Floats, Floats]:
    """The octaves of the backorders' mean, and of their variance."""
    means = from_octaves(np.arange(_MEANS[0] * _MEAN_STEPS, _MEANS[1] * _MEAN_STEPS + 2) / _MEAN_STEPS)
    excess = from_octaves(_EXCESSES[0] + np.arange(_COLUMNS) / _EXCESS_STEPS)[:, None]
    counts = np.arange(_RUNGS)
    growth, divisor = counts * excess, (counts + 1) * (1 + excess)
    tables = np.empty((2, len(means), _COLUMNS, _RUNGS))
    for row, pipeline in enumerate(means):  # one at a time, which stays in the processor's cache
        chances = np.cumprod((pipeline + growth) / divisor, axis=1) + 1e-100  # of 1, 2, ..., against none
        short = _tails(chances)
        mean = _tails(short / (1 + short[:, :1]))
        tables[0, row], tables[1, row] = octaves(mean), octaves(2 * _tails(mean) - mean - mean * mean)
    return tables[0].ravel(), tables[1].ravel()


def _tails(values: Floats) -> Floats:
    """Each row's sums from each place to its end."""
    return np.cumsum(values[:, ::-1], axis=1)[:, ::-1]
