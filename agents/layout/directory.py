"""Finds a site of the scenario among a shard's."""

import numpy as np

from rotable.agents.kernel.tables import Tables
from rotable.array_types import Ints


def index_of(tables: Tables, numbers: Ints, replications: Ints | int) -> Ints:
    """The row of `tables.sites` for each site. The shard must know them all."""
    directory = tables.directory
    order = np.argsort(directory["number"])
    listed = directory[order[np.searchsorted(directory["number"][order], numbers)]]
    return listed["first"] + listed["stride"].astype(np.int64) * replications
