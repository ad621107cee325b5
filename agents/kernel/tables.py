"""A shard's whole state, as named tables.

A *port* is a place where a site sends and receives one part. Ports are numbered in three runs:
the shard's *cells* (a stock-holding site with one part, suppliers before customers), its installed
*positions*, and stand-ins for the ports of neighbours in other shards. Sites are numbered the same way.
"""

import ctypes
import weakref
from enum import IntEnum
from typing import Any

import numpy as np

from rotable.agents.kernel import records
from rotable.agents.kernel.arena import Arena
from rotable.agents.kernel.codes import CHUNK, NONE, Fault
from rotable.transport.messages import MESSAGE

#: Tables that a checkpoint holds, by name; see `agents/saved_state.py`. The others follow from the scenario.
STATE: dict[str, Any] = {
    "run": records.RUN,
    "ports": records.PORT,
    "sites": records.SITE,
    # By stock-holding site, with two shops each: repair, then make.
    "holders": records.HOLDER,
    "shops": records.SHOP,
    "docks": records.DOCK,
    # By cell. What controllers read and the step sweeps lies in plain arrays.
    "cells": records.CELL,
    "on_hand": "i8",
    "in_repair": "i8",
    "due_in": "i8",
    "backorders": "i8",
    "peak": "i8",
    "on_hand_sum": "f8",
    "backorders_sum": "f8",
    "net_sum": "f8",
    "set_point_sum": "f8",
    "ranks": "f8",  # for the benches; empty unless a law has priorities
    "diaries": records.DIARY,  # empty unless a law learns from them
    # By port; the last three are empty unless the scenario needs them.
    "needs": records.NEED,
    "wear": records.WEAR,
    "held": "i4",
    "overdue": "i4",
    # Each is empty unless its rule is used: by cell, by cell, by port, by crew and by site.
    "assemblies": records.ASSEMBLY,
    "borrowers": records.BORROWER,
    "holes": records.HOLE,
    "crews": records.CREW,
    "members": records.MEMBER,
    # By channel and cell; then by channel and the customer's port of a link.
    "outgoing": "f8",
    "incoming": "i8",
    "incoming_at": "i4",  # the step of the latest news
    "signal_links": records.SIGNAL_LINK,
    # The calendar and the waiting lines.
    "buckets": records.BUCKET,
    "entries": records.ENTRY,
    "next_chunk": "i4",
    "nodes": records.NODE,
    "ledger": records.ACCOUNT,
    "series": "f8",
    "track_ledger": records.ACCOUNT,  # empty unless several tracks share a book
    "group_stocks": records.GROUP_STOCKS,  # by such a group and part
}
TABLES: dict[str, Any] = STATE | {
    "tray": records.SLIP,
    "batch": "i4",  # for `warming.py`
    "profiles": records.PROFILE,
    "durations": records.DURATION,
    "guides": "u1",
    "outcomes": records.OUTCOME,
    "alternates": "i4",
    "salts": "u8",
    "site_keys": "u8",
    "part_keys": "u8",
    "part_route": "i4",
    "suppliers": "i4",  # by site and route
    "first_lives": "i4",
    "perishables": "i4",
    "upward": "?",  # by channel
    "channels": records.CHANNEL,
    "unsent": "?",  # by channel and cell: whether its value may be news to a listener
    "series_row": "i4",  # by account of one replication
    "site_track": "i4",  # by site: its row in the track ledger
    "holder_group": "i4",  # by stock-holding site: where its row of `group_stocks` starts
    "track_words": "f8",  # the track ledger again, as plain numbers
    "changed_sites": "i4",  # those whose supplier, wear or needs the latest event changed
    # Empty unless some row gives a usage. The last two have a row for each set of like end nodes.
    "site_usage": "i4",  # by site: where its row starts
    "usages": "f8",
    "lives": "i4",  # in place of the profile's
    # Empty unless a history is replayed.
    "replayed": "?",  # by part
    "records": records.RECORD,  # the failures of our positions, in the order of their steps
    "children": records.CHILD,
    "first_partner": "i4",  # by stock-holding site, and one more
    "partners": "i4",
    "crew_lists": records.CREW_LIST,
    "crew_sites": "i4",  # the end nodes of each list
    "memberships": records.MEMBERSHIP,  # by site
    "exchanges": "i8",  # by position: those with the same number can exchange their parts
    "grounded": "i4",  # room for the end nodes of one crew
    "ledger_words": "f8",  # the ledger again, as plain numbers
    "directory": records.LISTING,  # our stock holders and neighbours, then our end nodes; each by number
    "set_points": "f8",
    # For `routines.py` and `coasting.py`. All but `feedback` go by cell.
    "levels": "f8",
    "feedback": records.FEEDBACK,
    "touched": "?",
    "touched_words": "u8",  # the same, eight at a time
    "changed": "i4",
    "diaries_seen": records.DIARY,
    "booked": records.BOOKED,  # empty unless the shard can coast
    "surplus": "f8",
    "orders": "i8",
    "failed": "i4",  # this step's positions
    "failed_bits": "u8",  # the same, less those that have been filled again
    "inbox": MESSAGE,
    "outbox": MESSAGE,
    "trace": MESSAGE,
    # Empty unless the moving picture is recorded; see `agents/snapshots/camera.py`.
    "site_nodes": "i2",  # by site; NONE outside the first replication
    "traffic_rows": "i2",  # by the sender's node and the receiver's
    "traffic": "i8",  # by that row and type of message
}


