"""Makes a value from columns and text, as `machine-{ID}` does, and compares cells for `where`."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, time
from typing import Any

from rotable import limits
from rotable.errors import Place
from rotable.scenario.parsing import dates
from rotable.scenario.parsing.cells import Formatted, Unreadable
from rotable.scenario.parsing.problems import BadValue, shown
from rotable.scenario.parsing.records import Record

# `{FH: 900/y}` is a mapping written as text, and names no column.
_HOLE = re.compile(r"\{((?:[^{}:]|:(?! ))+)\}")
_PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?")


def template_of(value: object) -> str | None:
    """The value as a template, if it names any column."""
    if (mapping := Record.of(value, Place())) is not None:
        # Without quotes, YAML takes `{Serial}` for a mapping.
        if list(mapping.values.values()) == [None]:
            return f"{{{next(iter(mapping.values))}}}"
        value = "; ".join(f"{key}: {template_of(v) or v}" for key, v in mapping.values.items() if _is_flat(v))
    if not isinstance(value, str) or not _HOLE.search(value[: limits.TEXT_LENGTH]):
        return None
    if len(value) > limits.NAME_LENGTH:
        raise BadValue(f"{shown(value)} is longer than the limit of {limits.NAME_LENGTH} characters")
    return value


def _is_flat(value: object) -> bool:
    return isinstance(value, str | int | float)


def columns_in(template: str) -> list[str]:
    return [name.strip() for name in _HOLE.findall(template)]


def pieces_of(template: str) -> list[str]:
    """The text before, between and after the columns."""
    return _HOLE.split(template)[::2]


def filled(template: str, cell_of: Callable[[str], Any]) -> str | Unreadable | None:
    return joined(pieces_of(template), [cell_of(name) for name in columns_in(template)])


def joined(pieces: list[str], cells: list[Any]) -> str | Unreadable | None:
    """The cells as they show, between the pieces of text. Nothing, if all are empty."""
    if all(cell is None for cell in cells):
        return None
    if unreadable := next((cell for cell in cells if isinstance(cell, Unreadable)), None):
        return unreadable
    whole = "".join(piece + as_text(cell) for piece, cell in zip(pieces, [*cells, None], strict=True))
    text = " ".join(whole.split())
    too_long = f"is longer than the limit of {limits.TEXT_LENGTH:,} characters"
    return text if len(text) <= limits.TEXT_LENGTH else Unreadable(text[:80], too_long)


def spellings(cell: object) -> set[str | float]:
    """Two cells are alike if they share one of these. Case does not count, and 2.0 is 2, but 007 is not 7."""
    text = " ".join(as_text(cell).casefold().split())
    found: set[str | float] = {text}
    if isinstance(cell, float) or _PLAIN_NUMBER.fullmatch(text):
        found.add(float(cell if isinstance(cell, float) else text))
    return found


def as_text(cell: object) -> str:
    if isinstance(cell, Formatted | Unreadable):
        return cell.text
    if isinstance(cell, date):
        with suppress(BadValue):
            return str(dates.moment(cell))
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return "" if cell is None else str(cell) if isinstance(cell, str | date | time) else shown(cell)
