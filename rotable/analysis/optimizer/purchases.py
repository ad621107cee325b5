"""A plan as a list of what to buy, the best value for money first."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rotable.analysis.optimizer import formulas
from rotable.analysis.optimizer.placing import with_totals
from rotable.analysis.optimizer.plan import Plan
from rotable.analysis.part_labels import WORDS
from rotable.array_types import Ints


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
        saved = plan.losses - before.losses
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
            | {name: column[p].item() for name, column in figures.items()}
            for p in order.tolist()
        ]
        lost = before.losses.sum(axis=1, keepdims=True) + np.cumsum(saved[:, bought], axis=1)
        running = zip(rows, np.cumsum(costs[bought]), formulas.capability(chain, lost), strict=False)
        steps = [
            {"part": row["part"], "running_cost": float(cost), "predicted": min(float(capability), 1.0)}
            for row, cost, capability in running
        ]
        return cls(rows, steps, before.capability)


def _owned_only(plan: Plan) -> Plan:
    """The plan less its purchases. The owned spares take those of its places at which they save most."""
    kept: Ints = plan.chain.kept
    return with_totals(Plan.at(plan.chain, plan.by_holder * (kept > 0)), kept)
