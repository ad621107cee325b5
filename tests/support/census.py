"""Counts where a shard's parts are: on shelves, on benches, in lines and in end nodes.

Every count is an array by site and part. The shard must hold the whole chain, with each site watched.
"""

import numpy as np

from rotable.agents.kernel.codes import CHUNK, LANES, NONE, Duty, Occupancy, Timer
from rotable.transport.messages import MessageType

_FLOWS = (
    "failures",
    "planned_removals",
    "repairs",
    "expired",
    "ordered",
    "made",
    "scrapped",
    "cannibalizations",
)


class Census:
    def __init__(self, shard):
        self._tables = tables = shard.layout.tables
        network, cells = shard.layout.network, len(tables.cells)
        self._shape = network.sites.total, network.parts
        self._site = tables.sites["number"][tables.ports["site"]]
        self._part = tables.ports["profile"] % network.parts

        for name in ("on_hand", "in_repair", "due_in", "backorders", "set_points"):
            setattr(self, name, self._by_port(np.arange(cells), getattr(tables, name)))
        self.heard = [  # by channel, and then by component
            self._by_port(np.arange(cells), tables.incoming[first + component :: width][:cells])
            for first, width in tables.channels[["first_value", "width"]].tolist()
            for component in range(width)
        ]
        kinds = network.sites.kind_of(np.arange(network.sites.total))
        self.ledger = {name: tables.ledger[name].reshape(-1, network.parts)[kinds] for name in _FLOWS}

        fitting = tables.ports["state"] == Occupancy.FITTING
        self.fitting, self.fitting_dates = (
            self._by_port(np.flatnonzero(fitting), 1),
            self._timers(Timer.FITTED),
        )
        filled = np.flatnonzero(fitting | (tables.ports["state"] == Occupancy.FILLED))
        self.filled = self._by_port(filled, 1)  # by the part that the position is meant for
        self.installed = self._by_port(tables.held[filled] if len(tables.held) else filled, 1)
        asker = np.flatnonzero(tables.ports["state"] == Occupancy.EMPTY)
        if len(tables.holes):
            asker = np.where(tables.holes["asker"][asker] == NONE, asker, tables.holes["asker"][asker])
        self.holes = self._by_port(asker, 1)  # by the end node whose request will fill them
        self.working = np.ones(network.sites.total, bool)
        if len(tables.members):
            self.working[tables.sites["number"]] = tables.members["duty"] == Duty.WORKING

        self.repairing = sum(map(self._timers, (Timer.REPAIRED, Timer.REJECTED, Timer.DISCARDED)))
        self.making = self._timers(Timer.MADE)
        self.awaiting_repair = self._by_node(self._members(tables.shops["line"][0::2]), "cell")
        self.awaiting_making = self._by_node(self._members(tables.shops["line"][1::2]), "cell")

        queues, docks, lots = (
            self._members(lines)
            for lines in (tables.cells["queue"], tables.docks["line"], tables.cells["lots"])
        )
        swaps, debts = queues["kind"] == MessageType.SWAP, self._members(tables.borrowers["debts"])
        self.queued, self.owed = self._by_node(queues, "cell"), self._by_node(queues[~swaps], "customer")
        self.children_wanted = self._by_node(queues[swaps], "cell")
        self.awaiting_child = self._by_node(queues[swaps], "customer")
        self.debts, self.lent = self._by_node(debts, "cell"), self._by_node(debts, "customer")
        self.end_nodes_waiting = self._by_node(queues[queues["customer"] >= cells], "cell")
        #: Each request that waits, as supplier, customer and part.
        self.waiting = np.column_stack(
            [self._site[queues["cell"]], self._site[queues["customer"]], self._part[queues["cell"]]]
        ).tolist()
        self.docked_from, self.docked_for = self._by_node(docks, "cell"), self._by_node(docks, "customer")
        self.docked_as = self.spread(self._site[docks["cell"]], self._part[docks["customer"]], docks["count"])
        self.dated = self._by_node(lots, "cell")
        self.oldest = np.zeros(self._shape)
        age = shard.step - lots["step"]
        np.maximum.at(self.oldest, (self._site[lots["cell"]], self._part[lots["cell"]]), age)

    @property
    def position(self):
        return self.on_hand + self.in_repair + self.due_in - self.backorders

    def spread(self, sites, parts, counts):
        grid = np.zeros(self._shape)
        np.add.at(grid, (sites, parts), counts)
        return grid

    def _by_port(self, ports, counts):
        return self.spread(self._site[ports], self._part[ports], counts)

    def _by_node(self, nodes, field):
        return self._by_port(nodes[field], nodes["count"])

    def _members(self, lines):
        nodes, found = self._tables.nodes, lines[lines > 0].tolist()
        child, sibling = nodes["child"], nodes["sibling"]
        for node in found:
            found.extend(other for other in (child[node], sibling[node]) if other)
        return nodes[np.array(found, int)]

    def _timers(self, lane):
        tables, places = self._tables, []
        buckets = tables.buckets[lane::LANES]
        for chunk, _, size in buckets[np.flatnonzero(buckets["size"])].tolist():
            for left in range(size, 0, -CHUNK):
                places.extend(range(chunk * CHUNK, chunk * CHUNK + min(left, CHUNK)))
                chunk = tables.next_chunk[chunk]
        entries = tables.entries[np.array(places, int)]
        return self._by_port(entries["to"], entries["count"])
