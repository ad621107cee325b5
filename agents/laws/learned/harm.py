"""The downtime that a part's backorders really cause."""

from dataclasses import dataclass

import numpy as np

from rotable.agents.laws.learned.demand import Demand
from rotable.agents.laws.learned.octaves import from_octaves, octaves, within
from rotable.agents.observation import Observation
from rotable.array_types import Floats

_LEAST_SHARE = 1 / 64  # Chosen. Of demand, for end nodes whose own is lost in that of other customers


@dataclass(frozen=True)
class Harm:
    """On average, b backorders keep b * (linear + square * b) of the site's own end nodes down."""

    share: Floats  # of the backorders, that are owed to those end nodes
    linear: Floats
    square: Floats

    def of(self, backorders: Floats) -> Floats:
        return backorders * (self.linear + self.square * backorders)


def harm_of_backorders(site: Observation, demand: Demand, pipeline: Floats) -> Harm:
    """None for an optional part. For a redundant one, only that of holes which meet in one end node."""
    share = np.where(site.customers > 0, np.maximum(demand.own, _LEAST_SHARE), 1) * (site.end_nodes > 0)
    linear, square = share.copy(), np.zeros(len(share))
    if len(cells := np.flatnonzero(site._installed > site._needed)):
        nodes, installed, needed = site.end_nodes[cells], site._installed[cells], site._needed[cells]
        own, mean, extra = share[cells], pipeline[cells], (installed - needed) / nodes
        # Two holes lie in the same end node with this chance. Any further hole that it takes is rarer yet.
        meet = (needed > 0) * np.minimum(extra, 1) * (installed / nodes - 1) / installed
        further = from_octaves(
            np.maximum(np.maximum(extra - 1, 0) * octaves(within(mean / nodes, 0, 1)), -60)
        )
        square[cells] = pairs = own * own * meet * further / 2
        # Backorders come together, so there are pairs of them even while their mean is small.
        linear[cells] = own * np.maximum(1 - extra, 0) + pairs * np.minimum(mean, np.sqrt(mean))
    return Harm(share, linear, square)
