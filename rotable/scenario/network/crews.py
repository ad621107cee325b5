"""Which end nodes work for a site with a `required`, and which give up parts to each other."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from rotable.array_types import Ints
from rotable.scenario.network.field_values import Values
from rotable.scenario.network.grids import compact
from rotable.scenario.network.routes import NOBODY, Routes
from rotable.scenario.network.sites import SiteIndex


class Crews:
    """An end node's *way* for a part leads through any pooled sites to the stock holder that supplies it.

    Each table has a row for an end node and a site, if they are ever so tied. It is false if all are empty.
    """

    def __init__(self, sites: SiteIndex, values: Values, routes: Routes, quantity: Ints) -> None:
        self._sites, self._values, self._routes, self._quantity = sites, values, routes, quantity
        self._requires, self._robs = self._ever("required", np.inf), self._ever("cannibalize", 0)
        #: The site has a `required`.
        self.rosters = _pairs()
        #: The site has `cannibalize`.
        self.yards = _pairs()
        #: The site holds the stock for such a yard.
        self.shelves = _pairs()
        if self._requires.any() or self._robs.any():
            for epoch in values.turns("supplier"):
                self._tie(sites.members(sites.end_node), epoch)

    def __bool__(self) -> bool:
        return bool(len(self.rosters) or len(self.yards))

    def employers(self, end_nodes: Ints, epoch: int) -> Ints:
        """The site with a `required` that each end node works for, or NOBODY."""
        found = np.full(len(end_nodes), NOBODY)
        for users, part in self._users(end_nodes):
            for at, on_way in self._way(end_nodes[users], part, epoch):
                requires = self._requires[self._sites.kind_of(on_way)]
                at, on_way = users[at[requires]], on_way[requires]
                if len(twice := np.flatnonzero((found[at] != NOBODY) & (found[at] != on_way))):
                    first = twice[0]
                    raise self._two_employers(end_nodes[at[first]], found[at[first]], on_way[first])
                found[at] = on_way
        return found

    def exchanges(self, end_nodes: Ints, parts: Ints, epoch: int) -> Ints:
        """For pairs of an end node and a part, a number that is equal where it can move; else NOBODY."""
        flags, highest = self._values.grid("cannibalize", epoch), np.full(len(end_nodes), NOBODY)
        for at, on_way in self._way(end_nodes, parts, epoch):
            robs = flags[self._sites.kind_of(on_way), parts[at]] != 0
            highest[at[robs]] = on_way[robs]
        # An alternate that is on its way, or installed, must suit whichever position it ends in.
        numbers, kinds = highest, self._sites.kind_of(end_nodes)
        for turn in self._values.turns("alternates"):
            if len(compact(codes := self._values.grid("alternates", turn))) > 1:
                both = numbers * (len(self._values.objects) + 1) + codes[kinds, parts]
                numbers = np.unique(both, return_inverse=True)[1]
        return np.where(highest == NOBODY, NOBODY, numbers)

    def _ever(self, field: str, other_than: float) -> NDArray[np.bool_]:
        return compact(self._values.ever(field, other_than)).any(axis=1) & ~self._sites.end_node

    def _tie(self, end_nodes: Ints, epoch: int) -> None:
        employers = self.employers(end_nodes, epoch)
        self.rosters = _pairs(self.rosters, np.column_stack([end_nodes, employers])[employers != NOBODY])
        for users, part in self._users(end_nodes) if self._robs.any() else ():
            users, robbing = end_nodes[users], np.zeros(len(users), bool)
            for at, on_way in self._way(users, part, epoch):
                robs = self._robs[self._sites.kind_of(on_way)]
                self.yards = _pairs(self.yards, np.column_stack([users[at], on_way])[robs])
                robbing[at[robs]] = True
            holders = self._routes.suppliers(users[robbing], part, epoch)
            self.shelves = _pairs(self.shelves, np.column_stack([users[robbing], holders]))

    def _users(self, end_nodes: Ints) -> Iterator[tuple[Ints, int]]:
        """For each route, which of these end nodes have a part that travels it, and one such part."""
        kinds = self._sites.kind_of(end_nodes)
        for route, part in enumerate(self._routes.samples.tolist()):
            installed = self._quantity[:, self._routes.of_part == route].sum(axis=1)
            yield np.flatnonzero(installed[kinds]), part

    def _way(self, end_nodes: Ints, part: int | Ints, epoch: int) -> Iterator[tuple[Ints, Ints]]:
        """Hop by hop, the end nodes whose way goes on, by their place in the list; and the site reached."""
        at, reached, parts = np.arange(len(end_nodes)), end_nodes, np.broadcast_to(part, end_nodes.shape)
        while len(at):
            reached = self._routes.named_suppliers(reached, parts[at], epoch)
            yield at, reached
            pooled = self._sites.pooled[self._sites.group_of(reached)]
            at, reached = at[pooled], reached[pooled]

    def _two_employers(self, end_node: int, one: int, other: int) -> Exception:
        kind, name = int(self._sites.kind_of(np.array([other]))[0]), self._sites.name
        turns = self._values.turns("required")
        epoch = next(turn for turn in turns if np.isfinite(self._values.grid("required", turn)[kind, 0]))
        cause = (
            f"the end node {name(end_node)!r} would work for both {name(one)!r} and {name(other)!r}; "
            "give `required` at only one of them"
        )
        return self._values.source("required", epoch, kind, 0).error("required", cause)


def _pairs(*tables: Ints) -> Ints:
    """All their rows, each once and in order."""
    rows = np.concatenate([np.zeros((0, 2), np.int64), *tables])
    return np.column_stack(np.divmod(np.unique(rows[:, 0] * 2**32 + rows[:, 1]), 2**32))
