"""What the built-in laws do in a step, for the steps in which Python is not asked.

`laws/routines.py` says what each routine stands for. The arithmetic here is that of the laws' own `decide`,
operation for operation, so that both give the same bits.
"""

from typing import Any

from rotable.agents.kernel import signals
from rotable.agents.kernel.numba_extension import compiled, inlined
from rotable.agents.kernel.tables import Tables


@compiled
def decide(s: Tables) -> None:
    for cell in range(len(s.levels)):
        hold(s, cell)
    for at in range(len(s.feedback)):
        law = s.feedback[at]
        before = law.filtered
        law.filtered = law.alpha * s.backorders[law.cell] + (1 - law.alpha) * before
        set_point = law.cp * law.filtered + law.cd * (law.filtered - before)
        if law.hears:
            set_point += _feedforward(s, law)
        s.set_points[law.cell] = 0.0 if set_point < 0 else set_point


@inlined
def hold(s: Tables, cell: int) -> None:
    s.set_points[cell] = s.levels[cell] + s.backorders[cell]


@inlined
def _feedforward(s: Tables, law: Any) -> float:
    cell, channel = law.cell, s.run.deficit_channel
    deficit = signals.heard(s, channel, cell)
    shortage = s.backorders[cell] - s.on_hand[cell] - s.in_repair[cell] - s.due_in[cell]
    if shortage <= 0 or deficit == 0:
        signals.say(s, channel, cell, deficit)
        return deficit * (law.ke / (1 + s.on_hand[cell])) if deficit else 0.0
    g = shortage / (1 + shortage)
    signals.say(s, channel, cell, (1 + law.kc * g) * deficit)
    return deficit * (law.ke + law.kd * g)
