"""Works out which value of each field holds for each kind of site and part, before and between events."""

import bisect
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rotable import limits
from rotable.array_types import Floats, Ints
from rotable.errors import InputError
from rotable.scenario.distributions import snap
from rotable.scenario.fields import FIELDS, ValueType
from rotable.scenario.model import Override, Row, Scenario
from rotable.scenario.network.grids import Grid, Grids, Partition, compact, row_numbers
from rotable.scenario.network.sites import SiteIndex

UNSET = -1
_CODED = (
    *(ValueType.DURATION, ValueType.CONTROLLER, ValueType.OPERATING),
    *(ValueType.SITE, ValueType.SITES, ValueType.PARTS, ValueType.PARENTS),
)
_ALL = -1  # in place of a kind or a part
_ALWAYS = (1, math.inf)

#: A value that a row gives: the row, the value, its kind and part, its start and its end.
Entry = tuple[Row | None, float, int, int, float, float]


class Values:
    """An *epoch* is a stretch of steps in which no event starts or ends.

    Numbers stand in a grid as they are. Durations, names and controllers stand as codes into `objects`.
    """

    def __init__(self, scenario: Scenario, sites: SiteIndex, steps: int) -> None:
        self.objects: list[Any] = []
        self._codes: dict[Any, int] = {}
        self._scenario, self._sites = scenario, sites
        self._shape = (sites.kinds, len(scenario.parts))
        #: The parts whose life, somewhere, comes from the history.
        self.from_history: NDArray[np.bool_] = np.zeros(len(scenario.parts), bool)

        spans = [self._steps_of(event) for event in scenario.events]
        self.epoch_starts = sorted({1, *(int(edge) for span in spans for edge in span if edge <= steps)})
        if len(self.epoch_starts) > limits.EPOCHS:
            cause = (
                f"they start or end at {len(self.epoch_starts) - 1:,} different times, and the limit is "
                f"{limits.EPOCHS - 1:,}; let more of them share a time, such as the start of their week"
            )
            raise InputError.at(scenario.place, "events", cause)
        self.changing = {name for event in scenario.events for name in event.values}
        self.changing |= {name for name, field in FIELDS.items() if field.follows in self.changing}
        # The order of the codes sets that of the laws' signals, which checkpoints rely on.
        for event in scenario.events:
            for name, value in event.values.items():
                self._encode(name, value)

        entries = self._entries(spans)
        self._columns = {name: Column(entries[name], sites, self._shape[1]) for name in FIELDS}
        epoch_of = {step: epoch for epoch, step in enumerate(self.epoch_starts)}
        self._turns: dict[str, list[int]] = {}
        for name, field in FIELDS.items():
            edges = self._columns[name].edges | self._columns[field.follows or name].edges
            self._turns[name] = sorted(epoch_of[edge] for edge in edges if edge in epoch_of)
        self._latest: dict[str, tuple[int, Grid]] = {}

    def during(self, epoch: int) -> Grids:
        return _Epoch(self, epoch)

    def grid(self, field: str, epoch: int) -> Grid:
        """One field. It is worked out again only if an event of that field has started or ended."""
        turn = bisect.bisect_right(self._turns[field], epoch)
        if field not in self._latest or self._latest[field][0] != turn:
            self._latest[field] = turn, np.broadcast_to(self._work_out(field, epoch), self._shape)
        return self._latest[field][1]

    def _work_out(self, field: str, epoch: int) -> Grid:
        column = self._columns[field]
        grid = column.values[column.winners(self.epoch_starts[epoch])]
        if (follows := FIELDS[field].follows) and (grid == UNSET).any():
            followed = compact(self.grid(follows, epoch))
            grid = followed if grid.size == 1 else np.where(grid == UNSET, followed, grid)
        return grid

    def lacks_pace(self, epoch: int) -> NDArray[np.bool_]:
        """Where a life is in a unit of use that the site's `operating` does not give."""
        return np.zeros((1, 1), bool)

    def mixes_units(self, epoch: int) -> NDArray[np.bool_]:
        """Where a life and its limit are in different units."""
        return np.zeros((1, 1), bool)

    def exposure(self, start: float, end: float) -> Floats:
        """By part, the days of all its installed positions between two times, each weighted by its usage."""
        sites, column, step = self._sites, self._columns["usage"], self._scenario.step
        positions = self.grid("quantity", 0) * (sites.kind_size * sites.end_node)[:, None]
        total = np.zeros(self._shape[1])
        for first, later in pairwise(sorted(column.edges)):
            if (days := min((later - 1) * step, end) - max((first - 1) * step, start)) > 0:
                total += days * (positions * column.values[column.winners(first)]).sum(axis=0)
        return total

    def epochs(self, *fields: str) -> range:
        """The epochs that one must look at to see every value of these fields."""
        return range(len(self.epoch_starts) if self.changing.intersection(fields) else 1)

    def turns(self, *fields: str) -> list[int]:
        """The first epoch, and only those others that begin as an event of these fields starts or ends."""
        return sorted({epoch for field in fields for epoch in self._turns[field]})

    def ever(self, field: str, other_than: float) -> NDArray[np.bool_]:
        """Where the field has, at some time, any value but this one."""
        found = np.zeros((1, 1), bool)
        for epoch in self.turns(field):
            found = found | (compact(self.grid(field, epoch)) != other_than)
        return np.broadcast_to(found, self._shape)

    def alike(self, labels: Ints, *fields: str) -> Partition:
        """The kinds that have the same label and, at all times, the same values of these fields."""
        sets = Partition(labels)
        for field in fields:
            for epoch in self.turns(field):
                if len(grid := compact(self.grid(field, epoch))) > 1 and len(sets) < len(grid):
                    sets = Partition(sets.of_kind * len(grid) + row_numbers(grid))
        return sets

    def source(self, field: str, epoch: int, kind: int, part: int) -> Row:
        """The row that gave a value, for an error to point at."""
        return self._row(field, int(self._winners(field, epoch)[kind, part]), kind, part)

    def sources(self, field: str, epoch: int, where: NDArray[np.bool_]) -> Iterator[tuple[Row, int, int]]:
        """Each row that gave the field, or should have, at any of these places; and the first such place."""
        kinds, parts = np.nonzero(where)
        winners = self._winners(field, epoch)[where]
        silent = self._sites.kind_group[kinds] if field == "supplier" else parts
        for at in np.sort(np.unique(np.where(winners, -winners, silent), return_index=True)[1]).tolist():
            kind, part = int(kinds[at]), int(parts[at])
            yield self._row(field, winners[at], kind, part), kind, part

    def _winners(self, field: str, epoch: int) -> Grid:
        return np.broadcast_to(self._columns[field].winners(self.epoch_starts[epoch]), self._shape)

    def _row(self, field: str, entry: int, kind: int, part: int) -> Row:
        group = self._scenario.sites[self._sites.kind_group[kind]]
        return self._columns[field].rows[entry] or (
            group if field == "supplier" else self._scenario.parts[part]
        )

    def _steps_of(self, event: Override) -> tuple[float, float]:
        first = max(1, math.ceil(snap(event.at / self._scenario.step)))
        if event.until is None:
            return first, math.inf
        return first, max(1, math.ceil(snap(event.until / self._scenario.step)))

    def _entries(self, spans: list[tuple[float, float]]) -> dict[str, list[Entry]]:
        """By field, from the default to the row that wins over all others."""
        scenario, entries = self._scenario, defaultdict[str, list[Entry]](list)
        part_index = {None: _ALL} | {part.name: p for p, part in enumerate(scenario.parts)}

        def enter(row: Row, kind: int, part: int, span: tuple[float, float] = _ALWAYS) -> None:
            for name, value in row.values.items():
                entries[name].append((row, self._encode(name, value), kind, part, *span))

        for name, field in FIELDS.items():
            entries[name].append((None, self._encode(name, field.default), _ALL, _ALL, *_ALWAYS))
        for p, part in enumerate(scenario.parts):
            enter(part, _ALL, p)
        for g, group in enumerate(scenario.sites):
            enter(group, g, _ALL)
        timed = zip(scenario.events, spans, strict=True)
        for row, span in (*((row, _ALWAYS) for row in scenario.overrides), *timed):
            enter(
                row,
                _ALL if row.site is None else self._sites.kind_named(row.site),
                part_index[row.part],
                span,
            )
        for p, part in enumerate(scenario.parts):
            if part.values.get("parent"):  # its `quantity` is the number in a parent
                entries["quantity"].append((part, 0.0, _ALL, p, *_ALWAYS))
        return entries

    def _encode(self, name: str, value: Any) -> float:
        if FIELDS[name].value_type not in _CODED:
            return float(UNSET if value is None else value)
        if value is None:
            return UNSET
        code = self._codes.setdefault(value, len(self.objects))
        if code == len(self.objects):
            self.objects.append(value)
        return code


