"""The list of cells that may want a loan or owe one, so that lending need not look at any other."""

from rotable.agents.kernel.codes import NONE
from rotable.agents.kernel.ledger import profile
from rotable.agents.kernel.numba_extension import compiled, inlined
from rotable.agents.kernel.tables import Tables


@inlined
def note_waiting(s: Tables, cell: int, customer: int, change: int) -> None:
    """A request joins a cell's queue, or leaves it."""
    if len(s.borrowers):
        _count_waiting(s, cell, customer, change)


@compiled
def _count_waiting(s: Tables, cell: int, customer: int, change: int) -> None:
    site = s.ports[cell].site
    if profile(s, customer).quantity and s.first_partner[site] < s.first_partner[site + 1]:
        s.borrowers[cell].waiting += change
        enlist(s, cell)


@compiled
def enlist(s: Tables, cell: int) -> None:
    borrower = s.borrowers[cell]
    if not borrower.listed:
        borrower.listed, borrower.next_listed, s.run.first_borrower = True, s.run.first_borrower, cell


@compiled
def prune(s: Tables) -> None:
    cell, s.run.first_borrower = s.run.first_borrower, NONE
    while cell != NONE:
        borrower = s.borrowers[cell]
        following, borrower.listed = borrower.next_listed, False
        if borrower.waiting or borrower.debts:
            enlist(s, cell)
        cell = following
