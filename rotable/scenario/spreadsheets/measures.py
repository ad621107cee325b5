"""Rewrites the cells of a template or a scaled life, so that each keeps the unit of its format or header."""

import re
from contextlib import suppress
from functools import lru_cache
from typing import Any

from rotable.scenario.parsing import rates, units
from rotable.scenario.parsing.cells import Formatted, Unreadable
from rotable.scenario.parsing.numerals import Mark, number
from rotable.scenario.parsing.problems import BadValue
from rotable.scenario.parsing.records import Record
from rotable.scenario.parsing.use_units import is_use
from rotable.scenario.parsing.value_readers import VALUE_TYPES
from rotable.scenario.spreadsheets import templates
from rotable.scenario.spreadsheets.header_spelling import readings
from rotable.scenario.spreadsheets.headers import Column

_BARE = re.compile(r"[-+0-9.,'’\s]+(?:[eE][-+]?[0-9]+)?")
_NEXT_UNIT = re.compile(r" ?(%|/|[^\W\d]+)")
_SEPARATOR = re.compile(r"(?<![0-9]),|,(?![0-9])")


def fill(column: Column, headers: list[str], mark: Mark, records: list[Record]) -> None:
    """Turn the cells that each record holds for a template, one under each header, into its text."""
    pieces = templates.pieces_of(column.header)
    # Only semicolons can part the numbers of `weibull(2.400; 1,5)`.
    parted = [_SEPARATOR.sub(";", piece) for piece in pieces] if "(" in pieces[0] else pieces
    parted = [_marked(piece, mark) for piece in parted]
    for record in records:
        sources = zip(record.values[column.key], headers, pieces[1:], strict=True)
        cells = [_with_unit(cell, header, after, column, mark) for cell, header, after in sources]
        plain = mark in (Mark.POINT, Mark.PLAIN) and not any("," in str(cell) for cell in cells)
        record.values = {**record.values, column.key: templates.joined(pieces if plain else parted, cells)}


def multiply_out(column: Column, mark: Mark, records: list[Record]) -> None:
    """Apply the scale of a header such as `MTBF (1000 km)`."""
    for record in records:
        if (cell := record.values.get(column.key)) is not None:
            record.values = {**record.values, column.key: _multiplied(cell, column.reading.scale, mark)}


def _multiplied(cell: Any, scale: int, mark: Mark) -> Any:
    if isinstance(cell, Unreadable) or (isinstance(cell, Formatted) and cell.scale == scale):
        return cell  # a format that shows thousands holds the full amount
    text = templates.as_text(cell)
    if _BARE.fullmatch(text) and not (isinstance(cell, Formatted) and (cell.unit or cell.scale != 1)):
        with suppress(BadValue):
            return number(cell, mark) * scale
        return cell  # the check of the row reports it
    if isinstance(cell, str) and not any(map(str.isdigit, cell)):
        return cell  # such as `unlimited`
    return Unreadable(text, "is not a plain number, so the scale in its header may or may not hold for it")


def _marked(text: str, mark: Mark) -> str:
    """Text with decimal points, as the rest of its table would have it."""
    return re.sub(r"\.(?=[0-9])", ",", text) if mark is Mark.COMMA else text


def _with_unit(cell: Any, header: str, after: str, column: Column, mark: Mark) -> Any:
    """A cell's own unit always stays. Its header's gives way to one that the template names."""
    following = found[1].lower() if (found := _NEXT_UNIT.match(after)) else ""
    if isinstance(cell, Formatted) and cell.unit:
        # A percentage is stored as a share, and `12k` in full.
        amount = _marked(f"{cell / min(cell.scale, 1):.15g}", mark)
        unit = units.split_scale(cell.unit)[1] if cell.scale > 1 else cell.unit
        return amount if unit.lower() == following or _is_idle(unit, column.field) else f"{amount} {unit}"
    cell = _marked(templates.as_text(float(cell)), mark) if isinstance(cell, float) else cell
    if not _BARE.fullmatch(text := templates.as_text(cell)) or isinstance(cell, Unreadable):
        return cell
    unit = _unit_of(header, column.field)
    # `{AFR}/y` names a period, and leaves the header to say that it is in percent.
    named = (following or column.reading.unit) and (unit != "%" or "%" in following + column.reading.unit)
    return f"{text} {unit}" if unit and not named and column.reading.scale == 1 else cell


@lru_cache(maxsize=256)
def _unit_of(header: str, field: str) -> str:
    last = re.split(r"[ _]", header)[-1]
    unit = readings(header)[-1][1] or last * (last != header and is_use(last))
    known = units.looks_like_unit(unit) or rates.per(unit) or rates.split_use(unit)
    return unit if known and not _is_idle(unit, field) else ""


def _is_idle(unit: str, field: str) -> bool:
    """Whether a unit changes nothing, as `pcs` does for a quantity."""
    try:
        return not units.effect(unit.lower(), field, VALUE_TYPES[field])
    except BadValue:
        return False
