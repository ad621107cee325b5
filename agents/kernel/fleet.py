"""End nodes: parts fail, are missed, and are installed."""

from rotable.agents.kernel.books import Event, account, adjust, profile, record
from rotable.agents.kernel.calendar import post
from rotable.agents.kernel.draws import draw_steps
from rotable.agents.kernel.hashing import Purpose
from rotable.agents.kernel.language import compiled, inlined
from rotable.agents.kernel.mail import port_of, send, trace
from rotable.agents.kernel.shops import receive_broken
from rotable.agents.kernel.tables import NONE, Position, Tables, Timer
from rotable.agents.kernel.wear import fitted, is_worn_out, start_life
from rotable.transport.messages import Kind


@inlined
def fail(s: Tables, position: int, sender: int, ticket: int, count: int) -> None:
    """The part goes up its own repair path, and the position asks for the part that it is meant for."""
    port = s.ports[position]
    if len(s.wear) and not (port.state == Position.FILLED and is_worn_out(s, position)):
        return
    port.state = Position.FAILED.value
    part = fitted(s, position)
    books = account(s, part)
    books.failures += 1
    books.broken_parts += 1
    record(s, Event.FAILURE.value, part, 1)

    delay = draw_steps(s, profile(s, position).return_time, position, Purpose.RETURN.value, port.serial)
    send(s, Kind.REQUEST.value, delay, port.supplier, position, port.serial, 1)
    if part != position:
        delay = draw_steps(s, profile(s, part).return_time, position, Purpose.RETURN.value, port.serial)
    if delay:
        send(s, Kind.BROKEN.value, delay, s.ports[part].supplier, part, 0, 1)
    else:  # the common case skips the calendar
        trace(s, Kind.BROKEN.value, 0, s.ports[part].supplier, part, 0, 1)
        receive_broken(s, s.ports[part].supplier, part, 0, 1)


@inlined
def install(s: Tables, position: int, source: int) -> None:
    """Fit a good part that came from the cell `source`."""
    port = s.ports[position]
    if port.state == Position.EMPTY:
        _count_missing(s, position, -1)
    if len(s.held):
        part = profile(s, source).part
        s.held[position] = position if part == profile(s, position).part else port_of(s, port.site, part)
    port.state = Position.FILLED.value
    port.serial += 1
    life = profile(s, fitted(s, position)).life
    start_life(s, position, draw_steps(s, life, position, Purpose.LIFE.value, port.serial))


@inlined
def miss(s: Tables, position: int, sender: int, ticket: int, count: int) -> None:
    """Most parts are replaced in the step in which they fail. Only the others reach the books."""
    if s.ports[position].state == Position.FAILED:
        s.ports[position].state = Position.EMPTY.value
        _count_missing(s, position, 1)


@compiled
def _count_missing(s: Tables, position: int, change: int) -> None:
    first = position - s.ports[position].slot
    s.needs[first].missing += change
    adjust(s, account(s, first).missing, change)
    review(s, first)


@compiled
def review(s: Tables, first: int) -> None:
    """Decide whether an end node has too few of a part, and so whether it is down."""
    need, values, port = s.needs[first], profile(s, first), s.ports[first]
    if s.run.deficit_channel != NONE:
        post(s, Timer.DEFICIT.value, s.run.now, first, first, 0, 0)
    short = values.quantity - need.missing < values.needed
    if short == need.short:
        return
    need.short = short
    change = 1 if short else -1
    adjust(s, account(s, first).grounding, change)
    site = s.sites[port.site]
    site.short += change
    if site.short == (1 if short else 0):
        adjust(s, s.ledger[port.account - values.part].down, change)
        if short:
            site.down_since = s.run.now
        else:
            site.down_before += s.run.now - site.down_since
