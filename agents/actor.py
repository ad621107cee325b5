"""The Ray actor around a shard. Frames go straight from actor to actor."""

import os
import queue
import time
from typing import Any

import numpy as np

from rotable.agents.job import Assignment, Job
from rotable.agents.shard import Report, Shard, State
from rotable.scenario.network import Network

#: `run` blocks while it waits for frames, so `deliver` needs a thread of its own.
THREADS = 2
# After this much work, a frame is worth its cost: it lets the neighbours compute while we do.
_SECONDS_TO_A_FRAME = 0.002


class ShardActor:
    def __init__(self, home: str | None) -> None:
        if home:  # Ray runs with a home of its own, but a user's law may need the real one
            os.environ["HOME"] = home
        self._inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def start(
        self, job: Job, assignment: Assignment, neighbours: dict[int, Any], attempt: int, state: State | None
    ) -> None:
        self._shard = Shard(Network(job.scenario, job.watch), job, assignment, attempt, state)
        self._neighbours = neighbours

    def deliver(self, frame: bytes) -> None:
        self._inbox.put(frame)

    def run(self, until: int) -> np.ndarray:
        """Run through the step that the coordinator has granted, and give the trace, if there is one."""
        shard = self._shard
        while not shard.is_settled(until):
            if shard.step == shard.mailbox.safe_through(until):
                shard.receive(self._inbox.get())
            while not self._inbox.empty():
                shard.receive(self._inbox.get())
            deadline = time.perf_counter() + _SECONDS_TO_A_FRAME
            while shard.step < shard.mailbox.safe_through(until) and time.perf_counter() < deadline:
                shard.run(shard.step + 1)
            for neighbour, frame in shard.frames():
                self._neighbours[neighbour].deliver.remote(frame)
        return shard.traced()

    def report(self) -> Report:
        return self._shard.report()

    def save(self) -> State:
        return self._shard.save()
