"""Good parts on a cell's shelf."""

from rotable.agents.kernel import fills, waiting_lines
from rotable.agents.kernel.ledger import profile
from rotable.agents.kernel.numba_extension import compiled, inlined, rare
from rotable.agents.kernel.tables import Tables
from rotable.transport.messages import MessageType


@inlined
def shelve(s: Tables, cell: int, count: int) -> None:
    s.on_hand[cell] += count
    s.touched[cell] = True
    fills.note_arrival(s, cell, count)
    if s.cells[cell].queue:
        list_for_serving(s, cell)
    if rare(profile(s, cell).perishable):
        s.cells[cell].lots = waiting_lines.join(s, s.cells[cell].lots, MessageType.GOOD, cell, cell, 0, count)


@inlined
def unshelve(s: Tables, cell: int, count: int) -> None:
    s.on_hand[cell] -= count
    s.touched[cell] = True
    if rare(s.cells[cell].lots):
        _take_oldest(s, cell, count)


@compiled
def list_for_serving(s: Tables, cell: int) -> None:
    """Have the down pass look at this cell's queue."""
    state, holder = s.cells[cell], s.holders[s.ports[cell].site]
    if not state.listed:
        state.listed, state.next_to_serve, holder.first_to_serve = True, holder.first_to_serve, cell


@compiled
def _take_oldest(s: Tables, cell: int, count: int) -> None:
    state = s.cells[cell]
    while count and state.lots:
        taken = min(count, s.nodes[state.lots].count)
        state.lots = waiting_lines.take(s, state.lots, taken)
        count -= taken
