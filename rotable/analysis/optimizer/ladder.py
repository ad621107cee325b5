"""Climbs from corner to corner of the hull one part at a time, the best buy first.

Parts that tie all change at one corner, so a goal can lie far from any. The rungs in between are as good as
the corners, and cost next to nothing to find, however many parts there are.
"""

from itertools import pairwise

import numpy as np

from rotable.analysis.optimizer.hull import Corner
from rotable.analysis.optimizer.menus import LOSS, MONEY, Columns
from rotable.analysis.optimizer.plan import Goal, Plan
from rotable.array_types import Floats, Ints


class Ladder:
    def __init__(self, corners: list[Corner], parts: np.ndarray, weights: Floats, columns: Columns) -> None:
        """For the `parts` that are marked; the others have no stock and no figures."""
        self._plans, self._parts, self._columns = [corner.plan for corner in corners], parts, columns
        before = by_part(self._plans[0], weights, columns)
        steps, changes = [before[parts].sum(axis=0, keepdims=True)], [np.zeros((2, 0), np.int64)]
        for number, (low, high) in enumerate(pairwise(self._plans), 1):
            changed = np.flatnonzero(parts & (low.stock != high.stock).reshape(low.chain.shape).any(axis=0))
            after = by_part(high, weights, columns)
            step, before = (after - before)[changed], after
            order = np.argsort(step[:, LOSS] / np.maximum(step[:, MONEY], 1e-100), kind="stable")
            steps.append(step[order])
            changes.append(np.array([changed[order], np.full(len(order), number)]))
        self.figures = np.cumsum(np.vstack(steps), axis=0)  # by rung
        self._part, self._plan = np.hstack(changes)  # by step: the part, and the plan whose levels it takes

    def rungs_for(self, figures: Floats, goal: Goal) -> Ints:
        """For each way to stock the other parts, the rung that serves the goal best."""
        top = len(self.figures) - 1
        below, above = np.full(len(figures), -1), np.full(len(figures), top + 1)
        while (open_ := above - below > 1).any():
            middle = (below + above) // 2
            total = figures + self.figures[middle]
            passed = goal.passed_by(total[:, MONEY], self._columns.capability(total))
            below, above = np.where(open_ & ~passed, middle, below), np.where(open_ & passed, middle, above)
        return np.clip(below if goal.target is None else above, 0, top)

    def stock(self, rung: int) -> Ints:
        """By cell of the corners' chain."""
        source = np.zeros(len(self._parts), np.int64)
        np.maximum.at(source, self._part[:rung], self._plan[:rung])
        stock = np.zeros(self._plans[0].chain.shape, np.int64)
        for number, plan in enumerate(self._plans):
            chosen = self._parts & (source == number)
            stock[:, chosen] = plan.stock.reshape(stock.shape)[:, chosen]
        return stock.ravel()


def by_part(plan: Plan, weights: Floats, columns: Columns) -> Floats:
    """A row of a menu's figures for each part of a plan."""
    chain, losses = plan.chain, plan.losses_in(columns.chain)
    figures = np.zeros((chain.shape[1], columns.count))
    figures[:, MONEY] = plan.costs
    figures[:, LOSS] = (weights[:, None] * losses).sum(axis=0)
    figures[:, columns.losses] = losses[columns.fleets].T
    if len(columns.stores):  # a class takes the volume of its fullest site
        volumes, held = np.zeros(losses.shape), (chain.values["volume"] * plan.stock).reshape(chain.shape)
        np.maximum.at(volumes, chain.classes.within(columns.chain.classes), held)
        figures[:, columns.volumes] = volumes[columns.stores].T
    return figures
