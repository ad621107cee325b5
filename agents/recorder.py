"""Records the memory and signals that laws name, as further columns of the series.

A sum of floats depends on its order, and so on the cut. Each cell therefore sums its own values from one
point to the next. Those sums are then split into whole *digits*, which add up exactly across cells.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rotable.agents.channels import Signal
from rotable.agents.controller import Controller
from rotable.array_types import Floats, Ints

_BASE = 2.0**24  # so that a float holds the sum of a digit over any number of cells
_DIGIT_UNITS = (2.0**28, 2.0**4, 2.0**-20, 2.0**-44)
_LARGEST = _BASE * _DIGIT_UNITS[0]
#: For a point, a row and a column: the digits, the number of values, and that of cells with no sound sum.
WORDS = len(_DIGIT_UNITS) + 2


class Probe(NamedTuple):
    """An array that a law has recorded."""

    source: str  # "memory", "heard" or "sent"
    name: str
    size: int | None  # of a vector

    @property
    def columns(self) -> list[str]:
        stem = f"{self.source}_{self.name}"
        return [f"{stem}[{component}]" for component in range(self.size)] if self.size else [stem]


def probes_of(law: Controller) -> list[Probe]:
    probes = []
    for name in law._recorded_names():
        if name in law.memory:
            start = law.memory[name]
            probes.append(Probe("memory", name, np.size(start) if np.ndim(start) else None))
        if name in law.signals:
            size = signal.size if isinstance(signal := law.signals[name], Signal) else None
            probes += [Probe("heard", name, size), Probe("sent", name, size)]
    return probes


def columns_of(laws: Iterable[Controller]) -> list[str]:
    """In an order that no row of the scenario decides."""
    probes = sorted({probe for law in laws for probe in probes_of(law)}, key=lambda p: (p.name, repr(p)))
    return list(dict.fromkeys(column for probe in probes for column in probe.columns))


class Recorder:
    def __init__(self, columns: list[str], row_of_cell: Ints, points: int, rows: int, every: int) -> None:
        self._row_of_cell, self._rows, self._every = row_of_cell, rows, every
        # By cell, the sum and the number of the values since the last point.
        self._open = {column: np.zeros((2, len(row_of_cell))) for column in columns}
        #: For each column, the `WORDS` by point and row. Those of different shards add up.
        self.words: dict[str, Floats] = {column: np.zeros((points, rows, WORDS)) for column in columns}

    def add(self, probe: Probe, cells: slice | Ints, values: Floats) -> None:
        with np.errstate(invalid="ignore", over="ignore"):
            for column, component in zip(probe.columns, values.reshape(len(values), -1).T, strict=True):
                sums, counts = self._open[column]
                sums[cells] += component
                counts[cells] += 1

    def close(self, point: int) -> None:
        for column, (sums, counts) in self._open.items():
            scaled = sums / _scale(self._every)
            unsound = ~(np.abs(scaled) < _LARGEST)
            pieces = (*_digits(np.where(unsound, 0, scaled)), counts, unsound)
            for word, piece in enumerate(pieces):
                self.words[column][point, :, word] = np.bincount(self._row_of_cell, piece, self._rows)
            self._open[column][:] = 0

    def arrays(self) -> dict[str, Floats]:
        """All its state, to be copied or filled in place."""
        tables: dict[str, dict[str, Floats]] = {"open": self._open, "words": self.words}
        return {f"{table}/{name}": array for table, named in tables.items() for name, array in named.items()}


def means(words: Floats, every: int) -> Floats:
    """From words, on the last axis. A mean of no values, or of any that is NaN or too large, is NaN."""
    *digits, counts, unsound = np.moveaxis(words, -1, 0)
    total = sum(digit * unit for digit, unit in zip(digits, _DIGIT_UNITS, strict=True)) * _scale(every)
    return np.divide(total, counts, out=np.full(counts.shape, np.nan), where=(counts > 0) & (unsound == 0))


def _scale(every: int) -> int:
    """Brings a sum over so many steps back into the range of one value. A power of 2 loses no bit."""
    return 1 << (every - 1).bit_length()


def _digits(values: Floats) -> list[Floats]:
    digits = []
    for unit in _DIGIT_UNITS:
        digits.append(np.rint(values / unit))
        values = values - digits[-1] * unit
    return digits
