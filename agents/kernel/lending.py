"""Partners ask each other for parts, lend them and pay them back.

The list of borrowers has an order that depends on the cut. So whatever competes goes through a waiting line,
and a part that takes no time arrives only in the step's next round, when all have had their turn.
"""

from rotable.agents.kernel import borrowers, fills, waiting_lines
from rotable.agents.kernel.calendar import drain
from rotable.agents.kernel.codes import NONE, Sampler
from rotable.agents.kernel.draws import Word, draw, draw_steps, mix
from rotable.agents.kernel.hashing import Purpose
from rotable.agents.kernel.ledger import Action, Flow, account, enter, profile, record
from rotable.agents.kernel.mail import port_of, send
from rotable.agents.kernel.numba_extension import compiled
from rotable.agents.kernel.shelves import shelve, unshelve
from rotable.agents.kernel.supply import serve_end_node
from rotable.agents.kernel.tables import Tables
from rotable.transport.messages import MessageType


@compiled
def repay(s: Tables) -> None:
    """The queues have been served, so nobody waits for what is left on a shelf."""
    cell = s.run.first_borrower
    while cell != NONE:
        borrower = s.borrowers[cell]
        while borrower.debts and s.on_hand[cell] and not profile(s, cell).closed:
            lender, ticket = s.nodes[borrower.debts].customer, s.nodes[borrower.debts].ticket
            borrower.debts = waiting_lines.take(s, borrower.debts, 1)
            s.backorders[cell] -= 1
            record(s, Action.REPAYMENT, cell, 1)
            _carry(s, MessageType.REPAYMENT, cell, lender, ticket)
        cell = borrower.next_listed


@compiled
def lend(s: Tables) -> None:
    """Answer the asks that have arrived. Each site whose words take no time borrows one part, if it can."""
    drain(s, MessageType.ASK, _line_up)
    cell = s.run.first_borrower
    while cell != NONE:
        if _wants_loan(s, cell) and _is_instant(s, cell) and _willing_partner(s, cell) != NONE:
            _line_up(s, cell, cell, 0, 1)
        cell = s.borrowers[cell].next_listed
    while s.run.asks:
        node = s.nodes[s.run.asks]
        partner, cell, ticket = node.cell, node.customer, node.ticket
        s.run.asks = waiting_lines.take(s, s.run.asks, 1)
        if partner == cell:
            lender = _willing_partner(s, cell)
            if lender != NONE:
                _grant(s, lender, cell, _next_ticket(s, cell))
        elif _can_lend(s, partner):
            _grant(s, partner, cell, ticket)
        else:
            _say(s, MessageType.REFUSAL, partner, cell, ticket)


@compiled
def ask_partners(s: Tables) -> None:
    drain(s, MessageType.REFUSAL, _hear_refusal)
    borrowers.prune(s)
    cell = s.run.first_borrower
    while cell != NONE:
        borrower = s.borrowers[cell]
        while _wants_loan(s, cell) and not _is_instant(s, cell):
            if not borrower.pending and borrower.refused_in != s.run.now:  # a new search, in a new order
                borrower.order, borrower.last_asked = borrower.asks, 0
            _say(s, MessageType.ASK, cell, _next_partner(s, cell), _next_ticket(s, cell))
        cell = borrower.next_listed


@compiled
def receive_loan(s: Tables, cell: int, lender: int, ticket: int, count: int) -> None:
    borrower = s.borrowers[cell]
    borrower.pending -= 1
    borrower.debts = waiting_lines.join(s, borrower.debts, MessageType.LOAN, cell, lender, ticket, 1)
    borrowers.enlist(s, cell)
    s.backorders[cell] += 1
    shelve(s, cell, 1)
    fills.note_arrival(s, cell, -1)  # the part and the debt cancel
    if borrower.waiting and not profile(s, cell).closed:
        serve_end_node(s, cell)


@compiled
def receive_repayment(s: Tables, cell: int, borrower: int, ticket: int, count: int) -> None:
    s.due_in[cell] -= 1
    s.borrowers[cell].lent -= 1
    shelve(s, cell, 1)


