"""What an observation works out from a shard's tables."""

from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rotable.agents.kernel.hashing import Purpose, uniforms
from rotable.agents.kernel.tables import Tables
from rotable.array_types import Floats, Ints
from rotable.scenario.network import Network
from rotable.scenario.network.nesting import Nesting

_DRAWS_A_STEP = 2**24


class ShardView(Protocol):
    """What an observation reads of a shard. A law never sees it."""

    network: Network
    tables: Tables

    def by_cell(self, field: str) -> np.ndarray: ...

    def customers(self, *, end_nodes: bool) -> Ints: ...

    def fleet_shares(self) -> Floats: ...

    def over_end_nodes(self, field: str) -> Ints: ...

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

    def count(self, name: str) -> NDArray[np.uint32]:
        """The parts "repaired", "rejected", "scrapped" or "ordered" so far, modulo 2**32."""
        return self._tables.cells[name][self._cells]

    def diary(self, name: str) -> Floats:
        """The sum of "in_repair", "due_in", "backorders" or "down" over the steps before this one."""
        return self._tables.diaries[name][self._cells]

    def suppliers(self) -> Ints:
        """A number that is the same for the parts that a site gets from one supplier, and -1 for none."""
        ports = self.ports["supplier"]
        return np.where(ports < 0, -1, self._tables.ports["site"][ports]).astype(np.int64)

    def part_keys(self) -> NDArray[np.uint64]:
        """A hash of the part's name, by which all sites can put their parts in the same order."""
        return self._tables.part_keys[self.ports["profile"] % len(self._tables.part_keys)]

    def assemblies(self, links: Nesting) -> tuple[Ints, Ints, Ints]:
        """The elements of each parent and child at one site, and how many of the child lie in the parent."""
        keys, element = self._tables.part_keys, np.full(len(self._tables.cells), -1)
        element[self._cells] = np.arange(len(self.sites))
        by_site, order = element.reshape(-1, len(keys)), np.lexsort((keys[links.child], keys[links.parent]))
        parents, children = by_site[:, links.parent[order]], by_site[:, links.child[order]]
        both = (parents >= 0) & (children >= 0)
        return parents[both], children[both], np.broadcast_to(links.count[order], both.shape)[both]

    def chosen(self, where: Any) -> slice | Ints:
        """The cells of some of the elements."""
        return self._cells if where is None else self._cell_numbers[where]

    def senders(self, where: Any) -> slice | Ints:
        """As `chosen`, but not for a mask of 0s and 1s, which numpy would take for the first two elements."""
        is_whole = isinstance(where, np.ndarray) and where.dtype.kind in "iu"
        if is_whole and where.size == len(self.sites) > 2 and 0 <= where.min() <= where.max() <= 1:
            raise ValueError("`where` has 0s and 1s; give a mask of booleans, as in `values > 0`, or indices")
        return self.chosen(where)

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
