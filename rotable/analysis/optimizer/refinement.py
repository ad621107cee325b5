"""Improves a plan by simulation: fit the formulas to a run, plan again, and keep what simulates best."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rotable.analysis.optimizer.assumptions import shares_parts
from rotable.analysis.optimizer.calibration import calibrated
from rotable.analysis.optimizer.frontier import Frontier
from rotable.analysis.optimizer.indentures.search import frontier_of
from rotable.analysis.optimizer.plan import Plan
from rotable.analysis.results import Result

_FITS = 2
_SLIDES = 5  # simulations along one curve
_HALVINGS = 3
_THINNINGS = 4  # halvings of the money for the other parts, beside a dear one that is kept

#: From a capability to a scale on which predictions and simulations are nearly in line, and back.
_Scale = tuple[Callable[[float], float], Callable[[float], float]]
_LOG_DOWNTIME: _Scale = (lambda capability: math.log(max(1 - capability, 1e-9)), lambda x: -math.expm1(x))
# Where parts are shared, the formulas may predict almost no capability for a plan that does well.
_LOG_LOSS: _Scale = (
    lambda capability: math.log(max(-math.log(max(capability, 1e-300)), 1e-9)),
    lambda x: max(math.exp(-math.exp(x)), 1e-300),
)


@dataclass(frozen=True)
class Trial:
    plan: Plan
    result: Result

    @property
    def capability(self) -> float:
        return self.result["mission_capability"].mean or 0.0

    def to_dict(self) -> dict[str, Any]:
        return {
            "spares_value": self.plan.value,
            "spares_owned": self.plan.owned,
            "predicted": self.plan.capability,
            "simulated": self.result["mission_capability"].to_dict(),
        }


class Search:
    """`simulate` must use one seed, so that the plans meet the same failures."""

    def __init__(self, simulate: Callable[[Plan], Result]) -> None:
        self._simulate = simulate
        self.trials: list[Trial] = []

    def reaching(self, frontier: Frontier, target: float) -> Trial:
        """The cheapest plan that simulates at the target or, if none does, the most capable."""

        def rank(trial: Trial) -> tuple[float, float, float]:
            return max(target - trial.capability, 0), trial.plan.cost, -trial.capability

        slack = 0.03 * max(frontier.ceiling - target, 0) + 0.002 * (1 - target)
        self.tried(frontier.reaching(target))
        self._slide(frontier, target, slack)
        for _ in range(_FITS):
            frontier = _fitted(frontier, min(self.trials, key=rank))
            self._slide(frontier, target, slack)

        if shares_parts(frontier.chain) or frontier.chain.swaps:
            self._thin_out(frontier, min(self.trials, key=rank), target, slack)

        # Where even the fitted formulas mislead, halve the gap in money to the dearest plan that fell short.
        for _ in range(_HALVINGS):
            best = min(self.trials, key=rank)
            cheaper = [trial.plan.cost for trial in self.trials if trial.plan.cost < best.plan.cost]
            if best.capability <= target + slack or not cheaper:
                break
            self.tried(frontier.within((max(cheaper) + best.plan.cost) / 2))
        return min(self.trials, key=rank)

    def within(self, frontier: Frontier, budget: float) -> Trial:
        trial = self.tried(frontier.within(budget))
        for _ in range(_FITS + 1):
            frontier = _fitted(frontier, trial)
            trial = self.tried(frontier.within(budget))
        return max(self.trials, key=lambda trial: trial.capability)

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

    def _thin_out(self, frontier: Frontier, best: Trial, target: float, slack: float) -> None:
        """One dear spare can carry a plan well past its target. Keep that one, and spend less on the rest."""
        short = [trial.plan for trial in self.trials if trial.plan.cost < best.plan.cost]
        if best.capability <= target + slack or not short:
            return
        nearest = max(short, key=lambda plan: plan.cost)
        part = (best.plan.costs - nearest.costs).argmax()
        too_little, enough = nearest.cost / 4, nearest.cost
        for _ in range(_THINNINGS):
            levels = frontier.within(money := (too_little + enough) / 2).by_holder
            levels[:, part] = best.plan.by_holder[:, part]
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
    plan, chain = trial.plan, frontier.chain
    fit = calibrated(chain.regrouped(plan.chain.classes), plan.stock, trial.result)
    return frontier_of(fit.regrouped(chain.classes))
