"""How much stock a pipeline needs, by table look-up and plain arithmetic, so that every bit is repeatable.

A pipeline is read as a stretched and shifted Poisson count that has the first three moments of the binomial,
Poisson or negative binomial with its mean and variance. *Odds* are those of covering demand against running
short: where a backorder costs w times a spare, the best stock has the odds w - 1.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from rotable.array_types import Floats

_ONE, _OCTAVE = 1023 << 52, 1 << 52  # in the bits of a float
_FINENESS = 8  # rows or columns to an octave
_MEANS, _ODDS = (-20, 6), (-8, 26)  # the tables' reach, in octaves
_COUNTS = 140  # enough for the greatest mean at the longest odds


def octaves(values: Floats) -> Floats:
    """The base-2 logarithm, straight between powers of two, read from the bits of positive floats."""
    return (values.view(np.int64) - _ONE) / _OCTAVE


def from_octaves(values: Floats) -> Floats:
    """The inverse of `octaves`."""
    return ((values * _OCTAVE).astype(np.int64) + _ONE).view(float)


@dataclass(frozen=True)
class _Tables:
    """By mean and odds, flattened."""

    safety: Floats  # the level less the mean
    backorders: Floats
    relief: Floats


class Pipeline:
    """Parts in repair or due in, with a given mean, and a given ratio of variance to mean."""

    def __init__(self, mean: Floats, dispersion: Floats) -> None:
        skew = np.maximum(2 * dispersion - 1, 0.25)
        count = _within(mean * dispersion / (skew * skew), _MEANS)
        self._mean = mean
        self._stretch = np.sqrt(np.maximum(mean * dispersion / count, 1 / 16))
        self._row = _place(count, _MEANS) * len(_grid(_ODDS))

    def level(self, odds: Floats) -> Floats:
        """The least stock that has these odds."""
        safety = _tables().safety[self._row + _place(odds, _ODDS)]
        return np.maximum(np.ceil(self._mean + self._stretch * (safety + 0.5) - 0.5), 0)

    def outlook(self, odds: Floats) -> tuple[Floats, Floats]:
        """The expected backorders at about these odds, and the stock that one part less under way would save.

        Both are smoothed over the steps that whole parts make, so that a feedback loop can settle on them.
        """
        at = self._row + _place(odds, _ODDS)
        return np.minimum(self._stretch * _tables().backorders[at], self._mean), _tables().relief[at]


def _grid(reach: tuple[int, int]) -> Floats:
    return np.arange(reach[0] * _FINENESS, reach[1] * _FINENESS + 1) / _FINENESS


def _place(values: Floats, reach: tuple[int, int]) -> np.ndarray:
    """The nearest point of the grid."""
    step, bits = _OCTAVE // _FINENESS, _within(values, reach).view(np.int64)
    return (bits - (_ONE + reach[0] * _OCTAVE - step // 2)) // step


def _within(values: Floats, reach: tuple[int, int]) -> Floats:
    return np.minimum(np.maximum(values, 2.0 ** reach[0]), 2.0 ** reach[1])


@cache
def _tables() -> _Tables:
    means, wanted = from_octaves(_grid(_MEANS))[:, None], _grid(_ODDS)
    chance = np.cumprod(np.hstack([np.ones_like(means), means / np.arange(1, _COUNTS)]), axis=1) + 1e-200
    at_most, at_least = np.cumsum(chance, axis=1), np.cumsum(chance[:, ::-1], axis=1)[:, ::-1]
    odds = octaves(at_most[:, :-1] / at_least[:, 1:])
    at_least = at_least / at_least[:, :1]
    backorders = np.cumsum(at_least[:, :0:-1], axis=1)[:, ::-1]

    rows, level = np.arange(len(means))[:, None], np.array([np.searchsorted(row, wanted) for row in odds])
    above = odds[rows, level]
    below = np.where(level > 0, odds[rows, level - 1], 2 * above - odds[rows, 1])
    return _Tables(
        safety=(level - (above - wanted) / (above - below) - means).ravel(),
        backorders=_smoothed(backorders[rows, level]).ravel(),
        relief=_smoothed(at_least[rows, level] * (1 + from_octaves(wanted))).ravel(),
    )


def _smoothed(table: Floats, reach: int = 4) -> Floats:
    padded = np.pad(table, ((0, 0), (reach, reach)), "edge")
    shifted = [padded[:, at : at + table.shape[1]] for at in range(2 * reach + 1)]
    return sum(shifted[1:], shifted[0]) / len(shifted)
