"""Improves a plan by simulation: fit the formulas to a run, plan again, and keep what simulates best."""

import math
from collections.abc import Callable

import numpy as np

from rotable.analysis.optimizer.assumptions import shares_parts
from rotable.analysis.optimizer.calibration import calibrated
from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.optimizer.exchanges import Exchange
from rotable.analysis.optimizer.frontier import Frontier
from rotable.analysis.optimizer.indentures.search import frontier_of
from rotable.analysis.optimizer.plan import Goal, Plan
from rotable.analysis.optimizer.trial import Trial
from rotable.analysis.results import Result

_FITS = 2
_SLIDES = 5  # simulations along one curve
_HALVINGS = 3
_THINNINGS = 4  # halvings of the money for the other parts, beside a dear one that is kept
_DEAR = 0.05  # of a plan's money: a step in one part that small changes to the others cannot make up for
_PROBES = 6  # simulations that each try a change to every part; two layers allow six changes
_MIXES = 4  # simulations of the best mix of those changes, each of which corrects the aim of the next

#: From a capability to a scale on which predictions and simulations are nearly in line, and back.
_Scale = tuple[Callable[[float], float], Callable[[float], float]]
_LOG_DOWNTIME: _Scale = (lambda capability: math.log(max(1 - capability, 1e-9)), lambda x: -math.expm1(x))
# Where parts are shared, the formulas may predict almost no capability for a plan that does well.
_LOG_LOSS: _Scale = (
    lambda capability: math.log(max(-math.log(max(capability, 1e-300)), 1e-9)),
    lambda x: max(math.exp(-math.exp(x)), 1e-300),
)


