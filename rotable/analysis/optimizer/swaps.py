"""Joins the cells of parents to those of their children: demand goes inwards, and waiting comes back out."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from rotable.array_types import Floats, Ints
from rotable.scenario.network.assemblies import Assemblies


@dataclass(frozen=True)
class Swaps:
    """A *family* is the parts that links join. One family's stock does nothing for another's."""

    links: Assemblies
    share: (
        Floats  # by class and link: the parent's share of the demand for the child, and so of its backorders
    )

    @classmethod
    def of(cls, links: Assemblies, traced: Floats, demand: Floats) -> "Swaps":
        """Both by cell: the failed parents that a site repairs, and all that it is asked for."""
        parts = len(links.is_child)
        swapped = traced.reshape(-1, parts)[:, links.parent] * links.chance
        asked = demand.reshape(-1, parts)[:, links.child]
        return cls(links, np.divide(swapped, asked, out=np.zeros(asked.shape), where=swapped > 0))

    def in_rows(self, rows: Ints) -> "Swaps":
        return replace(self, share=self.share[rows])

    @cached_property
    def pairs(self) -> tuple[Ints, Ints, Floats]:
        """The parent's cell, the child's cell and the share, wherever a site swaps."""
        row, link = np.nonzero(self.share)
        first = row * len(self.links.is_child)
        return first + self.links.parent[link], first + self.links.child[link], self.share[row, link]

    def waiting(self, mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
        """By cell, the mean and variance of the parents that wait for children, given those of backorders."""
        parent, child, share = self.pairs
        waits = share * mean[child]
        spread = (1 - share) * waits + share**2 * variance[child]
        return summed(parent, waits, len(mean)), summed(parent, spread, len(mean))

    def blamed(self, mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
        """The reverse: from the cost of a unit of each pipeline's moments, that of children's backorders."""
        parent, child, share = self.pairs
        of_mean = share * (mean[parent] + (1 - share) * variance[parent])
        return summed(child, of_mean, len(mean)), summed(child, share**2 * variance[parent], len(mean))

    @cached_property
    def tiers(self) -> list[np.ndarray]:
        """Masks of parts, each of which waits only for earlier ones. The first has all with no children."""
        links = self.links
        depths = np.unique(links.depth[links.is_parent])[::-1]
        return [~links.is_parent, *(links.is_parent & (links.depth == depth) for depth in depths)]

    @cached_property
    def outermost(self) -> list[list[int]]:
        """By part, the installed parts that it lies in, or itself."""
        links = self.links
        around = [set() if inside else {part} for part, inside in enumerate(links.is_child.tolist())]
        for link in np.concatenate(links.levels).tolist():
            around[links.child[link]] |= around[links.parent[link]]
        return [sorted(parts) for parts in around]

    @cached_property
    def family(self) -> Ints:
        """By part."""
        links, parts = self.links, len(self.links.is_child)
        graph = coo_array((np.ones(len(links)), (links.parent, links.child)), (parts, parts))
        return np.asarray(connected_components(graph, directed=False)[1], np.int64)


def summed(labels: Ints, amounts: Floats, count: int = 0) -> Floats:
    """The sum of the amounts that have each label."""
    return np.bincount(labels, amounts, count).astype(float, copy=False)


def swap_rates(links: Assemblies, traced: Floats) -> Floats:
    """By cell, the children that come out of so many failed parents."""
    by_class = traced.reshape(-1, len(links.is_child))
    rates = np.zeros(by_class.shape)
    np.add.at(rates.T, links.child, (by_class[:, links.parent] * links.chance).T)
    return rates.ravel()
