"""A parent that waits for a child stays in its pipeline, so a child is worth what it saves its parents."""

import numpy as np

from rotable.agents.laws.learned.demand import Demand
from rotable.agents.laws.learned.octaves import TINY
from rotable.agents.laws.learned.sites import Sites
from rotable.array_types import Floats


class Assemblies:
    """How the backorders of each site's children are shared among their parents there."""

    def __init__(self, sites: Sites, demand: Demand) -> None:
        self._parents, self._children, self._cells = sites.parents, sites.children, len(demand.rate)
        # Only a parent that is mended here has a child swapped, and then just one.
        mended = (demand.rate - demand.replaced)[self._parents]
        rate, weight = demand.rate[self._children], mended * sites.counts
        swapped = np.minimum(demand.own[self._children], self._by_child(mended)[self._children] / rate)
        self._share = swapped * weight / (self._by_child(weight)[self._children] + TINY)

    def waiting(self, backorders: Floats) -> Floats:
        """For each cell, the parents that wait for a child."""
        return np.bincount(self._parents, self._share * backorders[self._children], self._cells).astype(float)

    def worth(self, burden: Floats, price: Floats) -> Floats:
        """What a child's backorder costs in spares, if one more parent under way costs `burden` parents."""
        return self._by_child(self._share * burden[self._parents] * price[self._parents]) / price

    def _by_child(self, values: Floats) -> Floats:
        return np.bincount(self._children, values, self._cells).astype(float)
