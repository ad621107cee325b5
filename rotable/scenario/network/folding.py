"""Folds a chain of any size into the few hundred nodes and links that a picture can show."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rotable.array_types import Ints
from rotable.scenario.network import Network
from rotable.scenario.network.routes import NOBODY

MOST_HOLDERS = 256  # nodes that hold stock; the paper's large case has 222
_MOST_SINGLE_END_NODES = 96  # more share one node for each node that supplies them
_MOST_COLUMNS = 16  # of stock holders; in a deeper chain, layers share a column
_MOST_LINKS = 2000


@dataclass(frozen=True)
class Folding:
    """A *node* is one site or several. Nodes are numbered column by column, from the manufacturers to the end
    nodes, and within a column by their suppliers, so that few links cross.
    """

    #: The sites from each of `firsts` up to the next are in that of `owners`, or in NOBODY if pooled.
    firsts: Ints
    owners: Ints
    column: Ints  # by node; the last column has the end nodes
    #: Rows of a supplier and its customer, by node, for each of the scenario's turns of suppliers.
    supply: dict[int, Ints]
    partners: Ints  # rows of two nodes, the lower first

    @classmethod
    def of(cls, network: Network) -> "Folding":
        suppliers, most = _main_suppliers(network), MOST_HOLDERS
        while True:
            node_of_site, column = _fold(network, suppliers, most)
            firsts = np.flatnonzero(np.diff(node_of_site, prepend=NOBODY - 1))
            partners = node_of_site[network.partners.sites], node_of_site[network.partners.partners]
            folding = cls(
                firsts,
                node_of_site[firsts],
                column,
                dict(_supply(network, node_of_site)),
                _distinct(np.minimum(*partners), np.maximum(*partners)),
            )
            if len(folding.pairs) <= 2 * _MOST_LINKS:
                return folding
            most //= 2

    @property
    def nodes(self) -> int:
        return len(self.column)

    @property
    def pairs(self) -> Ints:
        """Rows of a sender and a receiver: each link that is ever open, in both directions."""
        links = np.concatenate([*self.supply.values(), self.partners])
        return _distinct(*np.concatenate([links, links[:, ::-1]]).T)

    def node_of(self, sites: Ints) -> Ints:
        return self.owners[np.searchsorted(self.firsts, sites, side="right") - 1]


def _main_suppliers(network: Network) -> Ints:
    """Each site's first supplier, on the busiest route that gives it one."""
    routes, found = network.routes, np.full(network.sites.total, NOBODY)
    for part in routes.samples[np.argsort(-np.bincount(routes.of_part), kind="stable")].tolist():
        lacking = np.flatnonzero(found == NOBODY)
        found[lacking] = routes.suppliers(lacking, part, 0)
    return found


def _fold(network: Network, suppliers: Ints, most: int) -> tuple[Ints, Ints]:
    """The node of each site and the column of each node, with at most `most` nodes that hold stock."""
    holders = network.sites.members(network.sites.holder)
    layers = np.unique([network.routes.layer[site] for site in holders.tolist()], return_inverse=True)[1]
    depth = int(layers.max()) + 1
    columns = layers * min(depth, _MOST_COLUMNS) // depth
    sizes = np.bincount(columns)
    room = max((n for n in range(1, most + 1) if np.minimum(sizes, n).sum() <= most), default=1)

    node_of_site, counts = np.full(network.sites.total, NOBODY), list[int]()

    def add_column(sites: Ints, room: int | None) -> None:
        families = np.where(suppliers[sites] == NOBODY, NOBODY, node_of_site[suppliers[sites]])
        order = np.argsort(families, kind="stable")
        places = _places(families[order], room)
        node_of_site[sites[order]] = sum(counts) + places
        counts.append(int(places[-1]) + 1)

    for column in range(len(sizes)):
        add_column(holders[columns == column], room)
    fleet = network.sites.members(network.sites.end_node)
    add_column(fleet, len(fleet) if len(fleet) <= _MOST_SINGLE_END_NODES else None)
    return node_of_site, np.repeat(np.arange(len(counts)), counts)


def _places(families: Ints, room: int | None) -> Ints:
    """Shares out `room` nodes, or one for each family, among sites that are sorted by family.

    A node holds a piece of one family, or whole families.
    """
    if room and len(families) <= room:
        return np.arange(len(families))
    _, firsts, sizes = np.unique(families, return_index=True, return_counts=True)
    room, family = room or len(sizes), np.repeat(np.arange(len(sizes)), sizes)
    if len(sizes) >= room:
        return family * room // len(sizes)
    pieces = np.minimum(sizes, 1 + (room - len(sizes)) * sizes // len(families))
    member = np.arange(len(families)) - firsts[family]
    return (np.cumsum(pieces) - pieces)[family] + member * pieces[family] // sizes[family]


def _supply(network: Network, node_of_site: Ints) -> Iterator[tuple[int, Ints]]:
    customers = np.flatnonzero(node_of_site != NOBODY)
    for epoch in network.values.turns("supplier"):
        links = []
        for _, parts in network.routes.batches(len(customers)):
            suppliers = network.routes.suppliers(customers, parts, epoch)
            routes, places = np.nonzero(suppliers != NOBODY)
            links.append(_distinct(node_of_site[suppliers[routes, places]], node_of_site[customers[places]]))
        yield epoch, _distinct(*np.concatenate(links).T)


def _distinct(ones: Ints, others: Ints) -> Ints:
    """The distinct pairs of nodes, as sorted rows."""
    stride = int(others.max(initial=0)) + 1
    return np.column_stack(np.divmod(np.flatnonzero(np.bincount(ones * stride + others)), stride))
