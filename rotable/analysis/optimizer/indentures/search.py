"""The plan that meets one goal, where parents wait for children.

1. `kits` finds the two plans of marginal analysis that enclose the goal.
2. With the children's stock settled the chain is a plain one, so the search for those places the other parts.
3. The children then take up what is left of a budget, or give up what a target can spare.
4. `family_menus` lists other ways to stock the dearest families, and `recombination` combines them.

Each step keeps the best plan so far. None proves that there is no better, so the gap is an estimate.
"""

import math
from dataclasses import replace

import numpy as np

from rotable.analysis.optimizer import formulas
from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.optimizer.formulas import Moments
from rotable.analysis.optimizer.frontier import Answer, Frontier, site_by_site
from rotable.analysis.optimizer.hull import slope
from rotable.analysis.optimizer.indentures.family_menus import Limits
from rotable.analysis.optimizer.indentures.kits import Kits
from rotable.analysis.optimizer.indentures.recombination import Recombination
from rotable.analysis.optimizer.indentures.tiers import folded
from rotable.analysis.optimizer.placing import with_all_owned
from rotable.analysis.optimizer.plan import Goal, Plan
from rotable.array_types import Floats, Ints

_PASSES = 3
_HASTY = 0.15  # of the usual effort, for the many plans that refinement asks for
_HALVINGS = 10  # of the log of the children's worth
_REACH = 4.0  # of that log, to either side
_SPLITS = 14  # of the hull; closer corners than these give differ by less than the later steps mend
_CLOSE = 1e-3  # a gap that is not worth another pass


def frontier_of(chain: Chain) -> Frontier:
    return IndenturedFrontier(chain) if chain.swaps and chain.swaps.share.any() else Frontier(chain)


class IndenturedFrontier(Frontier):
    def __init__(self, chain: Chain) -> None:
        self.chain, self.ceiling = site_by_site(chain), formulas.ceiling(chain)
        self._kits = Kits(self.chain)

    def curve(self) -> list[Plan]:
        return [with_all_owned(plan) for plan in self._kits.curve(self._kits.polished)]

    def reaching(self, target: float) -> Plan:
        return self.answer(Goal(target=target), _HASTY).plan

    def within(self, budget: float) -> Plan:
        return self.answer(Goal(budget=budget), _HASTY).plan

    def answer(self, goal: Goal, effort: float = 1.0) -> Answer:
        bare = with_all_owned(self._kits.corners[0].plan)
        if goal.target is not None and goal.met_by(bare):
            return Answer(goal, bare, bare.cost)
        return _Search(self._kits, goal, bare, effort).run()


