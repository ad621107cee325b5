"""Lays out tables as the sheets of a workbook, in which text stays text and every sheet prints."""

import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import xlsxwriter  # type: ignore[import-untyped]
from xlsxwriter.utility import xl_range  # type: ignore[import-untyped]

from rotable.analysis import display
from rotable.analysis.display import Plain
from rotable.log import printable

TEXT, COUNT, SHARE = "@", "#,##0", "0.00%"
BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#5B6670"
FIRST_ROW = 3  # of a table's values, from 0: under the title, the lead and the header

_MOST_ROWS = 1_000_000  # a sheet has 1,048,576
_LONGEST_TEXT = 2000  # a cell takes 32,767 characters, but no row is tall enough to show them
_NARROWEST, _WIDEST, _LEAST_TABLE = 10, 48, 90  # in characters
_WIDEST_UPRIGHT = 115  # characters that an upright page takes with little shrinking
_LETTER, _MARGIN = 1.15, 3  # widths are measured in digits, and capitals are wider
_LINE, _TALLEST = 15, 409  # in points
_CREATED = datetime(2000, 1, 1)  # in place of the clock, so that one plan always gives the same bytes
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Column:
    key: str
    title: str
    form: str = TEXT  # a spreadsheet's number format
    summed: bool = False
    widest: int = _WIDEST

    @property
    def side(self) -> dict[str, Any]:
        return {"align": "left", "indent": 1} if self.form == TEXT else {"align": "right"}


@dataclass(frozen=True)
class Number:
    """A cell with a format of its own, in a column of mixed values."""

    value: float
    form: str


def money_form(currency: str, decimals: int) -> str:
    # Inside quotes, a format takes every other character as it is.
    sign = re.sub(r'["\\\n]', "", _cleaned(display.in_currency("", display.clipped(currency, 12))))
    return f'"{sign}"' * bool(sign) + COUNT + ".00" * bool(decimals)


