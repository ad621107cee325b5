"""Runs a job on the engine that the user chose."""

import contextlib
import shlex
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from rotable.agents.job import Assignment, Job
from rotable.agents.kernel import native
from rotable.coordinator import cluster, interrupts
from rotable.coordinator.archive import Archive, describe_law, file_of
from rotable.coordinator.clock import Progress, keep_time
from rotable.coordinator.crew import LocalCrew
from rotable.coordinator.outcome import Outcome
from rotable.coordinator.plan import Plan, Shards, make_plan
from rotable.coordinator.ray_crew import ACTOR_BYTES, RayCrew
from rotable.coordinator.ray_session import ray_session
from rotable.coordinator.recovery import Keeper
from rotable.scenario.errors import InputError, RunError
from rotable.scenario.log import get_logger


@dataclass(frozen=True)
class Engine:
    """Where a job runs. None of this changes its history."""

    name: Literal["local", "ray"] = "local"
    shards: Shards | None = None  # by default 1 in one process, and one for each core on Ray
    address: str | None = None  # of a Ray cluster to join

    def __post_init__(self) -> None:
        if self.name not in ("local", "ray"):
            raise InputError(f"engine: {self.name!r} is neither 'local' nor 'ray'")
        if self.name == "local" and self.address is not None:
            raise InputError("address: only the engine 'ray' joins a cluster")

    def plan(self, job: Job, cut: list[Assignment] | None = None) -> Plan:
        """A resumed run keeps the cut that it had."""
        shards = cut or self.shards
        if self.name == "local":
            return make_plan(job, 1 if shards is None else shards)
        if self.address is None:
            return make_plan(job, shards, shard_bytes=ACTOR_BYTES)
        memory, cpus = sum(node.memory for node in self._nodes), sum(node.cpus for node in self._nodes)
        return make_plan(job, shards, shard_bytes=ACTOR_BYTES, memory=memory, default=max(1, int(cpus)))

    def session(self) -> contextlib.AbstractContextManager[Any]:
        """Keeps one Ray up for all the runs inside it, and gives the `ray` module; in one process, None."""
        return ray_session(self.address) if self.name == "ray" else contextlib.nullcontext()

    def run(self, plan: Plan, progress: Progress | None = None, checkpoints: Path | None = None) -> Outcome:
        """`checkpoints` is a folder for them, inside the one that `rotable resume` is given."""
        began = time.perf_counter()
        with self._archive(plan, checkpoints) as archive:
            native.load()  # once, here, and not in each actor
            with self.session() as ray, interrupts.held() if archive else contextlib.nullcontext() as stop:
                crew = RayCrew(ray, plan) if ray else LocalCrew(plan)
                keeper = Keeper(plan, archive, takes=bool(ray or archive))
                return keep_time(plan, crew, progress, began, keeper, stop)

    @cached_property
    def _nodes(self) -> list[cluster.Node]:
        with self.session() as ray:
            return cluster.nodes(ray)

    @contextlib.contextmanager
    def _archive(self, plan: Plan, folder: Path | None) -> Iterator[Archive | None]:
        if folder is None:
            yield None
            return
        archive = Archive(folder, plan)
        with archive.claimed():
            try:
                yield archive
            except KeyboardInterrupt:
                get_logger().warning(f"interrupted. {self._how_to_go_on(plan, archive)}")
                raise
            except RunError as error:
                if not archive.last_step():
                    raise
                raise RunError(f"{error}\n{self._how_to_go_on(plan, archive)}") from error

    def _how_to_go_on(self, plan: Plan, archive: Archive) -> str:
        folder, law = str(archive.folder.parent), plan.job.law
        built_in = describe_law(law)["built_in"]
        saved = f"Step {archive.last_step():,} of {plan.network.steps:,} is saved; go on with"
        if not (built_in or file_of(law)):
            return f"{saved}: rotable.resume({folder!r}, controller=...), given the same controller"
        words = ["rotable", "resume", folder]
        words += [] if built_in else ["--controller", str(law)]
        words += ["--address", self.address] if self.address else ["--engine", self.name]
        return f"{saved}: {shlex.join(words)}"
