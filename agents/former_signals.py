"""Takes up a checkpoint in which a built-in law had other signals than it has today.

A signal that is declared as before keeps its values, wherever its channel now lies. A new one starts silent,
and one that has gone is dropped with its messages.
"""

import json

import numpy as np

from rotable.agents.channels import TABLES_OF_SIGNALS, Declared, Signal, allocate_channels, spans
from rotable.agents.kernel.codes import CHUNK, LANES, NONE, Timer
from rotable.agents.kernel.tables import Tables
from rotable.agents.law_table import LawTable
from rotable.agents.laws.learned import Learned
from rotable.array_types import Ints
from rotable.transport.messages import MessageType, stamp, unstamp

Signals = list[tuple[str, Declared]]

_KEY = "signals"
# What `learned` declared before checkpoints named their signals.
_FIRST_LEARNED: dict[str, Declared] = {"deficit": "up", "worth": "up", "popularity": "down", "delay": "down"}


def described(law_table: LawTable) -> dict[str, np.ndarray]:
    """What a shard's saved state says of its signals."""
    return {_KEY: np.frombuffer(json.dumps(list(law_table.declared.items()), default=int).encode(), np.uint8)}


def bring_up_to_date(tables: Tables, law_table: LawTable, state: dict[str, np.ndarray]) -> None:
    """`tables` have just been restored from `state`."""
    then, now = _stored(tables, law_table, state), list(law_table.declared.items())
    if then == now:
        return
    moved = np.array([now.index(signal) if signal in now else NONE for signal in then], np.int64)
    old_tables = {name: getattr(tables, name) for name in TABLES_OF_SIGNALS}
    old_spans, new_spans = (spans(tables, [kind for _, kind in signals]) for signals in (then, now))
    allocate_channels(tables, law_table.declared.values())
    for old in np.flatnonzero(moved != NONE):
        for (name, source), (_, target) in zip(old_spans[old], new_spans[moved[old]], strict=True):
            if name in state:
                getattr(tables, name)[target] = old_tables[name][source]
    for lane in MessageType.SIGNAL, Timer.REPEAT:
        for bucket in np.flatnonzero(tables.buckets["size"][lane::LANES]):
            _restamp(tables, tables.buckets[bucket * LANES + lane], moved)


def _stored(tables: Tables, law_table: LawTable, state: dict[str, np.ndarray]) -> Signals:
    if _KEY in state:
        listed = json.loads(state[_KEY].tobytes())
        return [(name, Signal(*signal) if isinstance(signal, list) else signal) for name, signal in listed]
    signals: dict[str, Declared] = {}
    for law in law_table.laws.values():
        signals |= _FIRST_LEARNED if type(law).signals is Learned.signals else law.signals
    # Any further channels were news for an earlier `learned`.
    unknown = len(tables.signal_links) // len(tables.ports) - len(signals)
    further: Signals = [("", "up")] * unknown
    return [*signals.items(), *further]


def _restamp(tables: Tables, bucket: np.void, moved: Ints) -> None:
    """Give a bucket's entries their new channels, and close the gaps of those that have none."""
    chunks = [bucket["first"]]
    while len(chunks) * CHUNK < bucket["size"]:
        chunks.append(tables.next_chunk[chunks[-1]])
    places = (np.array(chunks)[:, None] * CHUNK + np.arange(CHUNK)).ravel()[: bucket["size"]]
    entries = tables.entries[places]
    sent, channels = unstamp(entries["ticket"])
    entries["ticket"] = stamp(sent, moved[channels])
    kept = entries[moved[channels] != NONE]
    tables.entries[places[: len(kept)]] = kept
    bucket["size"], bucket["last"] = len(kept), chunks[max(len(kept) - 1, 0) // CHUNK]
