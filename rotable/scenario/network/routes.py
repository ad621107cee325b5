"""Who supplies whom: for each site and part, through pooled sites, and in which layers."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from rotable.array_types import Ints
from rotable.errors import InputError
from rotable.scenario.network.field_values import UNSET, Values
from rotable.scenario.network.grids import changed_kinds, rows_of
from rotable.scenario.network.sites import SiteIndex

NOBODY = -1
_AT_ONCE = 250_000  # pairs of a route and a site; it bounds the memory for temporary arrays


class Routes:
    """Parts that have the same supplier at every site, in every epoch, travel the same *route*."""

    def __init__(self, sites: SiteIndex, values: Values) -> None:
        self._sites, self._values = sites, values
        self._first, self._count = np.zeros((2, len(values.objects) + 1), np.int64)
        self._first[UNSET] = NOBODY

        route = np.zeros(values.during(0)["supplier"].shape[1], np.int64)
        before = None
        for epoch in values.turns("supplier"):
            grids = values.during(epoch)
            codes = rows_of(grids["supplier"], np.flatnonzero(changed_kinds(before, grids, "supplier")))
            before = grids
            self._learn(np.unique(codes))
            if (split := (codes != codes[:, :1]).any(axis=1)).any():
                route = np.unique(np.vstack([route, codes[split]]), axis=1, return_inverse=True)[1].ravel()
        self.of_part: Ints = route
        #: One part for each route.
        self.samples: Ints = np.unique(route, return_index=True)[1]
        #: For each site that holds stock, the most links between it and a manufacturer.
        self.layer: dict[int, int] = self._layers()

    def suppliers(self, sites: Ints, part: int | Ints, epoch: int) -> Ints:
        """The site that holds stock for each of `sites`, or NOBODY for a manufacturer.

        A column of parts gives a row for each.
        """
        found = self.named_suppliers(sites, part, epoch)
        if self._sites.pooled.any():
            while (pooled := self._sites.pooled[self._sites.group_of(found)] & (found != NOBODY)).any():
                parts = np.broadcast_to(part, found.shape)[pooled]
                found[pooled] = self.named_suppliers(found[pooled], parts, epoch)
        return found

    def batches(self, sites: int) -> Iterator[tuple[slice, Ints]]:
        """The routes, and a column of their parts, in pieces that are small for so many sites."""
        size = max(1, _AT_ONCE // max(1, sites))
        for first in range(0, len(self.samples), size):
            yield slice(first, first + size), self.samples[first : first + size, None]

    def named_suppliers(self, sites: Ints, part: int | Ints, epoch: int) -> Ints:
        """The supplier that the rows name for each site, which may be pooled."""
        kinds = self._sites.kind_of(sites)
        groups = self._sites.kind_group[kinds]
        codes = self._values.during(epoch)["supplier"][kinds, part]
        member = sites - self._sites.firsts[groups]
        return self._first[codes] + member * self._count[codes] // self._sites.counts[groups]

    def _learn(self, codes: Ints) -> None:
        for code in codes[(codes != UNSET) & (self._count[codes] == 0)].tolist():
            span = self._sites.span(self._values.objects[code])
            self._first[code], self._count[code] = span.first, span.count

    def _named_links(self, sites: Ints) -> Iterator[tuple[int, int, tuple[int, int]]]:
        """Each link when it opens, with that epoch and a part that travels it."""
        before = np.full((len(self.samples), len(sites)), NOBODY)
        for epoch in self._values.turns("supplier"):
            for routes, parts in self.batches(len(sites)):
                suppliers = self.named_suppliers(sites, parts, epoch)
                rows, columns = np.nonzero((suppliers != NOBODY) & (suppliers != before[routes]))
                before[routes] = suppliers
                links = np.column_stack([sites[columns], suppliers[rows, columns], parts[rows, 0]])
                linked = ~self._sites.end_node[self._sites.group_of(links[:, 1])]
                for customer, supplier, part in links[linked].tolist():
                    yield customer, supplier, (epoch, part)

    def _layers(self) -> dict[int, int]:
        """Kahn's algorithm. End nodes and their squadrons supply no stock holder, so they are left out."""
        sites = self._sites
        upper = sites.members(sites.holder | self._pooled_inside())
        waiting: dict[int, dict[int, tuple[int, int]]] = {site: {} for site in upper.tolist()}
        customers = defaultdict(set)
        for customer, supplier, when in self._named_links(upper):
            waiting[customer].setdefault(supplier, when)
            customers[supplier].add(customer)

        is_hop = dict(zip(upper.tolist(), sites.holder[sites.group_of(upper)].tolist(), strict=True))
        layer = dict.fromkeys(waiting, 0)
        ready = [site for site, suppliers in waiting.items() if not suppliers]
        for site in ready:
            for customer in customers[site]:
                layer[customer] = max(layer[customer], layer[site] + is_hop[customer])
                del waiting[customer][site]
                if not waiting[customer]:
                    ready.append(customer)
        if len(ready) < len(waiting):
            raise self._cycle_error(waiting)
        return {site: depth for site, depth in layer.items() if is_hop[site]}

    def _pooled_inside(self) -> np.ndarray:
        """The pooled kinds that supply something other than end nodes."""
        sites = self._sites
        inside = np.zeros(len(sites.groups), bool)
        for epoch in self._values.turns("supplier") if sites.pooled.any() else ():
            codes = np.unique(
                rows_of(self._values.during(epoch)["supplier"], np.flatnonzero(~sites.end_node))
            )
            inside[sites.group_of(self._first[codes[codes != UNSET]])] = True
        return inside[sites.kind_group] & sites.pooled

    def _cycle_error(self, waiting: dict[int, dict[int, tuple[int, int]]]) -> InputError:
        path: dict[int, None] = {}
        site = next(site for site, suppliers in waiting.items() if suppliers)
        while site not in path:
            path[site] = None
            site = next(iter(waiting[site]))
        cycle = [*list(path)[list(path).index(site) :], site]
        names = [self._sites.name(member) for member in cycle]
        shown = names if len(names) < 9 else [*names[:4], "...", *names[-2:]]
        epoch, part = waiting[site][cycle[1]]
        row = self._values.source("supplier", epoch, int(self._sites.kind_of(np.array([site]))[0]), part)
        return row.error("supplier", f"the suppliers form a circle: {' -> '.join(shown)}")
