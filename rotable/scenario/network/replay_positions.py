"""Which installed position a recorded failure is given to."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from rotable.array_types import Floats, Ints
from rotable.scenario.network import Network
from rotable.scenario.network.replay_records import Records
from rotable.scenario.network.routes import NOBODY

_USAGE_UNIT = 2.0**-10  # usages weigh as whole numbers of these, which add up alike however they are grouped
_AT_ONCE = 1_000_000  # pairs of a part and a kind; it bounds the memory for temporary arrays


class Positions:
    """A record's *candidates* are the end nodes at or below its site, as they are linked when it starts.

    End nodes go by their *rank* in the order of their groups' names, which no order of rows changes.
    """

    def __init__(self, network: Network, records: Records) -> None:
        self._network, self._records, sites = network, records, network.sites
        fleets = np.flatnonzero(sites.end_node[: len(sites.groups)]).tolist()
        fleets.sort(key=lambda group: sites.groups[group].name)
        counts = sites.counts[fleets]
        shifts = sites.firsts[fleets] - (np.cumsum(counts) - counts)
        self._end_nodes = np.arange(counts.sum()) + np.repeat(shifts, counts)
        self._kinds = sites.kind_of(self._end_nodes)
        self._shift = np.zeros(len(sites.groups), np.int64)  # by group: a member's number less its rank
        self._shift[fleets] = shifts

        self._spans = [None if name is None else sites.span(name) for name in records.site_names]
        firsts = np.array([span.first if span else self._end_nodes[0] for span in self._spans], np.int64)
        self._groups = sites.group_of(firsts)
        self._upstream = ~sites.end_node[self._groups]
        self._below = lru_cache(maxsize=1)(self._find_below)

    def exist(self) -> NDArray[np.bool_]:
        """For each record, whether any of its candidates has the part installed."""
        records = np.arange(len(self._records.rows))
        found = np.zeros(len(records), bool)
        for chosen, ranks, _ in self._alike(records, np.ones(len(records), np.int64)):
            kinds, parts = np.unique(self._kinds[ranks]), self._records.parts[chosen]
            for batch, distinct, rows in _by_part(parts, len(kinds)):
                installed = self._network.quantity[np.ix_(kinds, distinct)].sum(axis=0)
                found[chosen[batch]] = installed[rows] > 0
        return found

    def choose(self, records: Ints, steps: Ints, u: Floats) -> tuple[Ints, Ints]:
        """The site and slot for each of the draws `u`, which has a row for each failure.

        A position's chance goes by its usage in the failure's step. One must `exist` for each record.
        """
        sites, slots = np.empty((2, *u.shape), np.int64)
        for chosen, ranks, epoch in self._alike(records, steps):
            # Neighbours of one kind are weighed together, so a group of millions costs what one site does.
            starts = np.flatnonzero(np.diff(self._kinds[ranks], prepend=NOBODY))
            kinds, sizes = self._kinds[ranks[starts]], np.diff(starts, append=len(ranks))
            for batch, parts, rows in _by_part(self._records.parts[records[chosen]], len(kinds)):
                at, (quantity, weights) = chosen[batch], self._weighed(kinds, parts, epoch)
                run, position = _pick(quantity * sizes, weights, rows, u[at])
                member, slots[at] = np.divmod(position, quantity[rows[:, None], run])
                sites[at] = self._end_nodes[ranks[starts[run] + member]]
        return sites, slots

    def expected(self) -> Floats:
        """By kind and part, the run's failures that `choose` gives to it on average.

        The usages are those of each record's first step.
        """
        records, total = self._records, np.zeros(self._network.quantity.shape)
        placed = np.flatnonzero(records.inside * self.exist())
        for chosen, ranks, epoch in self._alike(placed, records.steps_of(placed, records.early[placed])):
            (kinds, sizes), these = np.unique(self._kinds[ranks], return_counts=True), placed[chosen]
            for batch, parts, rows in _by_part(records.parts[these], len(kinds)):
                quantity, weights = self._weighed(kinds, parts, epoch)
                chances = quantity * sizes * weights
                failures = np.bincount(rows, records.inside[these[batch]])
                total[np.ix_(kinds, parts)] += chances.T * (failures / chances.sum(axis=1))
        return total

    def _weighed(self, kinds: Ints, parts: Ints, epoch: int) -> tuple[Ints, Ints]:
        """By part and kind, the positions of one end node, and the weight of each."""
        where = np.ix_(kinds, parts)
        quantity = self._network.quantity[where].T
        weights = np.ceil(self._network.values.grid("usage", epoch)[where].T / _USAGE_UNIT)
        weights[~(weights * quantity).any(axis=1)] = 1  # the record says that one failed all the same
        return quantity, weights.astype(np.int64)

    def _alike(self, records: Ints, steps: Ints) -> Iterator[tuple[Ints, Ints, int]]:
        """Sets of failures that have the same candidates and usages: their indexes, the ranks, an epoch."""
        if not len(records):
            return
        sites = self._records.sites[records]
        began = self._records.steps_of(records, self._records.early[records])
        labels = np.stack(
            [
                self._turn("supplier", began) * self._upstream[sites],
                self._network.routes.of_part[self._records.parts[records]] * self._upstream[sites],
                self._turn("usage", steps),
                sites,
            ]
        )
        order = np.lexsort(labels[::-1])
        for chosen in np.split(order, np.flatnonzero(np.diff(labels[:, order]).any(axis=0)) + 1):
            linked, route, used, site = labels[:, chosen[0]].tolist()
            yield chosen, self._candidates(site, route, linked), used

    def _turn(self, field: str, steps: Ints) -> Ints:
        """The first epoch in which the field has the values of each step."""
        values = self._network.values
        return values.states(field)[np.searchsorted(values.timeline.starts, steps, side="right") - 1]

    def _candidates(self, site: int, route: int, epoch: int) -> Ints:
        if (span := self._spans[site]) is None:
            return np.arange(len(self._end_nodes))
        if not self._upstream[site]:
            return span.first - self._shift[self._groups[site]] + np.arange(span.count)
        above, ranks = self._below(route, epoch)
        return np.unique(ranks[slice(*np.searchsorted(above, [span.first, span.first + span.count]))])

    def _find_below(self, route: int, epoch: int) -> tuple[Ints, Ints]:
        """Each pair of a site and the rank of an end node that lies below it, in the order of the sites."""
        routes, pairs = self._network.routes, []
        above, ranks = self._end_nodes, np.arange(len(self._end_nodes))
        while len(ranks):
            above = routes.named_suppliers(above, routes.samples[route], epoch)
            above, ranks = above[above != NOBODY], ranks[above != NOBODY]
            pairs.append([above, ranks])
        above, ranks = np.concatenate(pairs, axis=1)
        order = np.argsort(above)
        return above[order], ranks[order]


def _by_part(parts: Ints, kinds: int) -> Iterator[tuple[Ints, Ints, Ints]]:
    """In batches: indexes into `parts`, the distinct parts there, and each one's place among those."""
    distinct, rows = np.unique(parts, return_inverse=True)
    size = max(1, _AT_ONCE // max(1, kinds))
    for first in range(0, len(distinct), size):
        batch = np.flatnonzero(rows // size == first // size)
        yield batch, distinct[first : first + size], rows[batch] - first


def _pick(counts: Ints, weights: Ints, rows: Ints, u: Floats) -> tuple[Ints, Ints]:
    """A row has runs of `counts` things of one weight. Gives a run in each of `rows`, and a thing in it."""
    edges = np.concatenate([[0], np.cumsum(counts * weights)])
    runs = counts.shape[1]
    low, high = edges[rows * runs, None], edges[(rows + 1) * runs, None]
    point = np.minimum(low + (u * (high - low)).astype(np.int64), high - 1)
    at = np.searchsorted(edges, point, side="right") - 1
    return at % runs, (point - edges[at]) // weights.ravel()[at]
