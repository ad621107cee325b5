"""When an installed part fails.

As a rule that is known at installation. Where wear can pause or change its pace, the calendar holds
the earliest possible date, and the part's wear is brought up to date, from its end node's count of steps
down or standing by, only when that date comes. So a grounding costs nothing, however many parts it has.
"""

import math

from rotable.agents.kernel.calendar import post
from rotable.agents.kernel.codes import NONE, Duty, Timer
from rotable.agents.kernel.draws import draw, draw_paced, draw_steps, reaches_limit
from rotable.agents.kernel.hashing import Purpose
from rotable.agents.kernel.ledger import profile
from rotable.agents.kernel.numba_extension import compiled, inlined
from rotable.agents.kernel.tables import Tables

_SLACK = 1e-9


@inlined
def fitted(s: Tables, position: int) -> int:
    """The end node's port for the part that this position holds, which may be an alternate."""
    return s.held[position] if len(s.held) else position


@inlined
def draw_life(s: Tables, position: int) -> int:
    """The steps that the part just fitted will last, at today's usage."""
    part, serial = fitted(s, position), s.ports[position].serial
    if not len(s.usages):
        return draw_steps(s, profile(s, part).life, position, Purpose.LIFE, serial)
    at = _usage_at(s, part)
    return draw_paced(s, s.lives[at], position, Purpose.LIFE, serial, s.usages[at] if s.usages[at] else 1.0)


@compiled
def ends_at_limit(s: Tables, position: int) -> bool:
    """Whether the life that `draw_life` gives ends in a planned removal."""
    part = fitted(s, position)
    life = s.lives[_usage_at(s, part)] if len(s.usages) else profile(s, part).life
    return reaches_limit(s, life, draw(s, position, Purpose.LIFE, s.ports[position].serial))


@inlined
def _usage_at(s: Tables, port: int) -> int:
    return s.site_usage[s.ports[port].site] + profile(s, port).part


@inlined
def _usage(s: Tables, position: int) -> float:
    return s.usages[_usage_at(s, fitted(s, position))] if len(s.usages) else 1.0


@inlined
def start_life(s: Tables, position: int, steps: int) -> None:
    if len(s.wear):
        _start_wearing(s, position, steps)
    elif s.run.now + steps <= s.run.horizon:
        post(s, Timer.FAILURE, s.run.now + steps, position, position, 0, 1)


@compiled
def is_worn_out(s: Tables, position: int) -> bool:
    """Asked on a date in the calendar. If the part lives on, it gets a new date."""
    wear = s.wear[position]
    if wear.due != s.run.now:
        return False  # a change of usage has moved it
    _catch_up(s, position, s.run.now)
    if wear.left > _SLACK:
        _set_date(s, position)
        return False
    wear.due = NONE
    return True


@compiled
def change_pace(s: Tables, position: int) -> None:
    """Apply this step's usage to a part that is already installed."""
    wear, values = s.wear[position], profile(s, fitted(s, position))
    if wear.pace * wear.busy != _usage(s, position) or wear.idle != values.idle_usage:
        _catch_up(s, position, s.run.now - 1)
        pace = wear.pace
        _set_rates(s, position)
        wear.left *= pace / wear.pace
        _set_date(s, position)


@compiled
def carry_life(s: Tables, source: int, target: int) -> None:
    """A part moves to another position. It does not wear until `resume_life`."""
    _catch_up(s, source, s.run.now)
    s.wear[source].due = NONE
    s.wear[target].left = s.wear[source].left * s.wear[source].pace


@compiled
def resume_life(s: Tables, position: int) -> None:
    wear = s.wear[position]
    wear.since, wear.down_seen = s.run.now, _steps_idle(s, position, s.run.now)
    _set_rates(s, position)
    wear.left /= wear.pace
    _set_date(s, position)


@compiled
def _start_wearing(s: Tables, position: int, steps: int) -> None:
    wear = s.wear[position]
    wear.left, wear.since, wear.down_seen = steps, s.run.now, _steps_idle(s, position, s.run.now)
    _set_rates(s, position)
    _set_date(s, position)


@compiled
def _set_rates(s: Tables, position: int) -> None:
    """`left` counts steps at the usage `pace`. A part that is not used keeps it as for a usage of 1."""
    wear, usage = s.wear[position], _usage(s, position)
    wear.busy, wear.pace = (1.0, usage) if usage > 0 else (0.0, 1.0)
    wear.idle = profile(s, fitted(s, position)).idle_usage


@compiled
def _catch_up(s: Tables, position: int, step: int) -> None:
    wear = s.wear[position]
    down = _steps_idle(s, position, step)
    wear.left -= wear.busy * (step - wear.since - (1 - wear.idle) * (down - wear.down_seen))
    wear.since, wear.down_seen = step, down


@compiled
def _set_date(s: Tables, position: int) -> None:
    wear = s.wear[position]
    wear.due = NONE
    if wear.busy and wear.since + wear.left - _SLACK <= s.run.horizon:
        wear.due = wear.since + max(1, math.ceil(wear.left - _SLACK))
        post(s, Timer.FAILURE, wear.due, position, position, 0, 1)


@compiled
def _steps_idle(s: Tables, position: int, step: int) -> int:
    """How many of the steps before `step` ended with this end node down or standing by."""
    site = s.sites[s.ports[position].site]
    steps = site.down_before + (step - site.down_since if site.short else 0)
    if len(s.members):
        member = s.members[s.ports[position].site]
        steps += member.stood_before + (step - member.since if member.duty == Duty.STANDING_BY else 0)
    return steps
