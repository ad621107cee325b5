"""Marginal analysis where some spares are owned already, so that a part costs price × max(total − owned, 0).

The dynamic program needs a charge for each spare, which that is not. But for any charge up to the price,
charge × (total − owned) is never more than the true cost. So each part's charge is capped at the point where
the program would begin to hold fewer than are owned. That keeps its least sum a true bound.

At the cap, the program's levels jump from below the owned number to above it. `improved` mends that with a
placing of exactly the owned spares, in which like sites may differ.

That jump often passes over some of a supplier's levels, which leaves the bound loose. `heights` tightens it:
every plan gives the supplier some level, and each level may be judged at the charge that is hardest on it.
"""

from collections.abc import Callable

import numpy as np

from rotable.analysis.optimizer.marginal_analysis import Options
from rotable.analysis.optimizer.placing import with_all_owned, with_totals
from rotable.analysis.optimizer.plan import TOKEN, Plan
from rotable.array_types import Floats, Ints

_DEAREST = 1e3  # more loss than any one spare can save
_HALVINGS = 20  # of the log of a charge, which finds it to 1 part in 30,000
_ABOUT_CAP = (
    0.25,
    0.5,
    0.7,
    0.85,
    1,
    1.2,
    1.45,
    2,
    4,
)  # charges to judge a level at, as multiples of the cap


class OwnedStock:
    def __init__(self, options: Options, weighing: list[Floats], losses: Callable[[Plan], Floats]) -> None:
        """`losses` gives a plan's loss by part."""
        self._losses, chain = losses, options.chain

        def levels(log_charge: Floats) -> Ints:
            return options.best(weighing, np.tile(np.exp(log_charge), chain.shape[0]) * chain.size)

        low, high = (np.full(chain.shape[1], np.log(charge)) for charge in (TOKEN, _DEAREST))
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            more = chain.totals(levels(middle)) > chain.kept
            low, high = np.where(more, middle, low), np.where(more, high, middle)
        #: By part, the most loss that a spare is charged.
        self.cap: Floats = np.exp(high)

        above, below = Plan.of(chain, levels(low)), Plan.of(chain, levels(high))
        down, up = (with_totals(plan, chain.kept) for plan in (above, below))
        placed = np.where(losses(down) < losses(up), down.by_holder, up.by_holder)
        exact = with_all_owned(Plan.at(chain, placed))
        self._others = [exact, above.in_classes_of(exact.chain)]
        self._charges = np.outer(_ABOUT_CAP if options.complete and options.layers else (), self.cap)
        self._heights = _heights(options, weighing, self._charges)

    def heights(self, dearest: Floats) -> Floats:
        """By part, a bound on loss + `dearest` × the number bought; minus infinity if there is none."""
        return np.asarray(self._heights.max(axis=0, where=self._charges <= dearest, initial=-np.inf))

    def improved(self, plan: Plan, worth: float) -> Plan:
        """Each part takes the owned spares' levels, or the next above, if those are better and fit."""
        plan = plan.in_classes_of(self._others[0].chain)
        chain, volume = plan.chain, plan.chain.values["volume"].reshape(plan.chain.shape)

        def merit(each: Plan) -> Floats:
            return -self._losses(each) - each.costs / worth

        stock, merits = plan.stock.reshape(chain.shape).copy(), merit(plan)
        for other in self._others:
            levels, gain = other.stock.reshape(chain.shape), merit(other) - merits
            parts = np.argsort(-gain, kind="stable")[: np.count_nonzero(gain > 0)]
            added = np.cumsum(((levels - stock) * volume)[:, parts].clip(0), axis=1)
            parts = parts[(added <= (chain.room - (stock * volume).sum(axis=1))[:, None]).all(axis=0)]
            stock[:, parts] = levels[:, parts]
            merits[parts] += gain[parts]
        return Plan.of(chain, stock.ravel())


def _heights(options: Options, weighing: list[Floats], charges: Floats) -> Floats:
    """By row of rising `charges` and by part, the bound that this charge and the lower ones give."""
    chain, heights = options.chain, np.full(charges.shape, -np.inf)
    hardest = [np.full(len(layer.cell), -np.inf) for layer in options.layers]
    for charge, height in zip(charges, heights, strict=True):
        sums = options.least_with(weighing, np.tile(charge, chain.shape[0]) * chain.size)
        for layer, least, most in zip(options.layers, sums, hardest, strict=True):
            np.maximum(most, least - (charge * chain.kept)[layer.cell % len(charge)], out=most)
            by_cell = np.minimum.reduceat(most, np.searchsorted(layer.cell, layer.cells))
            np.maximum.at(height, layer.cells % len(charge), by_cell)
    return heights
