"""Runs the shards of one process on threads. The compiled step holds no GIL, so they use a core each."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from queue import SimpleQueue

import numpy as np

from rotable.agents.kernel.codes import Fault
from rotable.agents.shard import Shard
from rotable.coordinator.backend import LocalBackend
from rotable.coordinator.run_setup import RunSetup
from rotable.errors import RunError

# A shard that ran as far as it may before it sent a frame would take turns with its neighbours, and not work
# beside them. So it sends one after this much work, which is about ten times what a frame costs.
_SECONDS_TO_A_FRAME = 0.001
# One without neighbours pauses only to see whether it should stop.
_SECONDS_TO_A_PAUSE = 0.1
_MOST_GROWTH = 4  # of a stride from one turn to the next, since a few quiet steps say little of the next


class ThreadedBackend(LocalBackend):
    """Each shard has a thread, and at most `cores` of them take steps at once."""

    def __init__(self, setup: RunSetup, cores: int) -> None:
        super().__init__(setup)
        self._cores = cores
        self._strides: dict[Shard, int] = {}

    def run(self, until: int) -> list[np.ndarray]:
        turn = _SECONDS_TO_A_FRAME if len(self._setup.assignments) > 1 else _SECONDS_TO_A_PAUSE
        _Grant(self.shards, until, self._cores, turn, self._strides).run()
        return [shard.traced() for shard in self.shards]

    def stop(self) -> None:
        super().stop()
        self._strides.clear()


class _Grant:
    """Brings the shards through a step.

    If one fails, the others go on through the step of its failure. The error that is raised is then the
    earliest of all, and not that of the thread that happened to be ahead.
    """

    def __init__(
        self, shards: list[Shard], until: int, cores: int, turn: float, strides: dict[Shard, int]
    ) -> None:
        """`strides` keeps, from grant to grant, how many steps each shard takes in a `turn` of seconds."""
        self._shards, self._turn, self._strides = shards, turn, strides
        self._until = self._limit = until
        self._cut_short = False
        self._cores, self._lock = threading.Semaphore(cores), threading.Lock()
        self._inboxes: list[SimpleQueue[bytes | None]] = [SimpleQueue() for _ in shards]  # None only wakes
        self._failures: dict[tuple[int, bool, int], RunError] = {}

    def run(self) -> None:
        with ThreadPoolExecutor(len(self._shards), "rotable-shard") as pool:
            try:
                for future in [pool.submit(self._work, number) for number in range(len(self._shards))]:
                    while not wait([future], _SECONDS_TO_A_PAUSE).done:
                        pass  # on Windows, Ctrl-C cannot end a wait that has no timeout
                    future.result()
            finally:
                self._end_at(0)
        if self._failures:
            raise self._failures[min(self._failures)]

    def _work(self, number: int) -> None:
        shard, inbox = self._shards[number], self._inboxes[number]
        try:
            while not self._is_done(shard):
                if inbox.empty() and shard.step < shard.mailbox.safe_through(self._limit):
                    if not self._take_turn(number):
                        return
                elif frame := inbox.get():
                    shard.receive(frame)
        except BaseException:
            self._end_at(0)
            raise

    def _is_done(self, shard: Shard) -> bool:
        return shard.step >= self._limit if self._cut_short else shard.is_settled(self._until)

    def _take_turn(self, number: int) -> bool:
        """Says whether the shard can go on."""
        shard, is_sound = self._shards[number], True
        with self._cores:
            try:
                self._take_steps(shard)
            except RunError as error:
                # One shard that held them all would name a set-point before a signal of the same step.
                is_later = shard.layout.tables.run["fault"][0] != Fault.SET_POINT
                self._failures[shard.step, bool(is_later), number] = error
                self._end_at(shard.step)
                shard.step, is_sound = shard.step - 1, False  # its last frames vouch only for whole steps
            for neighbour, frame in shard.frames():
                self._inboxes[neighbour].put(frame)
        return is_sound

    def _take_steps(self, shard: Shard) -> None:
        stride, first, began = self._strides.get(shard, 1), shard.step, time.perf_counter()
        shard.run(min(self._limit, first + stride))
        fitting = (shard.step - first) * self._turn / max(time.perf_counter() - began, 1e-9)
        self._strides[shard] = max(1, min(_MOST_GROWTH * stride, math.floor(fitting)))

    def _end_at(self, step: int) -> None:
        with self._lock:
            self._cut_short = True
            self._limit = min(self._limit, step)
        for inbox in self._inboxes:
            inbox.put(None)
