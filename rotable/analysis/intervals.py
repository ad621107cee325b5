"""Means over replications, with their intervals."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Estimate:
    """A figure's mean over the replications, and its 95% interval by Student's t.

    Attributes:
        mean: None if the figure has no meaning, as a fill rate has none without requests.
        low: The interval's lower end; None with fewer than two values.
        high: Its upper end, likewise.
        runs: The value in each replication.
    """

    mean: float | None
    low: float | None
    high: float | None
    runs: tuple[float | None, ...]

    @classmethod
    def of(cls, runs: ArrayLike) -> "Estimate":
        """The estimate from each replication's value in `runs`. NaN stands for none."""
        listed = nulled(runs)
        known = [value for value in listed if value is not None]
        if len(known) < 2:
            return cls(known[0] if known else None, None, None, listed)
        from scipy.special import stdtrit

        mean = math.fsum(known) / len(known)
        variance = math.fsum((value - mean) ** 2 for value in known) / (len(known) - 1)
        half = float(stdtrit(len(known) - 1, 0.975)) * math.sqrt(variance / len(known))
        return cls(mean, mean - half, mean + half, listed)

    def to_dict(self) -> dict[str, Any]:
        """The four attributes as plain data, as `--json` prints them."""
        return {"mean": self.mean, "low": self.low, "high": self.high, "runs": list(self.runs)}


def nulled(runs: ArrayLike) -> tuple[float | None, ...]:
    """With None for NaN, which JSON lacks."""
    return tuple(None if math.isnan(value) else value for value in np.asarray(runs, float).tolist())
