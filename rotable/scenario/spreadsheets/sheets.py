"""Rows of cells, from any file format, before any cell has a meaning."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from rotable.scenario.parsing.cells import Unreadable

#: LibreOffice keeps saved results when it opens a workbook, so opening and saving is not enough there.
RECALCULATE = "recalculate the workbook in a spreadsheet program (Ctrl+Shift+F9 in LibreOffice) and save it"

NumberedRow = tuple[int, Sequence[Any]]  # the line that a row starts on, and its cells


@dataclass(frozen=True)
class Marks:
    """What a workbook says of its cells besides their values. Each cell is a line and a column's index."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[tuple[int, int]] = field(default_factory=set)
    unchecked: set[tuple[int, int]] = field(default_factory=set)  # results of formulas that may be stale


@dataclass(frozen=True)
class Sheet:
    """One way to see a file as a table: a workbook's sheet, or the text cut at one delimiter."""

    source: str
    lines: Callable[[], Iterator[NumberedRow]]  # each call starts again from the top
    delimiter: str = ""
    title: str = ""  # of a workbook's sheet
    hidden: bool = False
    marks: Marks = field(default_factory=Marks)  # whole once `lines` has run to its end


def error_value(text: str) -> Unreadable:
    return Unreadable(text, "is a spreadsheet's error value; mend the formula that gave it")


def letters(index: int) -> str:
    """A column's name in a spreadsheet: A to Z, then AA."""
    ahead, last = divmod(index, 26)
    return (letters(ahead - 1) if ahead else "") + chr(ord("A") + last)
