"""Streams the cells of one worksheet, each as a person sees it.

openpyxl's streaming interface hides formulas, merged cells and hidden rows, so this extends its parser.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.utils import range_boundaries
from openpyxl.worksheet._reader import WorkSheetParser
from openpyxl.xml.constants import SHEET_MAIN_NS

from rotable import limits
from rotable.scenario.parsing.cells import Overlapped, Unreadable
from rotable.scenario.spreadsheets.formats.number_formats import displayed
from rotable.scenario.spreadsheets.sheets import RECALCULATE, Marks, NumberedRow, error_value

TAG = f"{{{SHEET_MAIN_NS}}}"
_ON = ("1", "true")
# Merged cells are listed after the rows, and are needed before them.
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3}[0-9]{1,7}:[A-Z]{1,3}[0-9]{1,7})["']""")
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")

#: The formats that a workbook gives only by number. openpyxl lacks those of Asian dates, and garbles 44.
_BUILT_IN = (
    BUILTIN_FORMATS
    | dict.fromkeys((*range(27, 37), *range(50, 59), *range(71, 82)), "yyyy-mm-dd")
    | {32: "h:mm", 33: "h:mm:ss", 44: BUILTIN_FORMATS[43]}
)


@dataclass(frozen=True)
class Book:
    """What the sheets of a workbook share."""

    workbook: Any
    strings: list[Any]  # as `text_of` gives them
    calculated: bool  # whether the program that saved it vouches for the results of its formulas
    keeps_zeros: bool  # whether that program saves a script's placeholders as if they were results


@dataclass(frozen=True)
class _Area:
    """Cells that all take their meaning from the first: a merged cell, or an array formula's results."""

    columns: range
    last_row: int
    first: Any  # for the first column
    rest: Any


def text_of(element: Element) -> str | Unreadable:
    """A shared or inline string, whose runs may each have a font of their own."""
    runs = element.findall(f"{TAG}r")
    text = _unescaped("".join(part.findtext(f"{TAG}t") or "" for part in (element, *runs)))
    before = ""
    for run in runs:
        words = run.findtext(f"{TAG}t") or ""
        strike, shift = run.find(f"{TAG}rPr/{TAG}strike"), run.find(f"{TAG}rPr/{TAG}vertAlign")
        if strike is not None and strike.get("val", "1") in _ON and words.strip():
            return Unreadable(text, "is partly struck out; delete what does not hold")
        raised = shift is not None and shift.get("val") == "superscript"
        if raised and before[-1:].isdigit() and words[:1].isdigit():
            return Unreadable(
                text, "has a raised digit, which could be a power or a footnote; type it plainly"
            )
        before = words
    return text


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)


