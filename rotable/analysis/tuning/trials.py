"""Runs a law with other arguments, many at once. A trial that fails is noted, and stops nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from rotable import log
from rotable.agents.job import Job
from rotable.analysis.intervals import Estimate
from rotable.analysis.law_loader import with_gains
from rotable.analysis.sweeps import workers
from rotable.analysis.sweeps.points import Measured, Point
from rotable.coordinator.clock import Progress
from rotable.coordinator.engines import Engine
from rotable.errors import RotableError

Arguments = dict[str, Any]


@dataclass(frozen=True)
class Trial:
    arguments: Arguments
    capability: float = float("nan")
    margin: float = float("nan")  # half the width of the capability's 95% interval; 0 for one replication
    spares_value: float = float("nan")
    error: str = ""


@dataclass
class Trials:
    """Trials of one job, and so on the same random numbers."""

    engine: Engine
    job: Job
    size: int  # shelves and installed parts in one replication
    done: dict[str, Trial] = field(default_factory=dict)

    def run(self, wanted: Sequence[Arguments]) -> list[Trial]:
        """The trials that had not been run before, in the order asked for, whichever ends first."""
        new = {repr(arguments): arguments for arguments in wanted if repr(arguments) not in self.done}
        found: dict[str, Measured] = {}
        points = []
        for key, arguments in new.items():
            try:
                job = replace(self.job, law=with_gains(self.job.law, arguments))
                points.append(Point(type(job.law).__name__, arguments, job, key))
            except RotableError as error:  # as when an (s, S) law refuses an s above its S
                found[key] = {"error": str(error)}
        size = self.size * self.job.replications
        workers.spread(self.engine, points, size, lambda point, got: found.update({point.key: got}), _attempt)
        self.done |= {key: _trial(arguments, found[key]) for key, arguments in new.items()}
        return [self.done[key] for key in new]


def _attempt(point: Point, progress: Progress | None = None) -> Measured:
    try:
        return workers.measure(point, progress)
    except RotableError as error:
        return {"error": str(error)}


def _trial(arguments: Arguments, measured: Mapping[str, Any]) -> Trial:
    if "error" in measured:
        log.info("failed", arguments=arguments, error=measured["error"])
        return Trial(arguments, error=measured["error"])
    capability, value = (
        Estimate.of(measured["runs"][name]) for name in ("mission_capability", "spares_value")
    )
    log.info("tried", arguments=arguments, capability=capability.mean, spares_value=value.mean)
    mean = capability.mean or 0.0
    return Trial(arguments, mean, (capability.high or mean) - mean, value.mean or 0.0)
