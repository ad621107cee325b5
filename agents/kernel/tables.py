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

from rotable.agents.kernel.arena import Arena
from rotable.transport.messages import MESSAGE, MessageType

NONE = -1
WHEEL = 4096  # steps that the calendar tells apart; later dates go round again
CHUNK = 64  # calendar entries that lie side by side
TRAY = 256  # calendar entries that wait to be filed; so few stay in the fastest cache
LOOK_AHEAD = 16  # records that are on their way from memory while one is handled
GUIDE_BITS = 10  # of a draw, to find its place in a table of durations
PICTURE_NODES = 1024  # more than a picture can have
SET_POINT_UNIT = 2.0**-12  # set-points are summed as whole numbers of these


class Timer(IntEnum):
    """What a site notes in the calendar for itself. Messages have the numbers before these."""

    FAILURE = len(MessageType)
    REPAIRED = FAILURE + 1
    REJECTED = FAILURE + 2
    MADE = FAILURE + 3
    DEFICIT = FAILURE + 4  # an end node's deficit may have changed
    REPEAT = FAILURE + 5  # a signal may have been lost
    FITTED = FAILURE + 6
    DISCARDED = FAILURE + 7
    YARD = FAILURE + 8  # a crew may be able to cannibalise
    ROSTER = FAILURE + 9  # its duties may have to change


#: The calendar keeps each type of message and each timer in a lane of its own.
LANE_NAMES = tuple(lane.name.lower() for lane in sorted((*MessageType, *Timer)))
LANES = len(LANE_NAMES)


class Call(IntEnum):
    """What Python asks of the compiled code."""

    LAY_OUT = 0
    APPLY_EPOCH = 1
    START = 2
    FLOW = 3
    ACT = 4
    ADMIT = 5
    SETTLE = 6
    RUN = 7  # whole steps, through `run.until`, under the laws' routines


class Fault(IntEnum):
    NONE = 0
    SET_POINT = 1
    SIGNAL = 2
    SURPLUS = 3
    MEMORY = 4
    ADDRESS = 5  # a message names a port that this shard does not know
    BOUNDS = 6  # only with ROTABLE_CHECK_BOUNDS set


class Occupancy(IntEnum):
    UNUSED = 0  # a cell, or the way back for an alternate
    FILLED = 1
    EMPTY = 2
    FITTING = 3  # the part is there, but does not work or wear yet


class Duty(IntEnum):
    WORKING = 0
    STANDING_BY = 1
    DOWN = 2


class Sampler(IntEnum):
    FIXED = 0  # a whole number of steps
    TABLE = 1
    NORMAL = 2
    WEIBULL = 3  # the exponential too
    LOGNORMAL = 4
    GAMMA = 5
    UNIFORM = 6  # a constant too
    TRIANGULAR = 7
    CHOICE = 8
    FIRST = 9  # the shortest of `guide` durations from the row `first` on, and of the limit `a`


def _record(**fields: Any) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


