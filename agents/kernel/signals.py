"""Controllers' signals. A channel runs up or down, and each link remembers its last value at both ends.

A link goes by its customer's port, which has one supplier at a time.
"""

from typing import Any

import numpy as np

from rotable.agents.kernel.calendar import post
from rotable.agents.kernel.draws import draw, draw_steps, uniform
from rotable.agents.kernel.hashing import Purpose
from rotable.agents.kernel.ledger import Flow, enter, profile
from rotable.agents.kernel.mail import send
from rotable.agents.kernel.numba_extension import compiled, inlined
from rotable.agents.kernel.tables import NONE, Fault, Tables, Timer
from rotable.limits import SIGNAL
from rotable.transport import messages
from rotable.transport.messages import SIGNAL_UNIT, MessageType

_LONGEST_GAP = 8  # days between two repeats of a signal

stamp, unstamp = inlined(messages.stamp), inlined(messages.unstamp)


@inlined
def _signal_link(s: Tables, channel: int, link: int) -> Any:
    return s.signal_links[channel * len(s.ports) + link]


@compiled
def send_signals(s: Tables) -> None:
    """Send each value that its receiver has not been told yet."""
    cells = len(s.cells)
    for channel in range(len(s.upward)):
        for cell in range(cells):
            if not abs(s.outgoing[channel * cells + cell]) <= SIGNAL:
                s.run.fault, s.run.fault_port = Fault.SIGNAL, cell
                return
        for link in range(cells):
            _offer(s, channel, link)
        if not s.upward[channel]:
            for link in range(s.run.own_ports, len(s.ports)):
                _offer(s, channel, link)


@compiled
def send_deficit(s: Tables, first: int, sender: int, ticket: int, count: int) -> None:
    """An end node's deficit is the number of that part that it lacks. Its downtime for fitting goes apart."""
    need = s.needs[first]
    _tell(s, s.run.deficit_channel, first, int(need.missing / SIGNAL_UNIT))
    if s.run.fitting_channel != NONE:
        values = profile(s, first)
        grounded = values.quantity - need.fitting < values.needed
        _tell(s, s.run.fitting_channel, first, int(1 / SIGNAL_UNIT) if grounded else 0)


@compiled
def hear(s: Tables, cell: int, sender: int, ticket: int, value: int) -> None:
    sent, channel = unstamp(ticket)
    signal_link = _signal_link(s, channel, sender if s.upward[channel] else cell)
    if sent > signal_link.heard_at:
        s.incoming[channel * len(s.cells) + cell] += value - signal_link.heard
        signal_link.heard, signal_link.heard_at = value, sent


@compiled
def repeat(s: Tables, link: int, sender: int, ticket: int, gap: int) -> None:
    sent, channel = unstamp(ticket)
    if _signal_link(s, channel, link).told_at == sent:
        _transmit(s, channel, link, min(2 * gap, _LONGEST_GAP * s.run.steps_a_day))


@compiled
def forget(s: Tables, link: int) -> None:
    """The link's supplier is about to change. Signals that are under way on it will be ignored."""
    for channel in range(len(s.upward)):
        signal_link = _signal_link(s, channel, link)
        listener = s.ports[link].supplier if s.upward[channel] else link
        if 0 <= listener < len(s.cells):
            s.incoming[channel * len(s.cells) + listener] -= signal_link.heard
        signal_link.told, signal_link.told_at, signal_link.heard, signal_link.heard_at = (
            0,
            NONE,
            0,
            s.run.now - 1,
        )


@inlined
def _offer(s: Tables, channel: int, link: int) -> None:
    supplier = s.ports[link].supplier
    speaker = link if s.upward[channel] else supplier
    if supplier != NONE and speaker < len(s.cells):
        _tell(s, channel, link, int(np.rint(s.outgoing[channel * len(s.cells) + speaker] / SIGNAL_UNIT)))


@inlined
def _tell(s: Tables, channel: int, link: int, value: int) -> None:
    signal_link = _signal_link(s, channel, link)
    if value != signal_link.told:
        listener = s.ports[link].supplier if s.upward[channel] else link
        if profile(s, listener).listens >> channel & 1:
            signal_link.told = value
            _transmit(s, channel, link, s.run.steps_a_day)


@compiled
def _transmit(s: Tables, channel: int, link: int, gap: int) -> None:
    """The sender cannot know of a loss. So over a lossy link it repeats, ever more slowly."""
    signal_link, values, supplier = _signal_link(s, channel, link), profile(s, link), s.ports[link].supplier
    signal_link.told_at = s.run.now
    ticket = stamp(s.run.now, channel)
    to, sender = (supplier, link) if s.upward[channel] else (link, supplier)
    enter(s, Flow.SIGNALS, sender, 1)
    if values.signal_loss:
        post(s, Timer.REPEAT, s.run.now + gap, link, link, ticket, gap)
        if uniform(draw(s, link, Purpose.LOSS, ticket)) < values.signal_loss:
            return
    delay = draw_steps(s, values.order_time, link, Purpose.SIGNAL, ticket)
    send(s, MessageType.SIGNAL, delay, to, sender, ticket, signal_link.told)
