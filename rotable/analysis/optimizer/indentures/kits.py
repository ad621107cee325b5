"""Marginal analysis for parents and children together.

A child's spare is worth only the parents that it keeps from waiting, and what a waiting parent costs depends
on the parent's own stock. But that cost is usually near the parent's price, since one more spare offsets it.
So we try a range of multiples of the price. Each gives a *kit*: the stock of children that is best at that
cost. For any worth of loss, each parent then takes the kit with which its own best levels cost least in all.

`polished` improves on that with the true cost of waiting at each site.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.optimizer.formulas import Moments
from rotable.analysis.optimizer.hull import Corner, Corners, fitted_by_rent
from rotable.analysis.optimizer.indentures.tiers import Tier
from rotable.analysis.optimizer.plan import Plan
from rotable.analysis.optimizer.sensitivity import sensitivities
from rotable.analysis.optimizer.swaps import summed
from rotable.array_types import Floats, Ints

# The low ones suit parents that are too dear to stock or are owned in plenty; the high, those that lack room.
_MULTIPLES = np.array([0, 0.01, 0.04, 0.12, 0.3, 0.6, 1, 1.6, 2.6, 5, 20, 1000])
_EVERY = np.arange(len(_MULTIPLES))
_FEW = np.array([0, 6, 9])  # of those, in the many trials that it takes to find a rent
_ROUNDS = 4  # of polishing; more seldom gain anything
_CURVE_ROUNDS = 2  # for each of a curve's many corners


class Kits(Corners):
    def __init__(self, chain: Chain) -> None:
        super().__init__(chain, np.ones(chain.shape[0]))
        assert chain.swaps
        self._swaps, self._none = chain.swaps, np.zeros(len(chain.own), np.int64)
        self._children = np.tile(chain.swaps.links.is_child, chain.shape[0])
        self._innermost = Tier(chain, self._none, chain.swaps.tiers[0], self.weights)
        #: For each tier of parents, from the inside out: each kit's levels for them, and its cost by parent.
        self._kits: list[list[tuple[Tier, Floats]]] = []
        for number, parts in enumerate(chain.swaps.tiers[1:], 1):
            around = np.any(chain.swaps.tiers[number:], axis=0)
            stocks = [self._from_outside(0, self._blame(multiple * around), 0) for multiple in _MULTIPLES]
            stocks = [stock * self._children for stock in stocks]
            self._kits.append([(Tier(chain, x, parts, self.weights), self._cost_inside(x)) for x in stocks])

    def polished(self, corner: Corner, worth: float | None = None) -> Corner:
        """With each family's levels the best that a few rounds come upon, by default at its own worth."""
        worth, rounds = (corner.worth, _CURVE_ROUNDS) if worth is None else (worth, _ROUNDS)
        chain, family = self.chain, self._swaps.family
        rent, plan = self.by_cell(corner.rent * worth), corner.plan
        best, least = plan.stock, self.merits(plan, worth, rent)
        blame = np.zeros((2, len(best)))
        for done in range(rounds):
            # The mean over the rounds, since parents' levels and the children's would chase each other.
            blame += (np.array(self.blame_in(plan)) * worth - blame) / (done + 1)
            before, plan = plan, Plan.of(chain, self.from_inside(worth, Moments(*blame), rent))
            merits = self.merits(plan, worth, rent)
            best = np.where(np.tile((merits < least)[family], chain.shape[0]), plan.stock, best)
            least = np.minimum(least, merits)
            if plan.same_as(before):
                break
        plan = Plan.of(chain, best)
        if (plan.free_room < 0).any():
            return corner
        return replace(corner, plan=plan, loss=float(self.losses(plan).sum()))

    def merits(self, plan: Plan, worth: float, rent: Floats | None = None) -> Floats:
        """By family, the sum that is to be least."""
        sums = plan.costs + worth * self.losses(plan)
        if rent is not None:
            sums += (rent * plan.stock).reshape(self.chain.shape).sum(axis=0)
        return summed(self._swaps.family, sums)

    def blame_in(self, plan: Plan) -> Moments:
        """The loss in a unit of each child's backorders, under a plan whose classes may divide our own."""
        rows = plan.chain.classes.within(self.chain.classes)
        direct = sensitivities(plan.chain, plan.stock, plan.chain.fleet_share).direct
        sums = np.zeros((2, *self.chain.shape))
        for total, costs in zip(sums, direct, strict=True):
            np.add.at(total, rows, costs.reshape(plan.chain.shape))
        return Moments(*sums.reshape(2, -1))

    def from_inside(
        self, worth: float, blame: Moments, rent: Floats | float, children_only: bool = False
    ) -> Ints:
        """Each tier's best levels, given those of the tiers inside it."""
        stock = self._innermost.best(worth, blame, rent)[0]
        for parts in self._swaps.tiers[1 : -1 if children_only else None]:
            stock = stock + Tier(self.chain, stock, parts, self.weights).best(worth, blame, rent)[0]
        return stock * self._children if children_only else stock

    def _best(self, worth: float) -> Corner:
        def best(rent: Floats, tried: Ints) -> Ints:
            return self._from_outside(
                worth, Moments.zeros(len(self._none)), self.by_cell(rent * worth), tried
            )

        rent = np.zeros(self.chain.shape[0])
        plan = Plan.of(self.chain, best(rent, _EVERY))
        if (plan.free_room < 0).any():
            stock, rent = fitted_by_rent(self.chain, partial(best, tried=_FEW))
            plan = Plan.of(self.chain, best(rent, _EVERY))
            plan = Plan.of(self.chain, stock) if (plan.free_room < 0).any() else plan
        losses = self.losses(plan)
        return Corner(plan, float(losses.sum()), worth, rent, losses + plan.costs / worth)

    def _from_outside(self, worth: float, blame: Moments, rent: Floats | float, tried: Ints = _EVERY) -> Ints:
        """Each parent takes a kit, and blames its children accordingly. A common child meets the sum."""
        stock, cells = self._none, np.arange(len(self._none))
        for parts, every in zip(self._swaps.tiers[len(self._kits) : 0 : -1], self._kits[::-1], strict=True):
            kits = [every[number] for number in tried]
            stocks, sums = zip(*(tier.best(worth, blame, rent) for tier, _ in kits), strict=True)
            chosen = np.argmin(np.add(sums, [cost for _, cost in kits]), axis=0)
            stock = stock + np.array(stocks)[chosen[cells % len(parts)], cells]
            blame = Moments(*np.add(blame, self._blame(_MULTIPLES[tried[chosen]] * parts)))
        return stock + self._innermost.best(worth, blame, rent)[0]

    def _blame(self, multiples: Floats) -> Moments:
        """By part, of a parent's price. A waiting parent adds as much to the variance as to the mean."""
        half = np.tile(multiples, self.chain.shape[0]) * self.chain.outlay / 2
        return Moments(*self._swaps.blamed(half, half))

    def _cost_inside(self, stock: Ints) -> Floats:
        """By parent, the money for all that lies inside it. Parents share a common child by their demand."""
        chain, links = self.chain, self._swaps.links
        flows = (self._swaps.share * (chain.demand * chain.size).reshape(chain.shape)[:, links.child]).sum(
            axis=0
        )
        shares = flows / np.maximum(np.bincount(links.child, flows)[links.child], 1e-300)
        own, inside = Plan.of(chain, stock).costs, np.zeros(chain.shape[1])
        for level in reversed(links.levels):
            np.add.at(inside, links.parent[level], shares[level] * (own + inside)[links.child[level]])
        return inside

    def by_cell(self, rent: Floats) -> Floats:
        return self.chain.values["volume"] * np.repeat(rent, self.chain.shape[1])