class SheetReader(WorkSheetParser):
    def __init__(self, xml: bytes, book: Book, marks: Marks) -> None:
        super().__init__(io.BytesIO(xml), book.strings, data_only=True)
        self.book, self.marks = book, marks
        self.looks: dict[int, tuple[str, bool]] = {}
        self.areas: list[_Area] = []
        self.results: dict[tuple[int, int], Any] = {}  # of formulas, where they may be placeholders
        self.merged: dict[tuple[int, int], tuple[int, int]] = {}  # from the first row and column to the last
        for area in _MERGED.findall(xml):
            left, top, right, bottom = _corners(area.decode())
            self.merged[top, left] = bottom, right

    def rows(self) -> Iterator[NumberedRow]:
        """Each row from the first, with those that the file leaves out."""
        last = 0
        for number, found in self.parse():
            if number <= last:
                raise ValueError("the rows are out of order")
            yield from ((skipped, []) for skipped in range(last + 1, number))
            last = number
            if _is_hidden(self.row_dimensions.pop(str(number), {}), "ht"):
                self.marks.hidden_rows.add(number)
            yield number, self._spread(number, {cell["index"]: cell["value"] for cell in found})
        if all(result == 0 for result in self.results.values()):
            self.marks.unchecked.update(self.results)
        for column in self.column_dimensions.values():
            if _is_hidden(column, "width"):
                end = min(int(column["max"]), limits.COLUMNS)
                self.marks.hidden_columns.update(range(int(column["min"]) - 1, end))

    def _spread(self, row: int, cells: dict[int, Any]) -> list[Any]:
        self.areas = [area for area in self.areas if row <= area.last_row]
        if all(cell is None for cell in cells.values()):
            return []  # the lower half of merged cells is no row of its own
        for area in self.areas:
            cells.update(dict.fromkeys(area.columns, area.rest))
            cells[area.columns.start] = area.first
        width = max((index + 1 for index, cell in cells.items() if cell is not None), default=0)
        return [cells.get(index) for index in range(width)]

    def parse_cell(self, element: Element) -> dict[str, Any]:
        inline = element.find(f"{TAG}is")
        if inline is not None:
            element.remove(inline)  # or else openpyxl would take long over it, and drop its fonts
        cell = super().parse_cell(element)
        row, index, value = self.row_counter, cell["column"] - 1, cell["value"]
        if inline is not None:
            value = text_of(inline)
        elif value and element.get("t") == "str":
            value = _unescaped(value)
        elif value and cell["data_type"] == "e":
            value = error_value(value)
        if (formula := element.find(f"{TAG}f")) is not None:
            value = self._result(formula, element, value, row, index)
        if value is not None:
            number_format, struck = self._look(cell["style_id"] or 0)
            value = displayed(value, number_format, self.book.workbook.epoch)
            if struck:
                self.marks.struck.add((row, index))
        if (row, index) in self.merged:
            cause = "is merged across columns; give each field a cell of its own"
            rest = None if value is None else Overlapped(str(value), cause)
            self._cover(index, *self.merged[row, index], value, rest)
        return {"index": index, "value": value}

    def _result(self, formula: Element, cell: Element, value: Any, row: int, index: int) -> Any:
        # A program that writes formulas and cannot calculate them saves nothing, or else 0.
        saved = value is not None or (cell.get("t") == "str" and cell.find(f"{TAG}v") is not None)
        if saved and self.book.calculated:
            if self.book.keeps_zeros:
                self.results[row, index] = value
            return value
        if value:
            self.marks.unchecked.add((row, index))
            return value
        missing = Unreadable(f"={formula.text or '...'}", f"is a formula with no saved result; {RECALCULATE}")
        if formula.get("t") == "array":
            _, _, right, bottom = _corners(formula.get("ref", ""))
            self._cover(index, bottom, right, missing, missing)
        return missing

    def _cover(self, left: int, bottom: int, right: int, first: Any, rest: Any) -> None:
        if len(self.areas) > limits.COLUMNS:
            raise ValueError("the areas overlap")
        self.areas.append(_Area(range(left, min(right + 1, limits.COLUMNS)), bottom, first, rest))

    def _look(self, style_id: int) -> tuple[str, bool]:
        """A style's number format, and whether its font is struck out."""
        if style_id not in self.looks:
            workbook = self.book.workbook
            style = workbook._cell_styles[style_id]
            own = style.numFmtId - BUILTIN_FORMATS_MAX_SIZE
            code = workbook._number_formats[own] if own >= 0 else _BUILT_IN.get(style.numFmtId, "General")
            struck = style.fontId < len(workbook._fonts) and workbook._fonts[style.fontId].strike
            self.looks[style_id] = code or "General", bool(struck)
        return self.looks[style_id]


def _corners(area: str) -> tuple[int, int, int, int]:
    """Left, top, right and bottom, with columns counted from 0 and rows from 1."""
    left, top, right, bottom = (edge or 1 for edge in range_boundaries(area))
    return left - 1, top, right - 1, bottom


def _is_hidden(line: dict[str, str], size: str) -> bool:
    return line.get("hidden") in _ON or float(line.get(size, 1)) == 0
