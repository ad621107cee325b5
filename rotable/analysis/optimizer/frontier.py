"""Plans for a chain by the formulas: a curve of them, and the best that can be found for a goal.

`hull` gives the curve. Its plans have the least *loss* for their money, which is not quite the least downtime
where end nodes fare differently. For a goal, `pursuit` searches between two of them. If the gap is still
wide, it searches again with more emphasis on the end nodes at which less loss would save most downtime.
"""

from dataclasses import dataclass

import numpy as np

from rotable.analysis.optimizer import formulas
from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.optimizer.hull import Hull
from rotable.analysis.optimizer.marginal_analysis import Options
from rotable.analysis.optimizer.placing import with_all_owned
from rotable.analysis.optimizer.plan import Goal, Plan
from rotable.analysis.optimizer.pursuit import FAR, Pursuit
from rotable.array_types import Floats

# A chain this small is worked out site by site, which shows how its loss is spread over the fleet.
_FEW_SITES, _FEW_SHELVES = 8, 60
_ROUNDS = 3  # of searching, each with the emphasis that suits the best plan so far
_FAINTEST = 14  # minus the log of the least emphasis, so that no end node counts for nothing
_EVEN = 0.05  # a change of emphasis that is too small for another round


@dataclass(frozen=True)
class Answer:
    goal: Goal
    plan: Plan
    least: float  # no plan meets the goal with less money or, for a budget, less downtime
    proven: bool = True  # false where levels were skipped, which makes `least` an estimate

    @property
    def gap(self) -> float | None:
        """The most by which the plan can be worse than the best, as a share; None if it misses the goal."""
        return self.goal.gap(self.plan, self.least) if self.goal.met_by(self.plan) else None


def site_by_site(chain: Chain) -> Chain:
    """With each stock holder in a class of its own, if the chain is small."""
    holders = len(chain.classes.holders)
    small = holders <= _FEW_SITES and holders * chain.shape[1] <= _FEW_SHELVES
    return chain.split(np.arange(holders)) if small else chain


class Frontier:
    def __init__(self, chain: Chain) -> None:
        chain = site_by_site(chain)
        self.chain, self.ceiling = chain, formulas.ceiling(chain)
        self._hull = Hull(Options(chain), np.ones(chain.shape[0]))

    def curve(self) -> list[Plan]:
        return [with_all_owned(plan) for plan in self._hull.curve()]

    def reaching(self, target: float) -> Plan:
        """The cheapest plan found with this capability; the most capable if none has it."""
        return self.answer(Goal(target=target)).plan

    def within(self, budget: float) -> Plan:
        """The most capable plan found at this cost or less."""
        return self.answer(Goal(budget=budget)).plan

    def answer(self, goal: Goal) -> Answer:
        hull, best, least = self._hull, self._hull.corners[0].plan, 0.0
        nothing_to_buy = not any(self.chain.outlay[cells].any() for cells in self.chain.layers)
        if nothing_to_buy or (goal.target is not None and goal.met_by(best)):
            best = with_all_owned(best)
            return Answer(goal, best, goal.measure(best))
        for again in range(_ROUNDS):
            before, (best, bound) = best, Pursuit(hull, goal, best).run()
            least = max(least, bound)
            if (again and best is before) or (goal.met_by(best) and goal.gap(best, least) <= FAR):
                break
            emphasis = self._emphasis(best)
            if np.ptp((emphasis / hull.emphasis)[self.chain.fleet_share > 0]) < _EVEN:
                break
            hull = Hull(hull.options, emphasis)
        nearer = best.passed_on()
        best = with_all_owned(nearer if goal.met_by(nearer) else best)
        return Answer(goal, best, least, hull.options.complete)

    def _emphasis(self, plan: Plan) -> Floats:
        """Less loss is worth most at the end nodes that are seldom down for another part."""
        losses = plan.losses.sum(axis=1)[self.chain.classes.within(plan.chain.classes)]
        fleets = self.chain.fleet_share > 0
        return np.exp(np.clip(losses[fleets].min() - losses, -_FAINTEST, 0))
