"""The calendar: what is due in which step. Posting and handling an entry each take constant time.

It is a timing wheel. Step t has the *bucket* t mod WHEEL in each *lane*, and there is a lane for each type of
message and each timer, so that a phase of the step reads only what concerns it. A bucket is a linked list of
*chunks*, each of CHUNK entries that lie side by side in memory. All buckets take their chunks from one pool,
and a drained bucket gives them back.

An entry carries its due step. One that is a turn of the wheel or more ahead is met early, and posted again.

Invariants:

- Only a bucket's last chunk can be part full, so its `size` says where the next entry goes.
- `first` and `last` mean nothing while `size` is 0. Chunk 0 is never used, and stands for none.
- Nothing is ever taken out early. The handler must tell for itself that an entry is stale, as `wear` does.
- The order of a bucket's entries differs from cut to cut, so no result may depend on it. Whatever competes
  within a step goes through a waiting line.
"""

from collections.abc import Callable
from typing import Any

from rotable.agents.kernel.codes import CHUNK, LANES, LOOK_AHEAD, TRAY, WHEEL, Fault, Timer
from rotable.agents.kernel.numba_extension import compiled, grow, inlined, prefetch
from rotable.agents.kernel.tables import Pool, Tables
from rotable.agents.kernel.warming import warm, warm_queues
from rotable.transport.messages import MessageType

#: Takes the tables, and an entry's `to`, `sender`, `ticket` and `count`.
Handler = Callable[[Tables, int, int, int, int], None]


# A bit for each lane whose entries go to a port's own records. Failures are warmed once they are sorted.
_PARTS = MessageType.GOOD, MessageType.BROKEN, MessageType.REQUEST, MessageType.ORDER, MessageType.SURPLUS
_WARMED = sum(1 << lane for lane in (*_PARTS, Timer.REPAIRED, Timer.REJECTED, Timer.MADE))


@inlined
def _bucket(s: Tables, lane: int, step: int) -> Any:
    return s.buckets[(step & (WHEEL - 1)) * LANES + lane]


@inlined
def post(s: Tables, lane: int, due: int, to: int, sender: int, ticket: int, count: int) -> None:
    """An entry for a later step first lies in the *tray*, which is only for speed.

    Its bucket depends on a draw. A processor may hold back all later reads until it knows where a write goes,
    and then it could not work on the next draw meanwhile. The tray's next place is known at once.
    """
    if due == s.run.now:
        _file(s, lane, due, to, sender, ticket, count)
        return
    if s.run.in_tray == TRAY:
        empty_tray(s)
    slip = s.tray[s.run.in_tray]
    slip.lane, slip.due, slip.to, slip.sender, slip.ticket, slip.count = lane, due, to, sender, ticket, count
    s.run.in_tray += 1


@compiled
def empty_tray(s: Tables) -> None:
    """It must be empty whenever a step begins, and whenever Python looks."""
    if s.run.is_wide:
        for at in range(s.run.in_tray):
            bucket = _bucket(s, s.tray[at].lane, s.tray[at].due)
            prefetch(s.entries, bucket.last * CHUNK + (bucket.size & (CHUNK - 1)))
    for at in range(s.run.in_tray):
        slip = s.tray[at]
        _file(s, slip.lane, slip.due, slip.to, slip.sender, slip.ticket, slip.count)
    s.run.in_tray = 0


@inlined
def _file(s: Tables, lane: int, due: int, to: int, sender: int, ticket: int, count: int) -> None:
    bucket = _bucket(s, lane, due)
    within = bucket.size & (CHUNK - 1)
    if within == 0 and not _extend(s, bucket):
        return
    entry = s.entries[bucket.last * CHUNK + within]
    entry.due, entry.to, entry.sender, entry.ticket, entry.count = due, to, sender, ticket, count
    bucket.size += 1
    prefetch(s.entries, bucket.last * CHUNK + within + 3)  # the next cache line


@compiled
def post_one_more(s: Tables, lane: int, due: int, to: int, sender: int, ticket: int) -> None:
    """Post one part of a batch. Parts that drew the same step share an entry."""
    bucket = _bucket(s, lane, due)
    if bucket.size:
        last = s.entries[bucket.last * CHUNK + ((bucket.size - 1) & (CHUNK - 1))]
        if last.due == due and last.to == to and last.sender == sender and last.ticket == ticket:
            last.count += 1
            return
    _file(s, lane, due, to, sender, ticket, 1)


