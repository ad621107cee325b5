"""Each cell's sums over time, which let a law learn how long things take without looking in every step."""

from rotable.agents.kernel.numba_extension import compiled
from rotable.agents.kernel.tables import Tables
from rotable.transport.messages import SIGNAL_UNIT


@compiled
def write(s: Tables) -> None:
    """Add this step. The sums are whole numbers, so they are exact."""
    if not len(s.diaries):
        return
    down = s.channels[s.run.down_channel].first_value
    for cell in range(len(s.diaries)):
        diary = s.diaries[cell]
        diary.in_repair += s.in_repair[cell]
        diary.due_in += s.due_in[cell]
        diary.backorders += s.backorders[cell]
        diary.down += s.incoming[down + cell] * SIGNAL_UNIT
    # A wait for a child is no part of a repair, and a loan is no part of resupply.
    for cell in range(len(s.assemblies)):
        s.diaries[cell].in_repair -= s.assemblies[cell].waiting
    for cell in range(len(s.borrowers)):
        s.diaries[cell].due_in -= s.borrowers[cell].lent
