"""Repair and manufacture. A site with endless benches that never closes starts each job as it comes."""

from typing import Any

from rotable.agents.kernel import assemblies, fills, priorities, waiting_lines
from rotable.agents.kernel.calendar import post, post_one_more
from rotable.agents.kernel.codes import NONE, Timer
from rotable.agents.kernel.draws import draw, draw_steps, uniform
from rotable.agents.kernel.hashing import Purpose
from rotable.agents.kernel.ledger import Action, Flow, account, adjust, enter, profile, record
from rotable.agents.kernel.mail import send
from rotable.agents.kernel.numba_extension import compiled, inlined, rare
from rotable.agents.kernel.shelves import shelve, unshelve
from rotable.agents.kernel.tables import Tables
from rotable.transport.messages import MessageType

REPAIR, MAKE = 0, 1


@inlined
def shop_of(s: Tables, holder: int, trade: int) -> Any:
    return s.shops[2 * holder + trade]


@inlined
def receive_broken(s: Tables, cell: int, sender: int, intact: int, count: int) -> None:
    """Broken parts travel one by one. An `intact` one came off at its limit, or expired."""
    s.in_repair[cell] += 1
    s.touched[cell] = True
    if rare(profile(s, cell).children):
        _receive_parent(s, cell, intact)
    elif rare(profile(s, cell).has_shop):
        _wait_for_bench(s, cell, REPAIR, 0, 1)
    else:
        _start_repair(s, cell)


@compiled
def _receive_parent(s: Tables, cell: int, intact: int) -> None:
    job = assemblies.diagnose(s, cell, intact)
    if not assemblies.start_swap(s, cell, job):
        take_up_job(s, cell, job)


@compiled
def take_up_job(s: Tables, cell: int, job: int) -> None:
    """A parent that needs no child, or has just got one."""
    if rare(profile(s, cell).has_shop):
        _wait_for_bench(s, cell, REPAIR, job, 1)
    else:
        _start_job(s, cell, job)


@compiled
def request_making(s: Tables, cell: int, count: int) -> None:
    if rare(profile(s, cell).has_shop):
        _wait_for_bench(s, cell, MAKE, 0, count)
    else:
        _start_making(s, cell, count)


@compiled
def expire(s: Tables, cell: int) -> None:
    """Parts that have lain on the shelf for their shelf life count as broken."""
    state = s.cells[cell]
    while state.lots and s.run.now - s.nodes[state.lots].step >= profile(s, cell).shelf_life:
        count = s.nodes[state.lots].count
        unshelve(s, cell, count)
        fills.note_withdrawal(s, cell, count)
        record(s, Action.EXPIRY, cell, count)
        account(s, cell).expired += count
        for _ in range(count):
            receive_broken(s, cell, cell, 1, 1)


@compiled
def fill_benches(s: Tables, holder: int, trade: int) -> bool:
    """Give waiting jobs to free benches, and say whether any started."""
    shop, values = shop_of(s, holder, trade), s.profiles[s.sites[holder].profile]
    benches = values.repair_capacity if trade == REPAIR else values.make_capacity
    started = False
    while shop.line and shop.busy < benches and not values.closed:
        first, rest = shop.line + 0, 0
        if len(s.ranks):
            first, rest = priorities.split(s, first)
        while first and shop.busy < benches:
            first = _start_first(s, first, trade, benches - shop.busy)
        shop.line, started = waiting_lines.merge(s, first, rest), True
    return started


@compiled
def _start_first(s: Tables, line: int, trade: int, free: float) -> int:
    """Give free benches to a line's first member. Gives the rest of the line."""
    cell, job, count = s.nodes[line].cell, s.nodes[line].ticket, int(min(s.nodes[line].count, free))
    rest = waiting_lines.take(s, line, count)
    _occupy(s, cell, trade, count)
    if trade == MAKE:
        _start_making(s, cell, count)
    elif profile(s, cell).children:
        _start_job(s, cell, job)
    else:
        for _ in range(count):
            _start_repair(s, cell)
    return rest


@inlined
def finish_repair(s: Tables, cell: int, sender: int, ticket: int, count: int) -> None:
    if _leave_bench(s, Timer.REPAIRED, cell, 0, 1):
        s.in_repair[cell] -= 1
        s.cells[cell].repaired += 1
        record(s, Action.REPAIR, cell, 1)
        shelve(s, cell, 1)


