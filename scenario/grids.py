"""Rows of cells, from delimited text or a data frame, before any cell has a meaning."""

import csv
import io
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from rotable.scenario import limits
from rotable.scenario.errors import InputError, Place

Line = tuple[int, Sequence[Any]]  # the line that a row starts on, and its cells

_DELIMITERS = ",;\t|"


@dataclass(frozen=True)
class Grid:
    """One way to see a file as a table: a sheet, or the text cut at one delimiter."""

    source: str
    lines: Callable[[], Iterator[Line]]  # each call starts again from the top
    delimiter: str = ""
    sheet: str = ""


def text_grids(text: str, source: str) -> list[Grid]:
    """The text under each delimiter. Whichever shows the best header is the right one."""
    if max(map(text.count, "\r\n")) > limits.LINES:
        raise InputError.at(Place(source), "", f"passes the limit of {limits.LINES:,} lines")
    if max(map(text.count, _DELIMITERS)) > limits.CELLS:
        raise InputError.at(Place(source), "", f"passes the limit of {limits.CELLS:,} cells")
    return [Grid(source, partial(_split, text, delimiter, source), delimiter) for delimiter in _DELIMITERS]


def _split(text: str, delimiter: str, source: str) -> Iterator[Line]:
    taken: list[str] = []  # the lines of the row in hand

    def lines() -> Iterator[str]:
        for line in io.StringIO(text, newline=None):
            taken.append(line)
            yield line
        taken.append("")

    start = 1
    try:
        for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            # Loose quoting is harmless within a line. Across lines, a stray quote would swallow rows.
            if len(taken) > 1:
                list(csv.reader(taken, delimiter=delimiter, skipinitialspace=True, strict=True))
            yield start, cells
            start += len(taken)
            taken.clear()
    except csv.Error as error:
        raise InputError.at(
            Place(source, start), "", f"is a quote in this row left open? ({error})"
        ) from None


def is_frame(value: object) -> bool:
    return hasattr(value, "to_dicts") or hasattr(value, "to_dict")


def frame_grid(frame: Any, source: str) -> Grid:
    """A polars or pandas frame. Its rows count from 1."""
    try:
        rows = frame.to_dicts() if hasattr(frame, "to_dicts") else frame.to_dict("records")
        header = list(rows[0] if rows else frame.columns)
    except (AttributeError, TypeError) as error:
        raise InputError(f"{source}: a {type(frame).__name__} is not a data frame") from error

    def lines() -> Iterator[Line]:
        yield 0, header
        for number, row in enumerate(rows, 1):
            # NaN is how pandas spells an empty cell.
            yield number, [None if isinstance(c, float) and math.isnan(c) else c for c in row.values()]

    return Grid(source, lines)
