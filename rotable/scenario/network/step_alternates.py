"""How whole steps bend the use of alternates.

A request takes its own part if that comes at any time in the step, where in unbroken time it would have taken
an alternate at once. That happens the more often, the fewer steps a shelf needs to get a part back.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from rotable.array_types import Floats, Ints
from rotable.scenario.network import Network
from rotable.scenario.network.field_values import UNSET
from rotable.scenario.network.flows import shelves_serving
from rotable.scenario.network.grids import Grids, compact
from rotable.scenario.network.step_bends import Bend
from rotable.scenario.parsing.problems import shown

_FEWEST_STEPS = 5  # in trials, 2 steps moved the fill rate by 3 points, 4 by 1.5, and 8 by under 1
_TIMES = ("repair_time", "reject_time", "make_time", "return_time", "transport_time")


def of_alternates(network: Network, steps: Sequence[float]) -> Iterator[Bend]:
    if not network.stand_ins.any():
        return
    values, shortest, part = network.values, math.inf, 0
    for epoch in values.turns("alternates", "supplier", "repair_success", *_TIMES):
        grids = values.during(epoch)
        listed = [code for code in np.unique(compact(grids["alternates"])).tolist() if values.objects[code]]
        accepting = np.isin(compact(grids["alternates"]), listed) & (network.quantity > 0)
        kinds, parts = np.nonzero(shelves_serving(network, grids, accepting))
        days = _days_away(network, grids, kinds, parts)
        days[days == 0] = math.inf  # no step is too long for what takes no time
        if days.min(initial=math.inf) < shortest:
            shortest, part = days.min(), parts[days.argmin()]
    name = shown(network.scenario.parts[part].name)
    words = (
        f"{name} is back on the shelf in under {_FEWEST_STEPS} steps, so its alternates are used too seldom"
    )
    yield Bend(words, [_FEWEST_STEPS * step <= shortest * (1 + 1e-9) for step in steps])


def _days_away(network: Network, grids: Grids, kinds: Ints, parts: Ints) -> Floats:
    """The mean time until a shelf has a good part for a broken one, if its supplier has stock."""

    def mean(field: str) -> Floats:
        codes, where = np.unique(grids[field][kinds, parts], return_inverse=True)
        return np.array([network.values.objects[code].mean for code in codes.tolist()])[where]

    success, makes = grids["repair_success"][kinds, parts], grids["supplier"][kinds, parts] == UNSET
    replacing = np.where(makes, mean("make_time"), mean("return_time") + mean("transport_time"))
    return success * mean("repair_time") + (1 - success) * (mean("reject_time") + replacing)
