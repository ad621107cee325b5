"""Gives a menu to as many families as the work allows, and finds the combination that serves a goal best."""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np

from rotable.analysis.optimizer.indentures.family_menus import Family, Limits, Ways
from rotable.analysis.optimizer.menus import LOSS, MONEY, UPSTREAM, Columns, Combiner, Menu
from rotable.analysis.optimizer.plan import Goal, Plan
from rotable.array_types import Floats, Ints

_WORK = 1_500_000  # cells that the families' menus may work out: about half a second
_FAMILY_WORK = 600_000  # of those, for one family
_PAIRS = 3_000_000  # of menus' entries


@dataclass(frozen=True)
class Recombination:
    plan: Plan
    heights: Floats  # by family, the least loss + money / worth in its menu; infinite if it has none
    settled: bool  # every family was searched well beyond its front, and the fronts were combined in full

    @classmethod
    def of(
        cls, best: Plan, seeds: list[Plan], goal: Goal, family: Ints, limits: Limits, effort: float
    ) -> "Recombination":
        """The families with no menu keep their levels in the `best` plan. `family` is by part."""
        chain, columns = best.chain, Columns(best.chain)
        starts = np.array([plan.in_classes_of(chain).stock for plan in (best, *seeds)])
        stock, others = best.stock.copy(), np.ones(len(family), bool)
        heights, found = np.full(family.max() + 1, np.inf), list[tuple[Family, Ways]]()
        for number, members, work in _chosen(best, family):
            found.append(
                (members, ways := members.explored(starts[:, members.cells], columns, limits, effort * work))
            )
            stock[members.cells], others[members.parts] = 0, False
            merits = ways.figures[:, LOSS] + ways.figures[:, MONEY] / limits.worth
            heights[number] = merits.min(initial=np.inf)

        rest = np.zeros((1, columns.count))
        rest[0, MONEY] = best.costs[others].sum()
        rest[0, columns.losses] = best.losses[columns.fleets][:, others].sum(axis=1)
        volumes = (stock * chain.values["volume"]).reshape(chain.shape).sum(axis=1)
        rest[0, columns.volumes] = volumes[columns.stores]
        # A plan with more loss may still be better, if it is uneven or makes better use of the storage.
        own = np.bincount(family, chain.fleet_share @ best.losses + best.costs / limits.worth)
        regret = 2 * (limits.regret + np.maximum(own - heights, 0).sum()) + (1 - best.capability) ** 2 / 4
        regret = math.inf if len(columns.stores) else regret
        combiner = Combiner(
            columns, limits.money, regret, columns.room, 0.0, int(effort * _PAIRS) // max(len(found), 1)
        )
        menus = (_menu(number, ways) for number, (_, ways) in enumerate(found))
        menu = reduce(combiner.both, menus, Menu(rest, lambda _: []))
        if not len(menu):
            return cls(best, heights, False)

        ranks = goal.ranks(menu.figures[:, MONEY], columns.capability(menu.figures))
        for number, entry in menu.levels(int(np.lexsort([menu.figures[:, UPSTREAM], *ranks[::-1]])[0])):
            members, ways = found[number]
            stock[members.cells] = ways.levels[entry]
        asked = chain.demand.reshape(chain.shape).any(axis=0)
        settled = all(ways.settled for _, ways in found) and not (others & asked).any() and not menu.error
        return cls(Plan.of(chain, stock), heights, settled and (menu.whole or not len(columns.stores)))


def _chosen(plan: Plan, family: Ints) -> list[tuple[int, Family, float]]:
    """Families, with their numbers and their work. The dearest come first, since their steps are longest."""
    dearest, chosen, needed = np.zeros(family.max() + 1), list[tuple[int, Family]](), 0
    np.maximum.at(dearest, family, plan.chain.part_price)
    for number in np.argsort(-dearest, kind="stable").tolist():
        members = Family(plan.chain, family == number)
        if len(members.cells) and members.least_work <= _WORK:
            if needed + members.least_work > _WORK:
                break
            chosen.append((number, members))
            needed += members.least_work
    return [(n, f, max(min(f.least_work * _WORK / needed, _FAMILY_WORK), f.least_work)) for n, f in chosen]


def _menu(number: int, ways: Ways) -> Menu:
    return Menu(ways.figures, lambda entry: (number, entry))
