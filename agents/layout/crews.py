"""The kernel's tables for `required` and `cannibalize`. The cutter leaves every crew in one piece."""

import numpy as np

from rotable.agents.kernel.codes import NONE
from rotable.agents.kernel.tables import Tables
from rotable.agents.layout.directory import index_of
from rotable.array_types import Ints
from rotable.scenario.network import Network
from rotable.scenario.network.grids import Grids, changed_kinds
from rotable.scenario.network.routes import NOBODY


class CrewTables:
    """The rosters of all replications come first among the crews, and then the yards."""

    def __init__(self, network: Network, tables: Tables, end_nodes: Ints, replications: int) -> None:
        self._network, self._tables, self._end_nodes = network, tables, end_nodes
        self._copies = np.arange(replications)[:, None]
        self._sites = index_of(tables, end_nodes, self._copies)
        rosters, yards = (
            p[np.isin(p[:, 0], end_nodes)] for p in (network.crews.rosters, network.crews.yards)
        )
        self._employers, samples = np.unique(rosters[:, 1], return_index=True)
        self._yard = _joined(yards, end_nodes)
        self._grids: Grids | None = None

        count, yard_count = len(self._employers) * replications, int(self._yard.max(initial=NONE)) + 1
        tables.run["rosters"] = count
        tables.allocate("crews", count + yard_count * replications)
        if not len(tables.crews):
            return
        # Only the sums over all books are reported, so any member's account will do.
        accounts = tables.sites["account"][index_of(tables, rosters[samples, 0], self._copies)]
        tables.allocate("crew_lists", len(tables.crews))["account"][:count] = accounts.ravel()
        tables.allocate("members", len(tables.sites))
        tables.allocate("memberships", len(tables.sites))[:] = NONE
        self._enrol("yard", self._yard, count, yard_count)
        if yard_count:
            tables.allocate("holes", tables.run["own_ports"][0])
            tables.allocate("exchanges", len(tables.holes))
            tables.allocate("grounded", len(end_nodes))

    def enter(self, epoch: int) -> None:
        """The ports must have been laid out."""
        network, tables = self._network, self._tables
        if not len(tables.crews):
            return
        before, self._grids = self._grids, network.values.during(epoch)
        if rerouted := changed_kinds(before, self._grids, "supplier").any():
            self._list_members(epoch)
        required = self._grids["required"][network.sites.kind_of(self._employers), 0]
        required = np.tile(np.where(np.isfinite(required), required, NONE), len(self._copies))
        tables.crew_lists["required"][: len(required)] = required
        if len(tables.holes) and (rerouted or changed_kinds(before, self._grids, "cannibalize").any()):
            ports = tables.ports[: len(tables.holes)]
            installed = np.flatnonzero((tables.profiles["quantity"] > 0)[ports["profile"]])
            numbers = tables.sites["number"][ports["site"][installed]].astype(np.int64)
            parts = ports["profile"][installed] % network.parts
            tables.exchanges[installed] = network.crews.exchanges(numbers, parts, epoch)

    def _list_members(self, epoch: int) -> None:
        tables, employers = self._tables, self._network.crews.employers(self._end_nodes, epoch)
        rosters = np.where(employers == NOBODY, NONE, np.searchsorted(self._employers, employers))
        self._enrol("roster", rosters, 0, len(self._employers))
        crews = tables.memberships.view(np.int32)  # two for each site
        entries = np.flatnonzero(crews != NONE)
        tables.crew_sites = entries[np.argsort(crews[entries], kind="stable")] // 2
        sizes = np.bincount(crews[entries], minlength=len(tables.crews))
        tables.crew_lists["size"], tables.crew_lists["first"] = sizes, np.cumsum(sizes) - sizes

    def _enrol(self, column: str, crews: Ints, first: int, count: int) -> None:
        """`crews` has a number below `count`, or NONE, for each end node of one replication."""
        numbers = np.where(crews == NONE, NONE, first + self._copies * count + crews)
        self._tables.memberships[column][self._sites] = numbers


def _joined(yards: Ints, end_nodes: Ints) -> Ints:
    """Number the sets of end nodes that any site, for any part and at any time, ties together."""
    numbers = np.full(len(end_nodes), NONE)
    if len(yards):
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        sites, pairs = np.unique(yards, return_inverse=True)
        pairs = pairs.reshape(yards.shape)
        graph = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(len(sites), len(sites)))
        sets = connected_components(graph, directed=False)[1]
        numbers[np.searchsorted(end_nodes, yards[:, 0])] = sets[pairs[:, 0]]
    return numbers
