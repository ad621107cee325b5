"""A backend holds a run's shards and does what the clock says. The local one holds them in our process."""

from typing import Protocol

import numpy as np

from rotable.agents.saved_state import State
from rotable.agents.shard import Measurements, Shard
from rotable.coordinator.run_setup import RunSetup
from rotable.errors import RunError
from rotable.transport.links import Link


class ShardLost(RunError):
    """A shard is gone or out of reach, through no fault of the model. Another attempt may do better."""


class Backend(Protocol):
    """Any call but `stop` may raise `ShardLost`."""

    def start(self, attempt: int, states: list[State] | None) -> None:
        """Build every shard, at time 0 or from what `save` gave."""

    def run(self, until: int) -> list[np.ndarray]:
        """Bring every shard through a step, with no frame left to wait for. Gives their traces."""

    def reports(self) -> list[Measurements]: ...

    def save(self) -> list[State]: ...

    def stop(self) -> None: ...


class LocalBackend:
    def __init__(self, setup: RunSetup, link: Link | None = None) -> None:
        self._setup, self._link = setup, link or Link()
        self.shards: list[Shard] = []

    def start(self, attempt: int, states: list[State] | None) -> None:
        setup = self._setup
        self.shards = [
            Shard(setup.network, setup.job, assignment, attempt, states[assignment.shard] if states else None)
            for assignment in setup.assignments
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

    def reports(self) -> list[Measurements]:
        return [shard.report() for shard in self.shards]

    def save(self) -> list[State]:
        return [shard.save() for shard in self.shards]

    def stop(self) -> None:
        self.shards = []
