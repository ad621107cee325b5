"""What a shard writes down: the ledger, the digest and the series.

The ledger has an *account* for each replication, book and part. Its counts grow as things happen. A *level*,
such as the end nodes that are down, is instead booked up to the horizon whenever it changes, so that it costs
nothing in the steps between. All are whole numbers, so the ledgers of any cut add up to the same.

Sites with a row each can share a book, and yet each has its own series. What the series show is then also
written in the *track ledger*, which has one account for each track.
"""

from enum import IntEnum
from typing import Any

import numpy as np

from rotable.agents.kernel.codes import SET_POINT_UNIT
from rotable.agents.kernel.draws import mix
from rotable.agents.kernel.hashing import GOLDEN
from rotable.agents.kernel.numba_extension import compiled, inlined
from rotable.agents.kernel.records import ACCOUNT, COUNTS
from rotable.agents.kernel.tables import Tables

_WORDS = ACCOUNT.itemsize // 8


class Action(IntEnum):
    """What the digest tells apart."""

    FAILURE = 0
    REPAIR = 1
    REJECT = 2
    SHIPMENT = 3
    ORDER = 4
    MAKE = 5
    SCRAP = 6
    EXPIRY = 7
    SURPLUS = 8
    # The stride between steps has no room for more, and to widen it would move every digest.
    PLANNED_REMOVAL = 1 << 32
    FITTING = 2 << 32
    SWAP = 3 << 32
    LOAN = 4 << 32
    REPAYMENT = 5 << 32
    CANNIBALIZATION = 6 << 32


class Flow(IntEnum):
    """The counts that the series show, by their place in an account."""

    DEMAND = COUNTS.index("demand")
    ORDERED = COUNTS.index("ordered")
    GOOD_PARTS = COUNTS.index("good_parts")
    BROKEN_PARTS = COUNTS.index("broken_parts")
    RETURNED_PARTS = COUNTS.index("returned_parts")
    ORDERS = COUNTS.index("orders")
    SIGNALS = COUNTS.index("signals")


# Spaces the steps apart in the digest. Any other value would change every digest, so a further action takes a
# multiple of 2**32 as its number, which no step reaches.
_ACTION_STRIDE = 9


@inlined
def account(s: Tables, port: int) -> Any:
    return s.ledger[s.ports[port].account]


@inlined
def track(s: Tables, port: int) -> Any:
    return s.track_ledger[s.site_track[s.ports[port].site]]


@inlined
def enter(s: Tables, flow: int, port: int, count: int) -> None:
    s.ledger_words[s.ports[port].account * _WORDS + flow] += count
    if len(s.track_words):
        s.track_words[s.site_track[s.ports[port].site] * _WORDS + flow] += count


@inlined
def enter_failure(s: Tables, port: int) -> None:
    """A failure and its broken part. Only for speed, this finds their accounts once for both."""
    books = account(s, port)
    books.failures += 1
    books.broken_parts += 1
    if len(s.track_ledger):
        books = track(s, port)
        books.failures += 1
        books.broken_parts += 1


@inlined
def profile(s: Tables, port: int) -> Any:
    return s.profiles[s.ports[port].profile]


@inlined
def record(s: Tables, action: int, port: int, count: int) -> None:
    """Add to the digest. It is linear in `count`, so it does not matter how parts were batched."""
    moment = np.uint64(s.run.now * _ACTION_STRIDE + action) * GOLDEN
    s.run.digest += mix(s.ports[port].key + moment) * np.uint64(count)


@inlined
def adjust(s: Tables, amount: Any, change: int) -> None:
    """Change a level from this step on."""
    amount.level += change
    amount.sum += change * (s.run.horizon + 1 - s.run.now)


@compiled
def measure(s: Tables) -> None:
    """Several loops, since LLVM vectorises only those that touch few arrays."""
    for cell in range(len(s.cells)):
        s.peak[cell] = max(s.peak[cell], s.on_hand[cell])
        s.on_hand_sum[cell] += s.on_hand[cell]
    for cell in range(len(s.cells)):
        s.net_sum[cell] += s.on_hand[cell] + s.in_repair[cell] + s.due_in[cell]
    for cell in range(len(s.cells)):
        s.backorders_sum[cell] += s.backorders[cell]
        s.set_point_sum[cell] += np.rint(s.set_points[cell] / SET_POINT_UNIT)


@compiled
def sample_if_due(s: Tables) -> None:
    if s.run.now % s.run.sample_every == 0 or s.run.now == s.run.horizon:
        settle(s)
        _sample(s, (s.run.now - 1) // s.run.sample_every)


@compiled
def settle(s: Tables) -> None:
    """Move the cells' sums into the ledgers, and into those of their groups."""
    for holder in range(len(s.holders)):
        first = s.sites[holder].first_port
        for part in range(s.run.parts):
            cell = first + part
            _add_stocks(s, account(s, cell), cell)
            _add_stocks(s, s.group_stocks[s.holder_group[holder] + part], cell)
            if len(s.track_ledger):
                _add_stocks(s, track(s, cell), cell)
            s.on_hand_sum[cell] = s.backorders_sum[cell] = s.net_sum[cell] = s.set_point_sum[cell] = 0.0


@inlined
def _add_stocks(s: Tables, sums: Any, cell: int) -> None:
    sums.on_hand += s.on_hand_sum[cell]
    sums.backorders += s.backorders_sum[cell]
    sums.net_inventory += s.net_sum[cell]
    sums.set_point += s.set_point_sum[cell]


@compiled
def _sample(s: Tables, point: int) -> None:
    """Copy a ledger into the series, summed over replications and over the accounts of each row."""
    if len(s.track_words):
        for word in range(len(s.track_words)):
            s.series[point * len(s.track_words) + word] = s.track_words[word]
        return
    for replication in range(len(s.ledger) // s.run.accounts):
        first = replication * s.run.accounts
        for number in range(s.run.accounts):
            row = point * s.run.series_rows + s.series_row[number]
            for word in range(_WORDS):
                s.series[row * _WORDS + word] += s.ledger_words[(first + number) * _WORDS + word]
