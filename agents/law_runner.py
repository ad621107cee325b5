"""Runs the laws of a shard's cells, and says where one went wrong."""

import copy
import traceback
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from rotable.agents.channels import Channel
from rotable.agents.controller import Controller
from rotable.agents.laws.builtin import BuiltIn
from rotable.agents.layout import Layout
from rotable.agents.memory import Memory, first_values
from rotable.agents.observation import Observation
from rotable.array_types import Floats, Ints
from rotable.errors import RunError


@dataclass
class _Batch:
    """A law, and the cells that it governs until the next event."""

    law: Controller
    cells: slice | Ints
    arrays: dict[str, Floats]
    site: Observation
    size: int


class LawRunner:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._laws = copy.deepcopy(layout.law_table.laws)  # as on Ray, where each actor gets its own
        self._batches: list[_Batch] = []
        self._channels = {
            name: Channel(layout.tables, number, signal)
            for number, (name, signal) in enumerate(layout.law_table.declared.items())
        }
        # A law that comes back to a cell after an event finds its memory as it left it.
        self._memory = {
            _memory_key(law, name): first_values(start, len(layout.tables.cells))
            for law in self._laws.values()
            for name, start in law.memory.items()
        }

    def regroup(self) -> None:
        """Share out the cells for the layout's current epoch."""
        self.save()
        codes = self._layout.by_cell("controller")
        families = defaultdict(list)
        for code in np.unique(codes).tolist():
            law = self._laws[code]
            families[law.family() if isinstance(law, BuiltIn) else code].append(code)

        self._batches = []
        for members in families.values():
            cells = np.flatnonzero(np.isin(codes, members))
            laws = [self._laws[code] for code in members]
            law = laws[0]
            if isinstance(law, BuiltIn) and len(laws) > 1:
                law = law.with_gains_of(laws, np.searchsorted(members, codes[cells]))  # type: ignore[arg-type]
            arrays = {name: self._memory[_memory_key(law, name)][cells] for name in law.memory}
            self._batches.append(self._batch(law, slice(None) if len(families) == 1 else cells, arrays))
            for name, channel in self._channels.items():
                if name in self._layout.law_table.channels_of(law):
                    channel.offer(cells)  # the listeners may be new
                else:
                    channel.silence(cells)

    def observations(self) -> list[Observation]:
        return [batch.site for batch in self._batches]

    def decide(self) -> None:
        set_points = self._layout.tables.set_points
        for batch in self._batches:
            before = dict(batch.arrays)
            try:
                decided = batch.law.decide(batch.site)
                if getattr(decided, "shape", None) != (batch.size,):
                    decided = _checked(decided, batch.size)
                set_points[batch.cells] = decided
            except (Exception, SystemExit) as error:
                raise self._blame(batch, before, error) from error

    def save(self) -> dict[str, Floats]:
        for batch in self._batches:
            for name, array in batch.arrays.items():
                self._memory[_memory_key(batch.law, name)][batch.cells] = array
        return self._memory

    def restore(self, memory: dict[str, Floats]) -> None:
        """An array that an earlier release lacked keeps its first value."""
        self._batches = []
        self._memory = {name: memory.get(name, first).copy() for name, first in self._memory.items()}

    def _batch(self, law: Controller, cells: slice | Ints, arrays: dict[str, Floats]) -> _Batch:
        channels = {name: self._channels[name] for name in self._layout.law_table.channels_of(law)}
        site = Observation(self._layout, cells, Memory(arrays), channels)
        return _Batch(law, cells, arrays, site, len(site))

    def _blame(self, batch: _Batch, memory: dict[str, Floats], error: BaseException) -> RunError:
        """A law fails on whole arrays, so halve them to find a cell that makes it fail."""
        cells = np.arange(len(self._layout.tables.cells))[batch.cells]
        suspects = np.arange(len(cells))
        while len(suspects) > 1:
            first, second = np.array_split(suspects, 2)
            trial = self._batch(batch.law, cells[first], {name: a[first] for name, a in memory.items()})
            try:
                _checked(trial.law.decide(trial.site), len(first))
                suspects = second
            except (Exception, SystemExit):
                suspects = first
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.name == "decide"]
        line = f" ({frames[-1].filename}:{frames[-1].lineno})" if len(frames) > 1 else ""
        place = self._layout.describe(int(cells[suspects[0]]))
        return RunError(f"the controller failed at {place}: {type(error).__name__}: {error}{line}")


def _checked(decided: object, size: int) -> np.ndarray:
    if decided is None:
        raise ValueError("decide returned nothing")
    set_points = np.asarray(decided, float)
    if set_points.shape not in ((), (size,)):
        raise ValueError(f"decide returned the shape {set_points.shape}, not ({size},)")
    return set_points


def _memory_key(law: Controller, name: str) -> str:
    size = "".join(f"[{length}]" for length in np.shape(law.memory[name]))
    return f"{type(law).__name__}.{name}{size}"
