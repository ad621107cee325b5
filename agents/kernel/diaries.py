"""Each cell's sums over time, which let a law learn how long things take without looking in every step.

They are whole numbers, and so exact.
"""

from rotable.agents.kernel import signals
from rotable.agents.kernel.numba_extension import compiled, inlined
from rotable.agents.kernel.tables import Tables


@compiled
def write(s: Tables) -> None:
    """Add this step."""
    for cell in range(len(s.diaries)):
        in_repair, due_in, backorders, down = _entry(s, cell)
        _add(s, cell, 1, in_repair, due_in, backorders, down)


@compiled
def begin_coast(s: Tables, steps: int) -> None:
    for cell in range(len(s.diaries)):
        seen = s.diaries_seen[cell]
        seen.in_repair = seen.due_in = seen.backorders = seen.down = 0.0
        write_ahead(s, cell, steps)


@compiled
def write_ahead(s: Tables, cell: int, steps: int) -> None:
    """Correct the last `steps` of a coast, which were written as if the cell would not change."""
    seen = s.diaries_seen[cell]
    _add(s, cell, -steps, seen.in_repair, seen.due_in, seen.backorders, seen.down)
    seen.in_repair, seen.due_in, seen.backorders, seen.down = _entry(s, cell)
    _add(s, cell, steps, seen.in_repair, seen.due_in, seen.backorders, seen.down)


@inlined
def _entry(s: Tables, cell: int) -> tuple[int, int, int, float]:
    """A wait for a child is no part of a repair, and a loan is no part of resupply."""
    in_repair = s.in_repair[cell] - (s.assemblies[cell].waiting if len(s.assemblies) else 0)
    due_in = s.due_in[cell] - (s.borrowers[cell].lent if len(s.borrowers) else 0)
    return in_repair, due_in, s.backorders[cell], signals.heard(s, s.run.down_channel, cell)


@inlined
def _add(
    s: Tables, cell: int, steps: int, in_repair: float, due_in: float, backorders: float, down: float
) -> None:
    diary = s.diaries[cell]
    diary.in_repair += steps * in_repair
    diary.due_in += steps * due_in
    diary.backorders += steps * backorders
    diary.down += steps * down
