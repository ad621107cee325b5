"""The backend whose shards are Ray actors."""

import contextlib
import copy
import sys
from typing import Any

import numpy as np

from rotable import log
from rotable.agents.actor import THREADS, ShardActor, users_home
from rotable.agents.saved_state import State
from rotable.agents.shard import Measurements
from rotable.coordinator import cluster, ray_errors, ray_pickling
from rotable.coordinator.backend import ShardLost
from rotable.coordinator.run_setup import RunSetup
from rotable.coordinator.stalls import StallDetector, stall_limit
from rotable.errors import RotableError, RunError

#: The memory of an actor before it holds any site.
ACTOR_BYTES = 150_000_000

_LAST_WORDS_SECONDS = 5.0


class RayBackend:
    def __init__(self, ray: Any, setup: RunSetup, actor_class: type[ShardActor] = ShardActor) -> None:
        self._ray, self._setup, self._stall_limit = ray, setup, stall_limit()
        # An actor mostly waits when there are more shards than cores, so it reserves none.
        options = {"num_cpus": 0, "max_concurrency": THREADS, "enable_task_events": False}
        self._actor_class = ray.remote(**options)(actor_class)
        self.actors: list[Any] = []

    def start(self, attempt: int, states: list[State] | None) -> None:
        job, calls = ray_pickling.put(self._ray, self._setup.job), []
        self._create_actors()
        for actor, assignment in zip(self.actors, self._setup.assignments, strict=True):
            neighbours = {border.shard: self.actors[border.shard] for border in assignment.borders}
            state = states[assignment.shard] if states else None
            calls.append(actor.start.remote(job, assignment, neighbours, attempt, state))
        self._gather(calls)

    def run(self, until: int) -> list[np.ndarray]:
        answers = self._gather([actor.run.remote(until) for actor in self.actors], stepping=True)
        _show("".join(printed for _, printed in answers))
        return [trace for trace, _ in answers]

    def reports(self) -> list[Measurements]:
        return self._gather([actor.report.remote() for actor in self.actors])

    def save(self) -> list[State]:
        return self._gather([actor.save.remote() for actor in self.actors])

    def stop(self) -> None:
        actors, self.actors = self.actors, []
        for actor in actors:
            with contextlib.suppress(self._ray.exceptions.RayError):
                self._ray.kill(actor)

    def _create_actors(self) -> None:
        ray, here = self._ray, self._ray.get_runtime_context().get_node_id()
        nodes = cluster.usable_nodes(ray)
        for shard, node in enumerate(cluster.place_shards(len(self._setup.assignments), nodes)):
            home = users_home() if node.identity == here else None
            placed = self._actor_class.options(scheduling_strategy=cluster.on(ray, node))
            self.actors.append(placed.remote(home))
            log.info("placed", shard=shard, node=node.address)

    def _gather(self, calls: list[Any], stepping: bool = False) -> list[Any]:
        """Take answers as they come: when one actor fails, its neighbours wait for ever."""
        watch = StallDetector(self._ray, self.actors, self._stall_limit, stepping)
        waiting, answers = {call: shard for shard, call in enumerate(calls)}, [None] * len(calls)
        while waiting:
            ready, _ = self._ray.wait(list(waiting), timeout=watch.tick)
            if not ready:
                watch.quiet(list(waiting.values()))
                continue
            shard = waiting.pop(ready[0])
            try:
                # What Ray gives lies in its object store, which is small and ends with the session.
                answers[shard] = copy.deepcopy(self._ray.get(ready[0]))
            except self._ray.exceptions.RayError as error:
                raise self._explain(shard, error) from error
            watch.answered()
        return answers

    def _explain(self, shard: int, error: Any) -> RotableError:
        errors, lines = self._ray.exceptions, ray_errors.lines_of(error)
        if ray_errors.cannot_start(self._ray, error):
            return RunError(f"the actor of shard {shard} could not start: {ray_errors.cause_of(error)}")
        if isinstance(error, errors.ActorUnavailableError):
            return ShardLost(f"the actor of shard {shard} died, or is out of reach")
        if not isinstance(error, errors.RayTaskError):
            details = [line.partition("Worker exit detail:")[2] for line in lines]
            cause = "".join(details).partition(". ")[0].strip() or lines[0]
            return ShardLost(f"the actor of shard {shard} died ({type(error).__name__}: {cause.rstrip('.')})")
        with contextlib.suppress(errors.RayError):
            _show(self._ray.get(self.actors[shard].printed.remote(), timeout=_LAST_WORDS_SECONDS))
        if isinstance(error.cause, RotableError):
            return error.cause
        if isinstance(error.cause, errors.RayError):  # such as a job that it could not unpickle
            return RunError(f"the actor of shard {shard} failed: {ray_errors.cause_of(error)}")
        return RunError(f"the actor of shard {shard} raised {type(error.cause).__name__}: {error.cause}")


def _show(printed: str) -> None:
    if printed:
        print(printed, end="", file=sys.stderr)