RUN = _record(
    now="i8",
    until="i8",
    horizon="i8",
    next_epoch="i8",  # the step in which the next event starts or ends
    parts="i8",
    accounts="i8",  # in one replication
    routes="i8",
    own_ports="i8",
    first_listed_end_node="i8",
    steps_a_day="i8",
    deficit_channel="i8",
    down_channel="i8",
    priority_channel="i8",
    sample_every="i8",
    series_rows="i8",
    digest="u8",
    failures="i8",  # in this step
    in_tray="i8",
    free_chunk="i8",
    chunks_used="i8",
    free_node="i8",
    nodes_used="i8",
    nodes_freed="i8",  # since they were last tidied
    outbox_used="i8",
    trace_used="i8",
    fault="i8",
    fault_port="i8",
    first_unsure="i8",  # the list of `fills.py`, through `CELL.next_unsure`
    next_record="i8",
    rosters="i4",  # they come first among the crews
    first_borrower="i4",  # the list of `borrowers.py`, through `BORROWER.next_listed`
    asks="i4",  # the line of those that `lending.py` is about to answer
    again="?",  # something fell due in this step after its phase, so the step needs another round
    tracing="?",
    is_wide="?",  # its accounts do not fit the cache; see `warming.py`
    crowded="?",  # while it coasts: an order at a site with limited storage may be open
    has_shops="?",
    has_storage="?",
    has_discards="?",
    gives_back="?",
    plain_lives="?",  # no part has a time to fit or a life limit, and none is replayed
)
PORT = _record(
    key="u8",  # stands for replication, site and part in every hash
    site="i4",
    profile="i4",
    account="i4",  # its row in the ledger: one for each replication, book and part
    supplier="i4",
    serial="u4",  # parts that a cell has asked for, or a position has had installed
    slot="u2",
    state="u1",
    planned="?",  # the life of the position's latest part ends, or ended, at its limit
)
SITE = _record(
    number="i4",  # in the scenario
    replication="i4",
    profile="i4",  # for its first part
    account="i4",  # likewise
    first_port="i4",
    short="i4",  # parts of which an end node has fewer than it needs
    down_since="i4",
    down_before="i4",  # steps down before that
)
# A stock-holding site. Its cells whose queues need serving form a list, through `CELL.next_to_serve`.
HOLDER = _record(
    first_to_serve="i4",
    first_dock="i4",
    docks="i4",
    seeks_alternates="?",  # a request that could take one may be waiting
)
CELL = _record(
    # The busiest come first, so that they share a cache line.
    requests="i8",
    repairs="u4",
    repaired="u4",  # this and the other outcomes are for `learned`, and may wrap round
    rejected="u4",
    queue="i4",
    next_to_serve="i4",
    listed="?",  # it is on its site's list of cells to serve
    # These are about one step, for `fills.py`.
    unsure="?",
    arrived="i4",  # good parts, in the step `arrived_in`
    arrived_in="i4",
    next_unsure="i4",
    demand="i4",  # parts asked for or expired
    at_risk="i4",  # of those, end nodes' requests for which no alternate lay ready
    waiting="i4",  # end nodes' requests that are still in the queue
    turned_round="i4",  # parts that came in broken, and were replaced in no time
    passed_up="i4",  # parts that were rejected in no time
    # The rest are seldom used.
    on_order="i8",
    ordered="u4",
    makes="u4",
    returns="u4",
    scrapped="u4",
    lots="i4",  # the shelf by date of arrival, for parts with a shelf life
)
PROFILE = _record(
    # The busiest come first, so that they share a cache line.
    repair_success="f8",
    life="i4",
    repair_time="i4",
    reject_time="i4",
    transport_time="i4",
    return_time="i4",
    part="i4",
    quantity="i4",
    needed="i4",
    listens="u4",  # a bit for each channel that the law here declares
    make_time="i4",
    order_time="i4",
    fit_time="i4",
    planned_fit_time="i4",
    lend_time="i4",
    lend_above="i8",
    first_child="i4",
    children="i4",
    discard="f8",
    order_quantity="i4",
    closed="?",
    has_shop="?",  # at some time closed or short of benches
    has_dock="?",  # at some time limited in transport
    perishable="?",
    offset="i4",  # of its first port among the site's
    ports="i4",
    first_alternate="i4",
    alternates="i4",
    shelf_life="f8",
    signal_loss="f8",
    idle_usage="f8",
    volume="f8",
    repair_capacity="f8",
    make_capacity="f8",
    storage_capacity="f8",
    transport_capacity="f8",  # a step
)
DURATION = _record(sampler="i2", paced="?", least="i4", guide="i4", first="i4", a="f8", b="f8", c="f8")
OUTCOME = _record(up_to="u8", value="f8", steps="i8")  # of a table or a choice: for draws up to this word
ENTRY = _record(due="i4", to="i4", sender="i4", ticket="u4", count="i8")
SLIP = _record(due="i4", to="i4", sender="i4", ticket="u4", count="i8", lane="i8")
BUCKET = _record(first="i4", last="i4", size="i8")
NODE = _record(
    tie="u8",
    count="i8",
    step="i4",
    child="i4",
    sibling="i4",
    cell="i4",
    customer="i4",
    ticket="u4",
    kind="i4",
)
SHOP = _record(line="i4", busy="i4")
DOCK = _record(customer="i4", line="i4", credit="f8")
# An end node's positions for one part: those that wait for a part, and those that have one to fit.
NEED = _record(missing="u2", fitting="u2", short="?")
WEAR = _record(left="f8", pace="f8", busy="f8", idle="f8", since="i4", down_seen="i4", due="i4")
CHILD = _record(part="i4", up_to="f8")  # a parent's failure is traced to it for draws below this
# A cell of a part with children: the parents that have come in, the serial number of intact ones, and those
# that are waiting for a child.
ASSEMBLY = _record(failed="u4", intact="u4", serial="u4", waiting="i4")
BORROWER = _record(
    last_asked="u8",  # that partner's place in the hashed order
    waiting="i4",  # end nodes' requests in the queue
    pending="i4",  # asks that have brought neither a part nor a refusal yet
    asks="u4",
    order="u4",  # decides the hashed order for as long as the asking goes on
    refused_in="i4",
    debts="i4",
    lent="i4",  # parts that partners owe to this cell
    next_listed="i4",
    listed="?",
)
HOLE = _record(
    asker="i4",  # the position whose request this one has taken over
    reply="u4",  # the ticket that will answer it
    first_heir="i4",  # the positions that have taken over this one's requests form a list
    next_heir="i4",
    shortfall="i4",  # at a part's first position: how many are lacking, even once all fittings end
    moved="?",  # the part that is being fitted has been used
)
CREW = _record(due="i4", counted="?", unmet="?")  # the last two are as booked in the ledger
CREW_LIST = _record(required="i8", first="i4", size="i4", account="i4")
MEMBER = _record(duty="i4", since="i4", stood_before="i4", shortfall="i4")
MEMBERSHIP = _record(roster="i4", yard="i4")
# A cell under `full` or `partial`. `alpha` and `cd` are by the step.
FEEDBACK = _record(
    cell="i4", hears="?", **dict.fromkeys(("filtered", "alpha", "cp", "cd", "ke", "kd", "kc"), "f8")
)
_STOCKS = ("on_hand", "in_repair", "due_in", "backorders")
# A cell while the shard coasts, in one cache line: its stocks as last seen, and their sums over the stretch.
BOOKED = _record(
    level="i8",
    peak="i8",
    **dict.fromkeys(_STOCKS, "i4"),
    **{f"{name}_sum": "f8" for name in _STOCKS},
)
RECORD = _record(step="i4", position="i4")
DIARY = _record(in_repair="f8", due_in="f8", backorders="f8", down="f8")  # see `diaries.py`
SIGNAL_LINK = _record(told="i8", heard="i8", told_at="i4", heard_at="i4")
CHANNEL = _record(width="i8", first_value="i8", first_further="i8", unsent="?")  # see `signals.py`
LISTING = _record(
    number="i4", first="i4", stride="i4"
)  # a site's index in replication r is first + r * stride

