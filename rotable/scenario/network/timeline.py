"""In which steps the events hold. All the work on an event's repeats is done on arrays."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from rotable.array_types import Floats, Ints
from rotable.scenario.model import Override

#: An event's `at`, `until` and `every`.
_When = tuple[float, float | None, float | None]


class Timeline:
    """An *epoch* is a stretch of steps in which no event starts or ends.

    Events of the same times share a *span*. Epochs in which the same spans hold are in one *state*, so a
    shift that repeats for years makes thousands of epochs, but only two states.
    """

    def __init__(self, events: Sequence[Override], step: float, steps: int) -> None:
        spans: dict[_When, int] = {}
        self.span_of: list[int] = [spans.setdefault((e.at, e.until, e.every), len(spans)) for e in events]
        self.repeating = frozenset(span for (_, _, every), span in spans.items() if every)
        self._steps = steps
        #: By span, the steps in which it starts and ends in turn. Those past the run count as `steps` + 1.
        self._edges = [_edges(when, step, steps) for when in spans]
        #: The first step of each epoch.
        self.starts: Ints = self.turning_steps(range(len(spans)))
        # All edges in one sorted array. Each span has an even number, so it holds after an odd number.
        stacked = (edges + span * (steps + 2) for span, edges in enumerate(self._edges))
        self._stacked = np.concatenate([np.zeros(0, np.int64), *stacked])
        self._states: dict[frozenset[int], Ints] = {}

    def turning_steps(self, spans: Iterable[int], *, repeats: bool = True) -> Ints:
        """Step 1, and each step in which one of these spans starts or ends."""
        edges = (self._edges[span][: None if repeats else 2] for span in spans)
        steps = np.unique(np.concatenate([np.ones(1, np.int64), *edges]))
        return steps[steps <= self._steps]

    def holds(self, spans: Ints | int, epochs: Ints | int) -> NDArray[np.bool_]:
        """Whether each span holds in one epoch, or one span in each epoch."""
        passed = np.searchsorted(self._stacked, spans * (self._steps + 2) + self.starts[epochs], side="right")
        return np.asarray(passed % 2 == 1)

    def states(self, spans: frozenset[int]) -> Ints:
        """For each epoch, the first one in which the same of these spans hold."""
        if not spans:
            return np.broadcast_to(np.int64(0), len(self.starts))
        if spans not in self._states:
            # Each span flips 64 random bits of a label, so the labels of two states all but never meet.
            bits = np.random.default_rng(0).integers(2**64, size=len(self._edges), dtype=np.uint64)
            flips = np.zeros(len(self.starts) + 1, np.uint64)
            for span in spans:
                np.bitwise_xor.at(flips, np.searchsorted(self.starts, self._edges[span]), bits[span])
            labels = np.bitwise_xor.accumulate(flips[:-1])
            _, firsts, where = np.unique(labels, return_index=True, return_inverse=True)
            self._states[spans] = firsts[where]
        return self._states[spans]

    def steps_in(self, first: int, last: int) -> Ints:
        """For each epoch, how many of the steps from `first` through `last` it has."""
        return np.diff(np.append(self.starts, self._steps + 1).clip(first, last + 1))


def occurrences(event: Override, end: float) -> int:
    """How many times an event starts by a day, or one more."""
    return max(1, math.floor((end - event.at) / event.every) + 2) if event.every else 1


def first_steps(days: Floats, step: float) -> Floats:
    """The first step at or after each time. It undoes rounding as `snap` does."""
    steps = days / step
    whole = np.round(steps)
    return np.maximum(1, np.where(abs(steps - whole) <= 1e-12 * whole, whole, np.ceil(steps)))


def _edges(when: _When, step: float, steps: int) -> Ints:
    at, until, every = when
    days = np.array([at, (at + (steps + 2) * step) if until is None else until])
    if every:
        count = occurrences(Override(at=at, every=every), steps * step)
        days = (days + every * np.arange(count)[:, None]).ravel()
    return np.maximum.accumulate(np.minimum(first_steps(days, step), steps + 1)).astype(np.int64)
