"""Keeps the series of a few batches of replications apart, so that charts over time can have intervals."""

from dataclasses import dataclass

import numpy as np

from rotable.agents.job import Job
from rotable.agents.layout import Layout
from rotable.agents.series import SeriesShape
from rotable.agents.snapshots.schedule import Arrays, Scheduled
from rotable.array_types import Ints
from rotable.scenario.network import Network

COLUMNS = ("on_hand", "set_point", "net_inventory", "demand")
_MOST_BATCHES = 10  # more would narrow an interval by under 15%
_MOST_POINTS, _MOST_ROWS = 250, 48
# A run with no report is seldom charted, so it keeps only what adds a few percent to its time.
_MOST_UNREPORTED_POINTS, _MOST_UNREPORTED_ACCOUNTS = 100, 1000  # the accounts of all replications


@dataclass(frozen=True)
class BatchShape:
    """Like the series, but coarser. With too many tracks it has none, and only the fleet's capability."""

    steps: Ints
    batch_of: Ints  # by replication
    tracks: int
    parts: int  # 1 if the parts are summed

    @classmethod
    def of(cls, network: Network, job: Job) -> "BatchShape":
        series = SeriesShape.of(network, job.replications)
        every = series.every * -(
            -series.points // (_MOST_POINTS if job.reported else _MOST_UNREPORTED_POINTS)
        )
        is_dear = not job.reported and job.replications * network.profiles > _MOST_UNREPORTED_ACCOUNTS
        return cls(
            np.minimum(np.arange(every, network.steps + every, every), network.steps),
            np.arange(job.replications) % _MOST_BATCHES,
            0 if is_dear or series.tracks > _MOST_ROWS or series.has_track_ledger(network) else series.tracks,
            series.parts if series.rows <= _MOST_ROWS else 1,
        )

    @property
    def batches(self) -> int:
        return int(self.batch_of.max()) + 1


class Batches(Scheduled):
    """All are sums from time 0. Its steps are points of the series, at which the ledger is settled."""

    def __init__(self, layout: Layout, job: Job) -> None:
        shape = BatchShape.of(layout.network, job)
        super().__init__(shape.steps, np.array([shape.batches, shape.tracks, shape.parts]))
        self._tables, self._horizon, self._parts = layout.tables, layout.network.steps, layout.network.parts
        self._batch_of = shape.batch_of[layout.block.start : layout.block.stop]
        rows = shape.tracks * shape.parts
        self._down = np.zeros((len(shape.steps), shape.batches))
        self._sums = np.zeros((len(shape.steps), len(COLUMNS), shape.batches * rows))
        row_of_account = layout.tables.series_row // (layout.series.parts // shape.parts)
        self._rows = (self._batch_of[:, None] * rows + row_of_account).ravel()

    def _take(self, number: int, step: int) -> None:
        ledger = self._tables.ledger
        books = ledger["down"][:: self._parts]  # only the first account of a book counts the end nodes down
        down = books["sum"] - books["level"] * (self._horizon - step)
        by_replication = down.reshape(len(self._batch_of), -1).sum(axis=1)
        self._down[number] = np.bincount(self._batch_of, by_replication, self._down.shape[1])
        if length := self._sums.shape[2]:
            self._sums[number] = [np.bincount(self._rows, ledger[name], length) for name in COLUMNS]

    def _arrays(self) -> Arrays:
        return {"down": self._down, "sums": self._sums}

    def _restore(self, saved: Arrays) -> None:
        self._down[:], self._sums[:] = saved["down"], saved["sums"]
