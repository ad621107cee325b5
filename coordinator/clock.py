"""The coordinator grants time to the shards and gathers what they measure. No message passes it."""

import threading
import time
from collections.abc import Callable

import numpy as np

from rotable.agents.shard import Measurements
from rotable.coordinator.backend import Backend, ShardLost
from rotable.coordinator.outcome import Outcome
from rotable.coordinator.recovery import Checkpointer
from rotable.coordinator.run_setup import RunSetup
from rotable.coordinator.tally import Tally
from rotable.coordinator.trace import log_messages

#: Takes the steps done and the steps in all.
Progress = Callable[[int, int], None]

_FIRST_GRANT = 16  # steps
# The shards meet at the end of each grant, which costs a round of calls and about a step of waiting.
_GRANT_SECONDS, _GRANT_STEPS, _LONGEST_GRANT_SECONDS = 1.0, 100, 4.0


def keep_time(
    setup: RunSetup,
    backend: Backend,
    progress: Progress | None = None,
    began: float | None = None,
    checkpointer: Checkpointer | None = None,
    stop: threading.Event | None = None,
) -> Outcome:
    """Run a job to its horizon. `began` is when start-up began, by `time.perf_counter`.

    The run starts from the checkpointer's latest, and goes back to that when a shard is lost.
    Once `stop` is set, it takes a last one and raises KeyboardInterrupt.
    """
    return Clock(setup, backend, checkpointer or Checkpointer(setup, takes=False), progress, stop).run(
        began or time.perf_counter()
    )


class Clock:
    def __init__(
        self,
        setup: RunSetup,
        backend: Backend,
        checkpointer: Checkpointer,
        progress: Progress | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        self._setup, self._backend, self._checkpointer, self._progress = (
            setup,
            backend,
            checkpointer,
            progress,
        )
        self._stop = stop or threading.Event()
        self._tally = Tally(setup.network, setup.job.replications)
        self._granted = self._logged = checkpointer.latest.step

    def run(self, began: float) -> Outcome:
        checkpointer, started = self._checkpointer, None
        while True:
            try:
                self._backend.start(checkpointer.latest.recoveries, checkpointer.latest.states)
                started = started or time.perf_counter()
                reports = self._run_on()
                simulate = time.perf_counter() - started
                break
            except ShardLost as loss:
                if self._stop.is_set():  # the signal may have ended the actors too
                    raise KeyboardInterrupt from loss
                checkpointer.go_back(loss, self._granted)
            finally:
                self._backend.stop()
        seconds = {"startup": started - began, "simulate": simulate, "checkpoints": checkpointer.seconds}
        return Outcome(self._setup, dict(self._tally.sums), reports, seconds, checkpointer.latest.recoveries)

    def next_grant(self, last: int = 0, pace: float = 0.0) -> int:
        """How many steps to grant after a grant of `last`, if any, which ran at `pace` steps a second."""
        if not last:
            return _FIRST_GRANT
        wanted = min(max(pace * _GRANT_SECONDS, _GRANT_STEPS), pace * _LONGEST_GRANT_SECONDS)
        return max(1, min(8 * last, int(wanted)))

    def _run_on(self) -> list[Measurements]:
        self._tally.restore(self._checkpointer.latest.tally)
        step, grant, horizon = self._checkpointer.latest.step, self.next_grant(), self._setup.network.steps
        ends = [end for end in self._tally.period_ends if end > step]
        while True:
            until, granted = min(step + grant, ends[0]), time.perf_counter()
            self._granted = until
            self._log(self._backend.run(until), until)
            step, grant = until, self.next_grant(grant, (until - step) / (time.perf_counter() - granted))
            if self._progress:
                self._progress(step, horizon)
            if step == ends[0]:
                reports = self._backend.reports()
                self._tally.close_period(ends.pop(0), reports)
                if step == horizon:
                    return reports
            stopping = self._stop.is_set()
            if stopping or self._checkpointer.is_due():
                self._checkpointer.take(step, self._backend, self._tally)
            if stopping:
                raise KeyboardInterrupt

    def _log(self, traces: list[np.ndarray], until: int) -> None:
        """Steps that a recovery runs again are not logged again."""
        if self._setup.job.trace and until > self._logged:
            messages = np.concatenate(traces)
            if self._logged:
                messages = messages[messages["sent"] > self._logged]
            log_messages(messages, self._setup.network, self._setup.law_table)
            self._logged = until
