"""Turns a sheet of cells into records: finds the header, and learns from each column how to read it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from rotable import limits
from rotable.errors import InputError, Place
from rotable.scenario.fields import ValueType
from rotable.scenario.parsing.numerals import CURRENCY, Mark, Style, mark_shown_by
from rotable.scenario.parsing.problems import Problems, shown
from rotable.scenario.parsing.records import Record
from rotable.scenario.parsing.value_readers import VALUE_TYPES
from rotable.scenario.spreadsheets.headers import Column, Headers, is_unit
from rotable.scenario.spreadsheets.sheets import Sheet

_TITLE_ROWS = 30  # how far down the header may stand, not counting empty rows
_NUMERIC = (
    ValueType.DURATION,
    ValueType.DAYS,
    ValueType.COUNT,
    ValueType.AMOUNT,
    ValueType.MONEY,
    ValueType.SHARE,
)
_HINTS = {",": Mark.POINT, ";": Mark.COMMA}
_SHAPE = str.maketrans("23456789", "11111111")
_NOT_A_SIGN = "0123456789.,' \u00a0\u202f"
_TOTALS = ("total", "totals", "grand total", "sum")
_ESCAPE = re.compile(r"'+[=+\-@]")  # as rotable writes a name that a spreadsheet would take for a formula

Cells = dict[int, Any]  # those of a row that hold anything, by column


@dataclass(frozen=True)
class Header:
    """The row of a sheet that looks most like a header."""

    sheet: Sheet
    score: int
    row: int = 0
    line: int = 0
    cells: Cells = field(default_factory=dict)
    width: int = 0  # with the empty cells at its end
    fault: InputError | None = None  # what ended the search


def find_header(sheet: Sheet, headers: Headers) -> Header:
    best = Header(sheet, 0)
    try:
        for row, line, cells, width in islice(_filled_rows(sheet), _TITLE_ROWS):
            if (score := headers.score(cells.values())) > best.score:
                best = Header(sheet, score, row, line, cells, width)
            elif best.score and row == best.row + 1 and _are_units(cells, best.cells):
                joined = {
                    index: f"{best.cells[index]} ({unit.strip('()[]')})" for index, unit in cells.items()
                }
                best = replace(best, row=row, cells=best.cells | joined)
    except InputError as error:
        # Under the wrong delimiter a sound file can look broken, so this counts only if none fits.
        return replace(best, fault=error)
    return best


def _are_units(cells: Cells, header: Cells) -> bool:
    """Whether a row only gives the units of the headers above it. One with a first cell may be data."""
    if min(header) in cells or not cells.keys() <= header.keys():
        return False
    return all(isinstance(cell, str) and is_unit(cell.strip("()[]").lower()) for cell in cells.values())


def _filled_rows(sheet: Sheet) -> Iterator[tuple[int, int, Cells, int]]:
    """Each row that holds anything: its number, its line, its cells and its width."""
    count = 0
    for row, (line, cells) in enumerate(sheet.lines(), 1):
        if (count := count + len(cells)) > limits.CELLS:
            raise InputError.at(Place(sheet.source, line), "", f"passes the limit of {limits.CELLS:,} cells")
        if len(cells) > limits.COLUMNS and any(cells[limits.COLUMNS :]):
            raise InputError.at(
                Place(sheet.source, line), "", f"passes the limit of {limits.COLUMNS:,} columns"
            )
        filled = {
            index: kept
            for index, cell in enumerate(cells[: limits.COLUMNS])
            if (kept := cell.strip() or None if isinstance(cell, str) else cell) is not None
        }
        if filled:
            yield row, line, filled, len(cells)


def read_table(
    header: Header, headers: Headers, mark: Mark | None, problems: Problems
) -> list[Record] | None:
    """The rows under a header, or nothing if the header has faults."""
    sheet = header.sheet
    columns = headers.columns(header.cells, Place(sheet.source, header.line or None), problems)
    if columns is None:
        return None
    keys = {column.index: column.key for column in columns}
    styles: dict[str, Style] = {}  # shared by the records, and filled in once all are seen
    records: list[Record] = []
    used: set[int] = set()
    for row, line, cells, width in _filled_rows(sheet):
        if row <= header.row:
            continue
        place = Place(sheet.source, line)
        if len(records) == limits.ROWS:
            raise InputError.at(place, "", f"passes the limit of {limits.ROWS:,} rows")
        if sheet.delimiter and width > header.width and (last := max(cells)) >= header.width:
            cause = f"{shown(cells[last])} lies past the last header; does a {sheet.delimiter!r} need quotes?"
            problems.add(place, f"cell {_letters(last)}{row}", cause)
        used.update(cells)
        values = {keys[index]: cell for index, cell in cells.items() if index in keys}
        records.append(Record(values, place, {}, styles, row if header.line else 0))
    if records and _is_total(records[-1]):
        problems.notes.append(f"{records.pop().place}: skipped the row of totals")
    if sheet.delimiter:
        _unescape(records, [key for key in keys.values() if VALUE_TYPES.get(key) not in _NUMERIC])
    styles.update(_styles(columns, records, mark, sheet.delimiter))
    _note_skipped(sorted(used - keys.keys()), header, headers, problems)
    _note_currencies(columns, records, sheet.source, problems)
    return records


def _is_total(record: Record) -> bool:
    name = record.values.get("name")
    return isinstance(name, str) and name.lower().rstrip(":") in _TOTALS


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
        if VALUE_TYPES.get(key) in _NUMERIC:
            cells = (record.values.get(key) for record in records)
            # Only the punctuation and the places of the digits matter, so few shapes are left to test.
            shapes = {cell.translate(_SHAPE) for cell in cells if isinstance(cell, str)}
            marks.update(filter(None, map(mark_shown_by, shapes)))
    overall = set().union(*shown_in.values())
    # Semicolons hint at decimal commas and commas hint at points, but a hint only ever raises a doubt.
    if overall and delimiter in _HINTS:
        overall.add(_HINTS[delimiter])
    unproven = Mark.EITHER if overall or delimiter == ";" else Mark.PLAIN

    def mark_of(key: str) -> Mark:
        marks = shown_in[key] or overall
        return mark or (next(iter(marks)) if len(marks) == 1 else unproven)

    return {column.key: Style(mark_of(column.key), column.unit, _letters(column.index)) for column in columns}


def _note_skipped(indices: list[int], header: Header, headers: Headers, problems: Problems) -> None:
    names = []
    for index in indices:
        title = header.cells.get(index)
        if title is None:
            names.append(f"{_letters(index)} (no header)")
        elif not headers.meaning(title):  # or else the user asked to skip it
            names.append(shown(title))
    if names:
        listed = ", ".join(names[:20]) + (f" and {len(names) - 20} more" if len(names) > 20 else "")
        problems.notes.append(
            f"{header.sheet.source}: skipped unknown column{'s' * (len(names) > 1)} {listed}"
        )


def _note_currencies(columns: list[Column], records: list[Record], source: str, problems: Problems) -> None:
    priced = [column.key for column in columns if VALUE_TYPES.get(column.key) is ValueType.MONEY]
    cells = (record.values.get(key) for key in priced for record in records)
    signs = {cell.strip(_NOT_A_SIGN) for cell in cells if isinstance(cell, str)}
    currencies = sorted(sign for sign in signs if re.fullmatch(CURRENCY, sign))
    if len(currencies) > 1:
        problems.notes.append(f"{source}: amounts in {' and '.join(currencies)} are taken as one currency")


def _letters(index: int) -> str:
    """A column's name in a spreadsheet: A to Z, then AA."""
    ahead, last = divmod(index, 26)
    return (_letters(ahead - 1) if ahead else "") + chr(ord("A") + last)
