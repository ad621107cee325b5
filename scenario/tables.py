"""Turns a grid of cells into records: finds the header, and learns from each column how to read it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from rotable.scenario import limits
from rotable.scenario.draft import Record
from rotable.scenario.errors import InputError, Place
from rotable.scenario.fields import Kind
from rotable.scenario.grids import Grid
from rotable.scenario.headers import Column, Headers
from rotable.scenario.numerals import Mark, Style, mark_shown_by
from rotable.scenario.problems import Problems, shown
from rotable.scenario.readers import KINDS

_TITLE_ROWS = 30  # how far down the header may stand, not counting empty rows
_NUMERIC = (Kind.DURATION, Kind.DAYS, Kind.COUNT, Kind.AMOUNT, Kind.MONEY, Kind.SHARE)
_ESCAPE = re.compile(r"'+[=+\-@]")  # as rotable writes a name that a spreadsheet would take for a formula


@dataclass(frozen=True)
class Header:
    """The row of a grid that looks most like a header."""

    grid: Grid
    score: int
    row: int = 0
    line: int = 0
    cells: Sequence[Any] = ()


def find_header(grid: Grid, headers: Headers) -> Header:
    best = Header(grid, 0)
    try:
        for row, line, cells in islice(_filled_rows(grid), _TITLE_ROWS):
            if (score := headers.score(cells[: limits.COLUMNS])) > best.score:
                best = Header(grid, score, row, line, cells)
    except InputError:
        # Under the wrong delimiter a sound file can look broken. Under the right one, reading reports it.
        if not grid.delimiter:
            raise
    return best


def _filled_rows(grid: Grid) -> Iterator[tuple[int, int, list[Any]]]:
    """Each row that holds anything, with its number and its line. Empty cells are None."""
    count = 0
    for row, (line, cells) in enumerate(grid.lines(), 1):
        count += len(cells) or 1
        if count > limits.CELLS:
            raise InputError.at(Place(grid.source, line), "", f"passes the limit of {limits.CELLS:,} cells")
        trimmed = [cell.strip() or None if isinstance(cell, str) else cell for cell in cells]
        if any(cell is not None for cell in trimmed):
            yield row, line, trimmed


def read_table(
    header: Header, headers: Headers, mark: Mark | None, problems: Problems
) -> list[Record] | None:
    """The rows under a header, or nothing if the header has faults."""
    grid, place = header.grid, Place(header.grid.source, header.line or None)
    if any(cell is not None for cell in header.cells[limits.COLUMNS :]):
        raise InputError.at(place, "", f"has more than the limit of {limits.COLUMNS:,} columns")
    columns = headers.columns(header.cells, place, problems)
    if columns is None:
        return None
    styles: dict[str, Style] = {}
    records: list[Record] = []
    read = {column.index for column in columns}
    skipped: set[int] = set()
    for row, line, cells in _filled_rows(grid):
        if row <= header.row:
            continue
        place = Place(grid.source, line)
        filled = {index: cell for index, cell in enumerate(cells) if cell is not None}
        if grid.delimiter and (last := max(filled)) >= len(header.cells):
            cause = f"{shown(cells[last])} lies past the last header; does a {grid.delimiter!r} need quotes?"
            problems.add(place, f"cell {_letters(last)}{row}", cause)
            continue
        if len(records) == limits.ROWS:
            raise InputError.at(place, "", f"passes the limit of {limits.ROWS:,} rows")
        skipped.update(filled.keys() - read)
        values = {column.key: filled[column.index] for column in columns if column.index in filled}
        records.append(Record(values, place, {}, styles, row if header.line else 0))
    if grid.delimiter:
        _unescape(records, [column.key for column in columns if KINDS.get(column.key) not in _NUMERIC])
    styles.update(_styles(columns, records, mark, grid.delimiter))
    _note_skipped(sorted(skipped), header, headers, problems)
    return records


def _unescape(records: list[Record], keys: list[str]) -> None:
    for key in keys:
        for record in records:
            if _ESCAPE.match(text := record.values.get(key, "")):
                record.values = {**record.values, key: text[1:]}


def _styles(
    columns: list[Column], records: list[Record], mark: Mark | None, delimiter: str
) -> dict[str, Style]:
    """Each column's decimal mark is the one that its own numbers show, or else the one that the rest show."""
    shown_in: dict[str, set[Mark]] = {column.key: set() for column in columns}
    for key, marks in shown_in.items():
        if KINDS.get(key) in _NUMERIC:
            texts = {cell for record in records if isinstance(cell := record.values.get(key), str)}
            marks.update(filter(None, map(mark_shown_by, texts)))
    overall = set().union(*shown_in.values())
    # Semicolons hint at decimal commas and commas hint at points, but a hint only ever raises a doubt.
    if delimiter == "," and Mark.COMMA in overall:
        overall.add(Mark.POINT)
    unproven = Mark.EITHER if overall or delimiter == ";" else Mark.PLAIN

    def mark_of(key: str) -> Mark:
        marks = shown_in[key] or overall
        return mark or (next(iter(marks)) if len(marks) == 1 else unproven)

    return {column.key: Style(mark_of(column.key), column.unit, _letters(column.index)) for column in columns}


def _note_skipped(indices: list[int], header: Header, headers: Headers, problems: Problems) -> None:
    names = []
    for index in indices:
        title = header.cells[index] if index < len(header.cells) else None
        if title is None:
            names.append(f"{_letters(index)} (no header)")
        elif not headers.score([title]) or not headers.meaning(title):  # else the user asked to skip it
            names.append(shown(title))
    if names:
        listed = ", ".join(names[:20]) + (f" and {len(names) - 20} more" if len(names) > 20 else "")
        problems.notes.append(
            f"{header.grid.source}: skipped unknown column{'s' * (len(names) > 1)} {listed}"
        )


def _letters(index: int) -> str:
    """A column's name in a spreadsheet: A to Z, then AA."""
    ahead, last = divmod(index, 26)
    return (_letters(ahead - 1) if ahead else "") + chr(ord("A") + last)
