"""Who lends to whom, who works for whom and who may rob whom, worked out site by site for the audit."""

import math
from collections import defaultdict

import numpy as np


class FleetRules:
    def __init__(self, network, epoch):
        self._network, self._epoch, sites = network, epoch, network.sites
        self._kinds = sites.kind_of(np.arange(sites.total))
        self._quantity = network.quantity[self._kinds]
        self.partners = defaultdict(list)
        for site, partner in zip(network.partners.sites, network.partners.partners, strict=True):
            self.partners[site].append(partner)

        required, robs = self._values("required")[:, 0], self._values("cannibalize")
        #: By site: how many are required, and its end nodes.
        self.rosters = {site: (required[site], []) for site in network.crews.rosters[:, 1].tolist()}
        self._yard, self._shelf = {}, {}
        for end_node, part in np.argwhere(self._quantity).tolist():
            for site in self._way(end_node, part):
                if site in self.rosters and end_node not in self.rosters[site][1]:
                    self.rosters[site][1].append(end_node)
                if robs[site, part]:
                    self._yard[end_node, part] = site
                self._shelf[end_node, part] = site

    def requirements(self):
        return [(count, crew) for count, crew in self.rosters.values() if math.isfinite(count)]

    def shares(self, site, part):
        """Whether a site can owe more than its end nodes' own failures."""
        return (
            self.partners[site] or self._network.assemblies.is_child[part] or len(self._network.crews.yards)
        )

    def could_be_completed(self, census):
        lacking = np.maximum(0, self._values("needed") - census.filled) * (self._quantity > 0)
        grounded, at_work = np.flatnonzero(lacking.any(axis=1)).tolist(), census.filled - census.fitting

        def can_get(taker, part):
            if (taker, part) not in self._yard or census.on_hand[self._shelf[taker, part], part]:
                return False
            donors = [other for other in grounded if other != taker and self._exchange(taker, other, part)]
            return at_work[donors, part].sum() >= lacking[taker, part]

        return [node for node in grounded if all(can_get(node, p) for p in np.flatnonzero(lacking[node]))]

    def _exchange(self, one, other, part):
        values = self._network.values
        grids = [values.grid("alternates", turn)[self._kinds] for turn in values.turns("alternates")]
        alike = all(grid[one, part] == grid[other, part] for grid in grids)
        return alike and self._yard.get((other, part)) == self._yard[one, part]

    def _values(self, field):
        return self._network.values.grid(field, self._epoch)[self._kinds]

    def _way(self, site, part):
        while not self._network.sites.holder[self._kinds[site]]:
            yield (site := int(self._network.routes.named_suppliers(np.array([site]), part, self._epoch)[0]))
