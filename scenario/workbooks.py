"""Sees the sheets of an xlsx file as grids."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from rotable.scenario import limits
from rotable.scenario.errors import InputError, Place
from rotable.scenario.grids import Grid, Line
from rotable.scenario.numerals import Percentage
from rotable.scenario.problems import label

ZIP_MARK = b"PK\x03\x04"
OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"

_LITERALS = re.compile(r'"[^"]*"|\\.')
_SHEET_ROWS = 1_048_576  # the most that a spreadsheet program writes


def sheet_grids(data: bytes, source: str) -> list[Grid]:
    import openpyxl

    with _as_input_error(source):
        _check_size(data, source)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        places = [(sheet, f"{source}[{label(sheet.title)}]") for sheet in book.worksheets]
    return [Grid(place, partial(_lines, sheet, place), sheet=sheet.title) for sheet, place in places]


@contextmanager
def _as_input_error(source: str) -> Iterator[None]:
    """A damaged workbook can make its reader raise almost anything. Its warnings concern only looks."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        cause = "is not an xlsx workbook that can be read; save it again as xlsx or CSV"
        raise InputError.at(Place(source), "", cause) from error


def _check_size(data: bytes, source: str) -> None:
    """Refuse a zip bomb. The archive's own account of its sizes is checked too, a piece at a time."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > limits.WORKBOOK_BYTES:
            cause = f"unpacks to more than the limit of {limits.WORKBOOK_BYTES // 10**6} MB"
            raise InputError.at(Place(source), "", cause)
        for member in members:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("only deflate can be unpacked in bounded pieces")
            with archive.open(member) as file:
                while file.read(1 << 20):
                    pass


def _lines(sheet: Any, source: str) -> Iterator[Line]:
    sheet.reset_dimensions()  # some programs state a wrong size, which would cut rows off
    rows = sheet.iter_rows()
    for number in range(1, _SHEET_ROWS + 1):
        with _as_input_error(source):
            if (row := next(rows, None)) is None:
                return
            cells = [_value(cell) for cell in row]
        yield number, cells


def _value(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value
    shape = _LITERALS.sub("", cell.number_format or "")
    if "%" in shape:
        return Percentage(value)
    if isinstance(value, int) and len(shape) > 1 and not shape.strip("0"):
        return str(value).zfill(len(shape))  # a part number that is shown as 00123
    return value
