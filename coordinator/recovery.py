"""When to take a checkpoint, and how often to go back to one."""

import dataclasses
import time

from rotable.coordinator.archive import Archive
from rotable.coordinator.checkpoint import Checkpoint
from rotable.coordinator.crew import Crew, CrewLost
from rotable.coordinator.plan import Plan
from rotable.coordinator.tally import Tally
from rotable.scenario import log
from rotable.scenario.errors import RunError

#: The least time from one checkpoint to the next, so that a short run takes none.
SECONDS_APART = 10.0
#: The share of a run's time that checkpoints may take.
SHARE = 0.03
#: Recoveries in a row, with no checkpoint past the fault between them.
MOST_TRIES = 5

_BYTES_A_SECOND = 150e6  # to guess what the first checkpoint will cost


class Keeper:
    """Holds the checkpoint that a run would go back to, and has an archive store it too.

    Unless it `takes` new ones, that is always the one that the run started from.
    """

    def __init__(self, plan: Plan, archive: Archive | None = None, takes: bool = True) -> None:
        self.latest = plan.start or Checkpoint()
        #: Spent on checkpoints.
        self.seconds = 0.0
        self._archive, self._takes, self._cost = archive, takes, plan.memory / _BYTES_A_SECOND
        self._taken = time.perf_counter()
        self._tries = self._hurdle = 0

    def is_due(self) -> bool:
        return self._takes and time.perf_counter() - self._taken >= max(SECONDS_APART, self._cost / SHARE)

    def take(self, step: int, crew: Crew, tally: Tally) -> None:
        began = time.perf_counter()
        self.latest = Checkpoint(step, crew.save(), tally.save(), self.latest.recoveries)
        if self._archive:
            self._archive.store(self.latest)
        if step >= self._hurdle:
            self._tries = 0
        self._taken = time.perf_counter()
        self._cost = self._taken - began
        self.seconds += self._cost
        log.info("checkpoint", step=step, seconds=round(self._cost, 3))

    def go_back(self, loss: CrewLost, granted: int) -> None:
        """Count a recovery, or give up. The crew had been granted time up to the step `granted`."""
        self._tries, self._hurdle = self._tries + 1, max(self._hurdle, granted)
        if self._tries > MOST_TRIES:
            raise RunError(f"{loss}; giving up after {MOST_TRIES} recoveries in a row") from loss
        self.latest = dataclasses.replace(self.latest, recoveries=self.latest.recoveries + 1)
        log.get_logger().warning(f"{loss}; going back to step {self.latest.step:,}")
