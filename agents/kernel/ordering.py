"""The lower level of control: order up to the set-point (the paper's equations 7 and 8), or give back."""

import math

import numpy as np

from rotable.agents.kernel import waiting_lines
from rotable.agents.kernel.codes import NONE, Fault
from rotable.agents.kernel.draws import draw_steps
from rotable.agents.kernel.hashing import Purpose
from rotable.agents.kernel.ledger import Action, Flow, account, enter, profile, record
from rotable.agents.kernel.mail import send, send_one_more
from rotable.agents.kernel.numba_extension import compiled, inlined, rare
from rotable.agents.kernel.shelves import unshelve
from rotable.agents.kernel.shops import request_making
from rotable.agents.kernel.tables import Tables
from rotable.limits import SET_POINT
from rotable.transport.messages import MessageType

_SLACK = 1e-9


@compiled
def place_orders(s: Tables) -> None:
    sound = True
    for cell in range(len(s.cells)):
        sound &= abs(s.set_points[cell]) <= SET_POINT
        s.orders[cell] = _shortfall(s, cell, s.set_points[cell])
    if not sound:
        s.run.fault = Fault.SET_POINT
        return
    if rare(s.run.has_storage):
        for holder in range(len(s.holders)):
            _fit_storage(s, holder)
    for cell in range(len(s.cells)):
        if s.orders[cell] and not profile(s, cell).closed:
            _order(s, cell, _in_batches(s, cell, s.orders[cell]))


@inlined
def place_order(s: Tables, cell: int, set_point: float) -> None:
    """The same for one cell, unless it `needs_room`."""
    if not abs(set_point) <= SET_POINT:
        s.run.fault = Fault.SET_POINT
    elif _shortfall(s, cell, set_point) and not rare(profile(s, cell).closed):
        _order(s, cell, _in_batches(s, cell, int(_shortfall(s, cell, set_point))))


@inlined
def needs_room(s: Tables, cell: int, set_point: float) -> bool:
    """Whether it wants to order at a site where the orders of all parts compete for storage."""
    return _shortfall(s, cell, set_point) > 0 and not math.isinf(profile(s, cell).storage_capacity)


@compiled
def give_back(s: Tables) -> None:
    """Send up the surplus that controllers named, as far as it lies on the shelf."""
    for cell in range(len(s.cells)):
        wanted, s.surplus[cell] = s.surplus[cell], 0.0
        if math.isnan(wanted):
            s.run.fault, s.run.fault_port = Fault.SURPLUS, cell
        elif wanted + _SLACK >= 1 and s.ports[cell].supplier != NONE and not profile(s, cell).closed:
            _return(s, cell, int(min(wanted + _SLACK, s.on_hand[cell])))


@inlined
def _shortfall(s: Tables, cell: int, set_point: float) -> float:
    return max(0.0, np.ceil(set_point - _SLACK) - _net_inventory(s, cell))


@inlined
def _net_inventory(s: Tables, cell: int) -> int:
    return s.on_hand[cell] + s.in_repair[cell] + s.due_in[cell]


@inlined
def _in_batches(s: Tables, cell: int, count: int) -> int:
    """Rounded up."""
    batch = profile(s, cell).order_quantity
    return count if batch == 1 else (count + batch - 1) // batch * batch


@compiled
def _order(s: Tables, cell: int, count: int) -> None:
    port = s.ports[cell]
    s.due_in[cell] += count
    s.cells[cell].on_order += count
    s.cells[cell].ordered += count
    enter(s, Flow.ORDERED, cell, count)
    if port.supplier == NONE:
        account(s, cell).own_orders += 1
        request_making(s, cell, count)
        return
    record(s, Action.ORDER, cell, count)
    enter(s, Flow.ORDERS, cell, 1)
    delay = draw_steps(s, profile(s, cell).order_time, cell, Purpose.ORDER, port.serial)
    send(s, MessageType.ORDER, delay, port.supplier, cell, port.serial, count)
    port.serial += count


@compiled
def _return(s: Tables, cell: int, count: int) -> None:
    unshelve(s, cell, count)
    record(s, Action.SURPLUS, cell, count)
    enter(s, Flow.RETURNED_PARTS, cell, count)
    state = s.cells[cell]
    for _ in range(count):
        delay = draw_steps(s, profile(s, cell).return_time, cell, Purpose.SURPLUS, state.returns)
        send_one_more(s, MessageType.SURPLUS, max(delay, 1), s.ports[cell].supplier, cell, 0)
        state.returns += 1


@compiled
def _for_shelf(s: Tables, cell: int) -> int:
    """The part of a cell's order that no customer is waiting for."""
    position = _net_inventory(s, cell) - s.backorders[cell]
    return max(0, s.orders[cell] + min(0, position))


@inlined
def _has_orders(s: Tables, first: int) -> bool:
    orders = 0
    for cell in range(first, first + s.run.parts):
        orders += s.orders[cell]
    return orders > 0


@compiled
def _fit_storage(s: Tables, holder: int) -> None:
    """Trim orders so that the site's positions, which is what would end on its shelves, fit.

    Each order keeps the same share, rounded down. For the room that is left they draw lots, one part each.
    """
    first, parts = s.sites[holder].first_port, s.run.parts
    room, wanted = profile(s, first).storage_capacity, 0.0
    if math.isinf(room) or not _has_orders(s, first):
        return
    for cell in range(first, first + parts):
        s.orders[cell] = _in_batches(s, cell, s.orders[cell])
        room -= profile(s, cell).volume * max(0, _net_inventory(s, cell) - s.backorders[cell])
        wanted += profile(s, cell).volume * _for_shelf(s, cell)
    if wanted == 0 or wanted <= room + _SLACK:
        return
    share = max(0.0, room) / wanted
    for cell in range(first, first + parts):
        room -= profile(s, cell).volume * int(share * _for_shelf(s, cell) + _SLACK)
    line = 0
    for cell in range(first, first + parts):
        volume, asked = profile(s, cell).volume, _for_shelf(s, cell)
        cut = asked - int(share * asked + _SLACK) if volume else 0
        s.orders[cell] -= cut
        if cut and volume <= room + _SLACK:
            line = waiting_lines.join(s, line, MessageType.ORDER, cell, cell, 0, 1)
    while line:
        cell = s.nodes[line].cell
        line = waiting_lines.take(s, line, 1)
        if profile(s, cell).volume <= room + _SLACK:
            s.orders[cell] += 1
            room -= profile(s, cell).volume
    for cell in range(first, first + parts):  # what is left of a batch goes, unless customers wait for it
        s.orders[cell] -= min(s.orders[cell] % profile(s, cell).order_quantity, _for_shelf(s, cell))
