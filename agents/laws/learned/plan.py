"""The dynamic program's messages: costs go up the tree, and waits come down."""

from typing import NamedTuple

import numpy as np

from rotable import limits
from rotable.agents.channels import Signal
from rotable.agents.laws.learned import constants as c
from rotable.agents.laws.learned.demand import Demand
from rotable.agents.laws.learned.levels import WAITS, Shelves, choose
from rotable.agents.laws.learned.octaves import TINY, coarse, octaves
from rotable.agents.laws.learned.sites import Sites
from rotable.agents.observation import Observation
from rotable.array_types import Floats

_SPAN = 1024  # days. A signal is too coarse for a slow mover's failures in one
# Chosen. The steps to an octave in which a figure is told: fewer send fewer signals.
_FINELY, _ROUGHLY = 16, 4
_INPUTS = ("mean", "worth", "scatter", "resale", "doubt", "stock")


class Costs(NamedTuple):
    """What customers tell their supplier."""

    at_waits: Floats  # a row for each cell: the least cost at `WAITS`, less that with no wait
    batches_a_day: Floats  # the variance that batches add to a day's orders
    batches: Floats  # the most that they add, over any time


class Outlook(NamedTuple):
    """What a supplier tells its customers."""

    wait: Floats  # the mean days that a request will wait for stock
    bunching: Floats  # how far its backorders come together, in days
    failures: Floats  # a day, in its whole tree
    doubt: Floats  # of that


MEMORY = {
    **{"plan.level": 0.0, "plan.backorders": 0.0, "plan.burden": 1.0},
    **{f"plan.for {name}": np.inf for name in _INPUTS},
}
SIGNALS = {
    "costs": Signal("up", len(WAITS) + 2),
    "outlook": Signal("down", len(Outlook._fields)),
}


def hear_outlook(site: Observation) -> Outlook:
    wait, bunching, failures, doubt = np.ascontiguousarray(site.heard("outlook").T)
    return Outlook(wait, bunching, failures / _SPAN, doubt)


def hear_costs(site: Observation) -> Costs:
    rows = site.heard("costs")
    return Costs(rows[:, :-2], rows[:, -2], rows[:, -1])


def revise_levels(site: Observation, sites: Sites, shelves: Shelves, demand: Demand, price: Floats) -> None:
    """Work out again the parts whose inputs have moved, and tell the neighbours."""
    memory, moved = site.memory, _moved(site, sites, shelves, price)
    for cells in np.flatnonzero(moved & (site.customers > 0)), np.flatnonzero(moved & (site.customers == 0)):
        if not len(cells):
            continue
        chosen = shelves[cells]
        parents = sites.is_parent[cells]
        best = choose(chosen, burdens=bool(parents.any()))
        memory["plan.level"][cells], memory["plan.backorders"][cells] = best.level, best.backorders
        memory["plan.burden"][cells[parents]] = best.burden[parents]  # another's would depend on the cut

        # A customer counts a spare that it could give up at its resale, and the supplier pays in full for
        # one. Without the margin, stock would creep down the tree wherever it makes no difference.
        costs = Costs(
            at_waits=best.costs / (c.RESALE * c.RESALE),
            batches_a_day=demand.lost[cells] * (chosen.batch - 1),
            batches=(chosen.batch * chosen.batch - 1) / 6,
        )
        site.send("costs", np.minimum(np.column_stack(costs), limits.SIGNAL), cells)
        outlook = Outlook(
            wait=coarse(best.backorders / chosen.rate, _FINELY),
            bunching=coarse(
                np.maximum(best.variance / (best.backorders + TINY) - 1, 0) / chosen.rate, _ROUGHLY
            ),
            failures=coarse(demand.failures[cells] * _SPAN, _FINELY),
            doubt=coarse(demand.doubt[cells], _ROUGHLY),
        )
        site.send("outlook", np.minimum(np.column_stack(outlook), limits.SIGNAL), cells)


def _moved(site: Observation, sites: Sites, shelves: Shelves, price: Floats) -> np.ndarray:
    """Where an input has moved since it was last used. The less money a part holds, the further it may."""
    memory, mean = site.memory, shelves.pipeline + shelves.replaced * shelves.wait + TINY
    sd, backorders = np.sqrt(mean), memory["plan.backorders"]
    customers = (shelves.customers[:, 1] / WAITS[1] + shelves.customers[:, 3] / WAITS[3]) / shelves.rate
    # Each is scaled so that a unit moves the best level about as far as doubling the worth does.
    inputs = {
        "mean": octaves(mean) + 2 * sd,
        "worth": octaves(shelves.linear + shelves.square * backorders + customers + 1 / 64),
        "scatter": octaves(shelves.scatter + mean * shelves.doubt),
        "resale": octaves(shelves.resale + 1 / 64) / 2,
        "doubt": octaves(shelves.doubt + 1 / 16) / 4,
        "stock": shelves.least / (1 + sd),
    }
    money = price * sd
    tolerance = c.TOLERANCE * (1 + octaves(sites.spread(sites.sum(money)) / money) / 4)
    moved = shelves.held > memory["plan.level"]
    for name in _INPUTS:
        moved |= np.abs(inputs[name] - memory[f"plan.for {name}"]) > tolerance
    cells = np.flatnonzero(moved)
    for name in _INPUTS:
        memory[f"plan.for {name}"][cells] = inputs[name][cells]
    return moved
