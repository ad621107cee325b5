"""Sends a message from port to port: into the calendar, or into the outbox for another shard."""

from typing import Any

from rotable.agents.kernel.calendar import post, post_one_more
from rotable.agents.kernel.codes import NONE, PICTURE_NODES, Fault
from rotable.agents.kernel.ledger import profile
from rotable.agents.kernel.numba_extension import compiled, grow, inlined, rare
from rotable.agents.kernel.tables import Pool, Tables
from rotable.transport.messages import MessageType

_KINDS = len(MessageType)
_LOOK_BACK = 64  # messages in the outbox


@inlined
def send(s: Tables, kind: int, delay: int, to: int, sender: int, ticket: int, count: int) -> None:
    trace(s, kind, delay, to, sender, ticket, count)
    if to < s.run.own_ports:
        post(s, kind, s.run.now + delay, to, sender, ticket, count)
    else:
        _export(s, kind, delay, to, sender, ticket, count)


@compiled
def send_one_more(s: Tables, kind: int, delay: int, to: int, sender: int, ticket: int) -> None:
    """Send one part of a batch. Parts that drew the same step travel as one message."""
    trace(s, kind, delay, to, sender, ticket, 1)
    if to < s.run.own_ports:
        post_one_more(s, kind, s.run.now + delay, to, sender, ticket)
        return
    _export(s, kind, delay, to, sender, ticket, 1)
    last = s.run.outbox_used - 1
    for at in range(last - 1, max(-1, last - _LOOK_BACK), -1):
        if _alike(s.outbox[at], s.outbox[last]):
            s.outbox[at].count += 1
            s.run.outbox_used = last
            return


@inlined
def _alike(a: Any, b: Any) -> bool:
    return (a.due, a.to_site, a.to_part, a.from_site) == (b.due, b.to_site, b.to_part, b.from_site) and (
        a.kind,
        a.ticket,
        a.replication,
        a.sent,
    ) == (b.kind, b.ticket, b.replication, b.sent)


@inlined
def trace(s: Tables, kind: int, delay: int, to: int, sender: int, ticket: int, count: int) -> None:
    if rare(s.run.tracing):
        _log(s, kind, delay, to, sender, ticket, count)
    if kind != MessageType.REQUEST and kind != MessageType.SIGNAL:  # a signal counts before it can be lost
        count_traffic(s, kind, to, sender, 1 if kind == MessageType.ORDER else count)


@inlined
def count_traffic(s: Tables, kind: int, to: int, sender: int, count: int) -> None:
    if len(s.traffic):
        _count_traffic(s, kind, s.ports[to].site, s.ports[sender].site, count)


@compiled
def _count_traffic(s: Tables, kind: int, to: int, sender: int, count: int) -> None:
    if to != sender and s.site_nodes[sender] != NONE:
        row = s.traffic_rows[s.site_nodes[sender] * PICTURE_NODES + s.site_nodes[to]]
        s.traffic[row * _KINDS + kind] += count


@compiled
def _log(s: Tables, kind: int, delay: int, to: int, sender: int, ticket: int, count: int) -> None:
    while s.run.trace_used == len(s.trace) and s.run.fault != Fault.MEMORY:
        grow(s, Pool.TRACE)
    if s.run.fault != Fault.MEMORY:
        _write(s, s.trace[s.run.trace_used], kind, delay, to, sender, ticket, count)
        s.run.trace_used += 1


@compiled
def _export(s: Tables, kind: int, delay: int, to: int, sender: int, ticket: int, count: int) -> None:
    while s.run.outbox_used == len(s.outbox) and s.run.fault != Fault.MEMORY:
        grow(s, Pool.OUTBOX)
    if s.run.fault != Fault.MEMORY:
        _write(s, s.outbox[s.run.outbox_used], kind, delay, to, sender, ticket, count)
        s.run.outbox_used += 1


@compiled
def _write(
    s: Tables, message: Any, kind: int, delay: int, to: int, sender: int, ticket: int, count: int
) -> None:
    source, target = s.ports[sender], s.ports[to]
    message.kind, message.ticket, message.count = kind, ticket, count
    message.sent, message.due = s.run.now, s.run.now + delay
    message.replication = s.sites[source.site].replication
    message.from_site, message.to_site = s.sites[source.site].number, s.sites[target.site].number
    message.from_part, message.to_part = profile(s, sender).part, profile(s, to).part
    message.from_slot, message.to_slot = source.slot, target.slot


@compiled
def admit(s: Tables) -> None:
    """Put the messages of the inbox into the calendar."""
    for at in range(len(s.inbox)):
        message = s.inbox[at]
        to = _find_port(s, message.replication, message.to_site, message.to_part, message.to_slot)
        sender = _find_port(s, message.replication, message.from_site, message.from_part, message.from_slot)
        is_linked = 0 <= to < s.run.own_ports <= sender
        if not (is_linked and 0 <= message.kind < _KINDS and message.due > s.run.now):
            s.run.fault = Fault.ADDRESS
            return
        post(s, message.kind, message.due, to, sender, message.ticket, message.count)


@compiled
def _find_port(s: Tables, replication: int, number: int, part: int, slot: int) -> int:
    listing = _look_up(s, number, 0, s.run.first_listed_end_node - 1)
    if listing.number != number:
        listing = _look_up(s, number, s.run.first_listed_end_node, len(s.directory) - 1)
    site = listing.first + replication * listing.stride
    if not (0 <= site < len(s.sites) and s.sites[site].number == number and 0 <= part < s.run.parts):
        return NONE
    return port_of(s, site, part) + slot if slot < s.profiles[s.sites[site].profile + part].ports else NONE


@inlined
def _look_up(s: Tables, number: int, low: int, high: int) -> Any:
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if s.directory[middle].number < number else (low, middle)
    return s.directory[high]


@inlined
def port_of(s: Tables, site: int, part: int) -> int:
    """A site's first port for a part."""
    return s.sites[site].first_port + s.profiles[s.sites[site].profile + part].offset