@inlined
def reject(s: Tables, cell: int, sender: int, intact: int, count: int) -> None:
    """The part goes to the supplier, who then owes a good one. A manufacturer scraps it."""
    if not _leave_bench(s, Timer.REJECTED, cell, intact, 1):
        return
    s.in_repair[cell] -= 1
    s.touched[cell] = True
    port = s.ports[cell]
    if port.supplier == NONE:
        _scrap(s, cell)
        return
    s.cells[cell].rejected += 1
    record(s, Action.REJECT, cell, 1)
    enter(s, Flow.BROKEN_PARTS, cell, 1)
    s.due_in[cell] += 1
    intact = rare(intact)
    if intact:
        serial = s.assemblies[cell].serial
        s.assemblies[cell].serial += 1
    else:
        serial = port.serial
        port.serial += 1
    delay = draw_steps(s, profile(s, cell).return_time, cell, Purpose.RETURN, serial)
    send(s, MessageType.BROKEN, delay, port.supplier, cell, intact, 1)
    send(s, MessageType.REQUEST, delay, port.supplier, cell, serial, 1)


@compiled
def discard(s: Tables, cell: int, sender: int, ticket: int, count: int) -> None:
    """Nothing is asked for in its place."""
    if _leave_bench(s, Timer.DISCARDED, cell, 0, 1):
        s.in_repair[cell] -= 1
        s.touched[cell] = True
        _scrap(s, cell)


@inlined
def _scrap(s: Tables, cell: int) -> None:
    s.cells[cell].scrapped += 1
    record(s, Action.SCRAP, cell, 1)
    account(s, cell).scrapped += 1
    adjust(s, account(s, cell).owned, -1)


@compiled
def finish_making(s: Tables, cell: int, sender: int, ticket: int, count: int) -> None:
    if _leave_bench(s, Timer.MADE, cell, 0, count):
        s.due_in[cell] -= count
        s.cells[cell].on_order -= count
        shelve(s, cell, count)


@inlined
def _start_repair(s: Tables, cell: int) -> None:
    number = s.cells[cell].repairs
    succeeds = uniform(draw(s, cell, Purpose.SUCCESS, number)) < profile(s, cell).repair_success
    _set_date(s, cell, number, succeeds, 0)


@compiled
def _start_job(s: Tables, cell: int, job: int) -> None:
    _set_date(s, cell, job, job & assemblies.SUCCEEDS != 0, int(job & assemblies.INTACT != 0))


@inlined
def _set_date(s: Tables, cell: int, number: int, succeeds: bool, intact: int) -> None:
    values = profile(s, cell)
    duration = values.repair_time if succeeds else values.reject_time
    steps = draw_steps(s, duration, cell, Purpose.REPAIR, number)
    if succeeds or not rare(values.discard) or not _plan_to_discard(s, cell, number, steps):
        post(s, Timer.REPAIRED if succeeds else Timer.REJECTED, s.run.now + steps, cell, cell, intact, 1)
        if not steps:
            fills.note_instant_repair(s, cell, succeeds)
    s.cells[cell].repairs += 1
    account(s, cell).repairs += 1


@compiled
def _plan_to_discard(s: Tables, cell: int, number: int, steps: int) -> bool:
    """Draw whether a repair that will fail ends as scrap here and, if so, set its date."""
    if uniform(draw(s, cell, Purpose.DISCARD, number)) >= profile(s, cell).discard:
        return False
    post(s, Timer.DISCARDED, s.run.now + steps, cell, cell, 0, 1)
    return True


@compiled
def _start_making(s: Tables, cell: int, count: int) -> None:
    state, books = s.cells[cell], account(s, cell)
    for _ in range(count):
        steps = draw_steps(s, profile(s, cell).make_time, cell, Purpose.MAKE, state.makes)
        post_one_more(s, Timer.MADE, s.run.now + steps, cell, cell, 0)
        state.makes += 1
    record(s, Action.MAKE, cell, count)
    books.made += count
    adjust(s, books.owned, count)


@compiled
def _wait_for_bench(s: Tables, cell: int, trade: int, job: int, count: int) -> None:
    shop = shop_of(s, s.ports[cell].site, trade)
    shop.line = waiting_lines.join(s, shop.line, MessageType.BROKEN, cell, cell, job, count)


@inlined
def _leave_bench(s: Tables, timer: int, cell: int, ticket: int, count: int) -> bool:
    return not rare(profile(s, cell).has_shop) or _leave_shop(s, timer, cell, ticket, count)


@compiled
def _leave_shop(s: Tables, timer: int, cell: int, ticket: int, count: int) -> bool:
    """A job that falls due at a closed site stays on its bench until the site opens."""
    if profile(s, cell).closed:
        post(s, timer, s.run.next_epoch, cell, cell, ticket, count)
        return False
    _occupy(s, cell, MAKE if timer == Timer.MADE else REPAIR, -count)
    return True


@compiled
def _occupy(s: Tables, cell: int, trade: int, change: int) -> None:
    shop_of(s, s.ports[cell].site, trade).busy += change
    books = account(s, cell)
    adjust(s, books.repairing if trade == REPAIR else books.making, change)
