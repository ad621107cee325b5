"""Moves money between parts and spares between layers, as simulation alone shows to pay.

Loans and cannibalisation make a spare worth far less for some parts than for others, and change where it does
most good. Even fitted formulas miss much of that. But a simulation gives each part's downtime, so one run can
try a small change to every *family* at once: a part with all that lies inside it. Each family so gains a menu
of simulated ways to stock it, and a knapsack takes one from each menu.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.optimizer.plan import Goal, Plan
from rotable.analysis.optimizer.trial import Trial
from rotable.array_types import Floats, Ints

_EVIDENCE = 1000  # removals in a simulation; with fewer, a family's best entry is only its luckiest
_FAMILIES = 40  # that take part, the dearest first; the luck of many more would add up
_SITES_TO_A_SPARE = 4  # a layer with more sites moves several spares at once, or the change is lost in noise
_WIDTH = 2000  # sums that the knapsack keeps


class Exchange:
    """The families that do not take part keep their stock in `start`."""

    def __init__(self, chain: Chain, goal: Goal, start: Trial) -> None:
        self._chain, self._goal, self._start = chain, goal, start
        self.families = _families(chain, start)
        self._layers = _layers(chain)
        self._demand = chain.demand.reshape(chain.shape)[chain.classes.of_holder]

    def probe(self, trials: list[Trial], anchor: Trial) -> Plan:
        """The best mix, with each family changed in the first way that no trial has."""
        plan = self.best(trials, anchor)
        levels = plan.by_holder
        for parts in self.families:
            seen = {trial.plan.by_holder[:, parts].tobytes() for trial in trials}
            ways = (way[:, parts] for way in self._neighbours(plan, parts))
            levels[:, parts] = next((way for way in ways if way.tobytes() not in seen), levels[:, parts])
        return Plan.at(self._chain, levels)

    def best(self, trials: list[Trial], anchor: Trial) -> Plan:
        """The best mix of the trials' families. Its capability is reckoned from that of `anchor`."""
        menus = [_menu(trials, parts) for parts in self.families]
        money, loss, choices = _knapsack(menus)
        money += np.delete(self._start.plan.costs, np.concatenate(self.families)).sum()
        at = trials.index(anchor)
        # An end node that lacks two parts counts in the downtime of both.
        overlap = min(-np.log(max(anchor.capability, 1e-9)) / max(anchor.losses.sum(), 1e-12), 1)
        loss = overlap * (loss - sum(losses[at] for _, losses in menus))
        chosen = np.lexsort(self._goal.ranks(money, anchor.capability * np.exp(-loss))[::-1])[0]

        levels = self._start.plan.by_holder
        for parts, trial in zip(self.families, choices[chosen].tolist(), strict=True):
            levels[:, parts] = trials[trial].plan.by_holder[:, parts]
        return Plan.at(self._chain, levels)

    def _neighbours(self, plan: Plan, parts: Ints) -> Iterator[Ints]:
        """With a little of one part moved to the next layer, taken away, or added."""
        for part in parts.tolist():
            if not plan.totals[part] and self._chain.part_price[part] > plan.value:
                continue  # one spare would cost more than all the rest
            layers = [sites for layer in self._layers if len(sites := np.flatnonzero(layer[:, part]))]
            moves = [((above, -1), (below, 1)) for above, below in pairwise(layers)]
            single = [((sites, sign),) for sign in (-1, 1) for sites in layers]
            for move in (*moves, *single, *(((above, 1), (below, -1)) for above, below in pairwise(layers))):
                way = plan.by_holder
                for _ in range(max(max(len(sites) for sites, _ in move) // _SITES_TO_A_SPARE, 1)):
                    for sites, sign in move:  # where the stock is least for the demand, or most
                        cover = (way[sites, part] + sign / 2) / self._demand[sites, part]
                        way[sites[np.argmin(sign * cover)], part] += sign
                if self._allowed(way):
                    yield way

    def _allowed(self, levels: Ints) -> bool:
        """A plan holds all that is owned, and fits the storage."""
        chain = self._chain
        fits = (levels * chain.by_holder("volume")).sum(axis=1) <= chain.room[chain.classes.of_holder]
        return bool((levels >= 0).all() and (levels.sum(axis=0) >= chain.kept).all() and fits.all())


def _families(chain: Chain, start: Trial) -> list[Ints]:
    """The parts of each, the dearest first. No change to a family that grounds nothing could pay."""
    family = chain.swaps.family if chain.swaps else np.arange(chain.shape[1])
    by_price = np.argsort(-chain.part_price, kind="stable")
    known = np.bincount(family, start.removals) >= _EVIDENCE
    known &= np.bincount(family, chain.part_can_ground | (start.losses > 0)) > 0
    numbers = [number for number in dict.fromkeys(family[by_price].tolist()) if known[number]]
    return [by_price[family[by_price] == number] for number in numbers[:_FAMILIES]]


def _layers(chain: Chain) -> list[np.ndarray]:
    """Masks by holder and part, suppliers first. A supplier leaves its stock to an only customer."""
    masks = np.zeros((len(chain.layers), len(chain.own)), bool)
    for mask, cells in zip(masks, chain.layers, strict=True):
        mask[cells] = True
    masks[:, chain.supplier[chain.heir]] = False
    return [mask.reshape(chain.shape)[chain.classes.of_holder] for mask in masks]


def _menu(trials: list[Trial], parts: Ints) -> tuple[Floats, Floats]:
    """By trial, a family's money and loss. Trials that stock it alike share their mean loss."""
    ways = np.array([trial.plan.by_holder[:, parts].ravel() for trial in trials])
    same = np.unique(ways, axis=0, return_inverse=True)[1].ravel()
    losses = np.bincount(same, [trial.losses[parts].sum() for trial in trials]) / np.bincount(same)
    return np.array([trial.plan.costs[parts].sum() for trial in trials]), losses[same]


def _knapsack(menus: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats, Ints]:
    """The sums that no cheaper one beats, cheapest first: their money, their loss, and each menu's entry."""
    money, loss, choices = np.zeros(1), np.zeros(1), np.zeros((1, 0), np.int64)
    for costs, losses in menus:
        money, loss = np.add.outer(money, costs).ravel(), np.add.outer(loss, losses).ravel()
        order = np.lexsort((loss, money))
        kept = order[np.diff(np.minimum.accumulate(loss[order]), prepend=np.inf) < 0]
        kept = kept[np.linspace(0, len(kept) - 1, min(len(kept), _WIDTH)).round().astype(np.int64)]
        money, loss = money[kept], loss[kept]
        choices = np.column_stack([choices[kept // len(costs)], kept % len(costs)])
    return money, loss, choices
