"""Opens a table's file, and tells its format by its first bytes."""

import os
from contextlib import suppress
from pathlib import Path

from rotable import limits
from rotable.errors import InputError
from rotable.scenario.parsing import files, value_readers
from rotable.scenario.parsing.problems import BadValue, Problems, label, shown
from rotable.scenario.parsing.records import Record
from rotable.scenario.spreadsheets.formats import csv_text
from rotable.scenario.spreadsheets.sheet_choice import sheets_asked_for
from rotable.scenario.spreadsheets.sheets import Sheet

_ZIP_MARK = b"PK\x03\x04"
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"


def option(options: Record, key: str) -> str | None:
    try:
        return None if options.values.get(key) is None else value_readers.name(options.values[key])
    except BadValue as cause:
        raise InputError.at(options.place_of(key), key, str(cause)) from None


def workbook_sheets(data: bytes, source: str) -> list[Sheet] | None:
    """Nothing, if the file is no workbook."""
    if data.startswith(_OLD_EXCEL_MARK):
        from rotable.scenario.spreadsheets.formats import xls  # slow to import

        return xls.workbook_sheets(data, source)
    if data.startswith(_ZIP_MARK):
        from rotable.scenario.spreadsheets.formats import xlsx  # slow to import

        return xlsx.workbook_sheets(data, source)
    return None


def _plainly(path: Path) -> str:
    """`s/../data/x.csv` as `data/x.csv`, unless `s` is a link that leads elsewhere."""
    short = os.path.normpath(path)
    with suppress(OSError, ValueError):
        if os.path.realpath(short) == os.path.realpath(path):
            return short
    return str(path)


def read_sheets(table: str, options: Record, folder: Path, problems: Problems) -> list[Sheet]:
    given, place = options.values["file"], options.place_of("file")
    if not isinstance(given, str | os.PathLike):
        raise InputError.at(place, table, f"{shown(given)} is not a path")
    path = (Path() if "file" in options.changed else folder) / given
    if not files.exists(path):
        path = Path(str(path).replace("\\", "/"))  # as written on Windows
    source, sheet = label(_plainly(path)), option(options, "sheet")
    try:
        data = files.read_bytes(path, limits.TABLE_BYTES)
        problems.files.append(path.absolute())
        if (sheets := workbook_sheets(data, source)) is not None:
            return sheets_asked_for(sheets, sheet)
        if sheet is not None:
            raise BadValue(f"is not a workbook, so it has no sheet {shown(sheet)}")
        text, guess = files.decode(data, option(options, "encoding"))
        if not text.strip():
            raise BadValue("is empty")
    except BadValue as cause:
        raise InputError.at(place, table, f"{source} {cause}") from None
    if guess:
        problems.notes.append(
            f"{source}: not UTF-8, so read as {guess}; if names look wrong, give `encoding`"
        )
    return csv_text.text_sheets(text, source)
