"""Sees the sheets of an xlsx file, with each cell as its author saw it."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.utils import column_index_from_string

from rotable import limits
from rotable.errors import InputError, Place
from rotable.scenario.parsing.numerals import Percentage
from rotable.scenario.parsing.problems import label
from rotable.scenario.spreadsheets.sheets import NumberedRow, Sheet

_LITERALS = re.compile(r'"[^"]*"|\\.')
# Two things that openpyxl does not report when it streams a sheet.
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})"')
_UNCOMPUTED = re.compile(
    rb'<c r="([A-Z]{1,3})([0-9]{1,7})"(?: s="[0-9]+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)


def workbook_sheets(data: bytes, source: str) -> list[Sheet]:
    with _as_input_error(source):
        archive = zipfile.ZipFile(io.BytesIO(data))
        _refuse_bombs(archive, len(data), Place(source))
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        if len(book.worksheets) > limits.SHEETS:
            raise InputError.at(Place(source), "", f"has more than the limit of {limits.SHEETS} sheets")
        places = [(sheet, f"{source}[{label(sheet.title)}]") for sheet in book.worksheets]
    return [
        Sheet(place, partial(_lines, sheet, archive, place), title=sheet.title) for sheet, place in places
    ]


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


def _refuse_bombs(archive: zipfile.ZipFile, packed: int, place: Place) -> None:
    """Trust nothing that the archive says of itself: unpack it a piece at a time, and keep none."""
    most = min(limits.WORKBOOK_BYTES, limits.WORKBOOK_RATIO * packed)
    if sum(member.file_size for member in archive.infolist()) > most:
        cause = f"{limits.WORKBOOK_BYTES // 10**6} MB or {limits.WORKBOOK_RATIO} times its size"
        raise InputError.at(place, "", f"unpacks to more than the limit of {cause}")
    if sum(_count_tags(archive, member) for member in archive.infolist()) > limits.WORKBOOK_TAGS:
        cause = f"passes the limit of {limits.WORKBOOK_TAGS:,} XML tags; save the sheet as CSV"
        raise InputError.at(place, "", cause)


def _count_tags(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> int:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile("only deflate can be unpacked in bounded pieces")
    tags = held = 0
    with archive.open(member) as file:
        while piece := file.read(1 << 16):
            tags += (more := piece.count(b"<"))
            # The XML parser holds all that it has met since the last row or shared string ended.
            held = 0 if b"row>" in piece or b"si>" in piece else held + more
            if held > limits.ROW_TAGS or b"<!ENTITY" in piece:
                raise zipfile.BadZipFile("no spreadsheet program writes such XML")
    return tags


def _lines(sheet: Any, archive: zipfile.ZipFile, source: str) -> Iterator[NumberedRow]:
    with _as_input_error(source):
        xml = archive.read(sheet._worksheet_path)
        merged = {(int(top), _index(column)): int(end) for column, top, end in _MERGED.findall(xml)}
        uncomputed = {(int(row), _index(column)) for column, row in _UNCOMPUTED.findall(xml)}
    spans: dict[int, tuple[Any, int]] = {}  # by column: a merged cell's value and its last row
    for number, cells in enumerate(_rows(sheet, source), 1):
        if number > limits.LINES:
            raise InputError.at(Place(source), "", f"passes the limit of {limits.LINES:,} lines")
        for index, value in enumerate(cells if merged or uncomputed else ()):
            if (number, index) in uncomputed:
                cells[index] = "=formula with no saved result"
            elif (number, index) in merged:
                spans[index] = (value, merged[number, index])
            elif index in spans and number <= spans[index][1]:
                cells[index] = spans[index][0]
        yield number, cells


def _rows(sheet: Any, source: str) -> Iterator[list[Any]]:
    sheet.reset_dimensions()  # some programs state a wrong size, which would cut rows off
    rows = sheet.iter_rows()
    while True:
        with _as_input_error(source):  # too slow to enter for each row
            batch = [[_value(cell) for cell in row] for row in islice(rows, 32)]
        if not batch:
            return
        yield from batch


def _index(column: bytes) -> int:
    return column_index_from_string(column.decode()) - 1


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
