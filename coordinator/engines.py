"""Runs a job on the engine that the user chose."""

import time
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from rotable.agents.job import Job
from rotable.agents.kernel import native
from rotable.coordinator.clock import Progress, keep_time
from rotable.coordinator.crew import LocalCrew
from rotable.coordinator.outcome import Outcome
from rotable.coordinator.plan import Plan, Shards, make_plan
from rotable.coordinator.ray_crew import ACTOR_BYTES, RayCrew
from rotable.coordinator.ray_session import ray_session
from rotable.scenario.errors import InputError


@dataclass(frozen=True)
class Engine:
    """Where a job runs. None of this changes its history."""

    name: Literal["local", "ray"] = "local"
    shards: Shards | None = None  # by default 1 in one process, and one for each core on Ray
    address: str | None = None  # of a Ray cluster to join

    def __post_init__(self) -> None:
        if self.name not in ("local", "ray"):
            raise InputError(f"engine: {self.name!r} is neither 'local' nor 'ray'")

    def plan(self, job: Job) -> Plan:
        if self.name == "local":
            return make_plan(job, 1 if self.shards is None else self.shards)
        return make_plan(job, self.shards, shard_bytes=ACTOR_BYTES)

    def session(self) -> AbstractContextManager[Any]:
        """Keeps one Ray up for all the runs inside it, and gives the `ray` module; in one process, None."""
        return ray_session() if self.name == "ray" else nullcontext()

    def run(self, plan: Plan, progress: Progress | None = None, checkpoints: Path | None = None) -> Outcome:
        began = time.perf_counter()
        native.load()  # once, here, and not in each actor
        if self.name == "local":
            return keep_time(plan, LocalCrew(plan), progress, began)
        with self.session() as ray:
            return keep_time(plan, RayCrew(ray, plan), progress, began)
