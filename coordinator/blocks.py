"""Shares out a run's replications among threads, in blocks, and joins what they measure."""

import itertools
from dataclasses import replace
from functools import reduce

import numpy as np

from rotable.agents.saved_state import State
from rotable.agents.shard import Measurements, Shard
from rotable.agents.snapshots import Taken
from rotable.coordinator.threads import ThreadedBackend


class BlockBackend(ThreadedBackend):
    """To the clock it is one shard that holds every replication. It has no state to save or start from."""

    def start(self, attempt: int, states: list[State] | None) -> None:
        setup, job = self._setup, self._setup.job
        edges = [job.replications * block // self._cores for block in range(self._cores + 1)]
        jobs = (
            # The moving picture shows the first replication.
            replace(job, block=range(first, end), storyboard=None if first else job.storyboard)
            for first, end in itertools.pairwise(edges)
        )
        self.shards = [Shard(setup.network, each, setup.assignments[0], attempt) for each in jobs]

    def reports(self) -> list[Measurements]:
        return [_joined(super().reports())]

    def save(self) -> list[State]:
        raise NotImplementedError("a run that takes checkpoints must not be split into blocks")


def _joined(blocks: list[Measurements]) -> Measurements:
    """All are whole numbers, so their sums do not depend on the blocks."""
    first, taken = blocks[0], [block.snapshots for block in blocks if block.snapshots]
    return replace(
        first,
        ledger=np.concatenate([block.ledger for block in blocks]),
        down=np.concatenate([block.down for block in blocks]),
        stocks=reduce(np.add, (block.stocks for block in blocks)),
        peaks=reduce(np.add, (block.peaks for block in blocks)),
        series=reduce(np.add, (block.series for block in blocks)),
        recorded={name: reduce(np.add, (b.recorded[name] for b in blocks)) for name in first.recorded},
        snapshots=_joined_snapshots(taken) if taken else None,
        overdue=sum(block.overdue for block in blocks),
        digest=sum(block.digest for block in blocks) % 2**64,
    )


def _joined_snapshots(blocks: list[Taken]) -> Taken:
    first = blocks[0]
    summed = ("down", "sums") if first.batches else ()
    sums = {name: reduce(np.add, (block.batches[name] for block in blocks)) for name in summed}
    return replace(first, batches=first.batches | sums)
