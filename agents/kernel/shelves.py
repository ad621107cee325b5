"""Good parts on a cell's shelf."""

from rotable.agents.kernel import lines
from rotable.agents.kernel.books import profile
from rotable.agents.kernel.language import compiled, inlined
from rotable.agents.kernel.tables import Tables
from rotable.transport.messages import Kind


@inlined
def shelve(s: Tables, cell: int, count: int) -> None:
    s.on_hand[cell] += count
    if s.cells[cell].queue:
        stir(s, cell)
    if profile(s, cell).perishable:
        s.cells[cell].lots = lines.join(s, s.cells[cell].lots, Kind.GOOD, cell, cell, 0, count)


@inlined
def unshelve(s: Tables, cell: int, count: int) -> None:
    s.on_hand[cell] -= count
    if s.cells[cell].lots:
        _take_oldest(s, cell, count)


@compiled
def stir(s: Tables, cell: int) -> None:
    """Have the down pass look at this cell's queue."""
    state, holder = s.cells[cell], s.holders[s.ports[cell].site]
    if not state.stirred:
        state.stirred, state.next_stirred, holder.stirred = True, holder.stirred, cell


@compiled
def _take_oldest(s: Tables, cell: int, count: int) -> None:
    state = s.cells[cell]
    while count and state.lots:
        taken = min(count, s.nodes[state.lots].count)
        state.lots = lines.take(s, state.lots, taken)
        count -= taken
