"""Records of equally long arrays."""

from collections.abc import Sequence
from typing import Self

import numpy as np


class Columns:
    """For dataclasses whose fields are all arrays with one row for each case."""

    def __getitem__(self, rows: slice | np.ndarray) -> Self:
        return type(self)(*(column[rows] for column in vars(self).values()))

    @classmethod
    def joined(cls, pieces: Sequence[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*(vars(piece).values() for piece in pieces), strict=True)))
