"""Requests are filled from the shelf, and good parts travel down."""

from typing import Any

from rotable.agents.kernel import borrowers, fills, holes, priorities, waiting_lines
from rotable.agents.kernel.codes import NONE, Sampler
from rotable.agents.kernel.draws import draw_steps
from rotable.agents.kernel.fleet import install
from rotable.agents.kernel.hashing import Purpose
from rotable.agents.kernel.ledger import Action, Flow, account, adjust, enter, profile, record
from rotable.agents.kernel.mail import send, send_one_more, trace
from rotable.agents.kernel.numba_extension import compiled, inlined, rare
from rotable.agents.kernel.shelves import list_for_serving, shelve, unshelve
from rotable.agents.kernel.shops import take_up_job
from rotable.agents.kernel.tables import Tables
from rotable.transport import messages
from rotable.transport.messages import MessageType

reply = inlined(messages.reply)


@inlined
def receive_request(s: Tables, cell: int, customer: int, ticket: int, count: int) -> None:
    s.backorders[cell] += count
    s.touched[cell] = True
    s.cells[cell].requests += count
    enter(s, Flow.DEMAND, cell, count)


@compiled
def receive_order(s: Tables, cell: int, customer: int, ticket: int, count: int) -> None:
    receive_request(s, cell, customer, ticket, count)
    _change_owner(s, cell, customer, count)


@compiled
def receive_surplus(s: Tables, cell: int, customer: int, ticket: int, count: int) -> None:
    shelve(s, cell, count)
    _change_owner(s, customer, cell, count)


@inlined
def receive_good(s: Tables, to: int, source: int, answers: int, count: int) -> None:
    if to >= len(s.cells):
        install(s, holes.claim(s, to, answers) if len(s.holes) else to, source)
        return
    s.due_in[to] -= count
    if answers == MessageType.ORDER:
        s.cells[to].on_order -= count
    shelve(s, to, count)


@inlined
def answer_request(s: Tables, cell: int, customer: int, ticket: int, count: int) -> None:
    _answer(s, MessageType.REQUEST, cell, customer, ticket, count)


@compiled
def answer_order(s: Tables, cell: int, customer: int, ticket: int, count: int) -> None:
    _answer(s, MessageType.ORDER, cell, customer, ticket, count)


@compiled
def answer_swap(s: Tables, cell: int, parent: int, job: int, count: int) -> None:
    _answer(s, MessageType.SWAP, cell, parent, job, count)


@inlined
def _answer(s: Tables, kind: int, cell: int, customer: int, ticket: int, count: int) -> None:
    """With enough for everyone, order does not matter, so the request need not join the queue."""
    account(s, customer).asked += count
    is_open = not rare(profile(s, cell).closed)
    is_sure = is_open and fills.margin(s, cell) >= 0
    if not is_sure:
        fills.note_demand(s, cell, customer, count)
    if is_sure or (is_open and s.on_hand[cell] >= s.backorders[cell]):
        s.backorders[cell] -= count
        _issue(s, kind, cell, customer, ticket, count)
    else:
        fills.note_waiting(s, cell, customer, count)
        borrowers.note_waiting(s, cell, customer, count)
        s.cells[cell].queue = waiting_lines.join(s, s.cells[cell].queue, kind, cell, customer, ticket, count)
        list_for_serving(s, cell)
        if len(s.held) and profile(s, cell).alternates:
            s.holders[s.ports[cell].site].seeks_alternates = True


@inlined
def serve(s: Tables, holder: int, loads: bool) -> None:
    """One site's part of the down pass. A link with a limit is loaded only once in a step."""
    site = s.holders[holder]
    docks, seeks_alternates = rare(site.docks), len(s.held) > 0 and site.seeks_alternates
    if site.first_to_serve == NONE and not docks and not seeks_alternates:
        return
    if rare(s.profiles[s.sites[holder].profile].closed):
        return
    while site.first_to_serve != NONE:
        cell, state = site.first_to_serve, s.cells[site.first_to_serve]
        site.first_to_serve, state.listed = state.next_to_serve, False
        while state.queue and s.on_hand[cell]:
            first, rest = state.queue + 0, 0
            if len(s.ranks) and s.on_hand[cell] < s.backorders[cell]:
                first, rest = priorities.split(s, first)
            while first and s.on_hand[cell]:
                first = _fill_first(s, first, cell)
            state.queue = waiting_lines.merge(s, first, rest)
    if seeks_alternates:
        _offer_alternates(s, holder)
    for dock in range(site.first_dock, site.first_dock + docks * loads):
        if s.docks[dock].line:
            _load(s, s.docks[dock])


@compiled
def serve_end_node(s: Tables, cell: int) -> None:
    """Fill the oldest request of an end node, whatever else stands before it. There must be one."""
    line, passed = s.cells[cell].queue + 0, 0
    while not profile(s, s.nodes[line].customer).quantity:
        request, line = line, waiting_lines.detach(s, line)
        passed = waiting_lines.merge(s, passed, request)
    s.cells[cell].queue = waiting_lines.merge(s, passed, _fill_first(s, line, cell))


