"""The Ray actor around a shard. Frames go straight from actor to actor."""

import io
import os
import queue
import sys
import threading
import time
import traceback
from dataclasses import dataclass
from typing import Any

import numpy as np

from rotable.agents.job import Assignment, Job
from rotable.agents.saved_state import State
from rotable.agents.shard import Measurements, Shard
from rotable.scenario.network import Network

#: `run` blocks while it waits for frames, so `deliver` and `pulse` need a thread of their own.
THREADS = 2
# After this much work, a frame is worth its cost: it lets the neighbours compute while we do.
_SECONDS_TO_A_FRAME = 0.002
#: What names the home folder, on POSIX and on Windows.
HOME_VARIABLES = ("HOME", "USERPROFILE")

Home = dict[str, str | None]


def users_home() -> Home:
    return {name: os.environ.get(name) for name in HOME_VARIABLES}


def go_home(home: Home | None) -> None:
    """Our private Ray runs with a home of its own, but a user's law may need the real one."""
    for name, folder in (home or {}).items():
        if folder is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = folder


@dataclass(frozen=True)
class Pulse:
    step: int
    busy_at: str | None  # the line that it is running; None while it waits for a frame or a grant


class ShardActor:
    def __init__(self, home: Home | None) -> None:
        go_home(home)
        self._inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._busy_thread: int | None = None
        self._printed = sys.stdout = sys.stderr = io.StringIO()

    def start(
        self, job: Job, assignment: Assignment, neighbours: dict[int, Any], attempt: int, state: State | None
    ) -> None:
        self._shard = Shard(Network(job.scenario, job.watch), job, assignment, attempt, state)
        self._neighbours = neighbours

    def deliver(self, frame: bytes) -> None:
        self._inbox.put(frame)

    def run(self, until: int) -> tuple[np.ndarray, str]:
        """Run through the step that the coordinator has granted. Gives the trace, and what was printed."""
        shard = self._shard
        while not shard.is_settled(until):
            if shard.step == shard.mailbox.safe_through(until):
                shard.receive(self._inbox.get())
            while not self._inbox.empty():
                shard.receive(self._inbox.get())
            self._take_steps(until)
            for neighbour, frame in shard.frames():
                self._neighbours[neighbour].deliver.remote(frame)
        return shard.traced(), self.printed()

    def printed(self) -> str:
        """What laws have printed since the last call."""
        text = self._printed.getvalue()
        self._printed.seek(0)
        self._printed.truncate()
        return text

    def pulse(self) -> Pulse:
        """Asked for only when a grant is slow to end."""
        frame = sys._current_frames().get(self._busy_thread or 0)
        if frame is None:
            return Pulse(self._shard.step, None)
        stack = traceback.extract_stack(frame)
        laws = [line for line in stack if line.name == "decide"][1:]  # the first is the engine's
        line = (laws or stack)[-1]
        return Pulse(self._shard.step, f"{line.filename}:{line.lineno}")

    def report(self) -> Measurements:
        return self._shard.report()

    def save(self) -> State:
        return self._shard.save()

    def _take_steps(self, until: int) -> None:
        shard, deadline = self._shard, time.perf_counter() + _SECONDS_TO_A_FRAME
        self._busy_thread = threading.get_ident()
        stride = 1  # it doubles, since many steps in one call cost far less than one call each
        while shard.step < shard.mailbox.safe_through(until) and time.perf_counter() < deadline:
            shard.run(min(until, shard.step + stride))
            stride *= 2
        self._busy_thread = None
