"""Lays out rows of text to fit a terminal, without losing a character."""

import textwrap
import unicodedata
from collections.abc import Sequence
from itertools import zip_longest

from rotable.log import printable

WIDTH = 80
_GAP = "  "
_NARROWEST_TEXT = 24  # a column of words that is wrapped more tightly is hard to read

Rows = Sequence[Sequence[str]]


def paragraph(text: str, width: int) -> str:
    return "\n".join(_wrapped(printable(text), width)) if text else ""


def aligned(rows: Rows, left: int) -> str:
    """The first `left` columns hold text, and the others numbers."""
    widths = [max(map(_length, column)) for column in zip(*rows, strict=True)]

    def padded(at: int, cell: str) -> str:
        padding = " " * (widths[at] - _length(cell))
        return cell + padding if at < left else padding + cell

    return "\n".join(_GAP.join(padded(*cell) for cell in enumerate(row)).rstrip() for row in rows)


def table(rows: Rows, left: int, header: bool, width: int) -> str:
    """To fit, it wraps the header, then the texts. If that is not enough, the last columns go on below."""
    rows = [[printable(cell).replace("\n", " ") for cell in row] for row in rows]
    columns = list(zip(*rows, strict=True))
    if not columns:
        return ""
    if (widths := _widths(columns, left, header, width)) is not None:
        return _laid_out(columns, widths, left, header)
    if len(columns) <= 2:
        return _laid_out(columns, _widths(columns, left, header, width, insist=True) or [], left, header)

    # Each block repeats the columns that name a row: all the texts if they leave room, or else the first.
    fits = _widths(columns[: left + 1], left, header, width) is not None
    names = left if fits and left < len(columns) - 1 else min(left, 1)
    end = len(columns) - 1
    while end > names + 1 and _widths(columns[:end], left, header, width) is None:
        end -= 1
    first, rest = [row[:end] for row in rows], [[*row[:names], *row[end:]] for row in rows]
    return f"{table(first, left, header, width)}\n\n{table(rest, names + max(0, left - end), header, width)}"


def _widths(columns: Rows, left: int, header: bool, width: int, insist: bool = False) -> list[int] | None:
    """None if the columns do not fit."""
    widths = [max(map(_length, column)) for column in columns]
    room = width - len(_GAP) * (len(columns) - 1)
    of_cells = [
        max([*map(_length, column[header:]), *map(_length, column[0].split()), 1]) for column in columns
    ]
    of_texts = [min(least, _NARROWEST_TEXT) if at < left else least for at, least in enumerate(of_cells)]
    for floors in (of_cells, of_texts, *[[1] * len(columns)] * insist):
        while sum(widths) > room and (spare := [at for at, least in enumerate(floors) if widths[at] > least]):
            widths[max(spare, key=widths.__getitem__)] -= 1
    return widths if sum(widths) <= room else None


def _laid_out(columns: Rows, widths: Sequence[int], left: int, header: bool) -> str:
    lines: list[Sequence[str]] = []
    for number, row in enumerate(zip(*columns, strict=True)):
        cells = [_wrapped(cell, width) for cell, width in zip(row, widths, strict=True)]
        if header and number == 0:  # it stands on its last line
            cells = [[""] * (max(map(len, cells)) - len(cell)) + cell for cell in cells]
        lines += zip_longest(*cells, fillvalue="")
    return aligned(lines, left)


def _wrapped(text: str, width: int) -> list[str]:
    if _length(text) <= width:
        return [text]
    for letters in range(width, 0, -1):  # some take two columns
        lines = textwrap.wrap(text, letters, break_on_hyphens=False)
        if all(_length(line) <= width for line in lines):
            break
    return lines or [""]


def _length(text: str) -> int:
    """In a terminal's columns."""
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)
