"""Runs a job on the engine that the user chose."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from rotable.agents.job import Assignment, Job
from rotable.agents.kernel import machine_code
from rotable.coordinator import cluster, interrupts
from rotable.coordinator.checkpoint_folder import CheckpointFolder, bound_names, describe_law, file_of
from rotable.coordinator.clock import Progress, keep_time
from rotable.coordinator.cores import local_backend
from rotable.coordinator.outcome import Outcome
from rotable.coordinator.ray_backend import ACTOR_BYTES, RayBackend
from rotable.coordinator.ray_session import is_private, ray_session
from rotable.coordinator.recovery import Checkpointer
from rotable.coordinator.run_setup import RunSetup, Shards, set_up_run
from rotable.coordinator.shell_words import command_line
from rotable.errors import InputError, RunError
from rotable.log import get_logger

_MOST_CPUS_ASKED = 1000  # of an autoscaler, since each is a task that waits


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

    def set_up(self, job: Job, cut: list[Assignment] | None = None) -> RunSetup:
        """A resumed run keeps the cut that it had."""
        shards = cut or self.shards
        if self.name == "local":
            return set_up_run(job, 1 if shards is None else shards)
        if is_private(self.address):
            return set_up_run(job, shards, shard_bytes=ACTOR_BYTES)
        memory, cpus = sum(node.memory for node in self._nodes), sum(node.cpus for node in self._nodes)
        return set_up_run(job, shards, shard_bytes=ACTOR_BYTES, memory=memory, default=max(1, int(cpus)))

    def session(self) -> contextlib.AbstractContextManager[Any]:
        """Keeps one Ray up for all the runs inside it, and gives the `ray` module; in one process, None."""
        return ray_session(self.address) if self.name == "ray" else contextlib.nullcontext()

    def run(
        self, setup: RunSetup, progress: Progress | None = None, checkpoints: Path | None = None
    ) -> Outcome:
        """`checkpoints` is a folder for them, inside the one that `rotable resume` is given."""
        began = time.perf_counter()
        with self._store(setup, checkpoints) as store:
            machine_code.load()  # once, here, and not in each actor
            with self.session() as ray, interrupts.held() if store else contextlib.nullcontext() as stop:
                backend = RayBackend(ray, setup) if ray else local_backend(setup, is_saved=bool(store))
                checkpointer = Checkpointer(setup, store, takes=bool(ray or store))
                return keep_time(setup, backend, progress, began, checkpointer, stop)

    @cached_property
    def _nodes(self) -> list[cluster.Node]:
        with self.session() as ray:
            wanted = self.shards if isinstance(self.shards, int) else 1
            return cluster.awaited_nodes(ray, min(max(1, wanted), _MOST_CPUS_ASKED), InputError)

    @contextlib.contextmanager
    def _store(self, setup: RunSetup, folder: Path | None) -> Iterator[CheckpointFolder | None]:
        if folder is None:
            yield None
            return
        store = CheckpointFolder(folder, setup)
        with store.claimed():
            try:
                yield store
            except KeyboardInterrupt:
                get_logger().warning(f"interrupted. {self._how_to_go_on(setup, store)}")
                raise
            except RunError as error:
                if not store.last_step():
                    raise
                raise RunError(f"{error}\n{self._how_to_go_on(setup, store)}") from error

    def _how_to_go_on(self, setup: RunSetup, store: CheckpointFolder) -> str:
        folder, law = str(store.folder.parent), setup.job.law
        # The checkpoint's own text is enough to make such a law again.
        is_named = describe_law(law)["built_in"] or setup.job.laws.made_it(law)
        sources = {name: setup.job.laws.bound[name].source for name in bound_names(setup.job)}
        saved = f"Step {store.last_step():,} of {setup.network.steps:,} is saved; go on with"
        if not ((is_named or file_of(law)) and all(sources.values())):
            again = ["controller"] * (not is_named) + ["laws"] * bool(sources)
            arguments = ", ".join(f"{name}=..." for name in again)
            return f"{saved}: rotable.resume({folder!r}, {arguments}), given the same {' and '.join(again)}"
        words = ["rotable", "resume", folder]
        words += [] if is_named else ["--controller", str(law)]
        words += [word for name, source in sources.items() for word in ("--law", f"{name}={source}")]
        words += ["--address", self.address] if self.address else ["--engine", self.name]
        return f"{saved}: {command_line(*words)}"
