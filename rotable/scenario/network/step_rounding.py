"""The least number of steps that each duration takes, and what rounding to whole steps does to it."""

import math

import numpy as np

from rotable.scenario.distributions import Distribution, snap
from rotable.scenario.shortest import Limited

_ALWAYS_A_STEP = ("life", "make_time", "order_time")
_TRANSPORT = ("transport_time", "return_time", "lend_time")


def least_steps(field: str, steps: Distribution) -> int:
    """The minimum that the model sets for a duration that is counted in steps."""
    return int(field in _ALWAYS_A_STEP or (field in _TRANSPORT and steps.mean >= 1 - 1e-12))


def shortest_steps(field: str, steps: Distribution) -> int:
    """No draw is shorter than this."""
    return max(least_steps(field, steps), math.floor(steps.lowest))


def stretch(field: str, duration: Distribution, step: float) -> float:
    """The share by which the one-step minimum lengthens a mean."""
    # A zero time is the user's way to say "as soon as possible", and no step would keep it.
    if duration.lowest >= step or not 0 < duration.mean < 100 * step:
        return 0.0
    steps = duration.in_units_of(step)
    whole, past_one = steps.excess(np.array([0.0, 1.0]))
    return float(least_steps(field, steps) * (1 - whole + past_one) / whole)


def added_variance(duration: Distribution, step: float) -> float:
    """What rounding at random adds to a variance: f(1 − f) square steps, for a fraction f of a step.

    For a duration that has a density this is rough: f is taken as uniform, which gives 1/6.
    """
    if isinstance(duration, Limited):
        planned, at_limit = duration.planned_share, Distribution.constant(duration.limit)
        return planned * added_variance(at_limit, step) + (1 - planned) * added_variance(duration.life, step)
    if duration.family not in ("constant", "choice"):
        return min(step / 6, duration.mean) * step
    fractions = (snap(value / step) % 1 for value in duration.parameters)
    return step**2 * sum(w * f * (1 - f) for w, f in zip(duration.weights or (1.0,), fractions, strict=True))
