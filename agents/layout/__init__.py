"""Builds a shard's tables from its own sites and their neighbours, and keeps them in step with events."""

import math

import numpy as np
from numpy.typing import NDArray

from rotable.agents.channels import PRIORITY, allocate_channels
from rotable.agents.job import Assignment, Job
from rotable.agents.kernel import machine_code, variants
from rotable.agents.kernel.codes import CHUNK, LANES, LOOK_AHEAD, NONE, TRAY, WHEEL, Call
from rotable.agents.kernel.hashing import GOLDEN, mix, name_key, salts
from rotable.agents.kernel.tables import Tables
from rotable.agents.law_table import DEFICIT, LawTable
from rotable.agents.layout.aged_start import age_parts
from rotable.agents.layout.crews import CrewTables
from rotable.agents.layout.partners import lay_out_partners
from rotable.agents.layout.replay import lay_out_replay
from rotable.agents.observation import DOWN
from rotable.agents.profiles import Profiles
from rotable.agents.series import SeriesShape
from rotable.array_types import Floats, Ints
from rotable.scenario.fields import FIELDS
from rotable.scenario.network import Network
from rotable.scenario.network.grids import compact, rows_of
from rotable.scenario.network.replay_records import records_of
from rotable.scenario.network.upkeep import has_upkeep

_BY_CELL = (
    *("cells", "on_hand", "in_repair", "due_in", "backorders", "set_points", "surplus", "orders"),
    *("peak", "on_hand_sum", "backorders_sum", "net_sum", "set_point_sum"),
)
_ACCOUNTS_IN_CACHE = 4000  # with their profiles and cells, about what a core's own cache holds
_SHARE_UNIT = 2.0**-28  # shares are added as whole numbers of this, which sum alike in any order


