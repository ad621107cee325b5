"""Follows removed parts up the chain, to where they are repaired or scrapped."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from rotable.array_types import Floats, Ints
from rotable.scenario.network import Network
from rotable.scenario.network.flows import failure_rates, mean_days
from rotable.scenario.network.grids import Grid, Grids, compact
from rotable.scenario.network.recorded_rates import history_end
from rotable.scenario.network.replay_positions import Positions
from rotable.scenario.network.replay_records import records_of
from rotable.scenario.network.routes import NOBODY
from rotable.scenario.network.upkeep import planned_shares

_TIMES = ("return_time", "transport_time", "repair_time", "reject_time", "make_time", "order_time")
_BATCH = 64  # parts at a time, so that the working arrays stay small beside the network's own


@dataclass(frozen=True)
class RepairLoops:
    """Parts a day over the whole fleet, and how many are away on average, if nothing ever waits.

    A part is *away* from its removal until it, or the one made in its place, could be back at the end node.
    By Little's law, the number away over the parts a day is the mean time away. A child is removed at the
    site that repairs its parent, and is away until it could be back there.
    """

    broken: Floats  # by row of sites and part: removed there, or coming in
    repaired: Floats  # the same
    scrapped: Floats  # by part, as are the next two
    away_for_repair: Floats
    away_as_scrap: Floats

    @classmethod
    def of(cls, network: Network, epoch: int) -> "RepairLoops":
        grids, routes, links = network.values.on_average(epoch), network.routes, network.assemblies
        removals = _removals(network, grids)
        failed = np.broadcast_to(1 - planned_shares(network, grids), removals.shape)
        by_row = np.zeros((2, len(network.sites.groups), network.parts))
        loops = cls(*by_row, *np.zeros((3, network.parts)))
        nested = routes.samples[np.unique(routes.of_part[links.is_child | links.is_parent])].tolist()
        on_route = cache(lambda route: _Paths.of(network, int(routes.samples[route]), nested, epoch))
        swapped: dict[int, Floats] = {}  # by child: a day's swaps on each path
        for depth, route in np.unique([links.depth, routes.of_part], axis=1).T.tolist():
            paths, travelling = (
                on_route(route),
                np.flatnonzero((routes.of_part == route) & (links.depth == depth)),
            )
            for parts in np.split(travelling, range(_BATCH, len(travelling), _BATCH)):
                values = {field: mean_days(network, _columns(grids[field], parts)) for field in _TIMES}
                values |= {field: _columns(grids[field], parts) for field in ("repair_success", "discard")}
                values |= {"removals": removals[:, parts], "failed": failed[:, parts]}
                swaps = np.column_stack([swapped[child] for child in parts.tolist()]) if depth else None
                traced = loops._follow(paths, parts, values, network.sites.kind_group, swaps)
                for link in np.flatnonzero(np.isin(links.parent, parts)).tolist():
                    child, column = int(links.child[link]), np.searchsorted(parts, links.parent[link])
                    swapped[child] = swapped.get(child, 0) + links.chance[link] * traced[:, column]
        return loops

    def _follow(
        self, paths: "_Paths", parts: Ints, values: dict[str, Grid], rows: Ints, swaps: Floats | None
    ) -> Floats:
        """Moves some parts of one route up a link at a time, until none is left.

        For one that is discarded on the way, an order goes on up in its place. Children start from their
        `swaps`, by path. It gives the failed parts that each path repairs.
        """

        def here(field: str) -> Grid:
            return values[field][kinds] if len(values[field]) > 1 else values[field]

        def add(total: Floats, amounts: Floats) -> None:
            places, sums = _merged(rows[kinds], amounts)
            total[np.ix_(places, parts)] += sums

        def travel() -> None:
            away[:] += flow * (here("return_time") + here("transport_time"))
            ordered_away[:] += orders * (here("order_time") + here("transport_time"))

        flow: Floats
        if swaps is None:
            kinds, to = paths.fleet_kind, paths.fleet_supplier
            flow = here("removals") * paths.fleet_size[:, None]
            failed, (away, orders, ordered_away) = flow * here("failed"), np.zeros((3, *flow.shape))
            add(self.broken, flow)
            travel()
        else:
            to, flow, failed = np.arange(len(swaps)), swaps, swaps
            away, orders, ordered_away = np.zeros((3, *flow.shape))
        traced = np.zeros((len(paths.kind), len(parts)))
        while len(to):
            (at, flow), (_, away), (_, failed) = _merged(to, flow), _merged(to, away), _merged(to, failed)
            (_, orders), (_, ordered_away) = _merged(to, orders), _merged(to, ordered_away)
            kinds, to = paths.kind[at], paths.supplier[at]
            success = here("repair_success")
            add(self.broken, flow)
            add(self.repaired, flow * success)
            traced[at] += failed * success
            self.away_for_repair[parts] += ((away + flow * here("repair_time")) * success).sum(axis=0)
            flow, away = flow * (1 - success), (away + flow * here("reject_time")) * (1 - success)
            top = to == NOBODY
            discard = np.where(top[:, None], 1, here("discard"))
            orders, ordered_away = orders + flow * discard, ordered_away + away * discard
            flow, away = flow * (1 - discard), away * (1 - discard)
            self.scrapped[parts] += orders[top].sum(axis=0)
            self.away_as_scrap[parts] += (ordered_away + orders * here("make_time"))[top].sum(axis=0)
            kinds, to, flow, away = kinds[~top], to[~top], flow[~top], away[~top]
            orders, ordered_away = orders[~top], ordered_away[~top]
            failed = (failed * (1 - success) * (1 - discard))[~top]
            travel()
        return traced


@dataclass(frozen=True)
class _Paths:
    """Stock holders are on one *path* if a part meets the same kinds of site from there to the top.

    Going by kinds alone would be wrong where the members of a group serve unlike numbers of customers.
    """

    kind: Ints  # by path
    supplier: Ints  # by path: the next path, or NOBODY
    fleet_kind: Ints  # by set of end nodes that have one kind and one path above them
    fleet_supplier: Ints
    fleet_size: Ints

    @classmethod
    def of(cls, network: Network, part: int, nested: list[int], epoch: int) -> "_Paths":
        """The routes of the `nested` parts all get the same paths, so that a swap can change routes."""
        sites = network.sites
        holders, users = sites.members(sites.holder), sites.members(sites.end_node)
        kinds, above = sites.kind_of(holders), network.routes.suppliers(holders, part, epoch)
        links = np.searchsorted(holders, above)
        ways = (
            [network.routes.suppliers(holders, each, epoch) for each in nested] if part in nested else [above]
        )
        path, count = np.zeros(len(holders), np.int64), 0
        while True:
            labels = kinds
            for way in ways:
                next_path = np.where(way == NOBODY, NOBODY, path[np.searchsorted(holders, way)])
                labels = next_path * (labels.max() + 1) + labels
                _, first, labels = np.unique(labels, return_index=True, return_inverse=True)
            path = labels
            if len(first) == count:
                break
            count = len(first)
        supplier = np.where(above == NOBODY, NOBODY, path[links])[first]

        shelves = network.routes.suppliers(users, part, epoch)
        users, shelves = users[shelves != NOBODY], np.searchsorted(holders, shelves[shelves != NOBODY])
        sets, size = np.unique(path[shelves] * sites.kinds + sites.kind_of(users), return_counts=True)
        return cls(kinds[first], supplier, sets % sites.kinds, sets // sites.kinds, size)


def _removals(network: Network, grids: Grids) -> Floats:
    """A day's, at one site. Those of a replayed part are the record's, wherever the replay puts them."""
    scenario, rates = network.scenario, failure_rates(network, grids, compact(grids["usage"]))
    if records := records_of(network):
        days = max(scenario.step, min(history_end(scenario), network.steps * scenario.step))
        site_days = days * np.maximum(network.sites.kind_size, 1)[:, None]
        rates = np.where(records.replayed, Positions(network, records).expected() / site_days, rates)
    return rates


def _columns(grid: Grid, parts: Ints) -> Grid:
    stored = compact(grid)
    return stored[:, parts] if stored.shape[1] > 1 else stored


def _merged(labels: Ints, rows: Floats) -> tuple[Ints, Floats]:
    """The distinct labels, and the sum of the rows that have each."""
    order = np.argsort(labels, kind="stable")
    distinct, starts = np.unique(labels[order], return_index=True)
    if len(distinct) == len(labels):
        return distinct, rows[order]
    return distinct, np.add.reduceat(rows[order], starts)
