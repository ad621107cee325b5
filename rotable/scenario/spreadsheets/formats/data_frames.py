"""Sees a polars or pandas data frame as a sheet."""

import math
from collections.abc import Iterator
from typing import Any

from rotable.errors import InputError
from rotable.scenario.spreadsheets.sheets import NumberedRow, Sheet


def is_frame(value: object) -> bool:
    return hasattr(value, "to_dicts") or hasattr(value, "to_dict")


def frame_sheet(frame: Any, source: str) -> Sheet:
    """A polars or pandas frame. Its rows count from 1."""
    try:
        rows = frame.to_dicts() if hasattr(frame, "to_dicts") else frame.to_dict("records")
        header = list(rows[0] if rows else frame.columns)
    except (AttributeError, TypeError) as error:
        raise InputError(f"{source}: a {type(frame).__name__} is not a data frame") from error

    def lines() -> Iterator[NumberedRow]:
        yield 0, header
        for number, row in enumerate(rows, 1):
            # NaN is how pandas spells an empty cell.
            yield number, [None if isinstance(c, float) and math.isnan(c) else c for c in row.values()]

    return Sheet(source, lines)
