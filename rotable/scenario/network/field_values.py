"""Works out which value of each field holds for each kind of site and part, before and between events."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rotable import limits
from rotable.errors import InputError
from rotable.scenario.distributions import snap
from rotable.scenario.fields import FIELDS, ValueType
from rotable.scenario.model import Override, Row, Scenario
from rotable.scenario.network.sites import SiteIndex

#: A field's values, with a row for each kind of site and a column for each part.
Grid = NDArray[Any]
Grids = Mapping[str, Grid]

UNSET = -1
_CODED = (ValueType.DURATION, ValueType.SITE, ValueType.PARTS, ValueType.CONTROLLER)


class Values:
    """An *epoch* is a stretch of steps in which no event starts or ends.

    Numbers stand in a grid as they are. Durations, names and controllers stand as codes into `objects`.
    """

    def __init__(self, scenario: Scenario, sites: SiteIndex, steps: int) -> None:
        self.objects: list[Any] = []
        self._codes: dict[Any, int] = {}
        self._scenario, self._sites = scenario, sites
        self._part_index = {part.name: p for p, part in enumerate(scenario.parts)}
        self._shape = (sites.kinds, len(scenario.parts))

        self._spans = [self._steps_of(event) for event in scenario.events]
        self.epoch_starts = sorted(
            {1, *(int(edge) for span in self._spans for edge in span if edge <= steps)}
        )
        if len(self.epoch_starts) > limits.EPOCHS:
            cause = f"they start or end at more than {limits.EPOCHS:,} different times"
            raise InputError.at(scenario.place, "events", cause)
        self.changing = {name for event in scenario.events for name in event.values}
        self.changing |= {name for name, field in FIELDS.items() if field.follows in self.changing}
        for event in scenario.events:  # so that a code does not depend on which epochs were looked at
            for name, value in event.values.items():
                self._encode(name, value)

        defaults = {name: self._encode(name, field.default) for name, field in FIELDS.items()}
        self._given = self._apply(
            {name: np.broadcast_to(value, self._shape) for name, value in defaults.items()},
            [
                *((None, part.name, part) for part in scenario.parts),
                *((group.name, None, group) for group in scenario.sites),
                *((row.site, row.part, row) for row in scenario.overrides),
            ],
        )
        self._latest: tuple[int, Grids] | None = None

    def during(self, epoch: int) -> Grids:
        if self._latest is None or self._latest[0] != epoch:
            grids = self._apply(self._given, ((row.site, row.part, row) for row in self._events(epoch)))
            for name, field in FIELDS.items():
                if field.follows:
                    grids[name] = np.where(grids[name] == UNSET, grids[field.follows], grids[name])
            self._latest = epoch, grids
        return self._latest[1]

    def epochs(self, *fields: str) -> range:
        """The epochs that one must look at to see every value of these fields."""
        return range(len(self.epoch_starts) if self.changing.intersection(fields) else 1)

    def ever(self, field: str, other_than: float) -> NDArray[np.bool_]:
        """Where the field has, at some time, any value but this one."""
        found = np.zeros(self._shape, bool)
        for epoch in self.epochs(field):
            found |= self.during(epoch)[field] != other_than
        return found

    def source(self, field: str, epoch: int, kind: int, part: int) -> Row:
        """The row that gave a value, for an error to point at."""
        scenario, kinds = self._scenario, np.arange(self._sites.kinds)
        for row in reversed([*scenario.overrides, *self._events(epoch)]):
            names_part = row.part in (None, scenario.parts[part].name)
            if (
                field in row.values
                and names_part
                and np.any(kinds[self._sites.kinds_named(row.site)] == kind)
            ):
                return row
        group = scenario.sites[self._sites.kind_group[kind]]
        return group if field in group.values or field == "supplier" else scenario.parts[part]

    def _steps_of(self, event: Override) -> tuple[float, float]:
        first = max(1, math.ceil(snap(event.at / self._scenario.step)))
        if event.until is None:
            return first, math.inf
        return first, max(1, math.ceil(snap(event.until / self._scenario.step)))

    def _events(self, epoch: int) -> list[Override]:
        step, events = self.epoch_starts[epoch], zip(self._scenario.events, self._spans, strict=True)
        return [event for event, (first, end) in events if first <= step < end]

    def _apply(self, grids: Grids, rows: Iterable[tuple[str | None, str | None, Row]]) -> dict[str, Grid]:
        """Lay rows over copies of the grids that they touch; a later row wins."""
        writes = defaultdict(list)
        for site, part, row in rows:
            where = self._sites.kinds_named(site), slice(None) if part is None else self._part_index[part]
            for name, value in row.values.items():
                writes[name].append((where, self._encode(name, value)))
        result = dict(grids)
        for name, changes in writes.items():
            grid = result[name] = np.array(grids[name], order="C")
            for where, value in changes:
                grid[where] = value
        return result

    def _encode(self, name: str, value: Any) -> float:
        if FIELDS[name].value_type not in _CODED:
            return float(UNSET if value is None else value)
        if value is None:
            return UNSET
        code = self._codes.setdefault(value, len(self.objects))
        if code == len(self.objects):
            self.objects.append(value)
        return code
