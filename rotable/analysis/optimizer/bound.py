"""What no plan can beat, by the formulas. A plan's gap is its distance from this.

The search proves how little *loss* some money can buy. But an end node's downtime is 1 − exp(−loss), so a
plan that spreads the same loss unevenly over the fleet has less downtime. To be uneven it must take options
with regret, which limits the gain. So for any `scale`, and any `share` from 0 to 1, every plan has

    downtime ≥ scale × (loss − share × regret) + rest,

where `rest` is the least that the difference can be if each end node picks all the stock above it by itself.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import xlogy

from rotable.analysis.optimizer import formulas
from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.optimizer.hull import Hull, Tangent
from rotable.analysis.optimizer.menus import LOSS, MONEY, Menu, front
from rotable.analysis.optimizer.plan import Goal, Plan
from rotable.array_types import Floats, Ints
from rotable.scenario.network.routes import NOBODY

_SHARES = (1.0, 0.5, 0.2, 0.05, 0.01, 0.001, 0.0)
# The slopes at which `rest` is worked out, as multiples of the likeliest. More would only tighten the bound.
_SLOPES = (0, 0.25, 0.5, 0.7, 0.85, 0.93, 0.98, 1, 1.02, 1.07, 1.15, 1.4, 2, 1e300)


@dataclass(frozen=True)
class _Lesson:
    """The front of a menu for some parts, and lines that the other parts' loss cannot pass below."""

    money: Floats
    loss: Floats
    heights: Floats
    worths: Floats
    regret: float
    error: float

    def least(self, money: float) -> float:
        count = np.searchsorted(self.money, money * (1 + 1e-11), side="right")
        left = np.maximum(money - self.money[:count, None], 0)
        others = (self.heights - left / self.worths).max(axis=1, initial=0)
        return float((self.loss[:count] + others).min(initial=np.inf))


class Bound:
    def __init__(self, hull: Hull, tangent: Tangent) -> None:
        self._hull, self._tangent, self._chain = hull, tangent, hull.options.chain
        self._lessons: list[_Lesson] = []

    def learn(self, menu: Menu, parts: Ints, regret: float) -> None:
        """Take in the menu of all ways to stock some parts with no more than this regret."""
        best = menu.figures
        if len(menu):
            order, excess = front(best)
            best = best[order[excess < 0]]
        # Each corner is the best at its worth in each part by itself, and so gives a line for the others.
        lines = [(np.delete(corner.heights, parts).sum(), corner.worth) for corner in self._hull.corners]
        heights, worths = np.array(lines).T
        self._lessons.append(_Lesson(best[:, MONEY], best[:, LOSS], heights, worths, regret, menu.error))

    def loss(self, money: float) -> float:
        """No plan that costs this or less has less loss."""
        line = self._tangent.loss_at(money)
        return max([line, *(min(x.least(money), line + x.regret) - x.error for x in self._lessons)])

    def on(self, goal: Goal, plan: Plan) -> float:
        """The least money or downtime with which the goal might be met, given a plan that meets it."""
        worst = 1 - (goal.target or plan.capability)
        scale = plan.capability / self._hull.weights.sum()
        shares = () if in_step(self._chain) else _SHARES if self._lessons else _SHARES[:1]
        rests = {share: self._rest(scale, share, worst) for share in shares}

        def downtime(money: float) -> float:
            loss, line = self.loss(money), self._tangent.loss_at(money)
            if not rests:
                return float(-np.expm1(-max(loss, 0) / self._hull.weights.sum()))
            return max(scale * (loss - share * (loss - line)) + rest for share, rest in rests.items())

        if goal.target is None:
            return min(max(downtime(goal.most_money), 1 - formulas.ceiling(self._chain)), worst)
        if downtime(0) <= worst + 1e-12:  # what is owned might do
            return 0.0
        too_little, enough = 0.0, plan.cost
        for _ in range(36):
            middle = (too_little + enough) / 2
            too_little, enough = (
                (middle, enough) if downtime(middle) > worst + 1e-12 else (too_little, middle)
            )
        return self._next_sum(too_little)

    def _next_sum(self, money: float) -> float:
        """The least above this that a plan can cost, as far as the prices tell."""
        prices = np.unique(self._chain.price[np.concatenate(self._chain.layers)])
        prices = prices[prices > 0]
        if prices.max() < 2**53 and (prices == np.round(prices)).all():
            unit = float(np.gcd.reduce(prices.astype(np.int64)))
            return unit * (float(np.floor(money / unit * (1 - 1e-10))) + 1)
        return max(money, float(prices.min()))

    def _rest(self, scale: float, share: float, worst: float) -> float:
        """Only plans with no more than the `worst` downtime need to be covered.

        1 − exp(−loss) is the least, over all slopes t, of t × loss + 1 − t + t ln t. For one t, each part
        is chosen by itself. The sum over parts is concave in t, so its chords between a few t lie below it.
        """
        chain, likeliest = self._chain, scale * self._hull.emphasis
        gentlest = np.maximum(1 - worst / np.maximum(_least_share(chain), 1e-300), 0)
        slopes = np.clip(np.outer(_SLOPES, likeliest + 1e-300), gentlest, 1)
        sums = np.zeros(slopes.shape)
        for layer, regret in zip(self._hull.options.layers, self._regret_by_use, strict=True):
            if len(layer.user):
                starts = np.flatnonzero(np.diff(layer.user, prepend=-1))
                row, penalty = layer.user // chain.shape[1], scale * share * regret
                for slope, total in zip(slopes, sums, strict=True):
                    least = np.minimum.reduceat((slope - likeliest)[row] * layer.loss + penalty, starts)
                    total += np.bincount(row[starts], least, len(total))
        loss = np.diff(sums, axis=0) / np.maximum(np.diff(slopes, axis=0), 1e-300)
        t = np.clip(np.exp(-np.maximum(loss, 0)), slopes[:-1], slopes[1:])
        least = (sums[:-1] + (t - slopes[:-1]) * loss + 1 - t + xlogy(t, t)).min(axis=0)
        return float(chain.fleet_share @ least)

    @cached_property
    def _regret_by_use(self) -> list[Floats]:
        """Each site's regret is shared evenly among the end nodes below it."""
        chain, options = self._chain, self._hull.options
        served = np.zeros(len(chain.own))
        served[chain.fleet] = chain.fleet_share[chain.fleet // chain.shape[1]]
        for cells in (chain.fleet, *chain.layers[:0:-1]):
            np.add.at(served, chain.supplier[cells], served[cells])
        paths = options.along_paths(self._tangent.regrets, np.maximum(served, 1e-30))
        return [path[layer.option] for layer, path in zip(options.layers, paths, strict=True)]


def in_step(chain: Chain) -> bool:
    """Whether all end nodes fare alike under any plan, so that the least loss is the least downtime."""
    return bool(_least_share(chain).max() == 1)


def _least_share(chain: Chain) -> Floats:
    """For each class, a share of the fleet that must fare as any one of its end nodes does."""
    classes = chain.classes
    suppliers = np.where(classes.supplier == NOBODY, 1, classes.size[classes.supplier])
    crossed = (suppliers > 1).sum(axis=1) > 1  # two routes may divide a class in two ways
    return chain.fleet_share / np.where(crossed, classes.size, suppliers.max(axis=1))
