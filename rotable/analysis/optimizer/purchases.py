"""A plan as a list of what to buy, the best value for money first."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from rotable.analysis.optimizer import formulas
from rotable.analysis.optimizer.placing import with_totals
from rotable.analysis.optimizer.plan import Plan
from rotable.analysis.parent_words import lies_in
from rotable.analysis.part_labels import WORDS
from rotable.array_types import Floats, Ints


@dataclass(frozen=True)
class Purchases:
    rows: list[dict[str, Any]]  # one for each part, and last those with nothing to buy
    order: list[dict[str, Any]]  # for those that are bought: the cost and the capability so far
    moved_only: float  # the capability before anything is bought

    @classmethod
    def of(cls, plan: Plan, afresh: Plan) -> "Purchases":
        """`afresh` is what one would buy if nothing were owned, which tells what is surplus."""
        before = _owned_only(plan)
        plan = plan.in_classes_of(before.chain)
        chain, costs, buy = plan.chain, plan.costs, plan.totals - plan.chain.kept
        saved = _one_by_one(before, plan, np.flatnonzero(buy), in_turn=False)
        value = np.log(np.maximum(-chain.fleet_share @ saved, 1e-100) / np.maximum(costs, 1e-100))
        order = np.lexsort((np.where(buy > 0, -np.round(value, 9), 0), buy == 0))
        bought = order[: np.count_nonzero(buy)]

        parts, owned, planned = chain.network.scenario.parts, chain.kept, plan.totals
        labels = [label for label in WORDS if any(getattr(part, label) for part in parts)]
        # Where sites pay different prices, the row gives the mean of what is bought.
        one_price = np.isclose(costs, buy * chain.part_price, rtol=1e-12, atol=0)
        figures = {
            "owned": owned,
            "planned": planned,
            "buy": buy,
            "price": np.where(one_price, chain.part_price, costs / np.maximum(buy, 1)),
            "cost": costs,
            "surplus": np.where(buy > 0, 0, np.maximum(owned - afresh.totals, 0)),
        }
        rows = [
            {"part": parts[p].name}
            | {label: getattr(parts[p], label) for label in labels}
            | ({"parent": lies_in(parts[p])} if chain.swaps else {})
            | {name: column[p].item() for name, column in figures.items()}
            for p in order.tolist()
        ]
        saved = _one_by_one(before, plan, bought, in_turn=True)
        lost = before.losses.sum(axis=1, keepdims=True) + np.cumsum(saved[:, bought], axis=1)
        running = zip(rows, np.cumsum(costs[bought]), formulas.capability(chain, lost), strict=False)
        steps = [
            {"part": row["part"], "running_cost": float(cost), "predicted": min(float(capability), 1.0)}
            for row, cost, capability in running
        ]
        return cls(rows, steps, before.capability)


def _one_by_one(before: Plan, after: Plan, parts: Ints, in_turn: bool) -> Floats:
    """By class and part, the change in loss as each of these parts takes its new levels, alone or in turn.

    A child's shows in the installed parts around it. Parts that have none of those in common change together.
    """
    chain = after.chain
    if chain.swaps is None:
        return after.losses - before.losses
    outermost, last, rounds = chain.swaps.outermost, np.zeros(chain.shape[1], np.int64), defaultdict(list)
    for part in parts.tolist():
        last[outermost[part]] = turn = last[outermost[part]].max() + 1
        rounds[turn].append(part)
    changes, start, new = np.zeros(chain.shape), before, after.stock.reshape(chain.shape)
    for _, changed in sorted(rounds.items()):
        stock = start.stock.reshape(chain.shape).copy()
        stock[:, changed] = new[:, changed]
        plan = Plan.of(chain, stock.ravel())
        change = plan.losses - start.losses
        for part in changed:
            changes[:, part] = change[:, outermost[part]].sum(axis=1)
        start = plan if in_turn else before
    return changes


def _owned_only(plan: Plan) -> Plan:
    """The plan less its purchases. The owned spares take those of its places at which they save most."""
    kept: Ints = plan.chain.kept
    return with_totals(Plan.at(plan.chain, plan.by_holder * (kept > 0)), kept)
