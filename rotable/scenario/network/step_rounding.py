"""The least number of steps that each duration takes, and the warning when that bends a mean."""

import math
from collections.abc import Iterable

import numpy as np

from rotable.array_types import Floats
from rotable.scenario.distributions import Distribution

_ALWAYS_A_STEP = ("life", "make_time", "order_time")
_TRANSPORT = ("transport_time", "return_time")
_ROUND_STEPS = {"1d": 1.0, "6h": 1 / 4, "1h": 1 / 24, "15min": 1 / 96, "1min": 1 / 1440}


def least_steps(field: str, steps: Distribution) -> int:
    """The minimum that the model sets for a duration that is counted in steps."""
    return int(field in _ALWAYS_A_STEP or (field in _TRANSPORT and steps.mean >= 1 - 1e-12))


def shortest_steps(field: str, steps: Distribution) -> int:
    """No draw is shorter than this."""
    return max(least_steps(field, steps), math.floor(steps.lowest))


def remaining_steps(life: Distribution, u: Floats) -> Floats:
    """Quantiles of the whole steps that are left, in steady state, of a life that is counted in steps."""
    whole, past_one = life.excess(np.array([0.0, 1.0]))
    if past_one == 0:
        return np.ones(len(u))
    # The time that the one-step minimum adds to short lives is all spent with one step left.
    return np.maximum(1, np.ceil(life.remaining(np.maximum(0, 1 - (1 - u) * (1 + past_one) / whole))))


def step_warning(field: str, durations: Iterable[Distribution], step: float) -> str | None:
    """Say so if the one-step minimum moves a mean by more than 1%."""
    bent = [duration for duration in durations if _stretch(field, duration, step) > 0.01]
    if not bent:
        return None
    worst = max(bent, key=lambda duration: _stretch(field, duration, step))
    fine = (
        name for name, days in _ROUND_STEPS.items() if all(_stretch(field, d, days) <= 0.01 for d in bent)
    )
    cure = next((f"step: {name} would do" for name in fine), "it needs a step of under a minute")
    return (
        f"{field} {worst} takes at least one step, "
        f"which lengthens its mean by {_stretch(field, worst, step):.1%}; {cure}"
    )


def _stretch(field: str, duration: Distribution, step: float) -> float:
    # A zero time is the user's way to say "as soon as possible", and no step would keep it.
    if duration.lowest >= step or not 0 < duration.mean < 100 * step:
        return 0.0
    steps = duration.in_units_of(step)
    whole, past_one = steps.excess(np.array([0.0, 1.0]))
    return float(least_steps(field, steps) * (1 - whole + past_one) / whole)
