"""Saves a shard's tables, and restores them from this release or an earlier one.

A checkpoint holds each table's bytes, and a *description* that names its columns and the calendar's lanes.
Restoring lays the stored values, by name, over a shard that is laid out but not started: `Layout.start` has
not run, so there is no stock, no installed part and no date. The tables can therefore grow:

- A table that the file lacks stays as `Layout` laid it out. If a new one needs what `start` would have put
  there, `Shard` must work that out from the stored tables.
- So does a column. If the file has another number of rows, it gets its value in `FIRST_VALUES`, or 0.
- A lane that the file lacks is empty.
- What has been renamed is found through `RENAMED`.
- Anything else in the file is an error: to drop it would change the history without a word.
"""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from rotable.agents.kernel.codes import CHUNK, LANE_NAMES, LANES, WHEEL
from rotable.agents.kernel.records import ACCOUNT, BUCKET
from rotable.agents.kernel.tables import STATE, Tables

#: A shard between two steps, as arrays by name. A table is its bytes, or else has its columns' names.
State = dict[str, np.ndarray]

#: Today's name for each "table", "table.column", "calendar.lane" or "tally.sum" that a release has stored
#: under another. Before the dot stands the table's name of today. A sum of a ledger's column follows that.
RENAMED = {
    "talk": "signal_links",
    "run.profiles": "accounts",
    "run.fails_again": "again",
    "holders.stirred": "first_to_serve",
    "cells.stirred": "listed",
    "cells.next_stirred": "next_to_serve",
}

# Release 0.1.0 gave only the number of its lanes.
_FIRST_LANES = (
    *("good", "broken", "request", "order", "signal", "surplus"),
    *("failure", "repaired", "rejected", "made", "deficit", "repeat"),
)


class Unclaimed(Exception):
    """A checkpoint holds something for which this release has no place. The message names it."""


def description() -> dict[str, Any]:
    """Each saved table's columns and types, and the calendar's shape and lanes, as JSON has them."""
    columns = {name: np.dtype(record).descr for name, record in STATE.items()}
    return json.loads(json.dumps(columns | {"calendar": [WHEEL, CHUNK, LANES], "lanes": LANE_NAMES}))


def save(tables: Tables) -> State:
    """Each table's bytes; of a pool, only the part that has been used."""
    run = tables.run[0]
    chunks = run["chunks_used"] + 1
    used = {"entries": chunks * CHUNK, "next_chunk": chunks, "nodes": run["nodes_used"] + 1}
    return {name: getattr(tables, name)[: used.get(name)].view(np.uint8).copy() for name in STATE}


def restore(tables: Tables, state: State) -> None:
    """Lay what `save` or `translate` gave over tables that are only laid out."""
    for name in STATE.keys() & state.keys():
        stored, table = state[name], getattr(tables, name)
        if stored.dtype == np.uint8:
            tables.allocate(name, len(stored) // table.itemsize).view(np.uint8)[:] = stored
        else:
            _fill(table if len(table) == len(stored) else tables.allocate(name, len(stored)), stored)
    tables.ledger_words, tables.track_words = tables.ledger.view(float), tables.track_ledger.view(float)


def translate(state: State, described: Mapping[str, Any]) -> State:
    """A stored state under today's names, given the description that it was stored with."""
    wheel, chunk, _ = described["calendar"]
    if (wheel, chunk) != (WHEEL, CHUNK):
        raise Unclaimed("a calendar of another size")
    found = {name: array for name, array in state.items() if name not in described}  # such as a law's memory
    for old in state.keys() & described.keys():
        name = RENAMED.get(old, old)
        if name not in STATE:
            raise Unclaimed(f"the table {old}")
        record = _record(described[old])
        found[name] = state[old].view(_renamed(record, np.dtype(STATE[name]), name))
    found["buckets"] = _in_todays_lanes(found["buckets"], described.get("lanes", _FIRST_LANES))

    # The series is a row of ledger accounts, stored as plain numbers.
    accounts = found["series"].view(found["ledger"].dtype)
    _fill(series := np.zeros(len(accounts), ACCOUNT), accounts)
    return found | {"series": series.view(float)}


def todays_name(table: str, column: str) -> str:
    return RENAMED.get(f"{table}.{column}", column)


def _record(descr: list[Any]) -> np.dtype:
    """numpy describes a plain array as a record of one column with no name."""
    is_plain = len(descr) == 1 and not descr[0][0]
    return np.dtype(descr[0][1]) if is_plain else np.lib.format.descr_to_dtype(descr)


def _renamed(stored: np.dtype, today: np.dtype, path: str) -> np.dtype:
    """The stored type with today's names, once every column is known to have a place that can hold it."""
    if stored.fields is None or today.fields is None:
        if stored.fields or today.fields or not np.can_cast(stored, today):
            raise Unclaimed(f"{path} as another type")
        return stored
    columns = {}
    for old, (column, offset, *_) in stored.fields.items():
        name = todays_name(path, old)
        if name not in today.fields:
            raise Unclaimed(f"the column {path}.{old}")
        columns[name] = _renamed(column, today[name], f"{path}.{name}"), offset
    formats, offsets = zip(*columns.values(), strict=True)
    return np.dtype(
        {"names": list(columns), "formats": formats, "offsets": offsets, "itemsize": stored.itemsize}
    )


def _in_todays_lanes(stored: np.ndarray, lanes: list[str]) -> np.ndarray:
    by_lane, buckets = stored.reshape(WHEEL, len(lanes)), np.zeros((WHEEL, LANES), BUCKET)
    for number, old in enumerate(lanes):
        name = todays_name("calendar", old)
        if name not in LANE_NAMES:
            raise Unclaimed(f"the calendar's lane {old}")
        _fill(buckets[:, LANE_NAMES.index(name)], by_lane[:, number])
    return buckets.ravel()


def _fill(table: np.ndarray, stored: np.ndarray) -> None:
    """Copy by name; numpy itself would pair the columns by position."""
    if stored.dtype.names is None:
        table[:] = stored
    for column in stored.dtype.names or ():
        _fill(table[column], stored[column])
