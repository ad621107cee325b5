"""Opens a user's table, whose headers rotable may not know, and gives its columns."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from rotable.analysis.drafting.trade_words import Term, term_of
from rotable.errors import InputError, Place
from rotable.scenario import keys
from rotable.scenario.parsing.problems import Problems
from rotable.scenario.parsing.records import Record
from rotable.scenario.spreadsheets.header_spelling import text_of
from rotable.scenario.spreadsheets.header_units import SKIP, Meaning
from rotable.scenario.spreadsheets.headers import Headers
from rotable.scenario.spreadsheets.rows import Header, filled_rows, find_header
from rotable.scenario.spreadsheets.table_files import read_sheets


@dataclass(frozen=True, eq=False)
class Column:
    header: str  # as `columns` must name it
    title: Any  # the header's cell, with any unit from the row below
    cells: list[Any]  # one for each row; None where it is empty

    @cached_property
    def term(self) -> Term | None:
        return term_of(text_of(self.title).partition("@")[0])

    @property
    def means(self) -> str | None:
        return self.term.meaning if self.term else None

    @property
    def filled(self) -> list[Any]:
        return [cell for cell in self.cells if cell is not None]


@dataclass(frozen=True)
class Survey:
    sheet: str  # if the file has several
    other_sheets: list[str]
    columns: list[Column]


class _TradeHeaders(Headers):
    """Knows the trade's words as well, which is enough to find the row of headers."""

    def meaning(self, cell: object) -> Meaning | None:
        term = term_of(text_of(cell))
        return super().meaning(cell) or (Meaning(term.meaning or SKIP) if term else None)


def survey(path: Path) -> Survey:
    sheets = read_sheets("--from", Record({"file": path}, Place()), Path(), Problems())
    headers = _TradeHeaders("parts", keys.VERSION)
    header = max((find_header(sheet, headers) for sheet in sheets), key=_fitness)
    if not header.score:
        cause = (
            "found no row of headers; give the table one, with words such as Part number, MTBF (hours), "
            "Unit price and Lead time (days)"
        )
        raise header.fault or InputError.at(Place(header.sheet.source), "", cause)
    rows = list(filled_rows(header.sheet))
    written = next(cells for _, line, cells, _ in rows if line == header.line)
    body = [cells for row, _, cells, _ in rows if row > header.row]
    if not body:
        raise InputError.at(Place(header.sheet.source, header.line), "", "has no rows under its headers")
    # `columns` finds a header without its unit, unless the header names a site.
    written |= {index: title for index, title in header.cells.items() if "@" in text_of(title)}
    columns = [
        Column(text_of(written[index]), title, [cells.get(index) for cells in body])
        for index, title in header.cells.items()
    ]
    others = [sheet.title for sheet in sheets if sheet.title != header.sheet.title]
    return Survey(header.sheet.title if others else "", others, columns)


def _fitness(header: Header) -> tuple[bool, bool, bool, int]:
    sheet = header.sheet
    return header.score > 0, not sheet.hidden, sheet.title.strip().lower() == "parts", header.score
