"""Opens an xlsx file within the limits, and lists its sheets."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.xml.constants import SHARED_STRINGS
from openpyxl.xml.functions import fromstring, iterparse

from rotable import limits
from rotable.errors import InputError, Place
from rotable.scenario.parsing.problems import label
from rotable.scenario.spreadsheets.formats.xlsx_cells import TAG, Book, SheetReader, text_of
from rotable.scenario.spreadsheets.sheets import Marks, NumberedRow, Sheet

_OFF = ("0", "false")


class _BookReader(ExcelReader):
    def read_strings(self) -> None:
        """openpyxl's own drops the fonts within a string, and undoes only some of its escapes."""
        self.texts = []
        if (part := self.package.find(SHARED_STRINGS)) is not None:
            with self.archive.open(part.PartName[1:]) as file:
                for _, element in iterparse(file):
                    if element.tag == f"{TAG}si":
                        self.texts.append(text_of(element))
                        element.clear()

    def is_calculated(self) -> bool:
        """From the XML itself, since openpyxl's defaults would put every workbook in doubt."""
        found = fromstring(self.archive.read(self.parser.workbook_part_name)).find(f"{TAG}calcPr")
        said = {} if found is None else found.attrib
        put_off = said.get("calcMode") == "manual" and said.get("calcOnSave") in _OFF
        return (
            said.get("fullCalcOnLoad", "0") in _OFF and said.get("calcCompleted") not in _OFF and not put_off
        )

    def is_from_libreoffice(self) -> bool:
        found = fromstring(self.archive.read(self.parser.workbook_part_name)).find(f"{TAG}fileVersion")
        return found is not None and found.get("appName") == "Calc"


def workbook_sheets(data: bytes, source: str) -> list[Sheet]:
    with _as_input_error(source):
        archive = zipfile.ZipFile(io.BytesIO(data))
        _refuse_bombs(archive, len(data), Place(source))
        reader = _BookReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        reader.read()
        if len(reader.wb.worksheets) > limits.SHEETS:
            raise InputError.at(Place(source), "", f"has more than the limit of {limits.SHEETS} sheets")
        book = Book(reader.wb, reader.texts, reader.is_calculated(), reader.is_from_libreoffice())
        return [_sheet(sheet, book, archive, source) for sheet in reader.wb.worksheets]


def _sheet(sheet: Any, book: Book, archive: zipfile.ZipFile, source: str) -> Sheet:
    place, marks = f"{source}[{label(sheet.title)}]", Marks()

    def lines() -> Iterator[NumberedRow]:
        with _as_input_error(place):
            rows = SheetReader(archive.read(sheet._worksheet_path), book, marks).rows()
        while True:
            with _as_input_error(place):  # too slow to enter for each row
                batch = list(islice(rows, 32))
            if not batch:
                return
            if batch[-1][0] > limits.LINES:
                raise InputError.at(Place(place), "", f"passes the limit of {limits.LINES:,} lines")
            yield from batch

    return Sheet(place, lines, title=sheet.title, hidden=sheet.sheet_state != "visible", marks=marks)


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