#: Counts, and sums over steps. They are whole numbers in floats: exact in any order, and free of overflow.
COUNTS = (
    *("failures", "broken_parts", "asked", "good_parts", "repairs", "demand"),  # the busiest lie together
    *("unfilled", "signals", "made", "scrapped", "expired", "ordered", "returned_parts", "orders"),
    "late",  # only from a checkpoint of release 0.1.0, which booked unfilled requests to the customer
    *("on_hand", "backorders", "net_inventory", "set_point"),
    "own_orders",  # those of a manufacturer to its own works, which are no messages
    *("planned_removals", "loans", "cannibalizations"),
)
#: Amounts that seldom change, with their sums up to the horizon if they never change again.
LEVELS = ("owned", "missing", "grounding", "down", "repairing", "making", "requiring", "unmet")
ACCOUNT = _record(**dict.fromkeys(COUNTS, "f8"), **dict.fromkeys(LEVELS, _record(level="f8", sum="f8")))
#: The counts that are also kept for each group of stock holders.
STOCK_COLUMNS = ("on_hand", "backorders", "set_point", "net_inventory")

#: Tables that a checkpoint holds, by name; see `agents/saved_state.py`. The others follow from the scenario.
STATE: dict[str, Any] = {
    "run": RUN,
    "ports": PORT,
    "sites": SITE,
    # By stock-holding site, with two shops each: repair, then make.
    "holders": HOLDER,
    "shops": SHOP,
    "docks": DOCK,
    # By cell. What controllers read and the step sweeps lies in plain arrays.
    "cells": CELL,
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
    "diaries": DIARY,  # empty unless a law learns from them
    # By port; the last three are empty unless the scenario needs them.
    "needs": NEED,
    "wear": WEAR,
    "held": "i4",
    "overdue": "i4",
    # Each is empty unless its rule is used: by cell, by cell, by port, by crew and by site.
    "assemblies": ASSEMBLY,
    "borrowers": BORROWER,
    "holes": HOLE,
    "crews": CREW,
    "members": MEMBER,
    # By channel and cell; then by channel and the customer's port of a link.
    "outgoing": "f8",
    "incoming": "i8",
    "incoming_at": "i4",  # the step of the latest news
    "signal_links": SIGNAL_LINK,
    # The calendar and the waiting lines.
    "buckets": BUCKET,
    "entries": ENTRY,
    "next_chunk": "i4",
    "nodes": NODE,
    "ledger": ACCOUNT,
    "series": "f8",
    "track_ledger": ACCOUNT,  # empty unless several tracks share a book
    "group_stocks": _record(**dict.fromkeys(STOCK_COLUMNS, "f8")),  # by such a group and part
}
TABLES: dict[str, Any] = STATE | {
    "tray": SLIP,
    "profiles": PROFILE,
    "durations": DURATION,
    "guides": "u1",
    "outcomes": OUTCOME,
    "alternates": "i4",
    "salts": "u8",
    "site_keys": "u8",
    "part_keys": "u8",
    "part_route": "i4",
    "suppliers": "i4",  # by site and route
    "first_lives": "i4",
    "perishables": "i4",
    "upward": "?",  # by channel
    "channels": CHANNEL,
    "unsent": "?",  # by channel and cell: whether its value may be news to a listener
    "series_row": "i4",  # by account of one replication
    "site_track": "i4",  # by site: its row in the track ledger
    "holder_group": "i4",  # by stock-holding site: where its row of `group_stocks` starts
    "track_words": "f8",  # the track ledger again, as plain numbers
    "changed_sites": "i4",  # those whose supplier, wear or needs the latest event changed
    # Empty unless some row gives a usage. The last two have a row of parts for each set of like end nodes.
    "site_usage": "i4",  # by site: where its row starts
    "usages": "f8",
    "lives": "i4",  # in place of the profile's
    # Empty unless a history is replayed.
    "replayed": "?",  # by part
    "records": RECORD,  # the failures of our positions, in the order of their steps
    "children": CHILD,
    "first_partner": "i4",  # by stock-holding site, and one more
    "partners": "i4",
    "crew_lists": CREW_LIST,
    "crew_sites": "i4",  # the end nodes of each list
    "memberships": MEMBERSHIP,  # by site
    "exchanges": "i8",  # by position: those with the same number can exchange their parts
    "grounded": "i4",  # room for the end nodes of one crew
    "ledger_words": "f8",  # the ledger again, as plain numbers
    "directory": LISTING,  # our stock holders and our neighbours, by number; then our end nodes, by number
    "set_points": "f8",
    # For `routines.py` and `coasting.py`. All but `feedback` go by cell.
    "levels": "f8",
    "feedback": FEEDBACK,
    "touched": "?",
    "touched_words": "u8",  # the same, eight at a time
    "changed": "i4",
    "diaries_seen": DIARY,
    "booked": BOOKED,  # empty unless the shard can coast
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
        self._index[list(TABLES).index(name)] = array.ctypes.data, len(array)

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
