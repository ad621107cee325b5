"""Cuts a chain into shards of about equal work, with few links between them.

1. Find each link that is ever in use, and the fewest steps that a message takes over it each way.
2. Join the two sites of any link that can take no time into one *unit*. Across shards, each would wait for
   the other within a step. Join each crew's end nodes with their site too.
3. List the units depth first, so that each subtree is one stretch of the list.
4. Cut the list where the work balances. A boundary may shift a little to fall higher in the tree, where it
   cuts fewer links.
5. Tell each shard its neighbours, and the *lookahead* of each border: the fewest steps that a message from
   that shard takes, and so how far this one may run ahead of it.

Invariants: every site that is not pooled lies in exactly one shard, no shard is empty, and every lookahead is
at least one step. The estimate of work only affects speed, since any cut gives the same history.
"""

import functools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rotable.agents.job import Assignment
from rotable.agents.law_table import LawTable
from rotable.array_types import Floats, Ints
from rotable.scenario.network import Network
from rotable.scenario.network.field_values import UNSET
from rotable.scenario.network.grids import Grid, compact
from rotable.scenario.network.routes import NOBODY
from rotable.transport.mailbox import Border

_CELL_WORK = 0.1  # of a cell in a step, in failures
_SLACK = 0.1  # a boundary may move by this share of a shard's work, to cut fewer links


@dataclass(frozen=True)
class _Links:
    """Links that open in one epoch, with the fewest steps that a message takes each way."""

    first_step: int
    customers: Ints
    suppliers: Ints
    up: Ints
    down: Ints


def whole(network: Network) -> list[Assignment]:
    sites = network.sites
    return [Assignment(0, sites.members(sites.holder), sites.members(sites.end_node))]


def failures_a_step(network: Network) -> Floats:
    """At one site of each kind, roughly."""
    grids = network.values.during(0)
    lives = compact(grids["life"])
    codes, rates = np.unique(lives[lives != UNSET]), np.zeros(len(network.values.objects) + 1)
    rates[codes] = 1 / np.maximum(1, [network.duration(code).mean for code in codes.tolist()])
    return (rates[lives] * network.quantity * grids["usage"]).sum(axis=1)


