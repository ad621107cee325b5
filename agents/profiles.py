"""The kernel's table of values for each kind of site and part."""

import math

import numpy as np

from rotable.agents.kernel.tables import PROFILE, Tables
from rotable.agents.law_table import LawTable
from rotable.agents.samplers import SamplerTable
from rotable.scenario.network import Network
from rotable.scenario.network.field_values import UNSET

_TIMES = ("repair_time", "reject_time", "make_time", "transport_time", "return_time", "order_time")
_AS_GIVEN = (
    *("repair_success", "needed", "signal_loss", "usage", "idle_usage", "volume"),
    *("repair_capacity", "make_capacity", "storage_capacity"),
)


class Profiles:
    def __init__(self, network: Network, law_table: LawTable) -> None:
        self._network, self._law_table, self._durations = network, law_table, SamplerTable(network)
        values, holder = network.values, network.sites.holder[:, None]
        #: What no event changes, by kind and part. A feature's code runs only where its flag is set.
        self.lasting = lasting = np.zeros(network.ports.shape, PROFILE)
        lasting["part"] = np.arange(network.parts)
        lasting["quantity"], lasting["ports"] = network.quantity, network.ports
        lasting["offset"] = np.cumsum(network.ports, axis=1) - network.ports
        benches = values.ever("repair_capacity", math.inf) | values.ever("make_capacity", math.inf)
        lasting["has_shop"] = holder & (benches | values.ever("closed", 0))
        lasting["has_dock"] = values.ever("transport_capacity", math.inf)
        lasting["perishable"] = holder & values.ever("shelf_life", math.inf)

    def store(self, tables: Tables, epoch: int) -> None:
        network, profiles = self._network, self.lasting.copy()
        grids, step = network.values.during(epoch), network.scenario.step
        for field in _AS_GIVEN:
            profiles[field] = grids[field]
        for field in _TIMES:
            profiles[field] = self._durations.numbers(field, grids[field])
        lives = np.where(network.sites.end_node[:, None], grids["life"], UNSET)
        profiles["life"] = self._durations.numbers("life", lives, np.where(grids["usage"], grids["usage"], 1))
        profiles["closed"] = grids["closed"] * network.sites.holder[:, None]
        profiles["shelf_life"] = np.maximum(1, np.ceil(grids["shelf_life"] / step - 1e-9))
        profiles["transport_capacity"] = grids["transport_capacity"] * step
        profiles["listens"] = self._law_table.listening(epoch)
        self._store_alternates(tables, profiles, grids["alternates"])
        self._durations.store(tables)
        tables.profiles = profiles

    def _store_alternates(self, tables: Tables, profiles: np.ndarray, grid: np.ndarray) -> None:
        codes, where = np.unique(grid, return_inverse=True)
        lists = [self._network.alternates(code) for code in codes.tolist()]
        lengths = np.array([len(parts) for parts in lists])
        profiles["first_alternate"] = (np.cumsum(lengths) - lengths)[where]
        # At a stock holder this only says whether any end node has alternates for the part.
        own = lengths[where] * (self._network.quantity > 0)
        profiles["alternates"] = np.where(self._network.sites.holder[:, None], own.any(axis=0), own)
        tables.alternates = [part for parts in lists for part in parts]