class _Search:
    def __init__(self, kits: Kits, goal: Goal, bare: Plan, effort: float) -> None:
        self._effort = effort
        self._kits, self._goal, self._chain = kits, goal, kits.chain
        self._children = kits.chain.network.assemblies.is_child
        ends = kits.bracket(lambda plan: goal.passed_by(plan.cost, plan.capability), _SPLITS)
        self._worth = min(max(slope(*ends), ends[0].worth), ends[1].worth)
        self._rent = ends[0].rent
        self._polished = [kits.polished(corner, self._worth).plan for corner in ends]
        self._seeds = [*self._polished, *(corner.plan for corner in ends)]
        self._best = min(bare, *self._seeds, key=goal.rank)
        #: By family, the least loss + money / worth that has been seen.
        self._heights = np.min([self._merits(plan) for plan in self._seeds], axis=0)

    def run(self) -> Answer:
        start = min(self._polished, key=lambda plan: self._merits(plan).sum())
        placed = self._place_parents(
            start if self._inside(start).cost <= self._goal.most_money else self._best
        )
        self._trim_children(placed)
        for _ in range(math.ceil(_PASSES * self._effort)):
            before, regret, settled = self._best, self._regret(), self._recombine()
            if self._best is before and self._regret() <= regret:
                break
            if self._has_like_sites() and not self._inside(self._best).same_as(self._inside(placed)):
                placed = self._place_parents(self._best)
            if not settled and self._goal.gap(self._best, self._least()) < _CLOSE:
                break
        least = self._goal.measure(self._best) if settled and self._best is before else self._least()
        self._try(self._best.passed_on())
        return Answer(self._goal, with_all_owned(self._best), least, proven=False)

    def _try(self, plan: Plan) -> Plan:
        self._heights = np.minimum(self._heights, self._merits(plan))
        if (plan.free_room >= 0).all():
            self._best = min(self._best, plan, key=self._goal.rank)
        return plan

    def _place_parents(self, plan: Plan) -> Plan:
        """The best plan with this one's stock of children."""
        inside, goal = self._inside(plan), self._goal
        chain = folded(inside.chain, inside.stock, ~self._children)
        taken = (inside.stock * chain.values["volume"]).reshape(chain.shape).sum(axis=1)
        left = replace(goal, budget=max(goal.budget - inside.cost, 0))
        outside = Frontier(replace(chain, taken=taken)).answer(left).plan
        return self._try(Plan.at(self._chain, inside.by_holder + outside.by_holder))

    def _trim_children(self, plan: Plan) -> None:
        """With the other parts as they are, bisect the worth of the children's backorders."""
        kits, blame = self._kits, np.array(self._kits.blame_in(plan))
        outside = plan.stock.reshape(plan.chain.shape) * ~self._children
        rows = plan.chain.classes.within(self._chain.classes)
        low, high = -_REACH, _REACH
        for _ in range(_HALVINGS):
            worth = self._worth * math.exp(middle := (low + high) / 2)
            stock = kits.from_inside(worth, Moments(*blame * worth), kits.by_cell(self._rent * worth), True)
            other = self._try(Plan.of(plan.chain, (outside + stock.reshape(self._chain.shape)[rows]).ravel()))
            passed = self._goal.passed_by(other.cost, other.capability) or (other.free_room < 0).any()
            low, high = (low, middle) if passed else (middle, high)

    def _recombine(self) -> bool:
        """Whether the search of the families is settled."""
        best, goal = self._best, self._goal
        money = best.cost * (1 + 1e-12) if goal.target and goal.met_by(best) else goal.most_money
        found = Recombination.of(
            best, self._seeds, goal, self._family, Limits(money, self._regret(), self._worth), self._effort
        )
        self._heights = np.minimum(self._heights, found.heights)
        self._try(found.plan)
        return found.settled and not self._has_like_sites()

    @property
    def _family(self) -> Ints:
        assert self._chain.swaps
        return self._chain.swaps.family

    def _has_like_sites(self) -> bool:
        """Menus give like sites the same levels, which the search for a plain chain does not."""
        chain = self._best.chain
        return bool((chain.size[~chain.end_node] > 1).any())

    def _inside(self, plan: Plan) -> Plan:
        return Plan.of(plan.chain, plan.stock * np.tile(self._children, plan.chain.shape[0]))

    def _merits(self, plan: Plan) -> Floats:
        return self._kits.merits(plan, self._worth) / self._worth

    def _regret(self) -> float:
        """How far above the line a plan can lie and be better than the best."""
        best, goal = self._best, self._goal
        loss = float(self._kits.losses(best).sum())
        money = goal.budget if goal.target is None else best.cost
        loss += math.log(max(best.capability / goal.target, 1)) if goal.target else 0
        return max(min(loss + money / self._worth - float(self._heights.sum()), loss), 0)

    def _least(self) -> float:
        """Where the line that no plan was seen to pass meets the goal."""
        best, goal, regret = self._best, self._goal, self._regret()
        if goal.target is not None:
            return max(best.cost - regret * self._worth, 0.0)
        return max(1 - best.capability * math.exp(regret), 1 - formulas.ceiling(self._chain))
