"""Controllers' signals. A channel runs up or down, and each link remembers its last value at both ends.

A link goes by its customer's port, which has one supplier at a time.

A channel has `width` components, which travel together: after one delay, or not at all. In `outgoing` and
`incoming` it has a row of them for each cell, from `first_value` on. `signal_links` starts with the first
components, by channel and port. The others follow from `first_further` on, and there the shard's installed
positions are left out, since end nodes send no vectors.
"""

from typing import Any

import numpy as np

from rotable.agents.kernel.calendar import post
from rotable.agents.kernel.codes import NONE, Fault, Timer
from rotable.agents.kernel.draws import draw, draw_steps, uniform
from rotable.agents.kernel.hashing import Purpose
from rotable.agents.kernel.ledger import Flow, enter, profile
from rotable.agents.kernel.mail import count_traffic, send
from rotable.agents.kernel.numba_extension import compiled, inlined
from rotable.agents.kernel.tables import Tables
from rotable.limits import SIGNAL
from rotable.transport import messages
from rotable.transport.messages import SIGNAL_UNIT, MessageType

_LONGEST_GAP = 8  # days between two repeats of a signal
_YES = int(1 / SIGNAL_UNIT)

stamp, unstamp = inlined(messages.stamp), inlined(messages.unstamp)
pack, unpack = inlined(messages.pack), inlined(messages.unpack)


@inlined
def _signal_link(s: Tables, channel: int, link: int) -> Any:
    return s.signal_links[channel * len(s.ports) + link]


@inlined
def _component_link(s: Tables, channel: int, link: int, component: int) -> Any:
    if not component:
        return _signal_link(s, channel, link)
    row = link if link < len(s.cells) else link - s.run.own_ports + len(s.cells)
    spec = s.channels[channel]
    return s.signal_links[spec.first_further + row * (spec.width - 1) + component - 1]


@inlined
def _first_value(s: Tables, channel: int, cell: int) -> int:
    return s.channels[channel].first_value + cell * s.channels[channel].width


@inlined
def heard(s: Tables, channel: int, cell: int) -> float:
    return s.incoming[_first_value(s, channel, cell)] * SIGNAL_UNIT


@inlined
def heard_over(s: Tables, channel: int, link: int) -> float:
    """The latest value from one customer."""
    return _signal_link(s, channel, link).heard * SIGNAL_UNIT


@inlined
def say(s: Tables, channel: int, cell: int, value: float) -> None:
    if s.outgoing[_first_value(s, channel, cell)] != value:
        s.outgoing[_first_value(s, channel, cell)] = value
        s.unsent[channel * len(s.cells) + cell] = s.channels[channel].unsent = True


@compiled
def send_signals(s: Tables) -> None:
    """Send each value that a law has set, and that its receiver has not been told yet."""
    for channel in range(len(s.channels)):
        if s.channels[channel].unsent and not s.run.fault:
            _send_channel(s, channel)


@compiled
def _send_channel(s: Tables, channel: int) -> None:
    cells = len(s.cells)
    first = channel * cells
    for cell in range(cells):
        if s.unsent[first + cell]:
            if not _is_sound(s, channel, cell):
                s.run.fault, s.run.fault_port = Fault.SIGNAL, cell
                return
            if s.upward[channel] and s.ports[cell].supplier != NONE:
                _offer(s, channel, cell, cell)
    if not s.upward[channel]:
        _offer_down(s, channel, 0, cells)
        _offer_down(s, channel, s.run.own_ports, len(s.ports))
    for cell in range(cells):
        s.unsent[first + cell] = False
    s.channels[channel].unsent = False


@inlined
def _is_sound(s: Tables, channel: int, cell: int) -> bool:
    sound = True
    for component in range(s.channels[channel].width):
        sound &= abs(s.outgoing[_first_value(s, channel, cell) + component]) <= SIGNAL
    return sound


@compiled
def _offer_down(s: Tables, channel: int, first: int, end: int) -> None:
    for link in range(first, end):
        supplier = s.ports[link].supplier
        if 0 <= supplier < len(s.cells) and s.unsent[channel * len(s.cells) + supplier]:
            _offer(s, channel, link, supplier)


@compiled
def send_deficit(s: Tables, first: int, sender: int, ticket: int, count: int) -> None:
    """An end node's deficit is the number of that part that it lacks. Whether it is down goes apart."""
    need = s.needs[first]
    if s.run.deficit_channel != NONE:
        _tell(s, s.run.deficit_channel, first, int(need.missing / SIGNAL_UNIT))
    if s.run.down_channel != NONE and need.short != (_signal_link(s, s.run.down_channel, first).told != 0):
        _tell_down(s, first)