class Cutter:
    """Sites that a zero-time link binds together form one *unit*, which no cut divides."""

    def __init__(self, network: Network, law_table: LawTable) -> None:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        self._network, index = network, network.sites
        self._sites = index.members(~index.pooled)
        self._links = list(self._find_links(law_table))
        self._all_links = [*self._links, self._partnerships()] if network.partners else self._links
        bound = [
            np.column_stack([links.customers[zero], links.suppliers[zero]])
            for links in self._all_links
            for zero in [links.up * links.down == 0]
        ]
        crews = network.crews
        rows, columns = np.concatenate([*bound, crews.rosters, crews.yards, crews.shelves]).T
        graph = coo_array((np.ones(len(rows), bool), (rows, columns)), shape=(index.total, index.total))
        components = connected_components(graph, directed=False)[1][self._sites]
        self._unit = np.full(index.total, NOBODY)
        self._unit[self._sites] = np.unique(components, return_inverse=True)[1]
        #: The most shards that there can be.
        self.units = int(self._unit.max()) + 1

    def cut(self, shards: int) -> list[Assignment]:
        order, depth = self._walk()
        starts = _boundaries(self._work()[order], depth[order], shards)
        shard_of_unit = np.empty(self.units, np.int64)
        shard_of_unit[order] = np.searchsorted(starts, np.arange(self.units), side="right")
        return self._assign(shard_of_unit[self._unit])

    def _find_links(self, law_table: LawTable) -> Iterator[_Links]:
        network, routes = self._network, self._network.routes
        kinds = network.sites.kind_of(self._sites)
        good, broken, order = map(self._shortest_ever, ("transport_time", "return_time", "order_time"))
        orders = network.sites.holder[:, None] | bool(law_table.signals)
        up = np.where(orders, np.minimum(broken, order), broken)
        signals_down = network.sites.holder[:, None] & ("down" in law_table.signals.values())
        down = np.where(signals_down, np.minimum(good, order), good)
        least_up, least_down = self._by_route(up), self._by_route(down)
        used = self._by_route(np.zeros((1, 1), np.int64)) == 0
        before = np.full((len(routes.samples), len(self._sites)), NOBODY, np.int32)
        for epoch in network.values.turns("supplier"):
            step = network.values.epoch_starts[epoch]
            for batch, parts in routes.batches(len(self._sites)):
                suppliers = routes.suppliers(self._sites, parts, epoch)
                new = used[batch, kinds] & (suppliers != before[batch]) & (suppliers != NOBODY)
                before[batch] = suppliers
                rows, columns = np.nonzero(new)
                where = batch.start + rows, kinds[columns]
                yield _Links(step, self._sites[columns], suppliers[new], least_up[where], least_down[where])

    def _partnerships(self) -> _Links:
        """A borrower stands as the customer. Words and parts go both ways on its times."""
        network, pairs = self._network, self._network.partners
        steps = np.minimum(self._shortest_ever("lend_time"), self._shortest_ever("order_time")).min(axis=1)
        least = np.broadcast_to(steps, network.sites.kinds)[network.sites.kind_of(pairs.sites)]
        return _Links(1, pairs.sites, pairs.partners, least, least)

    def _by_route(self, steps: Grid) -> Ints:
        """By route and kind, the least over the parts that travel there; the whole run if none does."""
        network, routes = self._network, self._network.routes
        steps = np.broadcast_to(steps, network.ports.shape)
        least = np.empty((len(routes.samples), network.sites.kinds), np.int64)
        for route in range(len(least)):
            parts = np.flatnonzero(routes.of_part == route)
            least[route] = steps[:, parts].min(
                axis=1, where=network.ports[:, parts] > 0, initial=network.steps
            )
        return least

    def _shortest_ever(self, field: str) -> Grid:
        """What is owed flows on after an event, on the times that hold then, so take the least of all."""
        grids = (compact(self._network.shortest(field, e)) for e in self._network.values.turns(field))
        return functools.reduce(np.minimum, grids)

    def _walk(self) -> tuple[Ints, Ints]:
        """The units in depth-first order, so that subtrees lie together; and their depths."""
        parent = np.full(self.units, NOBODY)
        for links in sorted(self._links, key=lambda links: -links.first_step):
            below, above = self._unit[links.customers], self._unit[links.suppliers]
            parent[below[below != above]] = above[below != above]
        children = defaultdict(list)
        for unit, above in enumerate(parent.tolist()):
            children[above].append(unit)
        depth: dict[int, int] = {}
        for root in (*children[NOBODY], *range(self.units)):  # units, unlike sites, can form a circle
            stack = [(root, 0)]
            while stack:
                unit, level = stack.pop()
                if unit not in depth:
                    depth[unit] = level
                    stack.extend((child, level + 1) for child in reversed(children[unit]))
        return np.array(list(depth)), np.array([depth[unit] for unit in range(self.units)])

    def _work(self) -> Floats:
        """Each unit's work in a step: its failures and its cells."""
        network = self._network
        work = failures_a_step(network) + network.sites.holder * network.parts * _CELL_WORK
        return np.bincount(self._unit[self._sites], work[network.sites.kind_of(self._sites)]).astype(float)

    def _assign(self, shard_of: Ints) -> list[Assignment]:
        neighbours: dict[int, set[int]] = defaultdict(set)
        borders: dict[int, dict[int, Border]] = defaultdict(dict)
        for links in self._all_links:
            crossing = shard_of[links.customers] != shard_of[links.suppliers]
            columns = (links.customers, links.suppliers, links.up, links.down)
            for customer, supplier, up, down in zip(*(c[crossing].tolist() for c in columns), strict=True):
                for sender, receiver, steps in ((customer, supplier, up), (supplier, customer, down)):
                    ours, theirs = int(shard_of[receiver]), int(shard_of[sender])
                    neighbours[ours].add(sender)
                    known = borders[ours].get(theirs, Border(theirs, links.first_step, steps))
                    first_step = min(known.first_step, links.first_step)
                    borders[ours][theirs] = Border(theirs, first_step, min(known.lookahead, steps))

        index, assignments = self._network.sites, []
        by_shard = self._sites[np.argsort(shard_of[self._sites], kind="stable")]
        for shard, own in enumerate(np.split(by_shard, np.cumsum(np.bincount(shard_of[self._sites]))[:-1])):
            holds, others = index.holder[index.group_of(own)], np.array(sorted(neighbours[shard]), np.int64)
            edges = tuple(borders[shard].values())
            assignments.append(Assignment(shard, own[holds], own[~holds], others, shard_of[others], edges))
        return assignments


def _boundaries(work: Floats, depth: Ints, shards: int) -> list[int]:
    """Where each shard but the first starts: near its share of the work, and high in the tree."""
    before, share = np.cumsum(work) - work, work.sum() / shards
    starts = [0]
    for shard in range(1, shards):
        low, high = starts[-1] + 1, len(work) - (shards - shard)
        near = np.searchsorted(before, share * np.array([shard - _SLACK, shard + _SLACK]))
        first, last = np.clip([near[0] - 1, near[1]], low, high)
        window = np.arange(first, last + 1)
        miss = np.abs(before[window] - share * shard)
        starts.append(int(window[np.lexsort((miss, depth[window], np.maximum(miss, share * _SLACK)))[0]]))
    return starts[1:]
