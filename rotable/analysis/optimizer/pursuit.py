"""The search for the plan that meets one goal.

1. `hull` finds the two plans of marginal analysis that enclose the goal, and the line through them.
2. A better plan must lie close to that line, so it takes only options of little regret. `part_menus` lists
   those ways to stock each part, and `menus` combines them over the parts, as in a knapsack problem.
3. Where that is too much work, only the parts that matter most get a menu. The others climb a `ladder`.
4. `bound` tells how much better any plan could be.

Each pass allows more regret than the last, and each better plan leaves less regret to allow.
"""

import math
from bisect import bisect_left
from dataclasses import replace
from functools import reduce

import numpy as np

from rotable.analysis.optimizer.bound import Bound, in_step
from rotable.analysis.optimizer.hull import Hull
from rotable.analysis.optimizer.ladder import Ladder, by_part
from rotable.analysis.optimizer.menus import MONEY, UPSTREAM, Columns, Combiner, Menu
from rotable.analysis.optimizer.part_menus import PartMenus, placed
from rotable.analysis.optimizer.plan import Goal, Plan
from rotable.array_types import Ints

_COMBINATIONS, _PAIRS = 2500, 3_000_000  # of menus and of their entries in one pass: under a second's work
_COLUMNS, _FEWEST_PAIRS = 16, 300  # a menu with more columns than this tries fewer pairs, down to so many
_SMALL = 400  # combinations; with no more than these, one pass can try every plan
_FEW_PARTS = 4  # in the first pass, which is enough for a dear part among cheap ones
_FEWEST_PARTS = (1, 2)  # in the last passes, which tighten the bound
_REACHES = (1 / 64, 1 / 8, 1 / 2, 1)  # of the regret that a better plan can have, in the later passes
_CLOSE = 1e-3  # a gap that is not worth another pass
FAR = 5e-3  # a gap that is worth a wider search
_TIE = 1e-12  # a regret that is only rounding
_TRIES, _TRIED_CELLS = 8, 20_000  # of a menu's best entries, to work out in full
_RUNG_FIGURES = 30_000_000  # in a ladder, at most


