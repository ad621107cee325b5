"""What to tell the user about the spares that are owned already, about their prices, and about batches."""

import numpy as np

from rotable.analysis import display
from rotable.analysis.batch_words import batches_in_words
from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.optimizer.plan import Plan
from rotable.analysis.optimizer.trial import Trial


def notes_on_stock(chain: Chain) -> list[str]:
    count = int(chain.given_stock().sum())
    if chain.standing is None:
        ignored = (
            f"the scenario's own stock of {display.counted(count, 'spare')} is ignored. "
            "To count it as owned, add --keep-stock (keep_stock=True)"
        )
        return [ignored] if count else []
    notes = [] if count else ["the scenario has no stock to keep; give the spares that you own as `stock`"]
    if (uneven := (chain.by_holder("price") != chain.part_price).any(axis=0)).any():
        name = chain.network.scenario.parts[int(uneven.argmax())].name
        others = " and others" if uneven.sum() > 1 else ""
        notes.append(f"the price of {name}{others} differs by site; a purchase counts at the highest")
    return notes


def free_parts(chain: Chain) -> list[str]:
    """A price of 0 is often one that nobody knew."""
    cells = np.concatenate([np.zeros(0, np.int64), *chain.layers])
    free = np.unique(cells[chain.price[cells] == 0] % chain.shape[1])
    if not len(free):
        return []
    name = chain.network.scenario.parts[int(free[0])].name
    others = f" and of {display.counted(len(free) - 1, 'other part')}" * (len(free) > 1)
    return [f"the price of {name}{others} is 0, so the plan takes as many as could be of use, at no cost"]


def notes_on_batches(chain: Chain) -> list[str]:
    if not (extra := chain.size * (chain.batch - 1) / 2).any():
        return []
    priced = "spares_value" in display.money_figures(chain.network.scenario)
    worth = f", worth {display.number(float(np.sum(extra * chain.values['price'])))}," * priced
    return [
        "where there is an order_quantity, the plan's stock is the level below which a site orders. Batches "
        f"add {display.counted(float(extra.sum()), 'spare')}{worth} in the long run, which the curve, the "
        "plan's totals and any budget leave out"
    ]


def held_in_batches(check: Trial, budget: float) -> list[str]:
    plan, result = check.plan, check.result
    words = batches_in_words(result.scenario, result.to_dict(), plan.value, budget - plan.cost)
    return [words[0].lower() + words[1:-1]] if words else []


def overfull(plan: Plan) -> list[str]:
    sites = plan.chain.classes.holders[np.flatnonzero(plan.free_room < 0)]
    if not len(sites):
        return []
    where = plan.chain.network.sites.name(int(sites[0])) + " and others" * (len(sites) > 1)
    note = f"there is no room for all the owned spares, so the plan leaves {where} over its storage_capacity"
    standing = plan.chain.standing
    if standing is not None and (Plan.at(plan.chain, standing).free_room >= 0).all():
        note += ". They fit today, but the plan gives their room to more useful spares, so clear some out"
    return [note]