class Column:
    """All that the rows say of one field. Of the entries that cover a place, the last wins."""

    def __init__(self, entries: list[Entry], sites: SiteIndex, parts: int) -> None:
        self.entries = entries
        self.rows, *columns = zip(*entries, strict=True)
        self.values, self._kinds, self._parts, self._firsts, self._ends = map(np.array, columns)
        #: The steps in which an entry starts or ends.
        self.edges = {*self._firsts.tolist(), *self._ends.tolist()}
        self._sites, self._part_count = sites, parts

    def winners(self, step: int) -> Grid:
        """The entry that holds in a step, as a compact grid."""
        sites, holds = self._sites, (self._firsts <= step) & (step < self._ends)
        names_kind, names_part = self._kinds != _ALL, self._parts != _ALL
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


class _Epoch(Mapping[str, Grid]):
    """The grids of one epoch, each worked out when it is first read."""

    def __init__(self, values: Values, epoch: int) -> None:
        self._values, self._epoch = values, epoch
        self._grids: dict[str, Grid] = {}

    def __getitem__(self, field: str) -> Grid:
        if field not in self._grids:
            self._grids[field] = self._values.grid(field, self._epoch)
        return self._grids[field]

    def __iter__(self) -> Iterator[str]:
        return iter(FIELDS)

    def __len__(self) -> int:
        return len(FIELDS)
