"""When a history's failures happen in a replay. It is the same under any seed and in every replication."""

import hashlib
from collections import Counter
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from rotable.array_types import Ints
from rotable.scenario.model import Recorded
from rotable.scenario.network import Network

_SLACK = 1 + 1e-12  # for rounding in a change of units, as in `snap`


class Records:
    """The history as arrays. Rows that differ only in their count are one *record*.

    A record's failures are numbered from 0. Over its `days` they are evenly spaced, and a hash sets where
    the first falls, so that the lone failures of a month do not all come on one day.
    """

    def __init__(self, network: Network) -> None:
        history, self._step, self._steps = network.scenario.history, network.scenario.step, network.steps
        #: For each part, whether the history names it, if only with a count of 0.
        self.replayed = np.zeros(network.parts, bool)
        self.replayed[[network.part_index[name] for name in {row.part for row in history}]] = True

        counts, rows = Counter[bytes](), dict[bytes, Recorded]()
        for row in history:
            if row.count:
                counts[key := _key(row)] += row.count
                rows.setdefault(key, row)
        #: For each record, its first row.
        self.rows = list(rows.values())
        #: Stands for a record in every hash, so that no other row moves its failures.
        self.keys = np.frombuffer(b"".join(rows), "<u8")
        self.parts = np.array([network.part_index[row.part] for row in self.rows], np.int64)
        sites: dict[str | None, int] = {}
        #: For each record, its place in `site_names`.
        self.sites = np.array([sites.setdefault(row.site, len(sites)) for row in self.rows], np.int64)
        self.site_names = list(sites)

        total = np.array(list(counts.values()), np.int64)
        self._gap = np.array([row.days for row in self.rows]) / total
        phase = ((self.keys >> np.uint64(40)) + 0.5) * 2.0**-24
        self._first = np.array([row.at for row in self.rows]) + phase * self._gap
        #: For each record, how many of its failures come before time 0, after the horizon, and between.
        self.early = self._count_through(-np.finfo(float).tiny, total)
        self.late = total - self._count_through(self._steps * self._step * _SLACK, total)
        self.inside = total - self.early - self.late

    def steps_of(self, records: Ints, numbers: Ints) -> Ints:
        """A step holds its own end, and step 1 holds time 0 too."""
        days = self._first[records] + numbers * self._gap[records]
        return np.clip(np.ceil(days / (self._step * _SLACK)), 1, self._steps).astype(np.int64)

    def failures(self, wanted: NDArray[np.bool_]) -> tuple[Ints, Ints, Ints]:
        """The record, number and step of each of these records' failures within the run, by step."""
        counts = self.inside * wanted
        records = np.repeat(np.arange(len(counts)), counts)
        numbers = np.arange(len(records)) + (self.early + counts - np.cumsum(counts))[records]
        steps = self.steps_of(records, numbers)
        order = np.argsort(steps)
        return records[order], numbers[order], steps[order]

    def _count_through(self, day: float, total: Ints) -> Ints:
        with np.errstate(over="ignore"):
            gaps = np.divide(day - self._first, self._gap, out=total.astype(float), where=self._gap > 0)
        return np.where(self._first <= day, np.minimum(np.floor(gaps) + 1, total), 0).astype(np.int64)


_KNOWN = WeakKeyDictionary[Network, Records]()


def records_of(network: Network) -> Records | None:
    """None unless a history is replayed. The notes and all shards of a network share one answer."""
    if not (network.scenario.replay and network.scenario.history):
        return None
    if network not in _KNOWN:
        _KNOWN[network] = Records(network)
    return _KNOWN[network]


def drawn(network: Network) -> NDArray[np.bool_]:
    """For each part, whether it fails by its life, and not as recorded."""
    return ~records.replayed if (records := records_of(network)) else np.ones(network.parts, bool)


def _key(row: Recorded) -> bytes:
    text = ascii((row.part, row.site, row.at + 0.0, row.days + 0.0))  # 3 and 3.0 must read alike
    return hashlib.blake2b(text.encode(), digest_size=8).digest()
