"""The arrays that a law keeps from step to step."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from rotable.array_types import Floats


class Memory(Mapping[str, Floats]):
    """A law's declared arrays. Assigning keeps a copy, so an array that was read before stays as it was."""

    def __init__(self, arrays: dict[str, Floats]) -> None:
        self._arrays = arrays

    def __getitem__(self, name: str) -> Floats:
        if name not in self._arrays:
            raise KeyError(f"{name} is not declared in the law's `memory`")
        return self._arrays[name]

    def __setitem__(self, name: str, value: ArrayLike) -> None:
        copy = np.empty_like(self[name])
        copy[:] = as_rows(value) if copy.ndim > 1 else value
        self._arrays[name] = copy

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)


def as_rows(value: ArrayLike) -> ArrayLike:
    """The value of a vector, unless numpy could lay several elements' numbers along one element's row.

    It would do so only on a shard with as many elements as the vector has numbers, and so unnoticed.
    """
    if isinstance(value, np.ndarray):
        is_across = value.ndim == 1
    else:
        is_across = isinstance(value, list | tuple) and any(np.ndim(item) for item in value)
    if is_across:
        raise ValueError(
            "a vector takes an array with a row for each element, as from np.column_stack, "
            "or one list of numbers for all"
        )
    return value


def first_values(start: ArrayLike, cells: int) -> Floats:
    """An element for each cell, or a row if `start` is a vector."""
    return np.full((cells, *np.shape(start)), start, float)


def sized(name: str, start: ArrayLike) -> str:
    """An array's name in a checkpoint. A vector of another length is another array."""
    return name + "".join(f"[{length}]" for length in np.shape(start))
