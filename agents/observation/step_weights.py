"""Turns a filter's weight for a day into its weight for a step."""

from typing import Any

import numpy as np


class StepWeights:
    def __init__(self, step_days: float) -> None:
        self._days = step_days
        self._rates: dict[str, Any] = {}  # the last array that was converted, and its result

    def per_step(self, daily: Any) -> Any:
        if self._days == 1:
            return daily
        if np.ndim(daily) == 0:
            return 1 - (1 - float(daily)) ** self._days
        # Python's power, since numpy's can differ in the last bit with an element's place.
        if self._rates.get("daily") is None or not np.array_equal(self._rates["daily"], daily):
            values, where = np.unique(daily, return_inverse=True)
            self._rates = {
                "daily": np.copy(daily),
                "step": np.array([self.per_step(v) for v in values])[where],
            }
        return self._rates["step"]
