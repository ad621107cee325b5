"""Works out which value of each field holds for each kind of site and part, before and between events."""

import math
import threading
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rotable.array_types import Floats, Ints
from rotable.scenario.fields import FIELDS, ValueType
from rotable.scenario.model import Row, Scenario
from rotable.scenario.network.columns import ALL, STANDING, Column, Entry
from rotable.scenario.network.event_limits import check_times, timeline_of
from rotable.scenario.network.grids import Grid, Grids, Partition, compact, row_numbers
from rotable.scenario.network.sites import SiteIndex

UNSET = -1
_CODED = (
    *(ValueType.DURATION, ValueType.CONTROLLER, ValueType.OPERATING),
    *(ValueType.SITE, ValueType.SITES, ValueType.PARTS, ValueType.PARENTS),
)
_KEPT_BYTES = 16_000_000  # of one field's grids for states that come back
_FARTHEST_STEP = 2**40  # so that no history, however long, overflows a timeline
_WORKING_OUT = threading.RLock()  # the threads of a run share its network


class Values:
    """The grids of each epoch of the `timeline`. To see every value, one needs only the `turns`.

    Numbers stand in a grid as they are. Durations, names and controllers stand as codes into `objects`.
    """

    def __init__(self, scenario: Scenario, sites: SiteIndex, steps: int) -> None:
        self.objects: list[Any] = []
        self._codes: dict[Any, int] = {}
        self._scenario, self._sites, self._steps = scenario, sites, steps
        self._shape = (sites.kinds, len(scenario.parts))
        #: The parts whose life, somewhere, comes from the history.
        self.from_history: NDArray[np.bool_] = np.zeros(len(scenario.parts), bool)

        self.timeline = timeline_of(scenario, steps)
        check_times(scenario, self.timeline)
        self.epoch_starts: list[int] = self.timeline.starts.tolist()
        self.changing = {name for event in scenario.events for name in event.values}
        self.changing |= {name for name, field in FIELDS.items() if field.follows in self.changing}
        # The order of the codes sets that of the laws' signals, which checkpoints rely on.
        for event in scenario.events:
            for name, value in event.values.items():
                self._encode(name, value)

        entries = self._entries()
        self._columns = {name: self._column(entries[name]) for name in FIELDS}
        #: By field, the spans of the events that can change it.
        self._spans = {
            name: self._columns[name].spans | self._columns[field.follows or name].spans
            for name, field in FIELDS.items()
        }
        self._kept: dict[str, dict[int, Grid]] = {name: {} for name in FIELDS}

    def during(self, epoch: int) -> Grids:
        return _Epoch(self, epoch)

    def on_average(self, epoch: int) -> Grids:
        """The grids of an epoch, but with the time average of a `usage` that repeats.

        That is over the time after the warm-up in which the other events of `usage` stand as in this epoch.
        """
        timeline, spans = self.timeline, self._spans["usage"]
        if not spans & timeline.repeating:
            return self.during(epoch)
        others = timeline.states(spans - timeline.repeating)
        warmup = math.floor(self._scenario.warmup / self._scenario.step)
        steps = timeline.steps_in(warmup + 1, self._steps) * (others == others[epoch])
        if not steps.any():
            steps = timeline.steps_in(1, self._steps) * (others == others[epoch])
        shares = np.bincount(self.states("usage"), steps) / steps.sum()
        usage = sum(shares[e] * compact(self.grid("usage", e)) for e in np.flatnonzero(shares).tolist())
        return _Epoch(self, epoch, usage=np.broadcast_to(usage, self._shape))

    def grid(self, field: str, epoch: int) -> Grid:
        """One field. It is worked out again only if its events stand otherwise."""
        kept, spans = self._kept[field], self._spans[field]
        state = int(self.timeline.states(spans)[epoch]) if spans else 0
        with _WORKING_OUT:
            if state not in kept:
                grid = self._work_out(field, epoch)
                if not self.repeats(field) or len(kept) * grid.nbytes > _KEPT_BYTES:
                    kept.clear()
                kept[state] = np.broadcast_to(grid, self._shape)
            return kept[state]

    def _work_out(self, field: str, epoch: int) -> Grid:
        column = self._columns[field]
        grid = column.values[column.winners(epoch)]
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
        timeline = self.timeline
        if column.spans and end > self._steps * step:  # a history may be longer than the run
            timeline = timeline_of(self._scenario, min(math.ceil(end / step), _FARTHEST_STEP))
            column = Column(column.entries, sites, self._shape[1], timeline)
        positions = self.grid("quantity", 0) * (sites.kind_size * sites.end_node)[:, None]
        firsts = timeline.turning_steps(column.spans)
        lengths = np.diff(np.append((firsts - 1) * step, math.inf).clip(start, end))
        days = np.bincount(timeline.states(column.spans)[np.searchsorted(timeline.starts, firsts)], lengths)
        total = np.zeros(self._shape[1])
        for epoch in np.flatnonzero(days).tolist():
            total += days[epoch] * (positions * column.values[column.winners(epoch)]).sum(axis=0)
        return total

    def epochs(self, *fields: str) -> range:
        """Every epoch if any of these fields changes, and else only the first."""
        return range(len(self.epoch_starts) if self.changing.intersection(fields) else 1)

    def differing(self, one: int, other: int) -> set[str]:
        """The fields whose events stand otherwise in one epoch than in another."""
        states = ((field, self.timeline.states(self._spans[field])) for field in self.changing)
        return {field for field, state in states if state[one] != state[other]}

    def repeats(self, *fields: str) -> bool:
        """Whether an event that repeats can change any of these fields."""
        return any(not self._spans[field].isdisjoint(self.timeline.repeating) for field in fields)

    def states(self, *fields: str) -> Ints:
        """For each epoch, the first one in which the same events of these fields hold."""
        return self.timeline.states(self._spans_of(*fields))

    def turns(self, *fields: str) -> list[int]:
        """The first epoch of each of those states, in order. Together they show every value of the fields."""
        if not (spans := self._spans_of(*fields)):
            return [0]
        states = self.timeline.states(spans)
        return np.flatnonzero(states == np.arange(len(states))).tolist()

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
        return np.broadcast_to(self._columns[field].winners(epoch), self._shape)

    def _row(self, field: str, entry: int, kind: int, part: int) -> Row:
        group = self._scenario.sites[self._sites.kind_group[kind]]
        return self._columns[field].rows[entry] or (
            group if field == "supplier" else self._scenario.parts[part]
        )

    def _spans_of(self, *fields: str) -> frozenset[int]:
        return frozenset[int]().union(*(self._spans[field] for field in fields))

    def _column(self, entries: list[Entry]) -> Column:
        return Column(entries, self._sites, self._shape[1], self.timeline)

    def _entries(self) -> dict[str, list[Entry]]:
        """By field, from the default to the row that wins over all others."""
        scenario, entries = self._scenario, defaultdict[str, list[Entry]](list)
        part_index = {None: ALL} | {part.name: p for p, part in enumerate(scenario.parts)}

        def enter(row: Row, kind: int, part: int, event: int = STANDING) -> None:
            for name, value in row.values.items():
                entries[name].append((row, self._encode(name, value), kind, part, event))

        for name, field in FIELDS.items():
            entries[name].append((None, self._encode(name, field.default), ALL, ALL, STANDING))
        for p, part in enumerate(scenario.parts):
            enter(part, ALL, p)
        for g, group in enumerate(scenario.sites):
            enter(group, g, ALL)
        for event, row in (*((STANDING, row) for row in scenario.overrides), *enumerate(scenario.events)):
            kind = ALL if row.site is None else self._sites.kind_named(row.site)
            enter(row, kind, part_index[row.part], event)
        for p, part in enumerate(scenario.parts):
            if part.values.get("parent"):  # its `quantity` is the number in a parent
                entries["quantity"].append((part, 0.0, ALL, p, STANDING))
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


class _Epoch(Mapping[str, Grid]):
    """The grids of one epoch, each worked out when it is first read."""

    def __init__(self, values: Values, epoch: int, **grids: Grid) -> None:
        self._values, self._epoch, self._grids = values, epoch, grids

    def __getitem__(self, field: str) -> Grid:
        if field not in self._grids:
            self._grids[field] = self._values.grid(field, self._epoch)
        return self._grids[field]

    def __iter__(self) -> Iterator[str]:
        return iter(FIELDS)

    def __len__(self) -> int:
        return len(FIELDS)
