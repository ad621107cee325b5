"""End nodes: parts fail or reach their limit, are missed, and are fitted."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from rotable.agents.kernel import crews
from rotable.agents.kernel.calendar import drain, post
from rotable.agents.kernel.codes import CHUNK, LOOK_AHEAD, NONE, Occupancy, Timer
from rotable.agents.kernel.draws import draw_steps
from rotable.agents.kernel.hashing import Purpose
from rotable.agents.kernel.ledger import (
    Action,
    Flow,
    account,
    adjust,
    enter,
    enter_failure,
    profile,
    record,
    track,
)
from rotable.agents.kernel.mail import port_of, send, trace
from rotable.agents.kernel.numba_extension import compiled, inlined, prefetch, rare
from rotable.agents.kernel.replay import fail_if_overdue, is_replayed
from rotable.agents.kernel.shops import receive_broken
from rotable.agents.kernel.tables import Tables
from rotable.agents.kernel.warming import warm, warm_suppliers
from rotable.agents.kernel.wear import draw_life, ends_at_limit, fitted, is_worn_out, resume_life, start_life
from rotable.transport.messages import MessageType


@compiled
def fail_parts(s: Tables) -> None:
    s.run.failures, s.run.again = 0, False
    drain(s, Timer.FAILURE, _note_failure)
    if s.run.failures > len(s.failed_bits) // 4:
        _sort_failures(s)
    for at in range(s.run.failures):
        prefetch(s.ports, s.failed[at + LOOK_AHEAD])
        if s.run.is_wide and at % CHUNK == 0:
            _warm(s, at, min(CHUNK, s.run.failures - at))
        _fail(s, s.failed[at])


@compiled
def _warm(s: Tables, first: int, count: int) -> None:
    for at in range(count):
        s.batch[at] = s.failed[first + at]
    warm(s, count)
    warm_suppliers(s, count)


@inlined
def _note_failure(s: Tables, position: int, sender: int, ticket: int, count: int) -> None:
    if is_replayed(s, position):
        s.overdue[position] -= 1
    elif len(s.wear) and not is_worn_out(s, position):
        return
    s.failed[s.run.failures] = position
    s.failed_bits[position >> 6] |= _bit(position)
    s.run.failures += 1


@compiled
def _sort_failures(s: Tables) -> None:
    """Only for speed: then the whole step reads its sites in the order in which they lie in memory."""
    at = 0
    for word in range(len(s.failed_bits)):
        bits = s.failed_bits[word]
        while bits:
            s.failed[at] = (word << 6) + np.int64(trailing_zeros(bits))
            bits &= bits - np.uint64(1)
            at += 1


@inlined
def _fail(s: Tables, position: int) -> None:
    """The part goes up its own repair path, and the position asks for the part that it is meant for."""
    port = s.ports[position]
    port.state = Occupancy.EMPTY
    part, intact = fitted(s, position), int(rare(port.planned))
    if intact:
        _count_planned_removal(s, part)
    else:
        enter_failure(s, part)
        record(s, Action.FAILURE, part, 1)

    delay = draw_steps(s, profile(s, position).return_time, position, Purpose.RETURN, port.serial)
    send(s, MessageType.REQUEST, delay, port.supplier, position, port.serial, 1)
    if part != position:
        delay = draw_steps(s, profile(s, part).return_time, position, Purpose.RETURN, port.serial)
    if delay:
        send(s, MessageType.BROKEN, delay, s.ports[part].supplier, part, intact, 1)
    else:  # the common case skips the calendar
        trace(s, MessageType.BROKEN, 0, s.ports[part].supplier, part, intact, 1)
        receive_broken(s, s.ports[part].supplier, part, intact, 1)


@compiled
def _count_planned_removal(s: Tables, part: int) -> None:
    account(s, part).planned_removals += 1
    enter(s, Flow.BROKEN_PARTS, part, 1)
    record(s, Action.PLANNED_REMOVAL, part, 1)


@inlined
def install(s: Tables, position: int, source: int) -> None:
    """Take in a good part that came from the cell `source`."""
    port = s.ports[position]
    if not _just_failed(s, position):
        count_missing(s, position, -1)
    if len(s.held):
        part = profile(s, source).part
        s.held[position] = position if part == profile(s, position).part else port_of(s, port.site, part)
    if not rare(not s.run.plain_lives):
        _fill(s, position)
        start_life(s, position, draw_life(s, position))
    else:
        values = profile(s, position)
        start_fitting(s, position, values.planned_fit_time if port.planned else values.fit_time)


@compiled
def start_fitting(s: Tables, position: int, duration: int) -> None:
    port = s.ports[position]
    steps = draw_steps(s, duration, position, Purpose.FIT, port.serial)
    if steps:
        port.state = Occupancy.FITTING
        _count_fitting(s, position, 1)
        post(s, Timer.FITTED, s.run.now + steps, position, position, 0, 1)
    else:
        _put_to_work(s, position)


@compiled
def finish_fitting(s: Tables, position: int, sender: int, ticket: int, count: int) -> None:
    record(s, Action.FITTING, position, 1)
    _count_fitting(s, position, -1)
    _put_to_work(s, position)


@compiled
def _put_to_work(s: Tables, position: int) -> None:
    _fill(s, position)
    if is_replayed(s, position):
        fail_if_overdue(s, position)
    elif len(s.holes) and s.holes[position].moved:
        s.holes[position].moved = False
        resume_life(s, position)
    else:
        s.ports[position].planned = ends_at_limit(s, position)
        start_life(s, position, draw_life(s, position))


@inlined
def _fill(s: Tables, position: int) -> None:
    port = s.ports[position]
    port.state = Occupancy.FILLED
    port.serial += 1


@compiled
def miss_parts(s: Tables) -> None:
    """Most parts are replaced in the step in which they fail. Only the others reach the books."""
    for at in range(s.run.failures):
        if _just_failed(s, s.failed[at]):
            count_missing(s, s.failed[at], 1)


@inlined
def _just_failed(s: Tables, position: int) -> bool:
    """Whether the position failed in this step. Only the first to ask is told so."""
    bits = s.failed_bits[position >> 6]
    s.failed_bits[position >> 6] = bits & ~_bit(position)
    return bits & _bit(position) != 0


@inlined
def _bit(position: int) -> np.uint64:
    return np.uint64(1) << np.uint64(position & 63)


@compiled
def count_missing(s: Tables, position: int, change: int) -> None:
    first = position - s.ports[position].slot
    s.needs[first].missing += change
    adjust(s, account(s, first).missing, change)
    review(s, first)


@compiled
def _count_fitting(s: Tables, position: int, change: int) -> None:
    first = position - s.ports[position].slot
    s.needs[first].fitting += change
    review(s, first)


@compiled
def review(s: Tables, first: int) -> None:
    """Decide whether an end node has too few of a part, and so whether it is down."""
    need, values, port = s.needs[first], profile(s, first), s.ports[first]
    if s.run.deficit_channel != NONE or s.run.down_channel != NONE:
        post(s, Timer.DEFICIT, s.run.now, first, first, 0, 0)
    if len(s.crews):
        crews.note_change(s, first)
    short = values.quantity - need.missing - need.fitting < values.needed
    if short == need.short:
        return
    need.short = short
    change = 1 if short else -1
    adjust(s, account(s, first).grounding, change)
    site = s.sites[port.site]
    site.short += change
    if site.short == (1 if short else 0):
        adjust(s, s.ledger[port.account - values.part].down, change)
        if len(s.track_ledger):
            adjust(s, track(s, first).down, change)
        if short:
            site.down_since = s.run.now
        else:
            site.down_before += s.run.now - site.down_since
