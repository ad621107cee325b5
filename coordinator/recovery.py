"""When to take a checkpoint, and how often to go back to one."""

import dataclasses
import time

from rotable import log
from rotable.coordinator.backend import Backend, ShardLost
from rotable.coordinator.checkpoint_file import Checkpoint
from rotable.coordinator.checkpoint_folder import CheckpointFolder
from rotable.coordinator.run_setup import RunSetup
from rotable.coordinator.tally import Tally
from rotable.errors import RunError

#: The least time from one checkpoint to the next, so that a short run takes none.
SECONDS_APART = 10.0
#: The share of a run's time that checkpoints may take.
SHARE = 0.03
#: Recoveries in a row, with no checkpoint past the fault between them.
MOST_TRIES = 5

_BYTES_A_SECOND = 150e6  # to guess what the first checkpoint will cost


class Checkpointer:
    """Holds the checkpoint that a run would go back to, and has `store` keep it on disk too.

    Unless it `takes` new ones, that is always the one that the run started from.
    """

    def __init__(self, setup: RunSetup, store: CheckpointFolder | None = None, takes: bool = True) -> None:
        self.latest = setup.start or Checkpoint()
        #: Spent on checkpoints.
        self.seconds = 0.0
        self._store, self._takes, self._cost = store, takes, setup.memory / _BYTES_A_SECOND
        self._taken = time.perf_counter()
        self._tries = self._hurdle = 0

    def is_due(self) -> bool:
        return self._takes and time.perf_counter() - self._taken >= max(SECONDS_APART, self._cost / SHARE)

    def take(self, step: int, backend: Backend, tally: Tally) -> None:
        began = time.perf_counter()
        self.latest = Checkpoint(step, backend.save(), tally.save(), self.latest.recoveries)
        if self._store:
            self._store.store(self.latest)
        if step >= self._hurdle:
            self._tries = 0
        self._taken = time.perf_counter()
        self._cost = self._taken - began
        self.seconds += self._cost
        log.info("checkpoint", step=step, seconds=round(self._cost, 3))

    def go_back(self, loss: ShardLost, granted: int) -> None:
        """Count a recovery, or give up. The shards had been granted time up to the step `granted`."""
        self._tries, self._hurdle = self._tries + 1, max(self._hurdle, granted)
        if self._tries > MOST_TRIES:
            raise RunError(f"{loss}; giving up after {MOST_TRIES} recoveries in a row") from loss
        self.latest = dataclasses.replace(self.latest, recoveries=self.latest.recoveries + 1)
        log.get_logger().warning(f"{loss}; going back to step {self.latest.step:,}")
