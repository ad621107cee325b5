"""Hands the built-in laws' routines to the compiled step, which then needs no Python from step to step."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rotable import limits
from rotable.agents.controller import Controller
from rotable.agents.kernel.tables import Tables
from rotable.agents.laws.routines import Feedback, Holding, Routine
from rotable.agents.observation import Observation
from rotable.array_types import Ints

_OWN_CODE = ("decide", "feedback", "feedforward")


class Governed(NamedTuple):
    law: Controller
    cells: slice | Ints
    site: Observation


def has_routine(law: Controller) -> bool:
    """Only a class that states one itself, and only if nobody has put other code on the law."""
    return "_routine" in vars(type(law)) and not any(name in vars(law) for name in _OWN_CODE)


class Autopilot:
    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        #: The last step that the kernel can take alone.
        self.last_step: float = 0
        self._filters: list[tuple[Observation, np.ndarray]] = []

    def engage(self, batches: Sequence[Governed]) -> bool:
        """The laws must have decided in this step. Says whether all of them have a routine."""
        tables, cells = self._tables, np.arange(len(self._tables.cells))
        routines: list[Routine] = [batch.law._routine(batch.site) for batch in batches]  # type: ignore[attr-defined]
        if any(routine is None for routine in routines):
            return False
        sizes = [len(b.site) * isinstance(r, Feedback) for b, r in zip(batches, routines, strict=True)]
        self._resize("levels", len(cells) * (sum(sizes) < len(cells)))
        coasts = all(map(_can_coast, routines))
        self._resize("booked", len(cells) * coasts)
        self._resize("diaries_seen", len(tables.diaries) * coasts)
        self._resize("changed", len(cells) * coasts)
        self._resize("feedback", sum(sizes))

        self.last_step = math.inf
        for batch, routine, end, size in zip(batches, routines, np.cumsum(sizes), sizes, strict=True):
            if isinstance(routine, Holding):
                tables.levels[batch.cells] = routine.levels
                self.last_step = min(self.last_step, routine.last_step)
            else:
                rows = tables.feedback[end - size : end]
                rows["cell"], rows["filtered"] = cells[batch.cells], batch.site.memory["filtered"]
                for name, value in routine._asdict().items():
                    rows[name] = value
                self._filters.append((batch.site, rows))
        return True

    def remember(self) -> None:
        """Bring the laws' memory up to date."""
        for site, rows in self._filters:
            site.memory["filtered"] = rows["filtered"]

    def disengage(self) -> None:
        self.remember()
        self.last_step, self._filters = 0, []

    def _resize(self, table: str, length: int) -> None:
        if len(getattr(self._tables, table)) != length:
            self._tables.allocate(table, length)


def _can_coast(routine: Routine) -> bool:
    """Coasting counts in whole numbers of 32 bits."""
    if not isinstance(routine, Holding):
        return False
    levels = np.asarray(routine.levels)
    return bool(((levels == np.rint(levels)) & (np.abs(levels) <= limits.SET_POINT)).all())
