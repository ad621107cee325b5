"""Finds the sites that are alike, so that two hundred bases cost the work of one."""

from dataclasses import dataclass

import numpy as np

from rotable.array_types import Ints
from rotable.scenario.fields import FIELDS
from rotable.scenario.network import Network
from rotable.scenario.network.routes import NOBODY

_NO_DIFFERENCE = ("supplier", "stock", "downtime_cost")  # the links tell of the first; a plan sets the second


@dataclass(frozen=True)
class Classes:
    """Sites are of one *class* if their values, their suppliers' classes and their customers' agree."""

    kind: Ints
    size: Ints
    supplier: Ints  # by class and route: the supplier's class, or NOBODY
    holders: Ints  # the sites that hold stock
    of_holder: Ints
    holder_supplier: Ints  # by route and holder: the supplier's place among the holders, or NOBODY
    of_node: Ints  # a node is a holder, or a run of end nodes with the same suppliers

    @classmethod
    def of(cls, network: Network, epoch: int, marks: Ints | None = None) -> "Classes":
        """Holders with different `marks` are kept apart too."""
        sites, routes = network.sites, network.routes
        members = sites.members(~sites.pooled)
        # End nodes with the same values are alike, though each may have a row. A plan names holders by row.
        labels = np.where(sites.end_node, sites.kinds, sites.kind_group)
        alike = network.values.alike(labels, *(field for field in FIELDS if field not in _NO_DIFFERENCE))
        kinds = alike.samples[alike.of_kind[sites.kind_of(members)]]
        suppliers = np.array([routes.suppliers(members, part, epoch) for part in routes.samples.tolist()])

        # Neighbouring end nodes with the same suppliers count as one node with a weight.
        starts = sites.holder[kinds] | (np.diff(np.vstack([kinds, suppliers]), prepend=-2) != 0).any(axis=0)
        weights = np.diff(np.flatnonzero(starts), append=len(members))
        nodes, kinds, suppliers = members[starts], kinds[starts], suppliers[:, starts]
        links = np.where(suppliers == NOBODY, NOBODY, np.searchsorted(nodes, suppliers))

        holds, colour = sites.holder[kinds], kinds.copy()
        if marks is not None:
            colour[holds] += sites.kinds * marks
        colour = _refine(np.unique(colour, return_inverse=True)[1], links, weights)
        sample = np.unique(colour, return_index=True)[1]
        supplier = _colours(colour, links[:, sample]).T
        size = np.bincount(colour, weights).astype(np.int64)
        above = _colours(np.cumsum(holds) - 1, links[:, holds])
        return cls(kinds[sample], size, supplier, nodes[holds], colour[holds], above, colour)

    def within(self, other: "Classes") -> Ints:
        """For each class, the class of `other` that its first member is in."""
        return other.of_node[np.unique(self.of_node, return_index=True)[1]]


def _refine(colour: Ints, links: Ints, weights: Ints) -> Ints:
    """Colour refinement: split the classes until none has members with different neighbours."""
    random, count = np.random.default_rng(0), 0
    route, node = np.nonzero(links != NOBODY)
    while True:
        # A sum of random words stands for the multiset of a node's customers.
        words = random.integers(2**62, size=(len(links), colour.max() + 1))
        customers = np.zeros(len(colour), np.int64)
        np.add.at(customers, links[route, node], words[route, colour[node]] * weights[node])
        traits = np.vstack([colour, customers, _colours(colour, links)])
        colour = np.unique(traits, axis=1, return_inverse=True)[1].ravel()
        if colour.max() + 1 == count:
            return colour
        count = colour.max() + 1


def _colours(colour: Ints, links: Ints) -> Ints:
    return np.where(links == NOBODY, NOBODY, colour[links])
