"""What an observation works out from a shard's tables."""

from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rotable.agents.kernel.hashing import Purpose, uniforms
from rotable.agents.kernel.tables import Tables
from rotable.array_types import Floats, Ints
from rotable.scenario.network import Network

_DRAWS_A_STEP = 2**24


class ShardView(Protocol):
    """What an observation reads of a shard. A law never sees it."""

    network: Network
    tables: Tables

    def by_cell(self, field: str) -> np.ndarray: ...

    def customers(self, *, end_nodes: bool) -> Ints: ...

    def fleet_shares(self) -> Floats: ...

    def discarding(self) -> NDArray[np.bool_]: ...


class Elements:
    """The cells that one law governs. No result here depends on their order, or on the cut."""

    def __init__(self, tables: Tables, cells: slice | Ints) -> None:
        self._tables, self._cells = tables, cells
        self._draws = (0, 0)  # the step of the last draw, and the draws in it

    def congested(self) -> NDArray[np.bool_]:
        tables = self._tables
        holders, lines = tables.holders, np.concatenate([[0], np.cumsum(tables.docks["line"] != 0)])
        for_link = lines[holders["first_dock"] + holders["docks"]] > lines[holders["first_dock"]]
        for_bench = tables.shops["line"].reshape(len(holders), -1).any(axis=1)
        return (for_link | for_bench)[self.sites]

    def total(self, values: ArrayLike) -> Floats:
        sites, spread = self.sites, np.empty(len(self.sites))
        spread[:] = values
        order, ordered_sites = self._by_name
        return np.bincount(ordered_sites, spread[order]).astype(float, copy=False)[sites]

    def draw(self, step: int) -> Floats:
        self._draws = step, self._draws[1] + 1 if self._draws[0] == step else 0
        count = step * _DRAWS_A_STEP + self._draws[1]
        return uniforms(self.ports["key"], self._tables.salts[Purpose.CONTROL], count)

    def chosen(self, where: Any) -> slice | Ints:
        """The cells of some of the elements."""
        return self._cells if where is None else self._cell_numbers[where]

    @cached_property
    def _cell_numbers(self) -> Ints:
        return np.arange(len(self._tables.cells))[self._cells]

    @cached_property
    def ports(self) -> np.ndarray:
        return self._tables.ports[: len(self._tables.cells)][self._cells]

    @cached_property
    def sites(self) -> Ints:
        return self.ports["site"].astype(np.int64)

    @cached_property
    def _by_name(self) -> tuple[Ints, Ints]:
        """The elements in an order that no row decides, so that sums round alike; and their sites."""
        order = np.lexsort((self.ports["key"], self.sites))
        return order, self.sites[order]