class Pursuit:
    def __init__(self, hull: Hull, goal: Goal, best: Plan) -> None:
        """`best` is the plan to beat."""
        self._hull, self._goal, self._chain = hull, goal, hull.options.chain
        self._low, self._high = hull.bracket(lambda plan: goal.passed_by(plan.cost, plan.capability))
        self._best = min(best, self._low.plan, self._high.plan, key=goal.rank)
        self._tangent = hull.tangent(self._low, self._high)
        self._columns, self._menus = Columns(self._chain), PartMenus(hull, self._tangent)
        # A menu's capability is a little low where outcomes were merged, or sites of one class differ.
        self._exact = hull.options.complete and (self._chain.size[~self._chain.end_node] == 1).all()
        self._tries = 1 if self._exact else max(min(_TRIES, _TRIED_CELLS // len(self._chain.own)), 1)
        self._bound = Bound(hull, self._tangent)

    def run(self) -> tuple[Plan, float]:
        """The best plan found, and a bound on the goal's measure that no plan can beat."""
        if self._try_everything():
            return self._best, self._goal.measure(self._best)
        parts = self._by_importance()
        self._finish(self._combiner(parts[:0], 0, 1).nothing(), parts[:0])
        self._try_site_by_site()
        few = [(1, parts[:_FEW_PARTS])] if len(parts) > _FEW_PARTS else []
        # A menu for the dear parts alone is seldom thinned, so it can prove what the longer ones cannot.
        fewest = [(1, parts[:count]) for count in _FEWEST_PARTS if count < len(parts)]
        for reach, chosen in (*few, *((reach, parts) for reach in _REACHES), *fewest):
            if not self._is_close():
                self._pass(reach * self._regret_to_allow() + _TIE, chosen)

        # A plan with more loss may still be better, if it is uneven or makes better use of the storage.
        goal, least = self._goal, self._least()
        far = not goal.met_by(self._best) or goal.gap(self._best, least) > FAR
        if far and (len(self._columns.stores) or not in_step(self._chain)):
            unevenness = (1 - self._best.capability) ** 2 / 4
            self._pass(2 * self._regret_to_allow() + unevenness + _TIE, parts)
            least = max(least, self._least())
        return self._best, least

    def _least(self) -> float:
        return float(self._bound.on(self._goal, self._best)) if self._goal.met_by(self._best) else 0.0

    def _try_site_by_site(self) -> None:
        """Some sites take the dearer corner's levels of all parts. Unlike a mix of parts, that fits."""
        low, high = self._low.plan.by_holder, self._high.plan.by_holder
        parts = np.flatnonzero((low != high).any(axis=0))

        def passes(count: int) -> bool:
            levels = np.vstack([high[:count, parts], low[count:, parts]])
            plan = Plan.amended(self._low.plan.chain, self._low.plan.stock, parts.tolist(), levels)
            self._best = min(self._best, plan, key=self._goal.rank)
            return bool(self._goal.passed_by(plan.cost, plan.capability))

        bisect_left(range(1, len(low)), True, key=passes)

    def _try_everything(self) -> bool:
        if not self._exact or (work := self._menus.work(math.inf, self._money).sum()) > _SMALL:
            return False
        parts, least = self._by_importance(), min(self._best.capability, self._goal.target or 1) - 1e-9
        combiner = replace(self._combiner(parts, math.inf, work + len(parts)), capability=least)
        menu = reduce(combiner.both, (self._menus.of(part, math.inf, combiner) for part in parts.tolist()))
        self._finish(menu, parts)
        return menu.whole

    def _pass(self, regret: float, parts: Ints) -> None:
        """Try the plans with no more than this regret, in as many of these parts as the work allows."""
        upper = regret  # the regret allowed at suppliers, each of whose options multiplies the work
        while (work := self._menus.work(upper, self._money) + 1)[parts[0]] > _COMBINATIONS and upper > _TIE:
            upper /= 2
        parts = parts[work[parts] <= max(_COMBINATIONS, work[parts[0]])]
        parts = parts[: max(np.count_nonzero(np.cumsum(work[parts]) <= _COMBINATIONS), 1)]
        combiner = self._combiner(parts, regret, work[parts].sum())
        menu = reduce(combiner.both, (self._menus.of(part, upper, combiner) for part in parts.tolist()))
        self._finish(menu, parts)
        if len(parts) < len(work):  # more corners, where the other parts have come to stand
            spent = _money_besides(self._best, parts)
            self._hull.bracket(lambda plan: _money_besides(plan, parts) > spent)
            self._finish(menu, parts)
        # Where storage is limited, an entry that was dropped for a better one may be the one that fits.
        if self._hull.options.complete and not len(self._columns.stores):
            self._bound.learn(menu, parts, upper)

    def _finish(self, menu: Menu, parts: Ints) -> None:
        """Complete the entries of a menu for some parts with a rung for the others, and try the best."""
        ladder, goal = self._ladder_besides(parts), self._goal
        if goal.target is not None and not self._exact:
            # Aim lower by as much as the best entry does better than the menu says.
            for entry, rung, capability in self._ranked(menu, ladder, goal, 1):
                bias = self._try(menu, entry, ladder, rung).capability - capability
                goal = Goal(goal.target - bias) if goal.target else goal
        for entry, rung, _ in self._ranked(menu, ladder, goal, self._tries):
            self._try(menu, entry, ladder, rung)

    def _ranked(self, menu: Menu, ladder: Ladder, goal: Goal, count: int) -> list[tuple[int, int, float]]:
        """The best entries that differ in their figures, each with its rung and its capability."""
        rungs = ladder.rungs_for(menu.figures, goal)
        total = menu.figures + ladder.figures[rungs]
        capability = self._columns.capability(total)
        keys = np.array([*goal.ranks(total[:, MONEY], capability), total[:, UPSTREAM]])
        order = np.lexsort(keys[::-1])
        order = order[self._columns.fit(total)[order]]
        order = order[np.diff(keys[:, order], prepend=-1).any(axis=0)][:count]
        return list(zip(order.tolist(), rungs[order].tolist(), capability[order].tolist(), strict=True))

    def _try(self, menu: Menu, entry: int, ladder: Ladder, rung: int) -> Plan:
        plan = placed(self._chain, menu.levels(entry), self._low.plan.chain, ladder.stock(rung))
        self._best = min(self._best, plan, key=self._goal.rank)
        return plan

    def _ladder_besides(self, parts: Ints) -> Ladder:
        others = np.ones(self._chain.shape[1], bool)
        others[parts] = False
        corners = self._hull.corners
        at, reach = corners.index(self._low), _RUNG_FIGURES // (2 * len(others) * self._columns.count)
        return Ladder(corners[max(at - reach, 0) : at + reach + 2], others, self._hull.weights, self._columns)

    def _combiner(self, parts: Ints, regret: float, work: float) -> Combiner:
        columns = self._columns
        others = np.delete(by_part(self._low.plan, self._hull.weights, columns), parts, axis=0).sum(axis=0)
        pairs = max(int(_PAIRS / work / max(columns.count / _COLUMNS, 1)), _FEWEST_PAIRS)
        return Combiner(columns, self._money, regret, columns.room - others[columns.volumes], 0.0, pairs)

    def _by_importance(self) -> Ints:
        """First the parts in which the two corners differ, then the dear ones, whose steps are long."""
        low, high = self._low.plan, self._high.plan
        same = (low.stock == high.stock).reshape(low.chain.shape).all(axis=0)
        return np.lexsort((-self._chain.part_price, same))

    @property
    def _money(self) -> float:
        """The most that a better plan can cost."""
        if self._goal.target is None:
            return self._goal.most_money
        return self._best.cost * (1 + 1e-9) if self._goal.met_by(self._best) else math.inf

    @property
    def _loss(self) -> float:
        """About the most loss that a better plan can have."""
        best, weights = self._best, self._hull.weights
        emphasis = self._hull.emphasis[best.chain.classes.within(self._chain.classes)]
        loss = float((best.chain.fleet_share * emphasis) @ best.losses.sum(axis=1))
        return loss + (
            weights.sum() * math.log(max(best.capability / t, 1)) if (t := self._goal.target) else 0
        )

    def _regret_to_allow(self) -> float:
        return max(min(self._loss - self._tangent.loss_at(self._money), self._loss), 0)

    def _is_close(self) -> bool:
        if self._goal.target is None:
            return self._bound.loss(self._money) >= (1 - _CLOSE) * self._loss
        return self._bound.loss((1 - _CLOSE) * self._money) >= self._loss


def _money_besides(plan: Plan, parts: Ints) -> float:
    return float(np.delete(plan.costs, parts).sum())
