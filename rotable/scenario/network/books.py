"""Which kinds of site are counted together, so that a long list of sites needs no long ledger."""

from collections.abc import Sequence

import numpy as np

from rotable.array_types import Floats, Ints
from rotable.scenario.network import Network
from rotable.scenario.network.field_values import UNSET
from rotable.scenario.network.grids import Partition, compact

#: The fields by which a book's counts are multiplied. Only sites that agree in these can share one.
WEIGHTS = (
    *("price", "holding_rate", "repair_cost", "transport_cost", "order_cost"),
    *("repair_capacity", "make_capacity"),
)


class Books:
    """A *book* has an account for each part, and serves kinds of site that need not be told apart.

    Kinds with different `labels` get different books.
    """

    def __init__(self, network: Network, labels: Ints) -> None:
        sites, values = network.sites, network.values
        sets = values.alike(labels, *WEIGHTS)
        for epoch in values.turns("supplier"):  # only a manufacturer's benches for making count
            makes = sites.holder & (compact(values.during(epoch)["supplier"]) == UNSET).any(axis=1)
            sets = Partition(2 * sets.of_kind + makes)
        self.of_kind: Ints = sets.of_kind
        #: For each book, one of its kinds.
        self.kind: Ints = sets.samples
        #: How many sites each book serves.
        self.size: Ints = np.bincount(self.of_kind, sites.kind_size).astype(np.int64)
        self.holder, self.end_node = sites.holder[self.kind], sites.end_node[self.kind]
        #: In one replication.
        self.accounts = len(sets) * network.parts

        holds = sites.holder[: len(sites.groups)]
        #: Stocks are also summed for each group that holds any. This numbers those groups, by kind.
        self.stock_group: Ints = (np.cumsum(holds) - 1)[sites.kind_group]
        self.stock_groups, self._holders = int(holds.sum()), sites.holder

    def __len__(self) -> int:
        return len(self.kind)

    def gather(self, sums: Floats) -> Floats:
        """Sums by replication and book. Release 0.1.0 stored them by kind, so those are added up."""
        if sums.shape[1] == len(self):
            return sums
        gathered = np.zeros((len(sums), len(self), *sums.shape[2:]))
        np.add.at(gathered.swapaxes(0, 1), self.of_kind, sums.swapaxes(0, 1))
        return gathered

    def gather_stocks(self, sums: Sequence[Floats]) -> Floats:
        """By stock-holding group, part and column, from columns that release 0.1.0 stored by kind."""
        by_kind = np.stack([column.sum(axis=0) for column in sums], axis=-1)
        gathered = np.zeros((self.stock_groups, *by_kind.shape[1:]))
        np.add.at(gathered, self.stock_group[self._holders], by_kind[self._holders])
        return gathered
