"""The coordinator grants time to the shards and gathers what they measure. No message passes it."""

import time
from collections.abc import Callable

import numpy as np

from rotable.coordinator.crew import Crew
from rotable.coordinator.outcome import Outcome
from rotable.coordinator.plan import Plan
from rotable.coordinator.tally import Tally
from rotable.coordinator.trace import log_messages

#: Takes the steps done and the steps in all.
Progress = Callable[[int, int], None]

_FIRST_GRANT = 16  # steps
_GRANT_SECONDS = 1.0  # the shards meet at the end of each grant, so grants should not be short


def keep_time(
    plan: Plan, crew: Crew, progress: Progress | None = None, began: float | None = None
) -> Outcome:
    """Run a plan to its horizon. `began` is when start-up began, by `time.perf_counter`."""
    began = began or time.perf_counter()
    tally = Tally(plan.network, plan.job.replications)
    try:
        crew.start(0, None)
        started = time.perf_counter()
        step, grant = 0, _FIRST_GRANT
        for end in tally.period_ends:
            while step < end:
                until, granted = min(step + grant, end), time.perf_counter()
                traces = crew.run(until)
                if plan.job.trace:
                    log_messages(np.concatenate(traces), plan.network, plan.roster)
                pace = (until - step) / (time.perf_counter() - granted)
                step, grant = until, max(1, min(8 * grant, int(pace * _GRANT_SECONDS)))
                if progress:
                    progress(step, plan.network.steps)
            reports = crew.reports()
            tally.close_period(step, reports)
        seconds = {"startup": started - began, "simulate": time.perf_counter() - started}
    finally:
        crew.stop()
    return Outcome(plan, dict(tally.sums), reports, seconds)
