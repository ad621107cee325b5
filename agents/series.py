"""Which time series a run keeps, so that their size is bounded on any chain."""

import math
from dataclasses import dataclass

import numpy as np

from rotable.agents.kernel.records import ACCOUNT
from rotable.array_types import Ints
from rotable.scenario.network import Network
from rotable.scenario.network.books import Books

_MOST_POINTS, _FEWEST_POINTS = 1000, 100
_MOST_PARTS = 16  # with more, series are sums over all parts
_MOST_TRACKS_APART = 20  # more share books, at the price of writing each flow twice
_MOST_VALUES = 200_000  # rows × points
_SAMPLING_WORK = 1_000_000  # ledger accounts read over a whole run


@dataclass(frozen=True)
class SeriesShape:
    """A *track* is a group less its watched members, or one watched site. It has a row for each part."""

    track_of_kind: Ints
    tracks: int
    parts: int  # 1 if the parts are summed
    every: int  # steps from point to point
    points: int

    @classmethod
    def of(cls, network: Network, replications: int) -> "SeriesShape":
        sites = network.sites
        track_of_kind, tracks = sites.kind_group.copy(), len(sites.groups)
        for name in network.watch:
            kind = sites.kinds_named(name)
            if isinstance(kind, int) and kind >= len(sites.groups):
                track_of_kind[kind], tracks = tracks, tracks + 1
        by_part = network.parts <= _MOST_PARTS and tracks * network.parts * _FEWEST_POINTS <= _MOST_VALUES
        parts = network.parts if by_part else 1
        points = np.clip(_SAMPLING_WORK // (replications * network.profiles), _FEWEST_POINTS, _MOST_POINTS)
        every = math.ceil(network.steps / max(1, min(int(points), _MOST_VALUES // (tracks * parts))))
        return cls(track_of_kind, tracks, parts, every, math.ceil(network.steps / every))

    @property
    def rows(self) -> int:
        return self.tracks * self.parts

    @property
    def words(self) -> int:
        """The length of a shard's table of series."""
        return self.points * self.rows * ACCOUNT.itemsize // 8

    def has_track_ledger(self, network: Network) -> bool:
        """Whether the series come from a ledger of their own, so that tracks can share books."""
        return self.tracks > _MOST_TRACKS_APART and self.parts < network.parts

    def books(self, network: Network) -> Books:
        roles = 2 * network.sites.holder + network.sites.end_node
        return Books(network, roles if self.has_track_ledger(network) else self.track_of_kind)

    def row_of_cell(self, kinds: Ints, parts: int) -> Ints:
        """For sites of these kinds, the row of each part."""
        return (self.track_of_kind[kinds, None] * self.parts + np.arange(parts) % self.parts).ravel()

    def row_of_account(self, books: Books, parts: int) -> Ints:
        return self.row_of_cell(books.kind, parts)
