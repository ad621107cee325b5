"""A plan with its simulation."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rotable.analysis.optimizer.plan import Plan
from rotable.analysis.results import Result
from rotable.array_types import Floats


@dataclass(frozen=True, eq=False)
class Trial:
    plan: Plan
    result: Result

    @property
    def capability(self) -> float:
        return self.result["mission_capability"].mean or 0.0

    @cached_property
    def losses(self) -> Floats:
        """By part, in the order of the simulated scenario's rows."""
        return np.asarray(-np.log1p(-np.minimum(self.result.parts["downtime"].to_numpy(), 0.999)))

    @property
    def removals(self) -> Floats:
        """Likewise, in all replications together."""
        parts = self.result.parts
        return np.asarray((parts["failures"] + parts["planned_removals"]).to_numpy() * self.samples)

    @property
    def samples(self) -> int:
        """Every replication of a replay has the same failures, so more of them are no more evidence."""
        return 1 if self.result.scenario.replay else self.result.replications

    def to_dict(self) -> dict[str, Any]:
        return {
            "spares_value": self.plan.value,
            "spares_owned": self.plan.owned,
            "predicted": self.plan.capability,
            "simulated": self.result["mission_capability"].to_dict(),
        }
