"""While every cell only holds its level, a step looks at no cell but those that it has *touched*.

Whatever changes a cell's stock, backorders or signals sets its flag in `touched`. The cell's sums over time
are booked ahead, to the end of the stretch, and corrected when it changes. So at that end the tables are
just as if each step had swept them all, and neither checkpoints nor figures need to know.
"""

import numpy as np

from rotable.agents.kernel import ordering, routines, signals
from rotable.agents.kernel.calendar import is_idle
from rotable.agents.kernel.numba_extension import compiled, inlined
from rotable.agents.kernel.tables import NONE, SET_POINT_UNIT, Tables


@compiled
def begin(s: Tables, steps: int) -> None:
    for cell in range(len(s.cells)):
        booked = s.booked[cell]
        booked.on_hand = booked.in_repair = booked.due_in = booked.backorders = 0.0
        booked.set_point = booked.down = 0.0
        _book(s, cell, steps)


@compiled
def is_quiet(s: Tables) -> bool:
    """Whether nothing at all can happen in this step. Shelf lives and docks have no dates in the calendar."""
    has_record = s.run.next_record < len(s.records) and s.records[s.run.next_record].step == s.run.now
    return not (len(s.perishables) or len(s.docks) or has_record) and is_idle(s)


@compiled
def order(s: Tables) -> int:
    """List the touched cells in `changed`, bring each up to its level, and say how many there are."""
    count = 0
    for word in range(len(s.touched_words)):
        if s.touched_words[word]:
            for cell in range(8 * word, 8 * word + 8):
                s.changed[count] = cell
                count += s.touched[cell]
    for at in range(count):
        routines.hold(s, s.changed[at])
        ordering.place_order(s, s.changed[at])
    return count


@compiled
def book(s: Tables, count: int, steps: int) -> None:
    for at in range(count):
        _book(s, s.changed[at], steps)


@inlined
def _book(s: Tables, cell: int, steps: int) -> None:
    booked = s.booked[cell]
    on_hand, in_repair = s.on_hand[cell] - booked.on_hand, s.in_repair[cell] - booked.in_repair
    due_in, backorders = s.due_in[cell] - booked.due_in, s.backorders[cell] - booked.backorders
    set_point = np.rint(s.set_points[cell] / SET_POINT_UNIT) - booked.set_point
    booked.on_hand, booked.in_repair, booked.due_in = s.on_hand[cell], s.in_repair[cell], s.due_in[cell]
    booked.backorders, booked.set_point = s.backorders[cell], booked.set_point + set_point
    s.peak[cell], s.touched[cell] = max(s.peak[cell], s.on_hand[cell]), False
    s.on_hand_sum[cell] += steps * on_hand
    s.net_sum[cell] += steps * (on_hand + in_repair + due_in)
    s.backorders_sum[cell] += steps * backorders
    s.set_point_sum[cell] += steps * set_point
    if s.run.down_channel != NONE:
        diary, down = s.diaries[cell], signals.heard(s, s.run.down_channel, cell)
        diary.in_repair += steps * in_repair
        diary.due_in += steps * due_in
        diary.backorders += steps * backorders
        diary.down += steps * (down - booked.down)
        booked.down = down
