"""Roughly how many parts a day pass each kind of site, if no end node ever waits for one."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from rotable.array_types import Floats
from rotable.scenario.network import Network
from rotable.scenario.network.field_values import UNSET
from rotable.scenario.network.grids import Grid, Grids, compact
from rotable.scenario.network.replay_records import drawn
from rotable.scenario.network.sites import Span
from rotable.scenario.shortest import Limited

#: With `usage`, the fields that the flows depend on.
FLOW_FIELDS = ("life", "supplier", "repair_success", "discard")


@dataclass(frozen=True)
class Flows:
    """Parts a day, by kind and part, at the kind's busiest site."""

    broken: Floats  # that come in to a stock holder, or that it takes out of their parents
    asked: Floats  # of a stock holder: one for each of those, and the orders that replace discards
    replaced: Floats  # that its supplier sends to a site, or that it makes

    @classmethod
    def of(cls, network: Network, grids: Grids, usage: Grid) -> "Flows":
        sites, leaving = network.sites, failure_rates(network, grids, usage)
        passed_on = np.where(sites.pooled[:, None], 1, 1 - compact(grids["repair_success"]))
        discard = compact(grids["discard"]) * sites.holder[:, None]
        links = _Links(network, grids["supplier"])
        broken, replaced = np.zeros(leaving.shape), leaving.copy()
        ordering, ordered = np.zeros((2, *leaving.shape) if discard.any() else 2)
        swaps = _Swaps(network, grids, leaving) if network.assemblies else None
        for _ in range(max(network.routes.layer.values(), default=0) + 1 + sites.pooled.sum()):
            arriving, busiest = links.carry_up(leaving)
            if swaps:
                arriving, busiest = swaps.with_children(arriving), swaps.with_children(busiest)
            leaving = arriving * passed_on
            broken += busiest
            replaced += busiest * passed_on
            if discard.any():
                orders, busiest = links.carry_up(ordering)
                ordering, leaving = orders + leaving * discard, leaving * (1 - discard)
                ordered += busiest
            if not (leaving.any() or ordering.any()):
                break
        broken *= sites.holder[:, None]
        asked = broken + ordered * sites.holder[:, None] if discard.any() else broken
        return cls(broken, asked, (replaced + ordered) * ~sites.pooled[:, None])


def failure_rates(network: Network, grids: Grids, usage: Grid) -> Floats:
    """A day's failures at one site, by kind and part."""
    lives = mean_days(network, compact(grids["life"]))
    return (
        network.quantity * usage / np.where(lives, lives, network.scenario.step)
    )  # a life of 0 takes a step


def planned_shares(network: Network, grids: Grids) -> Floats:
    """The share of the removals that are planned, as a grid that broadcasts to kinds by parts."""
    codes = compact(grids["life"])
    distinct, where = np.unique(codes, return_inverse=True)
    lives = (None if code == UNSET else network.values.objects[code] for code in distinct.tolist())
    shares = [life.planned_share if isinstance(life, Limited) else 0.0 for life in lives]
    return np.array(shares)[where].reshape(codes.shape) * drawn(network)


def mean_days(network: Network, codes: Grid) -> Floats:
    """The mean of each duration that a grid holds by its code, or 0 where it holds none."""
    distinct, where = np.unique(codes, return_inverse=True)
    means = [0 if code == UNSET else network.values.objects[code].mean for code in distinct.tolist()]
    return np.array(means, float)[where].reshape(codes.shape)


def at_shelves(network: Network, grids: Grids, amounts: Grid) -> Floats:
    """By kind and part, the sum of these amounts over the customers of an average stock holder."""
    links, sites = _Links(network, grids["supplier"]), network.sites
    served = np.zeros(amounts.shape)
    for _ in range(1 + sites.pooled.sum()):
        reached = links.carry_up(amounts)[0]
        served += reached * sites.holder[:, None]
        if not (amounts := reached * sites.pooled[:, None]).any():
            break
    return served


def peak_usage(network: Network) -> Grid:
    """The highest usage that each kind of site ever has of each part, as a compact grid."""
    values = network.values
    return reduce(np.maximum, (compact(values.during(epoch)["usage"]) for epoch in values.turns("usage")))


class _Swaps:
    def __init__(self, network: Network, grids: Grids, removals: Floats) -> None:
        self._links, fleet = network.assemblies, network.sites.kind_size
        # Only failures involve a child. Their share of a part's removals is taken as alike everywhere.
        planned, total = fleet @ (removals * planned_shares(network, grids)), fleet @ removals
        failed = 1 - np.divide(planned, total, out=np.zeros(len(total)), where=total > 0)
        self._opened = grids["repair_success"] * network.sites.holder[:, None] * failed

    def with_children(self, broken: Floats) -> Floats:
        """The broken parts at each kind of site, and those that it takes out of them, to any depth."""
        links, total = self._links, broken.copy()
        for level in links.levels:
            parents = links.parent[level]
            taken = total[:, parents] * self._opened[:, parents] * links.chance[level]
            np.add.at(total.T, links.child[level], taken.T)
        return total


class _Links:
    """The suppliers that the rows name: each is a group, or one member of a kind."""

    def __init__(self, network: Network, grid: Grid) -> None:
        self._sites = sites = network.sites
        codes, where = np.unique(compact(grid), return_inverse=True)
        self._linked = grid != UNSET
        self._supplier = np.broadcast_to(where.reshape(compact(grid).shape), grid.shape)
        spans = [Span(0, 1) if code == UNSET else sites.span(network.values.objects[code]) for code in codes]
        firsts = np.array([span.first for span in spans])
        groups = sites.group_of(firsts)
        self._is_group = np.array([span.count for span in spans]) == sites.counts[groups]
        self._kinds = np.where(self._is_group, groups, sites.kind_of(firsts))

    def carry_up(self, leaving: Floats) -> tuple[Floats, Floats]:
        """What comes to the average site of each kind and to its busiest, if each site sends `leaving`."""
        sites, whole = self._sites, self._is_group
        kinds, parts = np.nonzero((leaving > 0) & self._linked)
        sent = np.zeros((len(whole), leaving.shape[1]))
        np.add.at(sent, (self._supplier[kinds, parts], parts), leaving[kinds, parts] * sites.kind_size[kinds])
        to_group, to_members, to_busiest = np.zeros((3, *leaving.shape))
        np.add.at(to_group, self._kinds[whole], sent[whole])
        np.add.at(to_members, self._kinds[~whole], sent[~whole])
        np.maximum.at(to_busiest, self._kinds[~whole], sent[~whole])
        shared = to_group[sites.kind_group] / sites.counts[sites.kind_group, None]
        return shared + to_members / np.maximum(sites.kind_size, 1)[:, None], shared + to_busiest