@compiled
def _tell_down(s: Tables, first: int) -> None:
    """An end node says that it is down through just one of the parts that it is short of, chosen by hash."""
    channel, site = s.run.down_channel, s.ports[first].site
    if s.sites[site].short == s.needs[first].short:  # there is no other
        _tell(s, channel, first, s.needs[first].short * _YES)
        return
    start = s.sites[site].first_port
    end = s.sites[site + 1].first_port if site + 1 < len(s.sites) else len(s.ports)
    blamed = NONE
    for port in range(start, end):
        if not (s.needs[port].short and _is_heeded(s, channel, port)):
            continue
        if blamed == NONE:
            blamed = port
        elif s.ports[port].key < s.ports[blamed].key:
            _tell(s, channel, blamed, 0)
            blamed = port
        else:
            _tell(s, channel, port, 0)
    if blamed != first:
        _tell(s, channel, first, 0)
    if blamed != NONE:
        _tell(s, channel, blamed, _YES)


@compiled
def hear(s: Tables, cell: int, sender: int, ticket: int, count: int) -> None:
    sent, channel = unstamp(ticket)
    value, component = unpack(count)
    signal_link = _component_link(s, channel, sender if s.upward[channel] else cell, component)
    if sent > signal_link.heard_at:
        s.incoming[_first_value(s, channel, cell) + component] += value - signal_link.heard
        s.incoming_at[channel * len(s.cells) + cell] = s.run.now
        signal_link.heard, signal_link.heard_at = value, sent
        s.touched[cell] = True


@compiled
def repeat(s: Tables, link: int, sender: int, ticket: int, gap: int) -> None:
    sent, channel = unstamp(ticket)
    if _signal_link(s, channel, link).told_at == sent:
        _transmit(s, channel, link, min(2 * gap, _LONGEST_GAP * s.run.steps_a_day))


@compiled
def forget(s: Tables, link: int) -> None:
    """The link's supplier is about to change. Signals that are under way on it will be ignored."""
    is_position = len(s.cells) <= link < s.run.own_ports
    for channel in range(len(s.channels)):
        listener = _listener(s, channel, link)
        for component in range(1 if is_position else s.channels[channel].width):
            signal_link = _component_link(s, channel, link, component)
            if signal_link.heard and 0 <= listener < len(s.cells):
                s.incoming[_first_value(s, channel, listener) + component] -= signal_link.heard
                s.incoming_at[channel * len(s.cells) + listener] = s.run.now
            signal_link.told, signal_link.told_at = 0, NONE
            signal_link.heard, signal_link.heard_at = 0, s.run.now - 1


@inlined
def _listener(s: Tables, channel: int, link: int) -> int:
    return s.ports[link].supplier if s.upward[channel] else link


@inlined
def _is_heeded(s: Tables, channel: int, link: int) -> bool:
    return profile(s, _listener(s, channel, link)).listens >> channel & 1 != 0


@inlined
def _offer(s: Tables, channel: int, link: int, speaker: int) -> None:
    is_news = False
    for component in range(s.channels[channel].width):
        value = int(np.rint(s.outgoing[_first_value(s, channel, speaker) + component] / SIGNAL_UNIT))
        is_news |= _note(s, channel, link, component, value)
    if is_news:
        _transmit(s, channel, link, s.run.steps_a_day)


@inlined
def _tell(s: Tables, channel: int, link: int, value: int) -> None:
    if _note(s, channel, link, 0, value):
        _transmit(s, channel, link, s.run.steps_a_day)


@inlined
def _note(s: Tables, channel: int, link: int, component: int, value: int) -> bool:
    """Keep a value for sending if it is news to a listener, and say whether it is."""
    signal_link = _component_link(s, channel, link, component)
    if value == signal_link.told or not _is_heeded(s, channel, link):
        return False
    signal_link.told = value
    return True


@compiled
def _transmit(s: Tables, channel: int, link: int, gap: int) -> None:
    """The sender cannot know of a loss. So over a lossy link it repeats, ever more slowly."""
    signal_link, values, supplier = _signal_link(s, channel, link), profile(s, link), s.ports[link].supplier
    signal_link.told_at = s.run.now
    ticket = stamp(s.run.now, channel)
    to, sender = (supplier, link) if s.upward[channel] else (link, supplier)
    enter(s, Flow.SIGNALS, sender, 1)
    count_traffic(s, MessageType.SIGNAL, to, sender, 1)
    if values.signal_loss:
        post(s, Timer.REPEAT, s.run.now + gap, link, link, ticket, gap)
        if uniform(draw(s, link, Purpose.LOSS, ticket)) < values.signal_loss:
            return
    delay = draw_steps(s, values.order_time, link, Purpose.SIGNAL, ticket)
    for component in range(s.channels[channel].width):
        count = pack(_component_link(s, channel, link, component).told, component)
        send(s, MessageType.SIGNAL, delay, to, sender, ticket, count)
