"""A crew holds the shards of a run and does what the clock says. This one holds them in our own process."""

from typing import Protocol

import numpy as np

from rotable.agents.shard import Report, Shard, State
from rotable.coordinator.plan import Plan
from rotable.scenario.errors import RunError
from rotable.transport.links import Link


class CrewLost(RunError):
    """A shard is gone or out of reach, through no fault of the model. Another attempt may do better."""


class Crew(Protocol):
    """Any call but `stop` may raise `CrewLost`."""

    def start(self, attempt: int, states: list[State] | None) -> None:
        """Build every shard, at time 0 or from what `save` gave."""

    def run(self, until: int) -> list[np.ndarray]:
        """Bring every shard through a step, with no frame left to wait for. Gives their traces."""

    def reports(self) -> list[Report]: ...

    def save(self) -> list[State]: ...

    def stop(self) -> None: ...


class LocalCrew:
    def __init__(self, plan: Plan, link: Link | None = None) -> None:
        self._plan, self._link = plan, link or Link()
        self.shards: list[Shard] = []

    def start(self, attempt: int, states: list[State] | None) -> None:
        plan = self._plan
        self.shards = [
            Shard(plan.network, plan.job, assignment, attempt, states[assignment.shard] if states else None)
            for assignment in plan.assignments
        ]

    def run(self, until: int) -> list[np.ndarray]:
        woken, unsettled = set(range(len(self.shards))), set(range(len(self.shards)))
        while True:
            for number in sorted(woken):
                shard = self.shards[number]
                shard.run(until)
                for neighbour, frame in shard.frames():
                    self._link.send(neighbour, frame)
                if shard.is_settled(until):
                    unsettled.discard(number)
            if not unsettled:
                return [shard.traced() for shard in self.shards]
            arrivals = self._link.receive()
            if not arrivals:
                raise RunError(f"shard {min(unsettled)} waits for a frame that nobody sent")
            for number, frame in arrivals:
                self.shards[number].receive(frame)
            woken = {number for number, _ in arrivals}

    def reports(self) -> list[Report]:
        return [shard.report() for shard in self.shards]

    def save(self) -> list[State]:
        return [shard.save() for shard in self.shards]

    def stop(self) -> None:
        self.shards = []
