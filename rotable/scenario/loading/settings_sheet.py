"""Reads a workbook's sheet of settings, however it is laid out."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from rotable.errors import InputError, Place
from rotable.scenario import keys
from rotable.scenario.parsing.durations import UNITS
from rotable.scenario.parsing.problems import Problems, label, shown
from rotable.scenario.parsing.units import FOREIGN_TIMES, TIMES
from rotable.scenario.parsing.value_readers import VALUE_TYPES
from rotable.scenario.spreadsheets.header_spelling import readings, text_of
from rotable.scenario.spreadsheets.rows import Cells, filled_rows
from rotable.scenario.spreadsheets.sheets import Sheet

_OVER_KEYS = re.compile(r"setting|key|name|parameter|option|field")
_MOST_ROWS = 1_000


class Setting(NamedTuple):
    key: str
    value: Any
    unit: str
    place: Place


def settings_in(sheet: Sheet, problems: Problems) -> Iterator[Setting]:
    """From a row for each key, or from a row of keys with one of values under it."""
    rows = [
        (Place(sheet.source, line), cells) for _, line, cells, _ in islice(filled_rows(sheet), _MOST_ROWS + 1)
    ]
    if len(rows) > _MOST_ROWS:
        raise InputError.at(rows[-1][0], "", f"has more than {_MOST_ROWS:,} rows of settings")
    for index, (_, cells) in enumerate(rows[:-1]):
        if len(cells) > 1 and all(map(_is_setting, islice(cells.values(), 2))):
            return _across(cells, rows[index + 1 :])
    return _down(rows, problems)


def _across(header: Cells, rows: list[tuple[Place, Cells]]) -> Iterator[Setting]:
    if len(rows) > 1:
        raise InputError.at(rows[1][0], "", "a row of keys takes only one row of values")
    place, cells = rows[0]
    for index, cell in header.items():
        key, unit = _key(cell)
        yield Setting(key, cells.get(index), unit, place)


def _down(rows: list[tuple[Place, Cells]], problems: Problems) -> Iterator[Setting]:
    titled: dict[str, int] = {}  # the columns of keys, values and units, if the sheet has a header
    for place, cells in rows:
        titles = {text_of(cell).lower().removesuffix("s"): index for index, cell in cells.items()}
        if "value" in titles and (over := next(filter(_OVER_KEYS.fullmatch, titles), "")):
            titled = titles | {"key": titles[over]}
            continue
        if (first := titled.get("key", min(cells))) not in cells:
            first = min(cells)
        key, unit = _key(cells[first])
        at_value = titled.get("value", first + 1)
        value, beside = cells.get(at_value), text_of(cells.get(titled.get("unit", at_value + 1)))
        doubt = ""
        if value is None:
            # It may as well be a title, or a setting that was left empty.
            word, *rest = re.split(r"[:=]", text_of(cells[first]), maxsplit=1)
            if _is_setting(word) and (any(rest) or (len(cells) > 1 and not titled)):
                key, doubt = _key(word)[0], "is skipped, since the cell for its value is empty"
        else:
            if VALUE_TYPES.get(key) in TIMES and beside:
                unit, doubt = _unit(value, unit, beside, key, place)
            if other := next(
                (cells[i] for i in cells if i > max(first, at_value) and _is_setting(cells[i])), None
            ):
                doubt = f"{shown(other)} further along its row is skipped; give each setting a row"
            yield Setting(key, value, unit, place)
        if doubt:
            problems.notes.append(str(InputError.at(place, label(key), doubt)))


def _unit(value: object, given: str, beside: str, key: str, place: Place) -> tuple[str, str]:
    """The unit of a time, and any doubt. The cell beside it may hold its unit or a remark."""
    word = beside.lower().strip("()[]. ").removeprefix("in ")
    if (word := FOREIGN_TIMES.get(word, word)) in UNITS:
        if given and UNITS.get(given) != UNITS[word]:
            raise InputError.at(place, key, f"has two units, {shown(given)} and {shown(beside)}")
        return word, ""
    is_bare = not given and not re.search(r"[^\W\d]", text_of(value))
    if is_bare and any(len(part) > 1 and part in UNITS for part in re.split(r"\W+", word)):
        return "", f"{shown(value)} is read as days; give a unit with the number, or in a cell of its own"
    return given, ""


def _is_setting(cell: object) -> bool:
    return _key(cell)[0] in keys.SETTINGS


def _key(cell: object) -> tuple[str, str]:
    """A key, and the unit after it in `Horizon (years)`. The header in a `columns` entry keeps its case."""
    text = text_of(cell).rstrip(":")
    for stem, unit in readings(text):
        if stem in keys.SETTINGS or stem in keys.TABLES:
            return stem, unit
    steps = text.split(".", 2)
    return ".".join([*map(str.lower, steps[:2]), *steps[2:]]), ""
