"""The search for a plan: the curve of capability against money, and the plan that meets a target or a budget.

*Loss* is minus the log of capability, which adds up over parts. Given a *worth*, the money that one unit of
loss is taken to cost, `marginal_analysis` finds the plan with the least money + worth × loss. No plan that
costs as little has less loss, so each worth gives a point on the lower convex hull of all plans.

To meet a goal, the search takes two known points that enclose it, and asks for the best plan at the slope of
the chord between them. That is a new point or, if there is none, one of the two: they are then neighbours.
The goal usually lies between neighbours, so the search ends by adding or removing single levels, the best
buy first. That last walk is greedy, and can miss the best plan.

Where a plan would overfill a site's storage, each unit of volume there gets a price, which rises until it
fits.

Invariants: a higher worth never gives more loss, and every plan fits the storage.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from rotable.analysis.optimizer import formulas
from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.optimizer.marginal_analysis import Options
from rotable.array_types import Floats, Ints

_POINTS = 50  # on a curve
_FLAT = 1e-5  # the curve ends this close to the ceiling
_RENTS = 25.0  # the log of a rent lies within this of 0
_MOVES, _MOVE_WORK = 60, 400_000  # for the walk from the curve to a goal; work counts cells predicted


@dataclass(frozen=True, eq=False)
class Plan:
    stock: Ints = field(repr=False)  # by cell
    value: float
    owned: int
    capability: float  # by the formulas
    loss: float  # the mean over end nodes
    worth: float  # the money that a unit of loss was taken to be worth

    def same_as(self, other: "Plan") -> bool:
        return np.array_equal(self.stock, other.stock)


class Frontier:
    def __init__(self, chain: Chain) -> None:
        self.chain, self.ceiling = chain, formulas.ceiling(chain)
        self._options = Options(chain)
        prices = chain.values["price"]
        # A part that costs nothing must still not be bought without end.
        token = 1e-3 * prices[prices > 0].min() if prices.any() else 1.0
        self._outlay = np.where(prices > 0, chain.outlay, token * chain.size)
        self._volume = chain.values["volume"].reshape(chain.shape)
        self._room = chain.values["storage_capacity"].reshape(chain.shape)[:, 0] + 1e-9
        self.bare = self.plan(np.zeros(len(prices), np.int64))
        self.ample = self._best(1e12 * self._outlay.max())
        self._known = [self.bare, self.ample]

    def plan(self, stock: Ints, worth: float = 0.0) -> Plan:
        chain, expected = self.chain, formulas.predict(self.chain, stock)
        loss = float(chain.fleet_share @ expected.loss.sum(axis=1))
        value = float(np.sum(chain.outlay * stock))  # `@` would wake BLAS's threads, at far greater cost
        return Plan(stock, value, int(chain.size @ stock), expected.capability, loss, worth)

    def curve(self) -> list[Plan]:
        """Plans that are each the best for their cost: all that marginal analysis finds, or a choice."""
        top = self.ample.capability
        last = self._bracket(lambda plan: plan.capability >= top - _FLAT, splits=12)[1]

        def gap(low: Plan, high: Plan) -> tuple[float, float, Plan, Plan]:
            nines = math.log10((top - low.capability + _FLAT) / (top - high.capability + _FLAT)) / 5
            width = high.capability - low.capability + nines + (high.value - low.value) / (last.value or 1)
            return -width, low.worth, low, high

        plans = sorted(
            (plan for plan in self._known if plan.worth <= last.worth), key=lambda plan: plan.worth
        )
        gaps = [gap(low, high) for low, high in pairwise(plans)]
        heapq.heapify(gaps)
        while gaps and len(plans) < _POINTS:
            *_, low, high = heapq.heappop(gaps)
            if middle := self._between(low, high):
                plans.append(middle)
                heapq.heappush(gaps, gap(low, middle))
                heapq.heappush(gaps, gap(middle, high))

        rising: list[Plan] = []
        for plan in sorted(plans, key=lambda plan: (plan.value, plan.loss)):
            if not rising or plan.loss < rising[-1].loss:
                rising.append(plan)
        return rising

    def reaching(self, target: float) -> Plan:
        """The cheapest plan found with this capability; the ample one if none has it."""
        low, high = self._bracket(lambda plan: plan.capability >= target)
        if low is high:
            return high
        plans = self._walk(high, low, -1, target, -math.inf), self._walk(low, high, 1, target, high.value)
        return min((plan for plan in plans if plan.capability >= target), key=lambda p: p.value, default=high)

    def within(self, budget: float) -> Plan:
        """The most capable plan found at this cost or less."""
        budget *= 1 + 1e-12  # for rounding in sums of prices
        low, high = self._bracket(lambda plan: plan.value > budget)
        if low is high:
            return low
        starts = low, self._walk(high, low, -1, -math.inf, budget)
        plans = (self._walk(start, high, 1, math.inf, budget) for start in starts)
        return max((plan for plan in plans if plan.value <= budget), key=lambda plan: plan.capability)

    def _bracket(self, enough: Callable[[Plan], bool], splits: int = 40) -> tuple[Plan, Plan]:
        """The neighbours on the curve between which `enough` turns true; an end twice, if it never does."""
        if enough(self.bare):
            return self.bare, self.bare
        high = min(filter(enough, self._known), key=lambda plan: plan.worth, default=None)
        if high is None:
            return self.ample, self.ample
        low = max((plan for plan in self._known if plan.worth < high.worth), key=lambda plan: plan.worth)
        for _ in range(splits):
            if not (middle := self._between(low, high)):
                break
            low, high = (low, middle) if enough(middle) else (middle, high)
        return low, high

    def _between(self, low: Plan, high: Plan) -> Plan | None:
        """If any plan beats the chord between two, the best one at the chord's slope does."""
        if low.loss <= high.loss:
            return None
        worth = float(np.sum(self._outlay * (high.stock - low.stock))) / (low.loss - high.loss)
        if not low.worth < worth < high.worth:  # the options were thinned, or storage binds
            if high.worth < 1.001 * low.worth:
                return None
            worth = math.sqrt(max(low.worth, 1e-6 * high.worth) * high.worth)
        middle = self._best(worth)
        if middle.same_as(low) or middle.same_as(high):
            return None
        self._known.append(middle)
        return middle

    def _best(self, worth: float) -> Plan:
        """Where stock would overfill a site, its volume pays about the least rent that makes it fit."""

        def stock_at(log_rent: Floats) -> Ints:
            rent = self._volume * (np.exp(log_rent) / self._room)[:, None]
            return self._options.best(self._outlay / worth + rent.ravel())

        rent = np.full(len(self._room), -np.inf)
        stock = stock_at(rent)
        while (full := self._room_left(stock) < 0).any():
            # One site's rent pushes stock to others. Rents only rise, so this ends.
            low, high = np.maximum(rent, -_RENTS), np.where(full, _RENTS, rent)
            for _ in range(12):
                middle = np.where(full, (low + high) / 2, rent)
                still = self._room_left(stock_at(middle)) < 0
                low, high = np.where(still, middle, low), np.where(still, high, middle)
            rent = np.where(full, np.maximum(high, rent + 0.1), rent)
            stock = stock_at(rent)
        return self.plan(stock, worth)

    def _room_left(self, stock: Ints) -> Floats:
        return self._room - (stock.reshape(self.chain.shape) * self._volume).sum(axis=1)

    def _walk(self, plan: Plan, other: Plan, sign: int, target: float, budget: float) -> Plan:
        """Neighbours on the curve can lie far apart, so go on from one towards the other, a cell at a time.

        Adding keeps to the budget and stops at the target. Removing keeps the target and stops at the budget.
        """
        chain, strides = self.chain, 4
        stocked = (chain.demand > 0) & ~chain.end_node
        classes = np.flatnonzero(stocked.reshape(chain.shape).any(axis=1))
        for _ in range(min(_MOVES, _MOVE_WORK // (len(classes) * (len(stocked) + 100)))):
            if plan.capability >= target if sign > 0 else plan.value <= budget:
                break
            move = sign * np.maximum(sign * (other.stock - plan.stock) // strides, 1)
            after = self._capabilities_after(plan.stock, np.where(plan.stock + move < 0, 0, move), classes)
            gain = (after - plan.capability) / (self._outlay * abs(move))
            if sign > 0:
                fits = move * self._volume.ravel() <= np.repeat(self._room_left(plan.stock), chain.shape[1])
                allowed = fits & (plan.value + move * chain.outlay <= budget) & (gain > 0)
            else:
                allowed = (after >= target) & (plan.stock > 0)
            if (cells := np.flatnonzero(allowed & stocked)).size:
                stock, cell = plan.stock.copy(), cells[gain[cells].argmax()]
                stock[cell] += move[cell]
                plan = self.plan(stock)
            elif abs(move).max() > 1:
                strides *= 4
            else:
                break
        return plan

    def _capabilities_after(self, stock: Ints, move: Ints, classes: Ints) -> Floats:
        """For each cell's move alone. Parts do not affect each other's loss, so a class tries all at once."""
        chain, after = self.chain, np.zeros(self.chain.shape)
        lost = formulas.predict(chain, stock).loss
        others = lost.sum(axis=1, keepdims=True) - lost
        for row in classes.tolist():
            moved = stock.reshape(chain.shape).copy()
            moved[row] += move.reshape(chain.shape)[row]
            after[row] = formulas.capability(chain, others + formulas.predict(chain, moved.ravel()).loss)
        return after.ravel()