#: What a column of a `STATE` table holds at first, as "table.column", where that is not 0.
#: A checkpoint that is older than the column gets this value too.
FIRST_VALUES: dict[str, float] = {
    **dict.fromkeys(("holders.first_to_serve", "run.first_unsure", "run.first_borrower"), NONE),
    **dict.fromkeys(("holes.asker", "holes.first_heir"), NONE),
    "holders.seeks_alternates": True,
    "assemblies.serial": 2**31,  # far from the serial numbers of the cell's other requests
}


_PLACES = {name: place for place, name in enumerate(TABLES)}


class Pool(IntEnum):
    """The tables that the compiled code may ask to have made longer."""

    ENTRIES = 0
    NEXT_CHUNK = 1
    NODES = 2
    OUTBOX = 3
    TRACE = 4


class Tables:
    """Numpy arrays, by the names in `TABLES`. The compiled code reaches them through one pointer.

    It points at each table's address and length, and then at the function that grows a pool.
    """

    def __init__(self) -> None:
        # Weakly, or gigabytes of a finished run would wait for the cycle collector.
        tables = weakref.proxy(self)
        grow = ctypes.CFUNCTYPE(None, ctypes.c_int64)(lambda pool: tables._grow(pool))
        index = np.zeros((len(TABLES) + 1, 2), np.uint64)
        index[-1, 0] = ctypes.cast(grow, ctypes.c_void_p).value or 0
        vars(self).update(address=index.ctypes.data, _index=index, _callback=grow, _arena=Arena(), retired=[])
        for name in TABLES:
            self.allocate(name, 1 if name == "run" else 0)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(name)

    def __setattr__(self, name: str, values: Any) -> None:
        array = vars(self)[name] = np.ascontiguousarray(values, TABLES[name]).reshape(-1)
        self._index[_PLACES[name]] = array.ctypes.data, len(array)

    def allocate(self, name: str, length: int) -> np.ndarray:
        """A new table of first values."""
        size = length * np.dtype(TABLES[name]).itemsize
        setattr(self, name, self._arena.take(size).view(TABLES[name]))
        table = getattr(self, name)
        for column in table.dtype.names or ():
            if value := FIRST_VALUES.get(f"{name}.{column}"):
                table[column] = value
        return table

    def _grow(self, pool: int) -> None:
        name = Pool(pool).name.lower()
        old = getattr(self, name)
        self.retired.append(old)  # the compiled code may still be reading a record of it
        self.run["until"] = 0  # come back soon, so that it can be freed
        try:
            self.allocate(name, max(16 * CHUNK, 2 * len(old))).view(np.uint8)[: old.nbytes] = old.view(
                np.uint8
            )
        except MemoryError:
            self.run["fault"] = Fault.MEMORY
