"""Words the notes on a table that was read: what was skipped, guessed, hidden or struck out."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import Any

from rotable.scenario import keys
from rotable.scenario.parsing.cells import Formatted
from rotable.scenario.parsing.numerals import Mark, number
from rotable.scenario.parsing.problems import BadValue, shown
from rotable.scenario.parsing.records import Record
from rotable.scenario.parsing.units import TIMES
from rotable.scenario.parsing.value_readers import VALUE_TYPES
from rotable.scenario.spreadsheets import log_columns
from rotable.scenario.spreadsheets.headers import Column, Headers
from rotable.scenario.spreadsheets.sheets import RECALCULATE, Marks, letters

_SUBTOTAL = re.compile(r"(?:.* )?(?:sub[ -]?)?totals?:?", re.IGNORECASE)
_MOST_LISTED = 20


def _listed(noun: str, names: Sequence[object]) -> str:
    more = f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
    return f"{noun}{'s' * (len(names) > 1)} {', '.join(map(str, names[:_MOST_LISTED]))}{more}"


def on_skipped(
    indices: set[int], titles: Mapping[int, Any], headers: Headers, columns: list[Column]
) -> Callable[[set[int]], str]:
    """Gives the note once it is known which columns any table has read, since two may share a file."""

    def note(taken: set[int]) -> str:
        names, newer, counts = [], [], []
        for index in sorted(indices - taken):
            title = titles.get(index)
            if title is None:
                names.append(f"{letters(index)} (no header)")
            elif not headers.meaning(title):  # or else the user asked to skip or replace it
                names.append(shown(str(title) if isinstance(title, date) else title))
                newer += names[-1:] * headers.needs_newer_version(title)
                counts += names[-1:] * log_columns.may_be_count(str(title))
        cure = f"; to read {', '.join(newer[:_MOST_LISTED])}, {keys.HOW_TO_READ_NEWER}"
        cure *= bool(newer)
        if counts and headers.counts_rows(columns):
            cure += (
                f", so each row counts as one failure; if {counts[0]} says how many failed, "
                f"give `columns: {{{counts[0]}: count}}`"
            )
        return f"skipped {_listed('unknown column', names)}{cure}" if names else ""

    return note


def holds_shares(column: Column, records: list[Record]) -> bool:
    """Whether a column that is headed as percent has fractions such as 0.8, and no bare number over 1."""
    if column.reading.unit != "%":
        return False
    bare = set()
    for cell in (record.values.get(column.key) for record in records):
        if not (isinstance(cell, Formatted) and cell.unit):
            with suppress(BadValue):
                bare.add(number(cell.replace(",", ".") if isinstance(cell, str) else cell, Mark.POINT))
    return any(0 < amount < 1 for amount in bare) and max(bare) <= 1


def on_unit(column: Column, records: list[Record]) -> str:
    reading, key = column.reading, column.key
    unit = str(reading) or ("days" if VALUE_TYPES.get(column.field) in TIMES else "")
    read = f"{shown(column.header)} is read as {key}{f' in {unit}' if unit else ''}"
    if column.field == "failure_rate":
        read = f"{shown(column.header)} is read as the failures of each installed part, {unit}"
    if reading.doubt:
        return f"{read}, but {reading.doubt}"
    if reading.guessed:
        return f"{read}; map it to `{key} ({unit})` in `columns` to confirm this, or name another unit"
    if column.field == "repair_success" and not reading.inverse and holds_shares(column, records):
        return f"{read}, so none is over 1%; if 0.8 means 80%, map it to `{key} (share)` in `columns`"
    return ""


def on_subtotals(records: list[Record]) -> Iterator[str]:
    names = (record.values.get("name") for record in records)
    if sums := [shown(name) for name in names if isinstance(name, str) and _SUBTOTAL.fullmatch(name[:200])]:
        yield f"read {_listed('row', sums)} like any other; delete a row that only adds up others"


def on_marks(marks: Marks, columns: list[Column], records: list[Record]) -> Iterator[str]:
    """Only the cells that were read count."""
    lines = {record.place.line for record in records}
    indices = {column.index for column in columns}

    def read(cells: set[tuple[int, int]]) -> list[str]:
        return [
            f"{letters(index)}{line}" for line, index in sorted(cells) if line in lines and index in indices
        ]

    if rows := sorted(marks.hidden_rows & lines):
        yield f"read {_listed('hidden or filtered row', rows)}; delete a row to leave it out"
    if hidden := [shown(column.header) for column in columns if column.index in marks.hidden_columns]:
        yield f"read {_listed('hidden column', hidden)}; `skip` in `columns` leaves one out"
    if struck := read(marks.struck):
        yield f"read {_listed('struck-out cell', struck)}; delete what does not hold"
    if unchecked := read(marks.unchecked):
        yield (
            f"it seems to have been saved without calculating, "
            f"so {_listed('cell', unchecked)} may be out of date; {RECALCULATE}"
        )
