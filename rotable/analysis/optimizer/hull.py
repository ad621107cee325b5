"""The plans that marginal analysis finds: the lower convex hull of loss against money.

*Loss* is minus the log of capability, which adds up over parts. Given a *worth*, the money that one unit of
loss is taken to cost, `marginal_analysis` finds the plan with the least money + worth × loss. No plan that
costs as little has less loss, so each worth gives a corner of the hull.

To close in on a goal, we take two known corners that enclose it, and ask for the best plan at the slope of
the chord between them. That is a new corner or, if there is none, one of the two: they are then neighbours.

Where a plan would overfill a site's storage, each unit of volume there pays a rent that rises until it fits.
Where spares are owned already, `owned_stock` adjusts the charges and the plans.

Invariants: every plan fits the storage and, where that is ample, a higher worth never gives more loss.
"""

import heapq
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.optimizer.marginal_analysis import Options
from rotable.analysis.optimizer.owned_stock import OwnedStock
from rotable.analysis.optimizer.plan import TOKEN, Plan
from rotable.array_types import Floats, Ints

_POINTS = 50  # on a curve
_FLAT = 1e-5  # the curve ends this close to the ceiling
_RENTS = 25.0  # the log of a rent lies within this of 0


@dataclass(frozen=True, eq=False)
class Corner:
    plan: Plan
    loss: float  # the weighted mean over end nodes
    worth: float
    rent: Floats  # by class: the loss that a unit of volume at each of its sites counts as
    heights: Floats  # by part: without rent, no plan has a lower loss + money / worth


@dataclass(frozen=True)
class Tangent:
    """A line that no plan lies below: loss ≥ `height` − money / `worth`.

    A plan lies above it by at least its *regret*, the sum of the regrets of the options that it takes.
    """

    worth: float
    height: float
    regrets: list[Floats]  # by layer and option

    def loss_at(self, money: float) -> float:
        return self.height - money / self.worth


class Corners(ABC):
    """Finds the corners as they are needed, by whatever gives the best plan for a worth."""

    def __init__(self, chain: Chain, emphasis: Floats) -> None:
        """`emphasis` tells how much the loss of each class of end node counts."""
        self.chain, self.emphasis, self.weights = chain, emphasis, chain.fleet_share * emphasis

    @cached_property
    def _known(self) -> list[Corner]:
        outlay = self.chain.outlay
        outlays = outlay[outlay > 0] if outlay.any() else np.ones(1)
        return [self._best(1e-6 * outlays.min()), self._best(1e12 * outlays.max())]

    @property
    def corners(self) -> list[Corner]:
        """Those found so far, cheapest first."""
        return sorted(self._known, key=lambda corner: corner.worth)

    def losses(self, plan: Plan) -> Floats:
        """By part, the weighted mean over end nodes."""
        return (self.weights[:, None] * plan.losses_in(self.chain)).sum(axis=0)

    def curve(self, finished: Callable[[Corner], Corner] = lambda corner: corner) -> list[Plan]:
        """Plans that are each the best for their cost: all the corners, or a choice of them."""
        top = self.corners[-1].plan.capability
        last = self.bracket(lambda plan: plan.capability >= top - _FLAT, splits=12)[1]

        def stretch(low: Corner, high: Corner) -> tuple[float, float, Corner, Corner]:
            poor, rich = low.plan, high.plan
            nines = math.log10((abs(top - poor.capability) + _FLAT) / (abs(top - rich.capability) + _FLAT))
            money = (rich.cost - poor.cost) / (last.plan.cost or 1)
            return poor.capability - rich.capability - nines / 5 - money, low.worth, low, high

        corners = [corner for corner in self.corners if corner.worth <= last.worth]
        widest = [stretch(low, high) for low, high in pairwise(corners)]
        heapq.heapify(widest)
        while widest and len(corners) < _POINTS:
            *_, low, high = heapq.heappop(widest)
            if middle := self._between(low, high):
                corners.append(middle)
                heapq.heappush(widest, stretch(low, middle))
                heapq.heappush(widest, stretch(middle, high))

        rising: list[Corner] = []
        for corner in sorted(map(finished, corners), key=lambda corner: (corner.plan.cost, corner.loss)):
            if not rising or corner.loss < rising[-1].loss:
                rising.append(corner)
        return [corner.plan for corner in rising]

    def bracket(self, enough: Callable[[Plan], object], splits: int = 40) -> tuple[Corner, Corner]:
        """The neighbours between which `enough` turns true; an end twice, if it never turns."""
        corners = self.corners
        first = next((n for n, corner in enumerate(corners) if enough(corner.plan)), None)
        if not first:
            return (corners[-1], corners[-1]) if first is None else (corners[0], corners[0])
        low, high = corners[first - 1 : first + 1]
        for _ in range(splits):
            if not (middle := self._between(low, high)):
                break
            low, high = (low, middle) if enough(middle.plan) else (middle, high)
        # Rents are inexact, so a corner of less worth may have made better use of the storage.
        return min((low, *(c for c in self.corners if c.worth < low.worth)), key=lambda c: c.loss), high

    def _between(self, low: Corner, high: Corner) -> Corner | None:
        """If any plan beats the chord between two, the best one at the chord's slope does."""
        if low.loss <= high.loss:
            return None
        worth = slope(low, high)
        if not low.worth < worth < high.worth:  # the options were thinned, or storage binds
            if high.worth < 1.001 * low.worth:
                return None
            worth = math.sqrt(max(low.worth, 1e-6 * high.worth) * high.worth)
        middle = self._best(worth)
        if middle.plan.same_as(low.plan) or middle.plan.same_as(high.plan):
            return None
        self._known.append(middle)
        return middle

    @abstractmethod
    def _best(self, worth: float) -> Corner: ...