class Search:
    """`simulate` must use one seed, so that the plans meet the same failures."""

    def __init__(self, simulate: Callable[[Plan], Result]) -> None:
        self._simulate = simulate
        self.trials: list[Trial] = []

    def reaching(self, frontier: Frontier, target: float) -> Trial:
        """The cheapest plan that simulates at the target or, if none does, the most capable."""
        slack = 0.03 * max(frontier.ceiling - target, 0) + 0.002 * (1 - target)
        self.tried(frontier.reaching(target))
        self._slide(frontier, target, slack)
        for _ in range(1 if shares_parts(frontier.chain) else _FITS):  # exchanges do more than a second fit
            frontier = _fitted(frontier, self._best_for(target))
            self._slide(frontier, target, slack)

        best = self._best_for(target)
        if (shares_parts(frontier.chain) or frontier.chain.swaps) and best.capability > target + slack:
            short = [trial.plan for trial in self.trials if trial.plan.cost < best.plan.cost]
            if short:
                self._thin_out(frontier, best.plan, max(short, key=lambda plan: plan.cost), target, slack)

        # Where even the fitted formulas mislead, halve the gap in money to the dearest plan that fell short.
        for _ in range(_HALVINGS):
            best = self._best_for(target)
            cheaper = [trial.plan.cost for trial in self.trials if trial.plan.cost < best.plan.cost]
            if best.capability <= target + slack or not cheaper:
                break
            self.tried(frontier.within((max(cheaper) + best.plan.cost) / 2))

        if shares_parts(frontier.chain):
            self._exchange_for(frontier, target, slack)
        return self._best_for(target)

    def within(self, frontier: Frontier, budget: float) -> Trial:
        goal = Goal(budget=budget)

        def best() -> Trial:
            affordable = (trial for trial in self.trials if trial.plan.cost <= goal.most_money)
            return max(affordable, key=lambda trial: trial.capability)

        trial = self.tried(frontier.within(budget))
        for _ in range(_FITS + 1):
            frontier = _fitted(frontier, trial)
            trial = self.tried(frontier.within(budget))
        if shares_parts(frontier.chain):
            self.exchange(frontier.chain, goal, best(), mixes=0)
            self.exchange(frontier.chain, goal, best())
        return best()

    def exchange(self, chain: Chain, goal: Goal, best: Trial, mixes: int = _MIXES) -> None:
        """Try plans that the formulas would not propose: changes to each part, and then the best mixes."""
        if not (exchange := Exchange(chain, goal, best)).families:
            return
        for _ in range(_PROBES):
            if ((plan := exchange.probe(self.trials, best)).free_room < 0).any():
                break
            self.tried(plan)
        for _ in range(mixes):
            if ((plan := exchange.best(self.trials, best)).free_room < 0).any():
                break
            best = self.tried(plan)

    def _best_for(self, target: float) -> Trial:
        def rank(trial: Trial) -> tuple[float, float, float]:
            return max(target - trial.capability, 0), trial.plan.cost, -trial.capability

        return min(self.trials, key=rank)

    def _exchange_for(self, frontier: Frontier, target: float, slack: float) -> None:
        goal = Goal(target + slack / 4)
        self.exchange(frontier.chain, goal, self._best_for(target), mixes=0)
        # Exchanges take small steps, so they miss a plan with one more dear spare and less of all else.
        best = self._best_for(target).plan
        past = [trial.plan for trial in self.trials if trial.capability > target + slack]
        if richer := [plan for plan in past if (plan.costs - best.costs).max() > _DEAR * best.cost]:
            self._thin_out(frontier, min(richer, key=lambda plan: plan.cost), best, target, slack)
        self.exchange(frontier.chain, goal, self._best_for(target))

    def _slide(self, frontier: Frontier, target: float, slack: float) -> None:
        """Move along the curve until the simulation is just over the target."""
        scaled, capability = _LOG_LOSS if shares_parts(frontier.chain) else _LOG_DOWNTIME
        aim = scaled(target + slack / 2)
        trial = min(self.trials, key=lambda trial: abs(scaled(trial.capability) - aim))
        points, tried = [], set()  # (predicted, simulated)
        for slide in range(_SLIDES):
            predicted = trial.plan.under(frontier.chain).capability
            points.append((scaled(predicted), scaled(trial.capability)))
            over = min((point for point in points if point[1] > aim), default=None)
            under = max((point for point in points if point[1] <= aim), default=None)
            if over and under:
                goal = under[0] + (over[0] - under[0]) * (aim - under[1]) / (over[1] - under[1])
            else:  # with ever longer strides, until the target is passed
                goal = points[-1][0] + np.clip(aim - points[-1][1], -2, 1) * 1.5**slide
            trial = self.tried(frontier.reaching(capability(goal)))
            if id(trial) in tried or target <= trial.capability <= target + slack:
                return
            tried.add(id(trial))

    def _thin_out(self, frontier: Frontier, rich: Plan, nearest: Plan, target: float, slack: float) -> None:
        """One dear spare can carry a plan well past its target. Keep that one, and spend less on the rest."""
        part = (rich.costs - nearest.costs).argmax()
        too_little, enough = nearest.cost / 4, nearest.cost
        for _ in range(_THINNINGS):
            levels = frontier.within(money := (too_little + enough) / 2).by_holder
            levels[:, part] = rich.by_holder[:, part]
            if ((plan := Plan.at(frontier.chain, levels)).free_room < 0).any():
                return
            if target <= (capability := self.tried(plan).capability) <= target + slack:
                return
            too_little, enough = (money, enough) if capability < target else (too_little, money)

    def tried(self, plan: Plan) -> Trial:
        """No plan is simulated twice."""
        for trial in self.trials:
            if trial.plan.same_as(plan):
                return trial
        self.trials.append(Trial(plan, self._simulate(plan)))
        return self.trials[-1]


def _fitted(frontier: Frontier, trial: Trial) -> Frontier:
    chain = frontier.chain
    fit = calibrated(chain.regrouped(trial.plan.chain.classes), trial)
    return frontier_of(fit.regrouped(chain.classes))
