"""Rows of cells, from any file format, before any cell has a meaning."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

NumberedRow = tuple[int, Sequence[Any]]  # the line that a row starts on, and its cells


@dataclass(frozen=True)
class Sheet:
    """One way to see a file as a table: a workbook's sheet, or the text cut at one delimiter."""

    source: str
    lines: Callable[[], Iterator[NumberedRow]]  # each call starts again from the top
    delimiter: str = ""
    title: str = ""  # of a workbook's sheet
