"""Turns a sheet of cells into records: finds the header, and learns from each column how to read it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import islice
from typing import Any

from rotable import limits
from rotable.errors import InputError, Place
from rotable.scenario.parsing import rates
from rotable.scenario.parsing.cells import Formatted, Overlapped
from rotable.scenario.parsing.numerals import Mark, Style, mark_shown_by
from rotable.scenario.parsing.problems import Problems, shown
from rotable.scenario.parsing.records import Record
from rotable.scenario.parsing.units import IN_USE, NUMERIC, advice_on_use, counts_use, looks_like_unit
from rotable.scenario.parsing.value_readers import VALUE_TYPES
from rotable.scenario.spreadsheets import measures, table_notes, templates
from rotable.scenario.spreadsheets.header_spelling import loose, text_of, with_unit
from rotable.scenario.spreadsheets.header_words import Reading
from rotable.scenario.spreadsheets.headers import MADE, Column, Headers
from rotable.scenario.spreadsheets.row_filter import RowFilter
from rotable.scenario.spreadsheets.sheets import Sheet, error_value, letters

_TITLE_ROWS = 30  # how far down the header may stand, not counting empty rows
_HINTS = {",": Mark.POINT, ";": Mark.COMMA}
_SHAPE = str.maketrans("23456789", "11111111")
_TOTALS = ("total", "totals", "grand total", "sum")
_ESCAPE = re.compile(r"'+[=+\-@]")  # as rotable writes a name that a spreadsheet would take for a formula
_ERROR = re.compile(r"#(?:N/A|NAME\?|(?:REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC)!)")  # saved or pasted as text
_NO_UNIT = re.compile(r"[-–—−/]*|n/?a|none|text")
_UNITS_LABEL = re.compile(r"(?:units?|uom):?")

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
        for row, line, cells, width in islice(filled_rows(sheet), _TITLE_ROWS):
            cells = {index: cell for index, cell in cells.items() if not isinstance(cell, Overlapped)}
            if (score := headers.score(cells.values())) > best.score:
                best = Header(sheet, score, row, line, cells, width)
            elif best.score and row == best.row + 1 and (units := _units(cells, best.cells, headers)):
                joined = {index: with_unit(best.cells[index], unit) for index, unit in units.items()}
                best = replace(best, row=row, cells=best.cells | joined)
    except InputError as error:
        # Under the wrong delimiter a sound file can look broken, so this counts only if none fits.
        return replace(best, fault=error)
    return best


def _units(cells: Cells, header: Cells, headers: Headers) -> dict[int, str]:
    """The units that a row gives to the headers above it, or nothing if it may be data."""
    if not cells.keys() <= header.keys() or not all(isinstance(cell, str) for cell in cells.values()):
        return {}
    # A header that is merged down over both rows repeats itself.
    texts = {index: cell.strip("()[] ") for index, cell in cells.items() if cell != header[index]}
    given = {index: text for index, text in texts.items() if not _NO_UNIT.fullmatch(text.lower())}
    first = min(header)
    labelled = bool(_UNITS_LABEL.fullmatch(given.get(first, "").lower()))
    if labelled:
        del given[first]
    keys = {index: key for index in given if (key := headers.key_of(header[index]))}
    units = {index: text for index, text in given.items() if _is_unit(text[:200].lower(), keys.get(index))}
    # No field that holds a number could take a unit for its value, so one such cell settles it.
    if keys:
        fits = all(index in units and VALUE_TYPES.get(key) in NUMERIC for index, key in keys.items())
    else:
        fits = not labelled and first not in given and units == given
    return units if fits else {}


def _is_unit(text: str, key: str | None) -> bool:
    return looks_like_unit(text) or (key == "failure_rate" and bool(rates.per(text)))


def filled_rows(sheet: Sheet) -> Iterator[tuple[int, int, Cells, int]]:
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
    header: Header, headers: Headers, mark: Mark | None, row_filter: RowFilter, problems: Problems
) -> list[Record] | None:
    """The rows under a header, or nothing if the header has faults."""
    sheet = header.sheet
    columns = headers.columns(header.cells, Place(sheet.source, header.line or None), problems)
    if columns is None:
        return None
    keys = {column.index: column.key for column in columns if column.index != MADE}
    made = [column for column in columns if column.index == MADE]
    wanted = headers.indices(header.cells)
    index_of = cache(lambda name: wanted[loose(name)])
    styles: dict[str, Style] = {}  # shared by the records, and filled in once all are seen
    records: list[Record] = []
    used: set[int] = set()
    for row, line, cells, width in filled_rows(sheet):
        if row <= header.row:
            continue
        place = Place(sheet.source, line)
        if len(records) == limits.ROWS:
            raise InputError.at(place, "", f"passes the limit of {limits.ROWS:,} rows")
        if sheet.delimiter and width > header.width and (last := max(cells)) >= header.width:
            cause = f"{shown(cells[last])} lies past the last header; does a {sheet.delimiter!r} need quotes?"
            problems.add(place, f"cell {letters(last)}{row}", cause)
        used.update(index for index, cell in cells.items() if not isinstance(cell, Overlapped))

        def cell_of(name: str, cells: Cells = cells) -> Any:
            return _mended(cells.get(index_of(name)), escaped=bool(sheet.delimiter))

        if not row_filter.keeps(cell_of):
            continue
        values = {keys[index]: cell for index, cell in cells.items() if index in keys}
        for column in made:
            if _is_numeric(column):  # its cells wait until they have shown their decimal mark
                values[column.key] = tuple(map(cell_of, templates.columns_in(column.header)))
            else:
                values[column.key] = templates.filled(column.header, cell_of)
        records.append(Record(values, place, {}, styles, row if header.line else 0))
    if records and _is_total(records[-1], headers.table):
        problems.notes.append(f"{records.pop().place}: skipped the row of totals")
    texts = [column.key for column in columns if not _is_numeric(column)]
    _mend_texts(records, texts, escaped=bool(sheet.delimiter))
    columns = [_in_light_of_cells(column, records) for column in columns]
    styles.update(_styles(columns, records, mark, sheet.delimiter))
    for column in filter(_is_numeric, made):
        titles = [text_of(header.cells[index_of(name)]) for name in templates.columns_in(column.header)]
        measures.fill(column, titles, styles[column.key].mark, records)
    for column in columns:
        if column.field in IN_USE and column.reading.scale > 1:
            measures.multiply_out(column, styles[column.key].mark, records)
    taken = {*keys, *wanted.values()}
    skipped = table_notes.on_skipped(used - taken, header.cells, headers, columns)
    problems.note_skipped(sheet.source, taken, skipped)
    notes = (
        *table_notes.on_subtotals(records),
        *table_notes.on_marks(sheet.marks, columns, records),
    )
    problems.notes.extend(f"{sheet.source}: {note}" for note in notes)
    for column in columns:
        if note := table_notes.on_unit(column, records):
            problems.note_unless(column.reading.settled_by, f"{sheet.source}: {note}")
    _join_uses(columns, records)
    return records


def _join_uses(columns: list[Column], records: list[Record]) -> None:
    """Make one `operating` of the columns that each give one of its units."""
    for key in (column.key for column in columns if column.field == "operating" != column.key):
        for record in records:
            if (cell := record.values.get(key)) is not None:
                record.add_layer("operating", cell, record.styles[key], record.place)
            record.drop([key])


def _is_numeric(column: Column) -> bool:
    return VALUE_TYPES.get(column.field) in NUMERIC


def _is_total(record: Record, table: str) -> bool:
    names = (record.values.get(key) for key in (("part", "date") if table == "history" else ("name",)))
    return any(isinstance(name, str) and name.lower().rstrip(":") in _TOTALS for name in names)


def _mend_texts(records: list[Record], keys: list[str], escaped: bool) -> None:
    for key in keys:
        for record in records:
            if (mended := _mended(record.values.get(key), escaped)) is not record.values.get(key):
                record.values = {**record.values, key: mended}


def _mended(cell: Any, escaped: bool) -> Any:
    if isinstance(cell, str) and _ERROR.fullmatch(cell):
        return error_value(cell)
    return cell[1:] if escaped and isinstance(cell, str) and _ESCAPE.match(cell) else cell


def _in_light_of_cells(column: Column, records: list[Record]) -> Column:
    """A column with the doubts that its cells raise about its header."""
    cells = (record.values.get(column.key) for record in records)
    for unit in sorted({cell.unit.lower() for cell in cells if isinstance(cell, Formatted)}):
        if counts_use(unit, column.reading.unit):
            doubt = advice_on_use(unit, column.field)
            return replace(column, reading=replace(column.reading, doubt=doubt, settled_by="usage"))
    # Under a header such as `% repaired`, people write both 80 and 0.8.
    if column.reading.guessed and table_notes.holds_shares(column, records):
        doubt = f"its header names percent; if 0.8 means 0.8%, map it to `{column.field} (%)` in `columns`"
        return replace(column, reading=Reading(doubt=doubt))
    return column


def _styles(
    columns: list[Column], records: list[Record], mark: Mark | None, delimiter: str
) -> dict[str, Style]:
    """Each column's decimal mark is the one that its own numbers show, or else the one that the rest show."""
    shown_in: dict[str, set[Mark]] = {column.key: set() for column in columns}
    for column in filter(_is_numeric, columns):
        cells = (record.values.get(column.key) for record in records)
        if column.index == MADE:
            cells = (cell for record in records for cell in record.values[column.key])
        # Only the punctuation and the places of the digits matter, so few shapes are left to test.
        shapes = {cell.translate(_SHAPE) for cell in cells if isinstance(cell, str)}
        shown_in[column.key].update(filter(None, map(mark_shown_by, shapes)))
    overall = set().union(*shown_in.values())
    # Semicolons hint at decimal commas and commas hint at points, but a hint only ever raises a doubt.
    if overall and delimiter in _HINTS:
        overall.add(_HINTS[delimiter])
    unproven = Mark.EITHER if overall or delimiter == ";" else Mark.PLAIN

    def mark_of(key: str) -> Mark:
        marks = shown_in[key] or overall
        return mark or (next(iter(marks)) if len(marks) == 1 else unproven)

    return {
        column.key: Style(
            mark_of(column.key),
            column.reading.unit,
            "" if column.index == MADE else letters(column.index),
            column.reading.scale,
            column.reading.currency,
            column.reading.inverse,
        )
        for column in columns
    }
