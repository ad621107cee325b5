"""Counts the end nodes' requests that find an empty shelf. It changes nothing in the history.

A step takes in all its good parts before it serves any request. To count what is served by the end of the
step would therefore flatter a shelf, and the more so the longer the step. So the step's requests and arrivals
are gone through again in a random order, as they would come in unbroken time. A part that fails and is back
within the step comes right after its own request. With Poisson failures and one-for-one stock, that gives the
exact fill rate at any step, unless a supplier that delivers within the step runs out.

Only an *unsure* cell needs this: one whose stock at the start of the step does not cover the step's demand.
Each is on a list until the step's last down pass ends, when its counts are cleared.
"""

from typing import Any

import numpy as np

from rotable.agents.kernel.codes import NONE
from rotable.agents.kernel.draws import draw, mix
from rotable.agents.kernel.hashing import GOLDEN, Purpose
from rotable.agents.kernel.ledger import account, profile
from rotable.agents.kernel.numba_extension import compiled, inlined
from rotable.agents.kernel.tables import Tables


@inlined
def note_arrival(s: Tables, cell: int, count: int) -> None:
    state = s.cells[cell]
    state.arrived, state.arrived_in = _arrived(s, cell) + count, s.run.now


@inlined
def margin(s: Tables, cell: int) -> int:
    """The stock at the start of the step, less all demand. No issue or arrival changes it."""
    return s.on_hand[cell] - _arrived(s, cell) - s.backorders[cell]


@inlined
def note_demand(s: Tables, cell: int, customer: int, count: int) -> None:
    """A request or an order that the stock at the start of the step may not cover."""
    state = _unsure(s, cell)
    state.demand += count
    if profile(s, customer).quantity and not (len(s.held) and _has_stand_in(s, cell, customer)):
        state.at_risk += count


@inlined
def note_waiting(s: Tables, cell: int, customer: int, change: int) -> None:
    """A request that `note_demand` has seen in this step joins the queue, or leaves it."""
    if profile(s, customer).quantity:
        s.cells[cell].waiting += change


@compiled
def note_withdrawal(s: Tables, cell: int, count: int) -> None:
    """Parts that expire, or are lent."""
    _unsure(s, cell).demand += count


@inlined
def note_instant_repair(s: Tables, cell: int, succeeds: bool) -> None:
    """An attempt that ends in the step in which it starts."""
    state = _unsure(s, cell)
    state.turned_round += succeeds
    state.passed_up += not succeeds


@compiled
def note_instant_delivery(s: Tables, cell: int, ticket: int) -> None:
    """A part that takes no time from the supplier may answer one that was passed up in this very step."""
    since = np.uint32(s.ports[cell].serial - ticket)
    if len(s.assemblies):
        since = min(since, np.uint32(s.assemblies[cell].serial - ticket))
    if since <= s.cells[cell].passed_up:
        s.cells[cell].turned_round += 1


@compiled
def count_unfilled(s: Tables) -> None:
    while s.run.first_unsure != NONE:
        cell, state = s.run.first_unsure, s.cells[s.run.first_unsure]
        s.run.first_unsure, state.unsure = state.next_unsure, False
        unfilled = _find_empty_shelves(s, cell) if state.at_risk else 0
        # Only the real queue knows of a closure, and of an alternate that ran out.
        if state.waiting > unfilled and (profile(s, cell).closed or profile(s, cell).alternates):
            unfilled = state.waiting
        if unfilled:
            account(s, cell).unfilled += unfilled
        state.demand = state.at_risk = state.waiting = state.turned_round = state.passed_up = 0


@inlined
def _find_empty_shelves(s: Tables, cell: int) -> int:
    """Take the step's demand and arrivals in a random order, and count the requests that meet no stock."""
    state = s.cells[cell]
    demand, at_risk = int(state.demand), int(state.at_risk)
    lasting = demand - min(state.turned_round, demand)
    arrivals = _arrived(s, cell) - (demand - lasting)
    stock, unfilled = margin(s, cell) + demand, 0
    word = draw(s, cell, Purpose.FILL, s.run.now)
    while at_risk and stock <= lasting and stock + arrivals > 0:
        word = mix(word + GOLDEN)
        event = _below(word >> np.uint64(32), demand + arrivals)
        # Arithmetic in place of branches, which could only be guessed wrong.
        asks, takes = int(event < demand), int(event < lasting)
        counts = asks * int(_below(word & np.uint64(2**32 - 1), demand) < at_risk)
        unfilled += counts * int(stock <= 0)
        stock += 1 - asks - takes
        arrivals, demand, lasting, at_risk = (
            arrivals - 1 + asks,
            demand - asks,
            lasting - takes,
            at_risk - counts,
        )
    return unfilled + (at_risk if stock <= 0 else 0)


@inlined
def _below(half_word: np.uint64, limit: int) -> int:
    """A whole number from 0 up to `limit`, from 32 random bits."""
    return np.int64(half_word) * limit >> 32  # type: ignore[return-value]


@inlined
def _arrived(s: Tables, cell: int) -> int:
    return s.cells[cell].arrived * (s.cells[cell].arrived_in == s.run.now)


@inlined
def _unsure(s: Tables, cell: int) -> Any:
    state = s.cells[cell]
    if not state.unsure:
        state.unsure, state.next_unsure, s.run.first_unsure = True, s.run.first_unsure, cell
    return state


@compiled
def _has_stand_in(s: Tables, cell: int, customer: int) -> bool:
    """Whether one of the customer's alternates has lain on the shelf since the step began."""
    values, first_cell = profile(s, customer), cell - profile(s, cell).part
    for at in range(values.first_alternate, values.first_alternate + values.alternates):
        if margin(s, first_cell + s.alternates[at]) > 0:
            return True
    return False
