"""Sees an old xls workbook as sheets."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH
from xlrd.compdoc import CompDoc

from rotable import limits
from rotable.errors import InputError, Place
from rotable.scenario.parsing.cells import Overlapped
from rotable.scenario.parsing.problems import label
from rotable.scenario.spreadsheets.formats.number_formats import displayed
from rotable.scenario.spreadsheets.sheets import Marks, NumberedRow, Sheet, error_value

_STREAM = 2  # the type of a container's entry that holds data


def workbook_sheets(data: bytes, source: str) -> list[Sheet]:
    try:
        _refuse_loops(data)
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except Exception as error:  # a damaged workbook can make its reader raise almost anything
        cause = "is not an xls workbook that can be read, or has a password; save it as plain xlsx or CSV"
        raise InputError.at(Place(source), "", cause) from error
    if book.nsheets > limits.SHEETS:
        raise InputError.at(Place(source), "", f"has more than the limit of {limits.SHEETS} sheets")
    return [_sheet(book, sheet, f"{source}[{label(sheet.name)}]") for sheet in book.sheets()]


def _refuse_loops(data: bytes) -> None:
    """A small stream is a chain of sectors, which xlrd would follow for ever if it were a loop."""
    container, seen = CompDoc(data, logfile=io.StringIO()), set()
    for entry in container.dirlist:
        is_small = entry.etype == _STREAM and entry.tot_size < container.min_size_std_stream
        is_read = entry.name.lower() in ("workbook", "book")
        sector = entry.first_SID if is_small and is_read else -1
        while 0 <= sector < len(container.SSAT):
            if sector in seen:
                raise ValueError("a sector is used twice")
            seen.add(sector)
            sector = container.SSAT[sector]


def _sheet(book: Any, sheet: Any, source: str) -> Sheet:
    marks = Marks(
        hidden_rows={row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden},
        hidden_columns={index for index, info in sheet.colinfo_map.items() if info.hidden},
    )
    formats = {number: look.format_str or "General" for number, look in book.format_map.items()}
    struck = {number for number, font in enumerate(book.font_list) if font.struck_out}
    merged = {(top, left): (bottom, right) for top, bottom, left, right in sheet.merged_cells}

    def shown(cell: Any, row: int, index: int) -> Any:
        if cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
            return None
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return error_value(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        value = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
        if not 0 <= cell.xf_index < len(book.xf_list):
            return value
        look = book.xf_list[cell.xf_index]
        if look.font_index in struck:
            marks.struck.add((row + 1, index))
        # Some built-in formats of dates depend on the language, and so have no code.
        code = formats.get(look.format_key, "General")
        code = "yyyy-mm-dd" if cell.ctype == xlrd.XL_CELL_DATE and code == "General" else code
        return displayed(value, code, MAC_EPOCH if book.datemode else WINDOWS_EPOCH)

    def lines() -> Iterator[NumberedRow]:
        covered: dict[
            int, tuple[int, Any]
        ] = {}  # by column, the row at which a merged cell ends, and its value
        for row in range(sheet.nrows):
            cells = {index: shown(cell, row, index) for index, cell in enumerate(sheet.row(row))}
            for index, value in cells.items():
                if value is not None and (row, index) in merged:
                    bottom, right = merged[row, index]
                    rest = Overlapped(
                        str(value), "is merged across columns; give each field a cell of its own"
                    )
                    covered |= dict.fromkeys(range(index, min(right, limits.COLUMNS)), (bottom, rest))
                    covered[index] = bottom, value
            if any(value is not None for value in cells.values()):
                cells |= {index: value for index, (bottom, value) in covered.items() if row < bottom}
            yield row + 1, [cells.get(index) for index in range(max(cells, default=-1) + 1)]

    return Sheet(source, lines, title=sheet.name, hidden=bool(sheet.visibility), marks=marks)