@compiled
def _line_up(s: Tables, partner: int, cell: int, ticket: int, count: int) -> None:
    s.run.asks = waiting_lines.join(s, s.run.asks, MessageType.ASK, partner, cell, ticket, 1)


@compiled
def _hear_refusal(s: Tables, cell: int, partner: int, ticket: int, count: int) -> None:
    s.borrowers[cell].pending -= 1
    s.borrowers[cell].refused_in = s.run.now


@compiled
def _wants_loan(s: Tables, cell: int) -> bool:
    return s.borrowers[cell].waiting > s.borrowers[cell].pending and not profile(s, cell).closed


@compiled
def _can_lend(s: Tables, cell: int) -> bool:
    return s.on_hand[cell] > profile(s, cell).lend_above and not profile(s, cell).closed


@compiled
def _is_instant(s: Tables, cell: int) -> bool:
    lend_time = s.durations[profile(s, cell).lend_time]
    return lend_time.sampler == Sampler.FIXED and lend_time.least == 0


@compiled
def _next_ticket(s: Tables, cell: int) -> int:
    borrower = s.borrowers[cell]
    borrower.pending += 1
    borrower.asks += 1
    return borrower.asks


@compiled
def _place(s: Tables, cell: int, order: int, partner: int) -> Word:
    """Where a partner stands in one of a cell's hashed orders."""
    return mix(draw(s, cell, Purpose.PARTNER, order) ^ s.ports[partner].key)


@compiled
def _next_partner(s: Tables, cell: int) -> int:
    """The one after the last that was asked. The subtraction wraps, so the order goes round."""
    borrower, site = s.borrowers[cell], s.ports[cell].site
    found, nearest = NONE, Word(0)
    for at in range(s.first_partner[site], s.first_partner[site + 1]):
        partner = port_of(s, s.partners[at], profile(s, cell).part)
        distance = _place(s, cell, borrower.order, partner) - borrower.last_asked - Word(1)
        if found == NONE or distance < nearest:
            found, nearest = partner, distance
    borrower.last_asked = _place(s, cell, borrower.order, found)
    return found


@compiled
def _willing_partner(s: Tables, cell: int) -> int:
    """The first that would lend, for a site whose words take no time. All of them are in this shard."""
    site, found, first = s.ports[cell].site, NONE, Word(0)
    for at in range(s.first_partner[site], s.first_partner[site + 1]):
        partner = port_of(s, s.partners[at], profile(s, cell).part)
        if _can_lend(s, partner):
            place = _place(s, cell, s.borrowers[cell].asks, partner)
            if found == NONE or place < first:
                found, first = partner, place
    return found


@compiled
def _grant(s: Tables, lender: int, cell: int, ticket: int) -> None:
    s.due_in[lender] += 1
    s.borrowers[lender].lent += 1
    fills.note_withdrawal(s, lender, 1)
    record(s, Action.LOAN, lender, 1)
    account(s, cell).loans += 1
    _carry(s, MessageType.LOAN, lender, cell, ticket)


@compiled
def _say(s: Tables, kind: int, sender: int, to: int, ticket: int) -> None:
    cell, back = (sender, 0) if kind == MessageType.ASK else (to, 1)
    delay = draw_steps(s, profile(s, cell).order_time, cell, Purpose.WORD, 2 * ticket + back)
    send(s, kind, delay, to, sender, ticket, 1)


@compiled
def _carry(s: Tables, kind: int, sender: int, to: int, ticket: int) -> None:
    cell, back = (to, 0) if kind == MessageType.LOAN else (sender, 1)
    unshelve(s, sender, 1)
    enter(s, Flow.GOOD_PARTS, cell, 1)
    delay = draw_steps(s, profile(s, cell).lend_time, cell, Purpose.LOAN, 2 * ticket + back)
    send(s, kind, delay, to, sender, ticket, 1)
    s.run.again |= delay == 0
