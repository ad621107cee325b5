"""Which site and part each cell of a shard stands for. Nothing is worked out until a law asks."""

from functools import cached_property

import numpy as np

from rotable.agents.kernel.tables import Tables
from rotable.array_types import Ints
from rotable.scenario.network import Network
from rotable.scenario.network.routes import NOBODY

_TEXT = np.dtypes.StringDType()  # a short name takes 16 bytes, however long the longest is


class Identities:
    """Each array has an element for each cell."""

    def __init__(self, network: Network, tables: Tables) -> None:
        self._network, self._tables = network, tables

    @cached_property
    def names(self) -> np.ndarray:
        index = self._network.sites
        groups = index.group_of(self._sites)
        names = np.array([group.name for group in index.groups], _TEXT)[groups]
        counted = np.array([group.count is not None for group in index.groups])[groups]
        members = self._sites[counted] - index.firsts[groups[counted]] + 1
        names[counted] = np.strings.add(np.strings.add(names[counted], "-"), members.astype(_TEXT))
        return names.repeat(self._network.parts)

    @cached_property
    def parts(self) -> np.ndarray:
        return np.tile(np.array(list(self._network.part_index), _TEXT), len(self._sites))

    @cached_property
    def layers(self) -> Ints:
        """As the chain stands at first. To follow events would tell a site of them with no message."""
        routes = self._network.routes
        sites, where = np.unique(self._sites, return_inverse=True)
        layers = np.zeros((len(routes.samples), len(sites)), np.int64)
        for layer, part in zip(layers, routes.samples.tolist(), strict=True):
            climbing, reached = np.arange(len(sites)), sites
            while len(climbing):
                above = routes.suppliers(reached, part, 0)
                climbing, reached = climbing[above != NOBODY], above[above != NOBODY]
                layer[climbing] += 1
        return layers[routes.of_part, where[:, None]].ravel()

    @property
    def _sites(self) -> Ints:
        return self._tables.sites["number"][: len(self._tables.holders)].astype(np.int64)
