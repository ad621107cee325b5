"""All that the rows say of one field, and which of them wins where."""

import numpy as np

from rotable.scenario.model import Row
from rotable.scenario.network.grids import Grid
from rotable.scenario.network.sites import SiteIndex
from rotable.scenario.network.timeline import Timeline

#: In place of a kind or a part.
ALL = -1
#: In place of an event's number, for a row that always holds.
STANDING = -1

#: A value that a row gives: the row, the value, its kind and part, and the number of its event.
Entry = tuple[Row | None, float, int, int, int]


class Column:
    """Of the entries that cover a place, the last wins."""

    def __init__(self, entries: list[Entry], sites: SiteIndex, parts: int, timeline: Timeline) -> None:
        self.entries = entries
        self.rows, *columns = zip(*entries, strict=True)
        self.values, self._kinds, self._parts, events = map(np.array, columns)
        self._timed = np.flatnonzero(events != STANDING)
        self._spans = np.array([timeline.span_of[event] for event in events[self._timed].tolist()], np.int64)
        #: The spans of its events.
        self.spans = frozenset(self._spans.tolist())
        self._sites, self._part_count, self._timeline = sites, parts, timeline

    def winners(self, epoch: int) -> Grid:
        """The entry that holds in an epoch, as a compact grid."""
        sites, holds = self._sites, np.ones(len(self.entries), bool)
        holds[self._timed] = self._timeline.holds(self._spans, epoch)
        names_kind, names_part = self._kinds != ALL, self._parts != ALL
        found = np.zeros((1, 1), np.int32)
        for by_kind, by_part in ((False, False), (False, True), (True, False), (True, True)):
            entries = np.flatnonzero(holds & (names_kind == by_kind) & (names_part == by_part))
            if len(entries):
                last = np.zeros((sites.kinds if by_kind else 1, self._part_count if by_part else 1), np.int32)
                np.maximum.at(last, (self._kinds[entries], self._parts[entries]), entries.astype(np.int32))
                if by_kind:  # a row for a group covers the members that are singled out too
                    singles = slice(len(sites.groups), None)
                    last[singles] = np.maximum(last[singles], last[sites.kind_group[singles]])
                found = np.maximum(found, last)
        return found
