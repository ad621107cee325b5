"""A table of text that gives way, where it can, to fit a terminal."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import zip_longest

from rotable.analysis import text_layout
from rotable.log import printable

_GAP = 2  # between the columns of a `Table`
_LEAST = 11  # characters; with fewer, a column that is cut or wrapped is hard to read


class Fit(Enum):
    """How a column gives way. Names and numbers never do."""

    NAME = auto()
    CUT = auto()  # its texts are cut short; it is left out if it is empty
    WRAP = auto()  # its lists go on in the next line
    NUMBER = auto()


@dataclass(frozen=True)
class Column:
    header: str  # of one line or two
    fit: Fit
    cells: Sequence[str | Sequence[str]]  # lists under WRAP, and otherwise text


def fitted(columns: Sequence[Column], width: int) -> str:
    """The columns of numbers must come last."""
    columns = [column for column in columns if column.fit is not Fit.CUT or any(column.cells)]
    texts = [[_one_line(cell) for cell in column.cells] for column in columns]
    headers = [column.header.split("\n") for column in columns]
    widths = [max(map(len, (*header, *cells))) for header, cells in zip(headers, texts, strict=True)]
    # Wrapping loses nothing but room, yet it is the harder to read, so it comes second.
    for fit in (Fit.CUT, Fit.WRAP):
        giving = [i for i, column in enumerate(columns) if column.fit is fit]
        while giving and sum(widths) + _GAP * (len(widths) - 1) > width:
            if widths[widest := max(giving, key=widths.__getitem__)] <= _LEAST:
                break
            widths[widest] -= 1

    depth = max(map(len, headers))
    rows = list(zip(*([""] * (depth - len(header)) + header for header in headers), strict=True))
    for row in range(len(texts[0])):
        lines = [_lines(column, row, room) for column, room in zip(columns, widths, strict=True)]
        rows += zip_longest(*lines, fillvalue="")
    return text_layout.aligned(rows, left=sum(column.fit is not Fit.NUMBER for column in columns))


def paragraph(text: str, width: int) -> str:
    return textwrap.fill(text, width, break_on_hyphens=False, break_long_words=False)


def _one_line(cell: str | Sequence[str]) -> str:
    return printable(cell if isinstance(cell, str) else ", ".join(cell)).replace("\n", " ")


def _lines(column: Column, row: int, room: int) -> list[str]:
    cell = column.cells[row]
    if len(text := _one_line(cell)) <= room:
        return [text]
    if column.fit is Fit.CUT:
        return [f"{text[: room - 2].rstrip()}.."]
    lines: list[str] = []
    for item in [f"{_one_line(item)}," for item in cell[:-1]] + [_one_line(cell[-1])]:
        if lines and len(lines[-1]) + 1 + len(item) <= room:
            lines[-1] += f" {item}"
        else:
            lines += paragraph(item, room).splitlines()
    return lines
