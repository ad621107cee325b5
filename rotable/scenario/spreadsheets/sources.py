"""Gets a table's records from wherever the scenario says: a list of rows, a file or a data frame."""

import os
from pathlib import Path
from typing import Any

from rotable import limits
from rotable.errors import InputError, Place, did_you_mean
from rotable.scenario import keys
from rotable.scenario.parsing import files, value_readers
from rotable.scenario.parsing.numerals import Mark
from rotable.scenario.parsing.problems import BadValue, Problems, label, shown
from rotable.scenario.parsing.records import Record
from rotable.scenario.spreadsheets import csv_text, data_frames
from rotable.scenario.spreadsheets.headers import Headers
from rotable.scenario.spreadsheets.rows import read_table
from rotable.scenario.spreadsheets.sheet_choice import best_header, choose_sheet, sheets_asked_for
from rotable.scenario.spreadsheets.sheets import Sheet

_ZIP_MARK = b"PK\x03\x04"
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"


def read_records(
    table: str, given: Any, place: Place, folder: Path, problems: Problems
) -> list[Record] | None:
    """The table's records, or nothing if a problem keeps them from being read."""
    records = _records(table, given, place, folder, problems)
    problems.settle(key for record in records or () for key in record.values)
    return records


def _records(table: str, given: Any, place: Place, folder: Path, problems: Problems) -> list[Record] | None:
    if given is None or isinstance(given, list | tuple):
        return _listed(table, given or (), place, problems)
    options = file_options(given, place)
    try:
        if options is not None:
            return _from_file(table, options, folder, problems)
        if data_frames.is_frame(given):
            headers = Headers(table)
            header = best_header([data_frames.frame_sheet(given, table)], headers)
            return read_table(header, headers, None, problems)
    except InputError as error:
        problems.add(Place(), "", str(error))
        return None
    problems.add(place, table, f"{shown(given)} is neither a list of rows nor the path of a table")
    return None


def file_options(given: object, place: Place) -> Record | None:
    """A table's file and how to read it. A bare path is short for `file: path`."""
    return Record({"file": given}, place) if isinstance(given, str | os.PathLike) else Record.of(given, place)


def _listed(table: str, rows: Any, place: Place, problems: Problems) -> list[Record] | None:
    if len(rows) > limits.ROWS:
        problems.add(place, table, f"{len(rows):,} rows pass the limit of {limits.ROWS:,}")
        return None
    records = []
    for index, row in enumerate(rows):
        if record := Record.of(row, Place(f"{place.source} {table}[{index}]".lstrip())):
            records.append(record)
        else:
            problems.add(place, table, f"{shown(row)} is not a row of `field: value` pairs")
    return records if len(records) == len(rows) else None


def _from_file(table: str, options: Record, folder: Path, problems: Problems) -> list[Record] | None:
    if "file" not in options.values:
        cause = "give a list of rows, each starting with '- ', or a table's `file`"
        raise InputError.at(options.place, table, cause)
    for key in options.values:
        if key not in keys.FILE_OPTIONS:
            cause = f"unknown key{did_you_mean(key[:40], keys.FILE_OPTIONS)}"
            problems.add(options.place_of(key), label(key), cause)
    decimal = _option(options, "decimal")
    if decimal not in (None, ".", ","):
        raise InputError.at(options.place_of("decimal"), "decimal", f"{shown(decimal)} is not '.' or ','")
    headers = _headers(table, options)
    sheets = _read_sheets(table, options, folder, problems)
    asked = _option(options, "sheet") is not None
    header = best_header(sheets, headers) if asked else choose_sheet(sheets, headers, problems)
    return read_table(header, headers, Mark(decimal) if decimal else None, problems)


def _option(options: Record, key: str) -> str | None:
    try:
        return None if options.values.get(key) is None else value_readers.name(options.values[key])
    except BadValue as cause:
        raise InputError.at(options.place_of(key), key, str(cause)) from None


def _headers(table: str, options: Record) -> Headers:
    headers, place = Headers(table), options.place_of("columns")
    given = options.values.get("columns")
    columns = Record.of({} if given is None else given, place)
    if columns is None:
        raise InputError.at(place, "columns", f"{shown(given)} is not a mapping of `Your header: field`")
    for header, meaning in columns.values.items():
        try:
            headers.learn(header, meaning)
        except BadValue as cause:
            raise InputError.at(columns.place_of(header), "columns", str(cause)) from None
    return headers


def _read_sheets(table: str, options: Record, folder: Path, problems: Problems) -> list[Sheet]:
    given, place = options.values["file"], options.place_of("file")
    if not isinstance(given, str | os.PathLike):
        raise InputError.at(place, table, f"{shown(given)} is not a path")
    path = (Path() if "file" in options.changed else folder) / given
    if not files.exists(path):
        path = Path(str(path).replace("\\", "/"))  # as written on Windows
    source, sheet = label(str(path)), _option(options, "sheet")
    try:
        data = files.read_bytes(path, limits.TABLE_BYTES)
        problems.files.append(path.absolute())
        if data.startswith(_OLD_EXCEL_MARK):
            raise BadValue("is an old xls workbook, or has a password; save it as plain xlsx or CSV")
        if data.startswith(_ZIP_MARK):
            from rotable.scenario.spreadsheets import xlsx  # slow to import

            return sheets_asked_for(xlsx.workbook_sheets(data, source), sheet)
        if sheet is not None:
            raise BadValue(f"is not a workbook, so it has no sheet {shown(sheet)}")
        text, guess = files.decode(data, _option(options, "encoding"))
        if not text.strip():
            raise BadValue("is empty")
    except BadValue as cause:
        raise InputError.at(place, table, f"{source} {cause}") from None
    if guess:
        problems.notes.append(
            f"{source}: not UTF-8, so read as {guess}; if names look wrong, give `encoding`"
        )
    return csv_text.text_sheets(text, source)
