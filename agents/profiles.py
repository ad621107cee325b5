"""The kernel's tables of values. Kinds of site that behave alike share their rows."""

import math

import numpy as np
from numpy.typing import NDArray

from rotable.agents.kernel.tables import Tables
from rotable.agents.law_table import LawTable
from rotable.agents.samplers import SamplerTable
from rotable.array_types import Ints
from rotable.scenario.network import Network
from rotable.scenario.network.field_values import UNSET
from rotable.scenario.network.grids import Grid, Grids, Partition, changed_kinds, compact, rows_of

_TIMES = (
    *("repair_time", "reject_time", "make_time", "fit_time", "planned_fit_time"),
    *("transport_time", "return_time", "order_time", "lend_time"),
)
_AS_GIVEN = (
    *("repair_success", "needed", "signal_loss", "idle_usage", "volume", "discard", "order_quantity"),
    *("repair_capacity", "make_capacity", "storage_capacity", "lend_above"),
)
_CONVERTED = ("life", "closed", "shelf_life", "transport_capacity", "controller")
_FIELDS = (*_AS_GIVEN, *_TIMES, *_CONVERTED)
_AT_ONCE = 250_000  # values that are worked out together; it bounds the memory for temporary arrays


def profile_sets(network: Network) -> Partition:
    """The kinds that share a row of profiles. They may differ in stock, supplier, usage and money."""
    sites = network.sites
    return network.values.alike(2 * sites.holder + sites.end_node, "quantity", "alternates", *_FIELDS)


def usage_sets(network: Network) -> Partition | None:
    """The kinds that share a row of usages and lives; None if no end node has a usage of its own."""
    values, end_node = network.values, network.sites.end_node
    if not rows_of(values.ever("usage", 1), np.flatnonzero(end_node)).any():
        return None
    return values.alike(end_node.astype(np.int64), "usage", "life")


class Profiles:
    """A *profile* holds the values of one part at one set of like sites."""

    def __init__(self, network: Network, law_table: LawTable, tables: Tables, kinds: Ints) -> None:
        """`kinds` has the kind of each site that the shard knows, in any order and any number of times."""
        self._network, self._law_table, self._tables = network, law_table, tables
        self._durations = SamplerTable(network)
        self._grids: Grids | None = None
        self._kinds, rows = _rows(profile_sets(network), kinds)
        #: For each kind, its first profile.
        self.first: Ints = rows * network.parts
        self._profiles = self._allocate("profiles", self._kinds)
        self._store_lasting()

        self._users = np.zeros(0, np.int64)
        #: For each kind of end node, where its usages start; None if the kernel needs none.
        self.first_usage: Ints | None = None
        if sets := usage_sets(network):
            self._users, rows = _rows(sets, kinds[network.sites.end_node[kinds]])
            self.first_usage = rows * network.parts
        self._usages, self._lives = (self._allocate(name, self._users) for name in ("usages", "lives"))

    def store(self, grids: Grids, fields: set[str]) -> NDArray[np.bool_]:
        """Write what has changed in these fields. Gives the kinds whose wear or needs have changed."""
        before, self._grids = self._grids, grids
        for field in filter(fields.__contains__, _FIELDS):
            for rows in self._batches(changed_kinds(before, grids, field)[self._kinds]):
                self._store(field, rows, rows_of(grids[field], self._kinds[rows]))
        if "alternates" in fields and changed_kinds(before, grids, "alternates").any():
            self._store_alternates(grids["alternates"])
        if fields & {"usage", "life"}:
            self._store_wear(before, grids)
        self._durations.store(self._tables)
        return changed_kinds(before, grids, "usage", "idle_usage", "needed")

    def _store_wear(self, before: Grids | None, grids: Grids) -> None:
        for rows in self._batches(changed_kinds(before, grids, "usage", "life")[self._users]):
            usage, life = (rows_of(grids[field], self._users[rows]) for field in ("usage", "life"))
            self._usages[rows] = usage
            self._lives[rows] = self._durations.lives(life, np.where(usage, usage, 1))

    def _allocate(self, table: str, kinds: Ints) -> np.ndarray:
        shape = len(kinds), self._network.parts
        return self._tables.allocate(table, math.prod(shape)).reshape(shape)

    def _batches(self, chosen: NDArray[np.bool_]) -> list[Ints]:
        rows, size = np.flatnonzero(chosen), max(1, _AT_ONCE // self._network.parts)
        return [rows[first : first + size] for first in range(0, len(rows), size)]

    def _store_lasting(self) -> None:
        """What no event changes. A feature's code runs only where its flag is set."""
        network, profiles, kinds = self._network, self._profiles, self._kinds
        holder = network.sites.holder[kinds, None]

        def ever(field: str, other_than: float = math.inf) -> Grid:
            return rows_of(network.values.ever(field, other_than), kinds)

        profiles["part"] = np.arange(network.parts)
        profiles["quantity"], profiles["ports"] = network.quantity[kinds], network.ports[kinds]
        profiles["offset"] = np.cumsum(profiles["ports"], axis=1, dtype=np.int32) - profiles["ports"]
        profiles["has_shop"] = holder & (ever("repair_capacity") | ever("make_capacity") | ever("closed", 0))
        profiles["has_dock"] = ever("transport_capacity")
        profiles["perishable"] = holder & ever("shelf_life")
        if network.assemblies:
            self._store_children()

    def _store_children(self) -> None:
        links, parts = self._network.assemblies, self._network.parts
        counts = np.bincount(links.parent, minlength=parts)
        firsts = np.cumsum(counts) - counts
        self._profiles["children"], self._profiles["first_child"] = counts, firsts
        children = self._tables.allocate("children", len(links))
        children["part"] = links.child
        children["up_to"] = np.concatenate([np.cumsum(chances) for chances in np.split(links.chance, firsts)])

    def _store(self, field: str, rows: Ints, values: Grid) -> None:
        sites, kinds, step = self._network.sites, self._kinds[rows, None], self._network.scenario.step
        if field in _TIMES:
            values = self._durations.numbers(field, values)
        elif field == "life":
            needed = sites.end_node[kinds] & (self.first_usage is None)
            values = self._durations.numbers(field, np.where(needed, values, UNSET))
        elif field == "closed":
            values = values * sites.holder[kinds]
        elif field == "shelf_life":
            values = np.maximum(1, np.ceil(values / step - 1e-9))
        elif field == "transport_capacity":
            values = values * step
        elif field == "controller":
            field, values = "listens", self._law_table.listening(values) * sites.holder[kinds]
        self._profiles[field][rows] = values

    def _store_alternates(self, grid: Grid) -> None:
        network, profiles = self._network, self._profiles
        codes, where = np.unique(compact(grid), return_inverse=True)
        lists = [network.alternates(code) for code in codes.tolist()]
        lengths = np.array([len(parts) for parts in lists], np.int32)
        firsts = (np.cumsum(lengths) - lengths)[where]
        profiles["first_alternate"] = rows_of(firsts, self._kinds)
        # At a stock holder this only says whether any end node, in any shard, has alternates for the part.
        own = lengths[where] * (network.quantity > 0)
        holder = network.sites.holder[self._kinds, None]
        profiles["alternates"] = np.where(holder, own.any(axis=0), own[self._kinds])
        self._tables.alternates = [part for parts in lists for part in parts]


def _rows(sets: Partition, kinds: Ints) -> tuple[Ints, Ints]:
    """A row for each set that has any of these kinds. Gives a kind for each row, and the row of each kind."""
    present = np.flatnonzero(np.bincount(sets.of_kind[kinds]))
    return sets.samples[present], np.searchsorted(present, sets.of_kind)