@compiled
def _fill_first(s: Tables, line: int, source: int) -> int:
    """Fill a line's first request from a cell's shelf, as far as that goes. Gives the rest of the line."""
    node = s.nodes[line]
    kind, customer, ticket, count = node.kind, node.customer, node.ticket, min(node.count, s.on_hand[source])
    s.backorders[node.cell] -= count
    s.touched[node.cell] = True
    if node.step == s.run.now:
        fills.note_waiting(s, node.cell, customer, -count)
    borrowers.note_waiting(s, node.cell, customer, -count)
    rest = waiting_lines.take(s, line, count)
    _issue(s, kind, source, customer, ticket, count)
    return rest


@compiled
def _offer_alternates(s: Tables, holder: int) -> None:
    """Go through what is left in all of a site's queues, oldest first."""
    first, waiting = s.sites[holder].first_port, 0
    for cell in range(first, first + s.run.parts):
        if s.cells[cell].queue and profile(s, cell).alternates:
            waiting = waiting_lines.merge(s, waiting, s.cells[cell].queue)
            s.cells[cell].queue = 0
    s.holders[holder].seeks_alternates = waiting != 0
    while waiting:
        request, waiting = waiting, waiting_lines.detach(s, waiting)
        source = _alternate_in_stock(s, first, s.nodes[request].customer)
        if source != NONE:
            _fill_first(s, request, source)
        else:
            state = s.cells[s.nodes[request].cell]
            state.queue = waiting_lines.merge(s, state.queue, request)


@compiled
def _alternate_in_stock(s: Tables, first_cell: int, customer: int) -> int:
    values = profile(s, customer)
    if values.quantity:  # only an end node takes alternates
        for at in range(values.first_alternate, values.first_alternate + values.alternates):
            if s.on_hand[first_cell + s.alternates[at]]:
                return first_cell + s.alternates[at]
    return NONE


@inlined
def _issue(s: Tables, kind: int, cell: int, customer: int, ticket: int, count: int) -> None:
    unshelve(s, cell, count)
    if rare(kind == MessageType.SWAP):
        record(s, Action.SWAP, cell, 1)
        s.assemblies[customer].waiting -= 1
        s.touched[customer] = True
        take_up_job(s, customer, ticket)
        s.run.again = True
    elif rare(profile(s, customer).has_dock):
        dock = _dock_to(s, cell, customer)
        dock.line = waiting_lines.join(s, dock.line, kind, cell, customer, ticket, count)
    else:
        _ship(s, kind, cell, customer, ticket, count)


@compiled
def _dock_to(s: Tables, cell: int, customer: int) -> Any:
    holder, site = s.holders[s.ports[cell].site], s.ports[customer].site
    low, high = holder.first_dock + 0, holder.first_dock + holder.docks - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if s.docks[middle].customer < site else (low, middle)
    return s.docks[low]


@compiled
def _load(s: Tables, dock: Any) -> None:
    """Ship what the link carries in a step. Capacity adds up for a bulky part, but only while it waits."""
    dock.credit += s.profiles[s.sites[dock.customer].profile].transport_capacity
    while dock.line:
        node = s.nodes[dock.line]
        kind, cell, customer, ticket, count = node.kind, node.cell, node.customer, node.ticket, node.count
        volume = profile(s, cell).volume
        if count * volume > dock.credit:
            count = min(count, int(dock.credit / volume + 1e-9)) if volume else count
        if count == 0:
            return
        dock.credit -= count * volume
        dock.line = waiting_lines.take(s, dock.line, count)
        _ship(s, kind, cell, customer, ticket, count)
    dock.credit = 0.0


@inlined
def _ship(s: Tables, kind: int, cell: int, customer: int, ticket: int, count: int) -> None:
    """Each part draws its time by the number under which it was asked for."""
    record(s, Action.SHIPMENT, customer, count)
    enter(s, Flow.GOOD_PARTS, customer, count)
    duration = profile(s, customer).transport_time
    if count > 1 and s.durations[duration].sampler != Sampler.FIXED:
        _ship_batch(s, kind, cell, customer, ticket, count)
    else:
        delay = draw_steps(s, duration, customer, Purpose.TRANSPORT, ticket)
        _dispatch(s, kind, delay, cell, customer, ticket, count)


@compiled
def _ship_batch(s: Tables, kind: int, cell: int, customer: int, ticket: int, count: int) -> None:
    for serial in range(ticket, ticket + count):
        delay = draw_steps(s, profile(s, customer).transport_time, customer, Purpose.TRANSPORT, serial)
        if delay:
            send_one_more(s, MessageType.GOOD, delay, customer, cell, kind)
        else:
            _dispatch(s, kind, delay, cell, customer, serial, 1)


@inlined
def _dispatch(s: Tables, kind: int, delay: int, cell: int, customer: int, ticket: int, count: int) -> None:
    answers = reply(kind, ticket)
    if delay:
        send(s, MessageType.GOOD, delay, customer, cell, answers, count)
    else:
        trace(s, MessageType.GOOD, 0, customer, cell, answers, count)
        if customer < len(s.cells):
            fills.note_instant_delivery(s, customer, ticket)
        receive_good(s, customer, cell, answers, count)


@compiled
def _change_owner(s: Tables, giver: int, taker: int, count: int) -> None:
    """A spare is valued at the price of the site whose position it counts in."""
    adjust(s, account(s, giver).owned, -count)
    adjust(s, account(s, taker).owned, count)