class Hull(Corners):
    def __init__(self, options: Options, emphasis: Floats) -> None:
        super().__init__(chain := options.chain, emphasis)
        self.options, self._weighing = options, options.weighed(self.weights)
        self._volume = chain.values["volume"].reshape(chain.shape)
        self._owned = OwnedStock(options, self._weighing, self.losses) if chain.kept.any() else None

    def tangent(self, low: Corner, high: Corner) -> Tangent:
        """The line through two neighbours."""
        worth = min(max(slope(low, high), low.worth), high.worth)
        height, regrets = self.options.regrets(self._weighing, self._charge(worth, low.rent))
        height -= float(self._per_spare(worth) @ self.options.chain.kept)
        rented = low.rent > 0
        height -= float(low.rent[rented] @ self.options.chain.room[rented])
        if not self.options.complete:  # merged outcomes overstate the loss, by about what they do here
            known = min(corner.loss + corner.plan.cost / worth for corner in (low, high))
            height = min(height, known)
        return Tangent(worth, height, regrets)

    def _best(self, worth: float) -> Corner:
        chain = self.chain
        stock, rent = fitted_by_rent(
            chain, lambda rent: self.options.best(self._weighing, self._charge(worth, rent))
        )
        plan = Plan.of(chain, stock)
        if self._owned is None:
            heights = self.losses(plan) + plan.costs / worth
        else:
            heights = self.losses(plan) + self._per_spare(worth) * (plan.totals - chain.kept)
            heights = np.maximum(heights, self._owned.heights(chain.part_price / worth))
            plan = self._owned.improved(plan, worth)
        return Corner(plan, float(self.losses(plan).sum()), worth, rent, heights)

    def _charge(self, worth: float, rent: Floats) -> Floats:
        chain = self.options.chain
        charge = chain.outlay / worth
        if self._owned is not None:
            charge = np.tile(self._per_spare(worth), chain.shape[0]) * chain.size
        return np.where(charge > 0, charge, TOKEN) + (self._volume * rent[:, None]).ravel()

    def _per_spare(self, worth: float) -> Floats:
        """By part, the loss that a spare is charged where some are owned."""
        return np.minimum(self.options.chain.part_price / worth, self._owned.cap if self._owned else np.inf)


def fitted_by_rent(chain: Chain, best: Callable[[Floats], Ints]) -> tuple[Ints, Floats]:
    """The `best` stock at about the least rents, by class, that make it fit the storage; and those rents."""
    volume = chain.values["volume"].reshape(chain.shape)

    def stock_at(log_rent: Floats) -> Ints:
        return best(np.exp(log_rent) / chain.room)

    def overfull(stock: Ints) -> np.ndarray:
        return (stock.reshape(chain.shape) * volume).sum(axis=1) > chain.room

    rent = np.full(len(chain.room), -np.inf)
    stock = stock_at(rent)
    while (full := overfull(stock)).any():
        # One site's rent pushes stock to others. Rents only rise, so this ends.
        low, high = np.maximum(rent, -_RENTS), np.where(full, _RENTS, rent)
        for _ in range(12):
            middle = np.where(full, (low + high) / 2, rent)
            still = overfull(stock_at(middle))
            low, high = np.where(still, middle, low), np.where(still, high, middle)
        rent = np.where(full, np.maximum(high, rent + 0.1), rent)
        stock = stock_at(rent)
    return stock, np.exp(rent) / chain.room


def slope(low: Corner, high: Corner) -> float:
    return (high.plan.cost - low.plan.cost) / (low.loss - high.loss) if low.loss > high.loss else high.worth
