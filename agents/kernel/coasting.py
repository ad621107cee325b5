"""While every cell only holds its level, a step looks at no cell but those that it has *touched*.

Whatever changes a cell's stock, backorders or signals sets its flag in `touched`. The cell's sums over time
are booked ahead, to the end of the stretch, and corrected when it changes. At that end they go into the
tables, which are then just as if each step had swept them all. So neither checkpoints nor figures
need to know.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from rotable.agents.kernel import diaries, ordering, routines
from rotable.agents.kernel.calendar import is_idle
from rotable.agents.kernel.codes import SET_POINT_UNIT
from rotable.agents.kernel.numba_extension import compiled, inlined, prefetch, rare
from rotable.agents.kernel.tables import Tables


@compiled
def begin(s: Tables, steps: int) -> None:
    for cell in range(len(s.cells)):
        booked = s.booked[cell]
        booked.level, booked.peak = s.levels[cell], 0
        booked.on_hand = booked.in_repair = booked.due_in = booked.backorders = 0
        booked.on_hand_sum = booked.in_repair_sum = booked.due_in_sum = booked.backorders_sum = 0.0
        _book(s, cell, steps)
    diaries.begin_coast(s, steps)
    s.run.crowded = s.run.has_storage


@compiled
def is_quiet(s: Tables) -> bool:
    """Whether nothing at all can happen in this step. Shelf lives and docks have no dates in the calendar."""
    has_record = s.run.next_record < len(s.records) and s.records[s.run.next_record].step == s.run.now
    return not (len(s.perishables) or len(s.docks) or has_record or s.run.crowded) and is_idle(s)


@compiled
def order(s: Tables) -> int:
    """List the touched cells in `changed`, bring each up to its level, and say how many there are."""
    count = _list_touched(s)
    if rare(s.run.has_storage):
        for at in range(count):
            s.run.crowded |= ordering.needs_room(s, s.changed[at], _set_point(s, s.changed[at]))
        if s.run.crowded:
            _order_everywhere(s)
            return _list_touched(s)
    for at in range(count):
        ordering.place_order(s, s.changed[at], _set_point(s, s.changed[at]))
    return count


@inlined
def _set_point(s: Tables, cell: int) -> int:
    return s.booked[cell].level + s.backorders[cell]


@compiled
def _list_touched(s: Tables) -> int:
    count = 0
    for word in range(len(s.touched_words)):
        flags = s.touched_words[word]
        while flags:
            s.changed[count] = 8 * word + np.int64(trailing_zeros(flags)) // 8
            prefetch(s.booked, s.changed[count])
            flags, count = flags & (flags - np.uint64(1)), count + 1
    return count


@compiled
def _order_everywhere(s: Tables) -> None:
    """An order that storage has cut is tried again in every step."""
    routines.decide(s)
    ordering.place_orders(s)
    s.run.crowded = False
    for cell in range(len(s.cells)):
        s.touched[cell] |= s.orders[cell] != 0
        s.run.crowded |= ordering.needs_room(s, cell, s.set_points[cell])


@compiled
def book(s: Tables, count: int, steps: int) -> None:
    for at in range(count):
        _book(s, s.changed[at], steps)
        if len(s.diaries):
            diaries.write_ahead(s, s.changed[at], steps)


@compiled
def end(s: Tables, steps: int) -> None:
    for cell in range(len(s.cells)):
        booked = s.booked[cell]
        routines.hold(s, cell)
        s.peak[cell] = max(s.peak[cell], booked.peak)
        s.on_hand_sum[cell] += booked.on_hand_sum
        s.net_sum[cell] += booked.on_hand_sum + booked.in_repair_sum + booked.due_in_sum
        s.backorders_sum[cell] += booked.backorders_sum
        s.set_point_sum[cell] += (steps * booked.level + booked.backorders_sum) / SET_POINT_UNIT


@inlined
def _book(s: Tables, cell: int, steps: int) -> None:
    booked = s.booked[cell]
    booked.on_hand_sum += steps * (s.on_hand[cell] - booked.on_hand)
    booked.in_repair_sum += steps * (s.in_repair[cell] - booked.in_repair)
    booked.due_in_sum += steps * (s.due_in[cell] - booked.due_in)
    booked.backorders_sum += steps * (s.backorders[cell] - booked.backorders)
    booked.on_hand, booked.in_repair, booked.due_in = s.on_hand[cell], s.in_repair[cell], s.due_in[cell]
    booked.backorders, booked.peak = s.backorders[cell], max(booked.peak, s.on_hand[cell])
    s.touched[cell] = False
