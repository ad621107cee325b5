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
    batch: Floats
    reach: Floats  # about how many parts it takes for the tail to fade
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
        return cls(
            stretch=stretch,
            shift=shift,
            lowest=np.ceil(-shift / stretch),
            highest=np.minimum(np.floor(far), _RUNGS - 1),
            batch=batch,
            reach=1 + sd / 2,
            scale=stretch * shrunk_mean / listed,
            start=(row * _COLUMNS + column.astype(np.int64)) * _RUNGS,
            between=place - row,
        )

    def level(self, rung: Floats) -> Floats:
        return self.shift + self.stretch * rung

    def backorders(self, rung: Floats) -> Floats:
        """Their mean."""
        unbatched = self._unbatched(rung)
        return unbatched / self._cover(unbatched / 2) if (self.batch > 1).any() else unbatched

    def variance(self, rung: Floats) -> Floats:
        """That of the backorders. Below rung 0 they only shift."""
        variance, unbatched = self.stretch * self._look_up(_tables()[1], rung), self._unbatched(rung)
        square = (variance + unbatched * unbatched) / self._cover(unbatched / 3)
        return np.where(self.batch > 1, np.maximum(square - np.square(self.backorders(rung)), 0), variance)

    def _unbatched(self, rung: Floats) -> Floats:
        return self._look_up(_tables()[0], rung) - self.stretch * np.minimum(rung, 0)

    def _cover(self, depth: Floats) -> Floats:
        """How many times smaller the rest of a batch makes a figure, since the position is even over it.

        Over the levels above one that leaves b backorders, they add up to b * b / 2, and their squares to
        b * b * b / 3. So the figure lasts for a `depth` of b / 2 or b / 3 levels, and then for the tail.
        """
        return np.sqrt(1 + (self.batch * self.batch - 1) / np.square(self.reach + depth))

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