class Book:
    def __init__(self) -> None:
        self._file = io.BytesIO()
        self.workbook = xlsxwriter.Workbook(self._file, {"in_memory": True})
        self.workbook.set_properties({"author": "rotable", "created": _CREATED})
        self._styles: dict[tuple[Any, ...], Any] = {}

    def close(self) -> bytes:
        self.workbook.close()
        return self._file.getvalue()

    def add(
        self,
        name: str,
        title: str,
        lead: str,
        columns: Sequence[Column],
        rows: Sequence[Plain],
        filters: bool = True,
    ) -> Any:
        """A sheet with a title, a lead and one table. A column that is empty throughout is left out."""
        sheet = self.workbook.add_worksheet(name)
        if len(rows) > _MOST_ROWS:
            lead += (
                f" Only the first {_MOST_ROWS:,} of {len(rows):,} rows fit, and are counted in the totals."
            )
            rows = rows[:_MOST_ROWS]
        columns = [column for column in columns if any(row.get(column.key) not in (None, "") for row in rows)]
        widths = [self._column(sheet, at, column, rows) for at, column in enumerate(columns)]
        _fit_rows(sheet, columns, widths, rows)
        # The lead needs a line of some length, so over a narrow table it spreads to one more column.
        if (lacking := _LEAST_TABLE - sum(widths)) > 0:
            sheet.set_column(len(widths), len(widths), lacking)
            widths.append(lacking)
        self._banner(sheet, 0, title, widths, 14, bold=True)
        self._banner(sheet, 1, lead, widths, 11, font_color=GREY)
        if columns:
            last = FIRST_ROW + len(rows) - 1
            sheet.set_row(FIRST_ROW - 1, (2 + filters) * _LINE)  # a filter's button takes a line of its own
            sheet.freeze_panes(FIRST_ROW, 0)
            sheet.repeat_rows(FIRST_ROW - 1)
            sheet.ignore_errors({"number_stored_as_text": xl_range(FIRST_ROW, 0, last, len(columns) - 1)})
            if filters:
                sheet.autofilter(FIRST_ROW - 1, 0, last, len(columns) - 1)
            if any(column.summed for column in columns):
                self._totals(sheet, columns, rows)
        sheet.hide_gridlines(2)
        if sum(widths) > _WIDEST_UPRIGHT:
            sheet.set_landscape()
        sheet.set_margins(0.5, 0.5, 0.6, 0.7)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&A&RPage &P of &N")
        return sheet

    def _column(self, sheet: Any, at: int, column: Column, rows: Sequence[Plain]) -> int:
        """Writes its header and values, and gives its width."""
        is_text = column.form == TEXT
        header = self._style(
            bold=True,
            font_color="white",
            bg_color=BLUE,
            text_wrap=True,
            left=1,
            left_color="white",
            **column.side,
        )
        sheet.write_string(FIRST_ROW - 1, at, _cleaned(column.title), header)
        ruled = {"bottom": 1, "bottom_color": "#E1E5EA", **column.side}
        style = self._style(num_format=column.form, text_wrap=is_text, **ruled)
        values, longest = [row.get(column.key) for row in rows], 0
        for row, value in enumerate(values, FIRST_ROW):
            if isinstance(value, str) and value:
                sheet.write_string(row, at, text := _cleaned(value), style)
                longest = max(longest, len(text))
            elif isinstance(value, Number):
                sheet.write_number(row, at, value.value, self._style(num_format=value.form, **ruled))
            elif isinstance(value, int | float) and math.isfinite(value):
                sheet.write_number(row, at, value, style)
            else:
                sheet.write_blank(row, at, None, style)
        if not is_text:
            sizes = [abs(value) for value in values if value is not None and math.isfinite(value)]
            greatest = sum(sizes) if column.summed else max(sizes, default=0)
            longest = len(f"{greatest:,.0f}") + len(column.form.replace(COUNT, "").replace('"', ""))
        heading = max(*map(len, column.title.split()), math.ceil(len(column.title) / 2) + 2)  # two lines
        width = max(_NARROWEST, heading + _MARGIN, math.ceil(_LETTER * longest) + _MARGIN)
        sheet.set_column(at, at, width := min(width, column.widest))
        return width

    def _totals(self, sheet: Any, columns: Sequence[Column], rows: Sequence[Plain]) -> None:
        """They follow a filter, so that a buyer can see the sum for one vendor."""
        row = FIRST_ROW + len(rows)
        for at, column in enumerate(columns):
            style = self._style(bold=True, top=1, num_format=column.form, **column.side)
            if column.summed:
                formula = f"=SUBTOTAL(109,{xl_range(FIRST_ROW, at, row - 1, at)})"
                sheet.write_formula(row, at, formula, style, math.fsum(r[column.key] for r in rows))
            else:
                sheet.write(row, at, None if at else "Total", style)

    def _banner(self, sheet: Any, row: int, text: str, widths: Sequence[int], size: int, **more: Any) -> None:
        """Text across the whole table. No spreadsheet fits a row to a merged cell, so we do."""
        style, text = self._style(font_size=size, text_wrap=True, **more), _cleaned(text)
        if len(widths) > 1:
            sheet.merge_range(row, 0, row, len(widths) - 1, "", style)
        sheet.write_string(row, 0, text, style)
        scale = size / 11
        lines = sum(math.ceil(scale * len(line) / sum(widths)) for line in text.split("\n"))
        sheet.set_row(row, min(_TALLEST, scale * _LINE * lines + 6))

    def _style(self, **properties: Any) -> Any:
        key = tuple(properties.items())
        if key not in self._styles:
            self._styles[key] = self.workbook.add_format({"valign": "top", **properties})
        return self._styles[key]


def _fit_rows(sheet: Any, columns: Sequence[Column], widths: Sequence[int], rows: Sequence[Plain]) -> None:
    """Makes room for text that wraps, which not every program does by itself."""
    texts = [
        (column.key, width) for column, width in zip(columns, widths, strict=True) if column.form == TEXT
    ]
    for at, row in enumerate(rows, FIRST_ROW):
        cells = ((row.get(key), width) for key, width in texts)
        lines = max((_lines(text, width) for text, width in cells if isinstance(text, str)), default=1)
        if lines > 1:
            sheet.set_row(at, min(_TALLEST, _LINE * lines))


def _lines(text: str, width: int) -> int:
    return sum(math.ceil(_LETTER * len(line) / (width - _MARGIN)) or 1 for line in text.split("\n"))


def _cleaned(text: str) -> str:
    plain = text.replace("\r\n", "\n").replace("\t", " ")
    return display.clipped(_UNPRINTABLE.sub(lambda found: printable(found[0]), plain), _LONGEST_TEXT)
