"""Recorded failures, which take the place of drawn lives in the positions of the parts that are replayed.

A position is *overdue* by the records that have reached it and have not yet happened. While it is overdue and
filled, it has one failure in the calendar for this very step. So between steps no overdue position is filled.
"""

from rotable.agents.kernel.calendar import post
from rotable.agents.kernel.codes import Occupancy, Timer
from rotable.agents.kernel.ledger import profile
from rotable.agents.kernel.numba_extension import compiled, inlined
from rotable.agents.kernel.tables import Tables


@inlined
def is_replayed(s: Tables, position: int) -> bool:
    """It goes by the part that the position is meant for, whichever stands in it."""
    return len(s.replayed) > 0 and s.replayed[profile(s, position).part]


@compiled
def hand_out_records(s: Tables) -> None:
    run = s.run
    while run.next_record < len(s.records) and s.records[run.next_record].step == run.now:
        position = s.records[run.next_record].position
        run.next_record += 1
        s.overdue[position] += 1
        if s.overdue[position] == 1 and s.ports[position].state == Occupancy.FILLED:
            fail_if_overdue(s, position)


@compiled
def fail_if_overdue(s: Tables, position: int) -> None:
    if s.overdue[position]:
        post(s, Timer.FAILURE, s.run.now, position, position, 0, 1)
        s.run.again = True
