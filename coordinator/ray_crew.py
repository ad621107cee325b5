"""The crew whose shards are Ray actors."""

import os
from typing import Any

import numpy as np

from rotable.agents.actor import THREADS, ShardActor
from rotable.agents.shard import Report, State
from rotable.coordinator.plan import Plan
from rotable.scenario.errors import RotableError, RunError

#: The memory of an actor before it holds any site.
ACTOR_BYTES = 150_000_000


class RayCrew:
    def __init__(self, ray: Any, plan: Plan, actor_class: type[ShardActor] = ShardActor) -> None:
        self._ray, self._plan = ray, plan
        # An actor mostly waits when there are more shards than cores, so it reserves none.
        self._actor_class = ray.remote(num_cpus=0, max_concurrency=THREADS)(actor_class)
        self.actors: list[Any] = []

    def start(self, attempt: int, states: list[State] | None) -> None:
        self.actors = [self._actor_class.remote(os.environ.get("HOME")) for _ in self._plan.assignments]
        job, calls = self._ray.put(self._plan.job), []
        for actor, assignment in zip(self.actors, self._plan.assignments, strict=True):
            neighbours = {border.shard: self.actors[border.shard] for border in assignment.borders}
            state = states[assignment.shard] if states else None
            calls.append(actor.start.remote(job, assignment, neighbours, attempt, state))
        self._gather(calls)

    def run(self, until: int) -> list[np.ndarray]:
        return self._gather([actor.run.remote(until) for actor in self.actors])

    def reports(self) -> list[Report]:
        return self._gather([actor.report.remote() for actor in self.actors])

    def save(self) -> list[State]:
        return self._gather([actor.save.remote() for actor in self.actors])

    def stop(self) -> None:
        for actor in self.actors:
            self._ray.kill(actor)
        self.actors = []

    def _gather(self, calls: list[Any]) -> list[Any]:
        """Take answers as they come: when one actor fails, its neighbours wait for ever."""
        answers, waiting = {}, calls
        while waiting:
            (call,), waiting = self._ray.wait(waiting)
            try:
                answers[call] = self._ray.get(call)
            except self._ray.exceptions.RayError as error:
                raise _explain(calls.index(call), error) from error
        return [answers[call] for call in calls]


def _explain(shard: int, error: Any) -> RotableError:
    cause = getattr(error, "cause", None)
    if isinstance(cause, RotableError):
        return cause
    if isinstance(cause, BaseException):
        return RunError(f"the actor of shard {shard} raised {type(cause).__name__}: {cause}")
    return RunError(
        f"the actor of shard {shard} died ({type(error).__name__}): {str(error).splitlines()[-1]}"
    )
