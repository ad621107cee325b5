"""Builds a shard's tables from its own sites and their neighbours, and keeps them in step with events."""

import math

import numpy as np

from rotable.agents.job import Assignment, Job
from rotable.agents.kernel import machine_code
from rotable.agents.kernel.hashing import GOLDEN, Purpose, mix, name_key, salts, uniforms
from rotable.agents.kernel.tables import ACCOUNT, LANES, LOOK_AHEAD, NONE, WHEEL, Call, Tables
from rotable.agents.law_table import DEFICIT, LawTable
from rotable.agents.profiles import Profiles
from rotable.agents.series import SeriesShape
from rotable.array_types import Ints
from rotable.scenario.network import Network
from rotable.scenario.network.step_rounding import remaining_steps

_BY_CELL = (
    *("cells", "on_hand", "in_repair", "due_in", "backorders", "set_points", "surplus", "orders"),
    *("peak", "on_hand_sum", "backorders_sum", "net_sum", "set_point_sum"),
)


class Layout:
    def __init__(self, network: Network, job: Job, assignment: Assignment) -> None:
        self.network, self.law_table, self.tables = network, LawTable(network, job.law), Tables()
        self._replications = job.replications
        self._profiles = Profiles(network, self.law_table)
        self._kernel = machine_code.load()

        layers = [network.routes.layer[site] for site in assignment.holders.tolist()]
        holders = assignment.holders[np.argsort(layers, kind="stable")]
        # Each run of sites is laid out once for each replication.
        self._runs = (holders, assignment.end_nodes, assignment.neighbours)
        self._lay_out_sites()
        self._allocate(job)
        self._lay_out_docks()
        self.enter(0)
        self.call(Call.LAY_OUT)
        self.tables.allocate("site_keys", 0)
        cell_profiles = self.tables.ports["profile"][: len(self.tables.cells)]
        self.tables.perishables = np.flatnonzero(self.tables.profiles["perishable"][cell_profiles])

    def call(self, what: Call) -> int:
        """Run a part of the kernel, and give its fault."""
        return self._kernel(self.tables.address, what)

    def start(self) -> None:
        """Put the first stock on the shelves and the first parts in the end nodes."""
        tables = self.tables
        tables.orders[:] = self.grids["stock"].flat[tables.ports["profile"][: len(tables.cells)]]
        if self.network.scenario.start == "aged":
            tables.first_lives = self._remaining_lives()
        self.call(Call.START)
        tables.allocate("first_lives", 0)

    def enter(self, epoch: int) -> None:
        """Give the kernel the values and suppliers of an epoch."""
        values = self.network.values
        self.grids = values.during(epoch)
        self._profiles.store(self.tables, epoch)
        if not len(self.tables.suppliers) or "supplier" in values.changing:
            self.tables.suppliers = self._suppliers(epoch)
        self.tables.run["next_epoch"] = [*values.epoch_starts, self.network.steps + 1][epoch + 1]

    def customers(self, *, end_nodes: bool) -> Ints:
        """For each cell, how many end nodes or how many stock holders it supplies."""
        ports, profiles, cells = self.tables.ports, self.tables.profiles, len(self.tables.cells)
        chosen = (
            profiles["quantity"] > 0 if end_nodes else self.network.sites.holder.repeat(self.network.parts)
        )
        suppliers = ports["supplier"][chosen[ports["profile"]] & (ports["slot"] == 0)]
        return np.bincount(suppliers[(suppliers != NONE) & (suppliers < cells)], minlength=cells)

    def describe(self, port: int) -> str:
        """A port's site and part, and the step, for an error."""
        record = self.tables.ports[port]
        site = self.tables.sites[record["site"]]
        part = self.network.scenario.parts[record["profile"] % self.network.parts].name
        replication = f", replication {site['replication'] + 1}" if self._replications > 1 else ""
        name = self.network.sites.name(int(site["number"]))
        return f"site {name!r}, part {part!r}, step {self.tables.run['now'][0]}{replication}"

    def _lay_out_sites(self) -> None:
        network, index, tables, copies = self.network, self.network.sites, self.tables, self._replications
        sites = tables.allocate("sites", copies * sum(map(len, self._runs)))
        keys = tables.allocate("site_keys", len(sites))
        directory = tables.allocate("directory", len(sites) // copies)
        group_keys = np.array([name_key(group.name) for group in index.groups], np.uint64)
        copy_keys = mix(np.arange(1, copies + 1, dtype=np.uint64) * GOLDEN)[:, None]

        first = 0
        for numbers in self._runs:
            kinds, rows = index.kind_of(numbers), slice(first * copies, (first + len(numbers)) * copies)
            groups, run = index.kind_group[kinds], sites[rows].reshape(copies, -1)
            run["number"], run["profile"] = numbers, kinds * network.parts
            run["replication"] = np.arange(copies)[:, None]
            members = (numbers - index.firsts[groups]).astype(np.uint64)
            keys[rows] = mix(mix(group_keys[groups] + members * GOLDEN) + copy_keys).ravel()
            listed = directory[first : first + len(numbers)]
            listed["number"], listed["stride"] = numbers, len(numbers)
            listed["first"] = np.arange(rows.start, rows.start + len(numbers))
            first += len(numbers)
        holders, end_nodes, neighbours = np.split(directory, np.cumsum([len(run) for run in self._runs[:2]]))
        near = np.sort(np.concatenate([holders, neighbours]), order="number")
        tables.directory, tables.run["first_listed_end_node"] = np.concatenate([near, end_nodes]), len(near)

        ports = network.ports.sum(axis=1)[sites["profile"] // network.parts]
        sites["first_port"] = np.cumsum(ports) - ports
        tables.allocate("ports", int(ports.sum()))
        tables.run["own_ports"] = ports[: len(sites) - copies * len(self._runs[2])].sum()

    def _allocate(self, job: Job) -> None:
        network, tables, values = self.network, self.tables, self.network.values
        holders, own_ports = self._replications * len(self._runs[0]), int(tables.run["own_ports"][0])
        cells, channels = holders * network.parts, len(self.law_table.channels)
        for name in _BY_CELL:
            tables.allocate(name, cells)
        tables.allocate("holders", holders)
        tables.allocate("shops", 2 * holders)
        tables.allocate("needs", own_ports)
        tables.allocate("failed", own_ports + LOOK_AHEAD)
        tables.allocate("failed_bits", own_ports // 64 + 1)
        used = (network.ports > 0) & network.sites.end_node[:, None]
        uneven = (
            values.ever("idle_usage", 1) | (values.during(0)["usage"] == 0) | ("usage" in values.changing)
        )
        tables.allocate("wear", own_ports if (used & uneven).any() else 0)
        tables.allocate("held", own_ports if network.stand_ins.any() else 0)
        tables.allocate("outgoing", channels * cells)
        tables.allocate("incoming", channels * cells)
        tables.allocate("signal_links", channels * len(tables.ports))
        tables.upward = [way == "up" for way in self.law_table.signals.values()]
        tables.allocate("buckets", WHEEL * LANES)
        tables.ledger_words = tables.allocate("ledger", self._replications * network.profiles).view(float)
        series = SeriesShape.of(network, self._replications)
        tables.allocate("series", series.points * series.rows * ACCOUNT.itemsize // 8)
        tables.series_row = series.row_of_profile(network.parts)
        tables.salts = salts(network.scenario.seed)
        tables.part_keys = [name_key(f"part/{part.name}") for part in network.scenario.parts]
        tables.part_route = network.routes.of_part

        settings = {
            "horizon": network.steps,
            "parts": network.parts,
            "profiles": network.profiles,
            "routes": len(network.routes.samples),
            "steps_a_day": min(network.steps, math.ceil(1 / network.scenario.step - 1e-9)) or 1,
            "deficit_channel": self.law_table.channels.get(DEFICIT, NONE),
            "sample_every": series.every,
            "series_rows": series.rows,
            "tracing": job.trace,
            "has_shops": self._profiles.lasting["has_shop"].any(),
            "has_storage": values.ever("storage_capacity", math.inf).any(),
        }
        for name, value in settings.items():
            tables.run[name] = value

    def _suppliers(self, epoch: int) -> np.ndarray:
        """For each site and route, the supplier's index here; NONE if it has none, or none that we know."""
        routes = self.network.routes
        # Never empty: a shard may be one end node that uses no part.
        directory = self.tables.directory[: max(1, self.tables.run["first_listed_end_node"][0])]
        known, firsts, strides = (
            np.ascontiguousarray(directory[name]) for name in ("number", "first", "stride")
        )
        table = np.empty((len(self.tables.sites), len(routes.samples)), np.int32)
        copies = np.arange(self._replications, dtype=np.int32)[:, None]
        for route, part in enumerate(routes.samples.tolist()):
            columns = []
            for numbers in self._runs:
                suppliers = routes.suppliers(numbers, part, epoch).astype(np.int32)
                at = np.minimum(np.searchsorted(known, suppliers), len(known) - 1)
                columns.append(
                    np.where(known[at] == suppliers, firsts[at] + copies * strides[at], NONE).ravel()
                )
            table[:, route] = np.concatenate(columns)
        return table

    def _lay_out_docks(self) -> None:
        """A dock for each link from one of our sites that ever has a transport limit."""
        tables = self.tables
        limited = np.flatnonzero(self._profiles.lasting["has_dock"].ravel()[tables.sites["profile"]])
        if not len(limited):
            return
        suppliers = np.hstack([self._suppliers(e)[limited] for e in self.network.values.epochs("supplier")])
        links = np.unique(np.column_stack([suppliers.ravel(), limited.repeat(suppliers.shape[1])]), axis=0)
        links = links[(links[:, 0] != NONE) & (links[:, 0] < len(tables.holders))]
        tables.allocate("docks", len(links))["customer"] = links[:, 1]
        docks = np.bincount(links[:, 0], minlength=len(tables.holders))
        tables.holders["docks"], tables.holders["first_dock"] = docks, np.cumsum(docks) - docks

    def _remaining_lives(self) -> Ints:
        ports, network = self.tables.ports[: self.tables.run["own_ports"][0]], self.network
        u = uniforms(ports["key"], self.tables.salts[Purpose.AGE], ports["slot"].astype(np.uint64) << 32)
        order = np.argsort(ports["profile"], kind="stable")
        profiles, firsts = np.unique(ports["profile"][order], return_index=True)
        lives = np.ones(len(ports))
        for profile, positions in zip(profiles.tolist(), np.split(order, firsts[1:]), strict=False):
            if network.quantity.flat[profile]:
                life = network.duration(
                    self.grids["life"].flat[profile], self.grids["usage"].flat[profile] or 1
                )
                lives[positions] = remaining_steps(life, u[positions])
        return np.minimum(lives, 2**30).astype(np.int64)
