"""The kernel's tables for lending."""

import numpy as np

from rotable.agents.kernel.tables import Tables
from rotable.agents.layout.directory import index_of
from rotable.scenario.network import Network


def lay_out_partners(network: Network, tables: Tables) -> None:
    """List each stock holder's partners. A shard in which none has any needs no table."""
    holders, pairs = tables.sites[: len(tables.holders)], network.partners
    firsts, ends = (np.searchsorted(pairs.sites, holders["number"], side) for side in ("left", "right"))
    if not (counts := ends - firsts).any():
        return
    tables.allocate("borrowers", len(tables.cells))
    tables.first_partner = np.concatenate([[0], np.cumsum(counts)])
    rows = np.arange(counts.sum()) + np.repeat(firsts - tables.first_partner[:-1], counts)
    tables.partners = index_of(tables, pairs.partners[rows], np.repeat(holders["replication"], counts))