class Layout:
    def __init__(self, network: Network, job: Job, assignment: Assignment) -> None:
        self.network, self.law_table, self.tables = network, LawTable(network, job.law, job.laws), Tables()
        #: The replications that it holds, of `all_replications`. Its tables count them from 0.
        self.block, self.all_replications = job.block or range(job.replications), job.replications
        self.replications = len(self.block)
        self.series = SeriesShape.of(network, job.replications)
        self.books = self.series.books(network)
        self._kernel = machine_code.load()
        self._epoch: int | None = None
        #: The fields that may have changed as this epoch began.
        self.changes: set[str] = set()

        layers = [network.routes.layer[site] for site in assignment.holders.tolist()]
        holders = assignment.holders[np.argsort(layers, kind="stable")]
        # Each run of sites is laid out once for each replication.
        self._runs = (holders, assignment.end_nodes, assignment.neighbours)
        kinds = [network.sites.kind_of(numbers) for numbers in self._runs]
        self._holder_kinds = np.tile(kinds[0], self.replications)
        self._profiles = Profiles(network, self.law_table, self.tables, np.concatenate(kinds))
        self._lay_out_sites()
        self._allocate(job)
        self._lay_out_docks()
        lay_out_partners(network, self.tables)
        self._crews: CrewTables | None = None
        self.enter(0)
        self.call(Call.LAY_OUT)
        if network.crews:
            self._crews = CrewTables(network, self.tables, assignment.end_nodes, self.replications)
            self._crews.enter(0)
        else:
            self.tables.allocate("site_keys", 0)
        cell_profiles = self.tables.ports["profile"][: len(self.tables.cells)]
        self.tables.perishables = np.flatnonzero(self.tables.profiles["perishable"][cell_profiles])
        if (records := records_of(network)) and len(assignment.end_nodes):
            lay_out_replay(network, self.tables, records, self.block)

    def choose_variant(self) -> None:
        """Call it once every table has its size. Until then the full variant is used."""
        self._kernel = machine_code.load(variants.is_lean(self.tables))

    def call(self, what: Call) -> int:
        """Run a part of the kernel, and give its fault."""
        return self._kernel(self.tables.address, what)

    def start(self) -> None:
        """Put the first stock on the shelves and the first parts in the end nodes."""
        tables = self.tables
        tables.orders[:] = self.by_cell("stock")
        if self.network.scenario.start == "aged":
            age_parts(self.network, tables)
        self.call(Call.START)
        tables.allocate("first_lives", 0)

    def enter(self, epoch: int) -> None:
        """Give the kernel the values and suppliers of an epoch."""
        values, tables = self.network.values, self.tables
        self.grids = values.during(epoch)
        before, self._epoch = self._epoch, epoch
        self.changes = set(FIELDS) if before is None else values.differing(before, epoch)
        changed = self._profiles.store(self.grids, self.changes)
        suppliers = tables.suppliers
        if "supplier" in self.changes:
            tables.suppliers = self._suppliers(epoch)
        if len(suppliers):
            changed = changed[self._kinds()] if changed.any() else np.zeros(1, bool)
            if "supplier" in self.changes:
                changed = changed | (tables.suppliers != suppliers).reshape(len(tables.sites), -1).any(axis=1)
            tables.changed_sites = np.flatnonzero(changed)
        if self._crews and not self.changes.isdisjoint(("supplier", "required", "cannibalize")):
            self._crews.enter(epoch)
        starts = values.epoch_starts
        tables.run["next_epoch"] = starts[epoch + 1] if epoch + 1 < len(starts) else self.network.steps + 1

    def by_cell(self, field: str) -> np.ndarray:
        """The field's value at each cell, in this epoch."""
        shape = len(self._holder_kinds), self.network.parts
        return np.broadcast_to(rows_of(self.grids[field], self._holder_kinds), shape).ravel()

    def customers(self, *, end_nodes: bool) -> Ints:
        """For each cell, how many end nodes or how many stock holders it supplies."""
        ports = self.tables.ports
        if end_nodes:
            return self._over_customers((self.tables.profiles["quantity"] > 0)[ports["profile"]])
        return self._over_customers(self.network.sites.holder[self._kinds()][ports["site"]])

    def fleet_shares(self) -> Floats:
        """For each cell, its end nodes, each split evenly among the parts that it uses."""
        used = self.tables.profiles["quantity"].reshape(-1, self.network.parts) > 0
        units = np.rint(used / np.maximum(used.sum(axis=1, keepdims=True), 1) / _SHARE_UNIT)
        return self._over_customers(units.flat[self.tables.ports["profile"]]).astype(float) * _SHARE_UNIT

    def over_end_nodes(self, field: str) -> Ints:
        """For each cell, the sum of `quantity` or of `needed` over the end nodes that it supplies."""
        profiles = self.tables.profiles
        return self._over_customers(
            (profiles[field] * (profiles["quantity"] > 0))[self.tables.ports["profile"]]
        )

    def discarding(self) -> NDArray[np.bool_]:
        """For each cell, whether it or one of its own customers has a `discard` that acts."""
        ports = self.tables.ports
        acts = self.network.sites.holder[self._kinds()][ports["site"]] & (ports["supplier"] != NONE)
        acts &= (self.tables.profiles["discard"] > 0)[ports["profile"]]
        return acts[: len(self.tables.cells)] | (self._over_customers(acts) > 0)

    def describe(self, port: int) -> str:
        """A port's site and part, and the step, for an error."""
        record = self.tables.ports[port]
        site = self.tables.sites[record["site"]]
        part = self.network.scenario.parts[record["profile"] % self.network.parts].name
        number = self.block[site["replication"]] + 1
        replication = f", replication {number}" if self.all_replications > 1 else ""
        name = self.network.sites.name(int(site["number"]))
        return f"site {name!r}, part {part!r}, step {self.tables.run['now'][0]}{replication}"

    def _over_customers(self, counts: np.ndarray) -> Ints:
        """For each cell, the sum of whole numbers that are given by port."""
        suppliers, cells = self.tables.ports["supplier"], len(self.tables.cells)
        served = (counts != 0) & (self.tables.ports["slot"] == 0) & (suppliers != NONE) & (suppliers < cells)
        return np.bincount(suppliers[served], counts[served], cells).astype(np.int64)

    def _kinds(self) -> Ints:
        """The kind of each site."""
        return self.network.sites.kind_of(self.tables.sites["number"])

    def _lay_out_sites(self) -> None:
        network, index, tables, copies = self.network, self.network.sites, self.tables, self.replications
        sites = tables.allocate("sites", copies * sum(map(len, self._runs)))
        keys = tables.allocate("site_keys", len(sites))
        directory = tables.allocate("directory", len(sites) // copies)
        group_keys = np.array([name_key(group.name) for group in index.groups], np.uint64)
        copy_keys = mix((np.array(self.block, np.uint64) + 1) * GOLDEN)[:, None]

        first = 0
        for numbers in self._runs:
            kinds, rows = index.kind_of(numbers), slice(first * copies, (first + len(numbers)) * copies)
            groups, run = index.kind_group[kinds], sites[rows].reshape(copies, -1)
            run["number"], run["profile"] = numbers, self._profiles.first[kinds]
            run["replication"] = np.arange(copies)[:, None]
            run["account"] = (
                run["replication"] * self.books.accounts + self.books.of_kind[kinds] * network.parts
            )
            members = (numbers - index.firsts[groups]).astype(np.uint64)
            keys[rows] = mix(mix(group_keys[groups] + members * GOLDEN) + copy_keys).ravel()
            listed = directory[first : first + len(numbers)]
            listed["number"], listed["stride"] = numbers, len(numbers)
            listed["first"] = np.arange(rows.start, rows.start + len(numbers))
            first += len(numbers)
        holders, end_nodes, neighbours = np.split(directory, np.cumsum([len(run) for run in self._runs[:2]]))
        near = np.sort(np.concatenate([holders, neighbours]), order="number")
        tables.directory, tables.run["first_listed_end_node"] = np.concatenate([near, end_nodes]), len(near)

        if self._profiles.first_usage is not None:
            tables.site_usage = self._profiles.first_usage[self._kinds()]
        ports = (
            tables.profiles["ports"].reshape(-1, network.parts).sum(axis=1)[sites["profile"] // network.parts]
        )
        sites["first_port"] = np.cumsum(ports) - ports
        tables.allocate("ports", int(ports.sum()))
        tables.run["own_ports"] = ports[: len(sites) - copies * len(self._runs[2])].sum()

    def _allocate(self, job: Job) -> None:
        network, tables, values = self.network, self.tables, self.network.values
        holders, own_ports = self.replications * len(self._runs[0]), int(tables.run["own_ports"][0])
        cells = holders * network.parts
        for name in _BY_CELL:
            tables.allocate(name, cells)
        tables.allocate("assemblies", cells if network.assemblies else 0)
        tables.touched = tables.allocate("touched_words", cells // 8 + 1).view(bool)
        tables.allocate("ranks", cells if PRIORITY in self.law_table.channels else 0)
        tables.allocate("holders", holders)
        tables.allocate("shops", 2 * holders)
        tables.allocate("diaries", cells if DOWN in self.law_table.channels else 0)
        tables.allocate("needs", own_ports)
        tables.allocate("failed", own_ports + LOOK_AHEAD)
        tables.allocate("failed_bits", own_ports // 64 + 1)
        tables.allocate("wear", own_ports if _wears_unevenly(network) else 0)
        tables.allocate("held", own_ports if network.stand_ins.any() else 0)
        allocate_channels(tables, self.law_table.declared.values())
        tables.allocate("tray", TRAY)
        tables.allocate("batch", CHUNK)
        tables.allocate("buckets", WHEEL * LANES)
        self._allocate_books()
        tables.salts = salts(network.scenario.seed)
        tables.part_keys = [name_key(f"part/{part.name}") for part in network.scenario.parts]
        tables.part_route = network.routes.of_part

        settings = {
            "horizon": network.steps,
            "parts": network.parts,
            "accounts": self.books.accounts,
            "routes": len(network.routes.samples),
            "steps_a_day": min(network.steps, math.ceil(1 / network.scenario.step - 1e-9)) or 1,
            "deficit_channel": self.law_table.channels.get(DEFICIT, NONE),
            "down_channel": self.law_table.channels.get(DOWN, NONE),
            "priority_channel": self.law_table.channels.get(PRIORITY, NONE),
            "sample_every": self.series.every,
            "series_rows": self.series.rows,
            "tracing": job.trace,
            "is_wide": len(tables.ledger) > _ACCOUNTS_IN_CACHE,
            "has_shops": tables.profiles["has_shop"].any(),
            "has_storage": compact(values.ever("storage_capacity", math.inf)).any(),
            "has_discards": compact(values.ever("discard", 0)).any(),
            "plain_lives": not (has_upkeep(network) or records_of(network)),
        }
        for name, value in settings.items():
            tables.run[name] = value

    def _allocate_books(self) -> None:
        tables, books, series = self.tables, self.books, self.series
        tables.ledger_words = tables.allocate("ledger", self.replications * books.accounts).view(float)
        tables.allocate("series", series.words)
        if series.has_track_ledger(self.network):
            tables.track_words = tables.allocate("track_ledger", series.tracks).view(float)
            tables.site_track = series.track_of_kind[self._kinds()]
        else:
            tables.series_row = series.row_of_account(books, self.network.parts)
        tables.allocate("group_stocks", books.stock_groups * self.network.parts)
        tables.holder_group = books.stock_group[self._holder_kinds] * self.network.parts

    def _suppliers(self, epoch: int) -> np.ndarray:
        """For each site and route, the supplier's index here; NONE if it has none, or none that we know."""
        routes = self.network.routes
        # Never empty: a shard may be one end node that uses no part.
        directory = self.tables.directory[: max(1, self.tables.run["first_listed_end_node"][0])]
        known, firsts, strides = (
            np.ascontiguousarray(directory[name]) for name in ("number", "first", "stride")
        )
        table = np.empty((len(self.tables.sites), len(routes.samples)), np.int32)
        copies = np.arange(self.replications, dtype=np.int32)[:, None, None]
        for batch, parts in routes.batches(len(table)):
            rows = []
            for numbers in self._runs:
                suppliers = routes.suppliers(numbers, parts, epoch).astype(np.int32).T
                at = np.minimum(np.searchsorted(known, suppliers), len(known) - 1)
                found = np.where(known[at] == suppliers, firsts[at] + copies * strides[at], NONE)
                rows.append(found.reshape(-1, len(parts)))
            table[:, batch] = np.concatenate(rows)
        return table

    def _lay_out_docks(self) -> None:
        """A dock for each link from one of our sites that ever has a transport limit."""
        tables = self.tables
        limited = np.flatnonzero(tables.profiles["has_dock"][tables.sites["profile"]])
        if not len(limited):
            return
        suppliers = np.hstack([self._suppliers(e)[limited] for e in self.network.values.turns("supplier")])
        links = np.unique(np.column_stack([suppliers.ravel(), limited.repeat(suppliers.shape[1])]), axis=0)
        links = links[(links[:, 0] != NONE) & (links[:, 0] < len(tables.holders))]
        tables.allocate("docks", len(links))["customer"] = links[:, 1]
        docks = np.bincount(links[:, 0], minlength=len(tables.holders))
        tables.holders["docks"], tables.holders["first_dock"] = docks, np.cumsum(docks) - docks


def _wears_unevenly(network: Network) -> bool:
    """Whether any installed part can pause, change its pace, or move."""
    if len(network.crews.yards):
        return True
    values = network.values
    idles, rests = compact(values.ever("idle_usage", 1)), compact(values.during(0)["usage"]) == 0
    uneven = (idles | rests | ("usage" in values.changing)) & network.sites.end_node[:, None]
    return bool(uneven.any() and (uneven & (network.ports > 0)).any())
