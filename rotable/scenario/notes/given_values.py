"""Which row gives each value. `Values` knows what holds where, but not who said so.

A grid here has length 1 along an axis on which no row differs, and broadcasts to kinds by parts. Nothing is
worked out epoch by epoch, so the cost follows the rows.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rotable.scenario.fields import FIELDS
from rotable.scenario.model import Group, Override, Part, Row
from rotable.scenario.network import Network

Mask = NDArray[np.bool_]
#: The site and the part that a row names. None stands for all.
Scope = tuple[str | None, str | None]

#: In place of a row's number, where no row gives the field.
DEFAULT = -1


def scope_of(row: Row) -> Scope:
    if isinstance(row, Override):
        return row.site, row.part
    return row.name if isinstance(row, Group) else None, row.name if isinstance(row, Part) else None


class GivenValues:
    def __init__(self, network: Network) -> None:
        self.network, scenario = network, network.scenario
        #: By field, the rows that give it. A later one wins.
        self.rows = _by_field([*scenario.parts, *scenario.sites, *scenario.overrides])
        self.events = _by_field(scenario.events)
        self._kinds_named = cache(network.sites.kinds_named)
        self._winners: dict[str, NDArray[np.int32]] = {}

    def winners(self, field: str) -> NDArray[np.int32]:
        """The number in `rows[field]` of the row that holds while no event does."""
        if field not in self._winners:
            scopes = [scope_of(row) for row in self.rows[field]]
            grid = self._winners[field] = np.full(self._shape(scopes), DEFAULT, np.int32)
            for number, scope in enumerate(scopes):
                grid[self._index(scope)] = number
        return self._winners[field]

    def from_rows(self, field: str, test: Callable[[Row], object]) -> Mask:
        """Where the winning row passes a test."""
        return np.array([*(bool(test(row)) for row in self.rows[field]), False])[self.winners(field)]

    def ever(self, field: str, test: Callable[[Any], object]) -> Mask:
        """Where the value passes a test, before any event or during one."""
        values = [*(row.values[field] for row in self.rows[field]), FIELDS[field].default]
        found = np.array([bool(test(value)) for value in values])[self.winners(field)]
        scopes = {scope_of(event) for event in self.events[field] if test(event.values[field])}
        during = np.zeros(self._shape(scopes), bool)
        for scope in scopes:
            during[self._index(scope)] = True
        return found | during

    def within(self, row: Row, grid: NDArray[Any]) -> NDArray[Any]:
        """The piece of a grid that a row covers."""
        site, part = scope_of(row)
        by_kind, by_part = (length > 1 for length in grid.shape)
        return np.atleast_1d(grid[self._index((site if by_kind else None, part if by_part else None))])

    def first(self, field: str, where: Mask) -> tuple[Row, int, int]:
        """The first kind and part in a mask, after the row that gives them a field."""
        kind, part = divmod(int(where.argmax()), where.shape[1])
        number = np.broadcast_to(self.winners(field), self.network.ports.shape)[kind, part]
        return self.rows[field][number], kind, part

    def group_named(self, name: str) -> int:
        """The number of the row of `sites` that a site or a group belongs to."""
        sites = self.network.sites
        return int(sites.group_of(np.array([sites.span(name).first]))[0])

    def site_names(self, where: Mask) -> list[str]:
        sites = self.network.sites
        return [sites.groups[g].name for g in np.unique(sites.kind_group[where.any(axis=1)]).tolist()]

    def part_names(self, where: Mask) -> list[str]:
        return [self.network.scenario.parts[p].name for p in np.flatnonzero(where.any(axis=0)).tolist()]

    def _index(self, scope: Scope) -> tuple[Any, Any]:
        site, part = scope
        return self._kinds_named(site), slice(None) if part is None else self.network.part_index[part]

    def _shape(self, scopes: Iterable[Scope]) -> tuple[int, int]:
        named = {(site is not None, part is not None) for site, part in scopes}
        kinds = self.network.sites.kinds if any(site for site, _ in named) else 1
        return kinds, self.network.parts if any(part for _, part in named) else 1


def _by_field(rows: Iterable[Row]) -> defaultdict[str, list[Row]]:
    found = defaultdict(list)
    for row in rows:
        for field in row.values:
            found[field].append(row)
    return found
