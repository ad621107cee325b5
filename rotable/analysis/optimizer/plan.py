"""Stock levels with what the formulas expect of them, and what a plan is asked to do."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rotable.analysis.optimizer import formulas
from rotable.analysis.optimizer.chain import Chain
from rotable.array_types import Floats, Ints
from rotable.scenario.network.grids import row_numbers

TOKEN = 1e-9  # the loss that a spare must save, or one that is free would be taken without end
_ROUNDING = 1e-12  # in sums of prices or of losses, as a share
_NEGLIGIBLE = 1e-6  # downtime; the levels that are weighed stop about where it gets this small


@dataclass(frozen=True, eq=False)
class Plan:
    chain: Chain = field(repr=False)  # in classes whose members all hold the same
    stock: Ints = field(repr=False)  # by cell
    losses: Floats = field(repr=False)  # by class and part
    value: float  # of all its spares
    owned: int  # their number
    capability: float  # by the formulas

    @classmethod
    def of(cls, chain: Chain, stock: Ints) -> "Plan":
        expected = formulas.predict(chain, stock)
        # `@` would wake BLAS's threads, at far greater cost.
        value = float(np.sum(chain.values["price"] * chain.size * stock))
        return cls(chain, stock, expected.loss, value, int(chain.size @ stock), expected.capability)

    @classmethod
    def amended(cls, chain: Chain, stock: Ints, parts: list[int], levels: Ints) -> "Plan":
        """With `stock` in each cell, but for some parts, which have these `levels` at each stock holder."""
        classes = chain.classes
        marks = row_numbers(np.column_stack([classes.of_holder, levels]))
        split = chain.split(marks) if marks.max() >= len(np.unique(classes.of_holder)) else chain
        by_class = stock.reshape(chain.shape)[split.classes.within(classes)]
        by_class[split.classes.of_holder[:, None], parts] = levels
        return cls.of(split, by_class.ravel())

    @classmethod
    def at(cls, chain: Chain, levels: Ints) -> "Plan":
        """With these levels, by stock holder and part."""
        return cls.amended(chain, np.zeros(len(chain.own), np.int64), list(range(chain.shape[1])), levels)

    @cached_property
    def totals(self) -> Ints:
        return self.chain.totals(self.stock)

    @cached_property
    def costs(self) -> Floats:
        """By part, the money for the spares that are not owned already."""
        chain = self.chain
        if chain.standing is None:
            return (chain.outlay * self.stock).reshape(chain.shape).sum(axis=0)
        return chain.part_price * np.maximum(self.totals - chain.kept, 0)

    @cached_property
    def cost(self) -> float:
        return self.value if self.chain.standing is None else float(self.costs.sum())

    @property
    def free_room(self) -> Floats:
        """By stock holder."""
        chain = self.chain
        return chain.room[chain.classes.of_holder] - (self.by_holder * chain.by_holder("volume")).sum(axis=1)

    @property
    def by_holder(self) -> Ints:
        """The levels, with a row for each site that holds stock and a column for each part."""
        return self.stock.reshape(self.chain.shape)[self.chain.classes.of_holder]

    @property
    def upstream(self) -> int:
        """Counts each spare once for each layer below it. Of equal plans we take the one with the least."""
        held = [int(self.chain.size[cells] @ self.stock[cells]) for cells in self.chain.layers]
        return sum(height * spares for height, spares in enumerate(reversed(held)))

    def under(self, chain: Chain) -> "Plan":
        """The same levels, as another fit of the formulas sees them."""
        return Plan.of(chain.regrouped(self.chain.classes), self.stock)

    def in_classes_of(self, chain: Chain) -> "Plan":
        """The same plan in a chain whose classes divide its own."""
        rows = chain.classes.within(self.chain.classes)
        stock = self.stock.reshape(self.chain.shape)[rows].ravel()
        return Plan(chain, stock, self.losses[rows], self.value, self.owned, self.capability)

    def losses_in(self, chain: Chain) -> Floats:
        """The mean loss by class and part of a chain whose classes its own divide."""
        own = self.chain.classes
        if own is chain.classes:
            return self.losses
        rows, losses = own.within(chain.classes), np.zeros(chain.shape)
        np.add.at(losses, rows, self.losses * (own.size / chain.classes.size[rows])[:, None])
        return losses

    def passed_on(self) -> "Plan":
        """With each supplier's stock moved to its only customer, as far as that has room."""
        chain, stock, volume = self.chain, self.stock.copy(), self.chain.values["volume"]
        left = chain.room - (stock * volume).reshape(chain.shape).sum(axis=1)
        for cells in chain.layers:
            for cell in cells[chain.heir[cells] & (stock[chain.supplier[cells]] > 0)].tolist():
                above, row = chain.supplier[cell], cell // chain.shape[1]
                moved = int(min(stock[above], left[row] / volume[cell] if volume[cell] else math.inf))
                stock[[above, cell]] += -moved, moved
                left[row] -= moved * volume[cell]
        return self if np.array_equal(stock, self.stock) else Plan.of(chain, stock)

    def same_as(self, other: "Plan") -> bool:
        if self.chain.classes is other.chain.classes:
            return np.array_equal(self.stock, other.stock)
        return self.owned == other.owned and np.array_equal(self.by_holder, other.by_holder)


@dataclass(frozen=True)
class Goal:
    """The least money for a `target` or, if there is none, the least downtime for a `budget`."""

    target: float | None = None
    budget: float = math.inf

    @property
    def most_money(self) -> float:
        return self.budget * (1 + _ROUNDING)

    def passed_by(self, value: Floats | float, capability: Floats | float) -> np.ndarray:
        """Whether there is no call to spend more: the target is reached, or the budget exceeded."""
        return np.asarray(value > self.most_money if self.target is None else capability >= self.target)

    def ranks(self, value: Floats | float, capability: Floats | float) -> list[Floats]:
        """Keys to sort plans by, the weightiest first. The first is 0 for those that meet the goal."""
        downtime = np.round(1 - np.asarray(capability), 12)
        money = np.exp(np.round(np.log(np.asarray(value) + 1e-300), 11))
        if self.target is None:
            return [np.maximum(value - self.most_money, 0), downtime, money]
        return [np.maximum(self.target - capability, 0), money, downtime]

    def rank(self, plan: Plan) -> list[float]:
        return [*map(float, self.ranks(plan.cost, plan.capability)), plan.upstream]

    def met_by(self, plan: Plan) -> bool:
        return self.rank(plan)[0] == 0

    def measure(self, plan: Plan) -> float:
        """What is to be least."""
        return 1 - plan.capability if self.target is None else plan.cost

    def gap(self, plan: Plan, least: float) -> float:
        """The share by which a plan's measure passes a bound on the least."""
        slack = _NEGLIGIBLE if self.target is None else 1e-9 * plan.cost
        excess = self.measure(plan) - least - slack
        return excess / max(least, slack) if excess > 0 else 0.0
