"""Grids of kinds of site by parts. One that varies only by kind, or only by part, is stored as one line."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rotable.array_types import Ints

#: A field's values, with a row for each kind of site and a column for each part. It is read-only.
Grid = NDArray[Any]
Grids = Mapping[str, Grid]


def compact(grid: Grid) -> Grid:
    """The grid without the rows or columns that only repeat the first. It broadcasts to the whole."""
    return grid[tuple(slice(None) if stride else slice(1) for stride in grid.strides)]


def rows_of(grid: Grid, kinds: Ints) -> Grid:
    """`grid[kinds]`, as compact as the grid is."""
    stored = compact(grid)
    return stored[kinds] if len(stored) > 1 else stored[: len(kinds)]


def changed_kinds(before: Grids | None, after: Grids, *fields: str) -> NDArray[np.bool_]:
    """The kinds at which any of the fields differs; all of them, if there is nothing before."""
    changed = np.full(len(after[fields[0]]), before is None)
    for field in fields:
        if before is not None and before[field] is not after[field]:
            changed |= (compact(before[field]) != compact(after[field])).any(axis=1)
    return changed


def row_numbers(grid: Grid) -> Ints:
    """A number for each row, the same for equal rows."""
    if grid.shape[1] == 1:
        return np.unique(grid[:, 0], return_inverse=True)[1]
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in grid])


class Partition:
    """Kinds of site, put together in sets. The sets are numbered in the order of their first kinds."""

    def __init__(self, labels: Ints) -> None:
        _, firsts, sets = np.unique(labels, return_index=True, return_inverse=True)
        #: The first kind of each set, which can speak for the others.
        self.samples: Ints = np.sort(firsts)
        self.of_kind: Ints = np.searchsorted(self.samples, firsts)[sets]

    def __len__(self) -> int:
        return len(self.samples)
