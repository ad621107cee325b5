"""Takes the stills of the moving picture, which shows the first replication.

A still is a row of whole numbers: the `LEVELS` of each node, and then the `FLOWS` from each sender to each
receiver. Each shard counts its own sites and what they send, so the stills of any cut add up to the same.
"""

import numpy as np

from rotable.agents.kernel.codes import NONE, PICTURE_NODES
from rotable.agents.layout import Layout
from rotable.agents.snapshots.schedule import Arrays, Scheduled
from rotable.array_types import Floats
from rotable.scenario.network.storyboard import Storyboard
from rotable.transport.messages import SIGNAL_UNIT, MessageType

_STOCKS = ("on_hand", "in_repair", "due_in", "backorders")
LEVELS = (*_STOCKS, "deficit", "down")
FLOWS = {
    "good_parts": (MessageType.GOOD,),
    "broken_parts": (MessageType.BROKEN,),
    "orders": (MessageType.ORDER,),
    "signals": (MessageType.SIGNAL,),
    "returned_parts": (MessageType.SURPLUS,),
    "lent_parts": (MessageType.LOAN, MessageType.REPAYMENT),
}


def still_length(storyboard: Storyboard) -> int:
    return len(LEVELS) * storyboard.folding.nodes + len(FLOWS) * len(storyboard.pairs)


class Camera(Scheduled):
    """It keeps only the numbers that are not 0, since a shard may have few of the nodes."""

    def __init__(self, layout: Layout, storyboard: Storyboard) -> None:
        folding, pairs = storyboard.folding, storyboard.pairs
        self._length = still_length(storyboard)
        super().__init__(storyboard.steps, folding.firsts, folding.owners, pairs, np.array([self._length]))
        self._tables = tables = layout.tables
        self._nodes, self._parts = folding.nodes, layout.network.parts

        sites = tables.sites
        tables.site_nodes = np.where(sites["replication"] == 0, folding.node_of(sites["number"]), NONE)
        rows = tables.allocate("traffic_rows", folding.nodes * PICTURE_NODES)
        rows[pairs[:, 0] * PICTURE_NODES + pairs[:, 1]] = np.arange(len(pairs))
        self._traffic = tables.allocate("traffic", len(pairs) * len(MessageType)).reshape(len(pairs), -1)

        # The first replication comes first among the stock holders, and among the end nodes.
        holders = len(tables.holders)
        self._holders = tables.site_nodes[: holders // layout.replications]
        self._fleet = slice(holders, holders + len(tables.directory) - tables.run["first_listed_end_node"][0])
        self._places, self._values = [np.zeros(0, np.int64)], [np.zeros(0)]

    def _take(self, number: int, step: int) -> None:
        tables, cells = self._tables, len(self._holders) * self._parts
        stocks = [self._by_node(getattr(tables, name)[:cells]) for name in _STOCKS]
        down = tables.site_nodes[self._fleet][tables.sites["short"][self._fleet] > 0]
        levels = [*stocks, self._by_node(self._deficits(cells)), np.bincount(down, minlength=self._nodes)]
        flows = [sum(self._traffic[:, kind] for kind in kinds) for kinds in FLOWS.values()]
        still = np.concatenate([*levels, *flows])
        self._traffic[:] = 0
        places = np.flatnonzero(still)
        self._places.append(number * self._length + places)
        self._values.append(still[places])

    def _deficits(self, cells: int) -> Floats:
        """What each cell has heard of its customers' deficits, in whole parts."""
        tables = self._tables
        if (channel := int(tables.run["deficit_channel"][0])) == NONE:
            return np.zeros(cells)
        first, width = (int(tables.channels[name][channel]) for name in ("first_value", "width"))
        return np.rint(tables.incoming[first : first + cells * width : width] * SIGNAL_UNIT)

    def _by_node(self, by_cell: np.ndarray) -> np.ndarray:
        return np.bincount(self._holders, by_cell.reshape(-1, self._parts).sum(axis=1), self._nodes)

    def _arrays(self) -> Arrays:
        self._places, self._values = [np.concatenate(self._places)], [np.concatenate(self._values)]
        return {"places": self._places[0], "values": self._values[0], "traffic": self._tables.traffic}

    def _restore(self, saved: Arrays) -> None:
        self._places, self._values = [saved["places"]], [saved["values"]]
        self._tables.traffic[:] = saved["traffic"]
