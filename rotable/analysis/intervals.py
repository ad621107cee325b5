"""Means and ratios over replications, with their intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rotable.array_types import Floats

_SHARES = ("mission_capability", "requirement_met", "fill_rate", "shop_use")


@dataclass(frozen=True)
class Estimate:
    """A figure's mean over the replications, and its 95% interval by Student's t.

    The mean of a ratio, such as the fill rate, is the ratio of its sums over all replications. The interval
    stops at the ends of the figure's range, so it may reach further on one side than on the other.

    Attributes:
        mean: None if the figure has no meaning, as a fill rate has none without requests.
        low: The interval's lower end; None with fewer than two values.
        high: Its upper end, likewise.
        runs: The value in each replication.
    """

    mean: float | None
    low: float | None
    high: float | None
    runs: tuple[float | None, ...] = field(repr=False)  # there may be thousands

    @classmethod
    def of(cls, runs: ArrayLike) -> "Estimate":
        """The estimate from each replication's value in `runs`. NaN stands for none."""
        return Sample(np.asarray(runs, float)).estimate()

    def to_dict(self) -> dict[str, Any]:
        """The four attributes as plain data, as `--json` prints them."""
        return {"mean": self.mean, "low": self.low, "high": self.high, "runs": list(self.runs)}


@dataclass(frozen=True)
class Sample:
    """What the replications found for one figure.

    A ratio is estimated as the sum of its numerators over the sum of its denominators: a mean of the runs'
    own ratios would give a run with one failure the weight of a run with ten. Its interval is by the delta
    method. Any other figure is the same with denominators of 1, which gives the mean and Student's interval.
    """

    runs: Floats  # NaN where the figure has no meaning
    ratio: tuple[Floats, Floats] | None = None  # each run's numerator and denominator
    bounds: tuple[float, float] = (-math.inf, math.inf)

    @classmethod
    def of(cls, figure: str, runs: ArrayLike, ratio: Sequence[ArrayLike] | None = None) -> "Sample":
        values = np.asarray(runs, float)
        # A run itself can pass a bound: a short fleet owns under no spares, and a cut overfills a shop.
        low = -math.inf if (values < 0).any() else 0.0
        high = 1.0 if figure in _SHARES and not (values > 1).any() else math.inf
        terms = None if ratio is None else (np.asarray(ratio[0], float), np.asarray(ratio[1], float))
        return cls(values, terms, (low, high))

    def estimate(self) -> Estimate:
        mean, errors = self._linearised()
        return _estimate(mean, errors, self.runs, self._known.sum(), self.bounds)

    def less(self, other: "Sample") -> Estimate:
        """The difference from a sample whose runs met the same luck, one for one."""
        (ours, our_errors), (theirs, their_errors) = self._linearised(), other._linearised()
        bounds = self.bounds[0] - other.bounds[1], self.bounds[1] - other.bounds[0]
        known = min(self._known.sum(), other._known.sum())
        return _estimate(ours - theirs, our_errors - their_errors, self.runs - other.runs, known, bounds)

    @property
    def _known(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.runs)

    def _linearised(self) -> tuple[float, Floats]:
        """The estimate, and each run's share of its error. The shares add up to 0."""
        tops, bottoms = self.ratio or (np.where(self._known, self.runs, 0), self._known.astype(float))
        total = math.fsum(bottoms)
        if not total:
            return math.nan, np.zeros(len(tops))
        mean = math.fsum(tops) / total
        return mean, (tops - mean * bottoms) / total


def _estimate(mean: float, errors: Floats, runs: Floats, known: int, bounds: tuple[float, float]) -> Estimate:
    if math.isnan(mean) or known < 2:
        return Estimate(None if math.isnan(mean) else mean, None, None, nulled(runs))
    from scipy.special import stdtrit

    half = float(stdtrit(known - 1, 0.975)) * math.sqrt(math.fsum(errors**2) * known / (known - 1))
    low, high = max(mean - half, min(mean, bounds[0])), min(mean + half, max(mean, bounds[1]))
    return Estimate(mean, low, high, nulled(runs))


def nulled(runs: ArrayLike) -> tuple[float | None, ...]:
    """With None for NaN, which JSON lacks."""
    return tuple(None if math.isnan(value) else value for value in np.asarray(runs, float).tolist())