@inlined
def is_idle(s: Tables) -> bool:
    """Whether all of this step's buckets are empty."""
    entries = 0
    for lane in range(LANES):
        entries += _bucket(s, lane, s.run.now).size
    return entries == 0


@inlined
def visit(s: Tables, lane: int, handle: Handler) -> None:
    """Handle the entries that are due, and leave them in the calendar."""
    bucket, now = _bucket(s, lane, s.run.now), s.run.now
    chunk, left = bucket.first, bucket.size
    while left > 0:
        for within in range(min(left, CHUNK)):
            entry = _fetch(s, chunk, within)
            if entry.due == now:
                handle(s, entry.to, entry.sender, entry.ticket, entry.count)
        chunk, left = s.next_chunk[chunk], left - CHUNK


@inlined
def drain(s: Tables, lane: int, handle: Handler) -> int:
    """Handle and remove the entries that are due, and say how many. What they post for now stays."""
    bucket, now = _bucket(s, lane, s.run.now), s.run.now
    chunk, left, handled = bucket.first, bucket.size, 0
    bucket.size = 0
    while left > 0:
        if s.run.is_wide and _WARMED >> lane & 1:
            _warm(s, lane, chunk, min(left, CHUNK))
        for within in range(min(left, CHUNK)):
            entry = _fetch(s, chunk, within)
            if lane != Timer.FAILURE and within + LOOK_AHEAD < left:
                prefetch(s.ports, _ahead(s, chunk, within + LOOK_AHEAD).sender)
            if entry.due == now:
                handle(s, entry.to, entry.sender, entry.ticket, entry.count)
                handled += 1
            else:
                _post_again(s, lane, entry)
        following = s.next_chunk[chunk]
        s.next_chunk[chunk], s.run.free_chunk = s.run.free_chunk, chunk
        chunk, left = following, left - CHUNK
    return handled


@inlined
def _fetch(s: Tables, chunk: int, within: int) -> Any:
    """An entry. A large chain does not fit the cache, so start to load the next chunk too."""
    prefetch(s.entries, s.next_chunk[chunk] * CHUNK + within)
    return s.entries[chunk * CHUNK + within]


@inlined
def _ahead(s: Tables, chunk: int, ahead: int) -> Any:
    holder = chunk if ahead < CHUNK else s.next_chunk[chunk]
    return s.entries[holder * CHUNK + (ahead & (CHUNK - 1))]


@compiled
def _warm(s: Tables, lane: int, chunk: int, count: int) -> None:
    for within in range(count):
        entry = _fetch(s, chunk, within)
        # A request's cell has just been visited.
        s.batch[within] = (
            entry.sender if lane == MessageType.REQUEST or lane == MessageType.ORDER else entry.to
        )
    warm(s, count)
    if lane == MessageType.GOOD or lane == Timer.REPAIRED or lane == Timer.MADE:
        warm_queues(s, count)


@compiled
def _post_again(s: Tables, lane: int, entry: Any) -> None:
    post(s, lane, entry.due, entry.to, entry.sender, entry.ticket, entry.count)


@compiled
def _extend(s: Tables, bucket: Any) -> bool:
    run = s.run
    chunk = run.free_chunk
    if chunk:
        run.free_chunk = s.next_chunk[chunk]
        prefetch(s.next_chunk, run.free_chunk)
        prefetch(s.entries, run.free_chunk * CHUNK)
    else:
        chunk = run.chunks_used + 1  # chunk 0 stands for none
        while (chunk + 1) * CHUNK > len(s.entries) and run.fault != Fault.MEMORY:
            grow(s, Pool.ENTRIES)
        while chunk >= len(s.next_chunk) and run.fault != Fault.MEMORY:
            grow(s, Pool.NEXT_CHUNK)
        if run.fault == Fault.MEMORY:
            return False
        run.chunks_used = chunk
    if bucket.size:
        s.next_chunk[bucket.last] = chunk
    else:
        bucket.first = chunk
    bucket.last = chunk
    return True
