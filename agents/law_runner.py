"""Runs the laws of a shard's cells, and says where one went wrong."""

import copy
import traceback
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rotable.agents.autopilot import Autopilot, Governed, has_routine
from rotable.agents.channels import Channel
from rotable.agents.controller import Controller
from rotable.agents.identities import Identities
from rotable.agents.laws.builtin import BuiltIn
from rotable.agents.layout import Layout
from rotable.agents.memory import Memory, first_values, sized
from rotable.agents.observation import Observation
from rotable.agents.recorder import Probe, Recorder, columns_of, probes_of
from rotable.array_types import Floats, Ints
from rotable.errors import RunError


@dataclass
class _Batch:
    """A law, and the cells that it governs until the next event."""

    law: Controller
    cells: slice | Ints
    arrays: dict[str, Floats]
    keys: dict[str, str]  # under which the shard keeps them
    probes: list[Probe]
    site: Observation
    size: int


class LawRunner:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._identities = layout, Identities(layout.network, layout.tables)
        self._laws = copy.deepcopy(layout.law_table.laws)  # as on Ray, where each actor gets its own
        self._batches: list[_Batch] = []
        self._channels = {
            name: Channel(layout.tables, number, signal)
            for number, (name, signal) in enumerate(layout.law_table.declared.items())
        }
        # A law that comes back to a cell after an event finds its memory as it left it.
        self._keys = _memory_keys(self._laws)
        starts = {
            key: self._laws[code].memory[name]
            for code, keys in self._keys.items()
            for name, key in keys.items()
        }
        self._memory = {key: first_values(start, len(layout.tables.cells)) for key, start in starts.items()}
        self.recorder = _recorder(layout)
        self.autopilot = Autopilot(layout.tables)
        self._has_routines = False

    def regroup(self) -> None:
        """Share out the cells for the layout's current epoch."""
        self.autopilot.disengage()
        self._gather_memory()
        codes = self._layout.by_cell("controller")
        families = defaultdict(list)
        for code in np.unique(codes).tolist():
            law = self._laws[code]
            families[law.family() if isinstance(law, BuiltIn) else code].append(code)

        self._batches = []
        for members in families.values():
            cells = np.flatnonzero(np.isin(codes, members))
            laws, keys = [self._laws[code] for code in members], self._keys[members[0]]
            law = laws[0]
            if isinstance(law, BuiltIn) and len(set(map(id, laws))) > 1:
                law = law.with_gains_of(laws, np.searchsorted(members, codes[cells]))  # type: ignore[arg-type]
            arrays = {name: self._memory[key][cells] for name, key in keys.items()}
            self._batches.append(self._batch(law, slice(None) if len(families) == 1 else cells, arrays, keys))
            for name, channel in self._channels.items():
                if name in self._layout.law_table.channels_of(law):
                    channel.offer(cells)  # the listeners may be new
                else:
                    channel.silence(cells)
            if law.priorities is not True and len(self._layout.tables.ranks):
                self._layout.tables.ranks[cells] = 0
        self._has_routines = not self.recorder.words and all(has_routine(b.law) for b in self._batches)

    def hand_over(self) -> None:
        """After a step in which the laws have decided, let the kernel go on alone if it can."""
        if self._has_routines:
            self._has_routines = self.autopilot.engage(
                [Governed(b.law, b.cells, b.site) for b in self._batches]
            )

    def decide(self) -> None:
        if self.autopilot.last_step:
            self.autopilot.disengage()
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
        if self.recorder.words:
            self._record()

    def save(self) -> dict[str, Floats]:
        self.autopilot.remember()
        self._gather_memory()
        return {name: array.copy() for name, array in self._arrays().items()}

    def restore(self, state: Mapping[str, Floats]) -> None:
        """An array that an earlier release lacked keeps its first value."""
        self._batches = []
        for name, array in self._arrays().items():
            array[:] = state.get(name, array)

    def _arrays(self) -> dict[str, Floats]:
        owners = {"memory": self._memory, "recorded": self.recorder.arrays()}
        return {f"{owner}/{name}": array for owner, named in owners.items() for name, array in named.items()}

    def _gather_memory(self) -> None:
        for batch in self._batches:
            for name, array in batch.arrays.items():
                self._memory[batch.keys[name]][batch.cells] = array

    def _record(self) -> None:
        for batch in self._batches:
            for probe in batch.probes:
                self.recorder.add(probe, batch.cells, self._read(probe, batch))
        step, every = int(self._layout.tables.run["now"][0]), self._layout.series.every
        if step % every == 0 or step == self._layout.network.steps:
            self.recorder.close((step - 1) // every)

    def _read(self, probe: Probe, batch: _Batch) -> Floats:
        if probe.source == "memory":
            return batch.arrays[probe.name]
        channel = self._channels[probe.name]
        return channel.heard(batch.cells) if probe.source == "heard" else channel.sent(batch.cells)

    def _batch(
        self, law: Controller, cells: slice | Ints, arrays: dict[str, Floats], keys: dict[str, str]
    ) -> _Batch:
        site = self._observation(law, cells, arrays)
        return _Batch(
            law, cells, arrays, keys, probes_of(law) if self.recorder.words else [], site, len(site)
        )

    def _observation(self, law: Controller, cells: slice | Ints, arrays: dict[str, Floats]) -> Observation:
        channels = {name: self._channels[name] for name in self._layout.law_table.channels_of(law)}
        return Observation(self._layout, self._identities, cells, Memory(arrays), channels)

    def _blame(self, batch: _Batch, memory: dict[str, Floats], error: BaseException) -> RunError:
        """A law fails on whole arrays, so halve them to find a cell that makes it fail."""
        cells = np.arange(len(self._layout.tables.cells))[batch.cells]
        suspects = np.arange(len(cells))
        while len(suspects) > 1:
            first, second = np.array_split(suspects, 2)
            trial = self._observation(batch.law, cells[first], {name: a[first] for name, a in memory.items()})
            try:
                _checked(batch.law.decide(trial), len(first))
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


def _memory_keys(laws: Mapping[int, Controller]) -> dict[int, dict[str, str]]:
    """Laws of one class, or of one bound name, share an array if they give it the same first value."""
    starts: dict[str, set[str]] = defaultdict(set)
    for law in laws.values():
        for name, start in law.memory.items():
            starts[_stem(law, name)].add(_text(start))
    keys = {
        (stem, start): stem + f"/{rank}" * bool(rank)
        for stem, texts in starts.items()
        for rank, start in enumerate(sorted(texts))
    }
    return {
        code: {name: keys[_stem(law, name), _text(start)] for name, start in law.memory.items()}
        for code, law in laws.items()
    }


def _stem(law: Controller, name: str) -> str:
    spec = vars(law).get("_spec")
    owner = f"{spec.name}:" if spec and ":" not in spec.name else type(law).__name__
    return f"{owner}.{sized(name, law.memory[name])}"


def _text(start: ArrayLike) -> str:
    return repr(np.asarray(start, float).tolist())


def _recorder(layout: Layout) -> Recorder:
    network, series, columns = layout.network, layout.series, columns_of(layout.law_table.laws.values())
    sites = layout.tables.sites["number"][: len(layout.tables.holders) if columns else 0]
    rows = series.row_of_cell(network.sites.kind_of(sites), network.parts)
    return Recorder(columns, rows, series.points, series.rows, series.every)
