"""Reads one workbook as a whole scenario: a sheet of settings, and a sheet for each table."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rotable.errors import InputError, Place, did_you_mean
from rotable.scenario import keys
from rotable.scenario.parsing import units
from rotable.scenario.parsing.durations import UNITS
from rotable.scenario.parsing.numerals import Style
from rotable.scenario.parsing.problems import BadValue, Problems, label
from rotable.scenario.parsing.records import Record
from rotable.scenario.parsing.value_readers import VALUE_TYPES
from rotable.scenario.spreadsheets.header_spelling import readings, text_of
from rotable.scenario.spreadsheets.rows import filled_rows
from rotable.scenario.spreadsheets.sheets import Sheet

_SETTINGS = "settings"
_HEADER = re.compile(r"settings?|keys?|name|parameters?|options?|field")
_MOST_SETTINGS = 1_000


def read_workbook(sheets: list[Sheet], path: Path, problems: Problems) -> Record:
    """What a scenario file would say to read these sheets."""
    named = {sheet.title.strip().casefold(): sheet for sheet in sheets}
    if _SETTINGS not in named:
        raise BadValue(
            f"is a table, not a scenario; name it in one, as `parts: {label(path.name)}`, "
            "or give it the sheets settings, parts and sites"
        )
    # No release of version 1 read a workbook as a scenario, so there is no old reading to keep.
    top = Record({"version": 2}, Place(named[_SETTINGS].source))
    for table in keys.TABLES.keys() & named.keys():
        if next(filled_rows(named[table]), None):
            place = Place(named[table].source)
            top.set(table, Record({"file": path.name, "sheet": named[table].title}, place), place)
    given: dict[str, Place] = {}
    for key, value, unit, place in _settings(named[_SETTINGS]):
        if key in given:
            problems.add(place, label(key), f"is already given on line {given[key].line}")
        given[key] = place
        table, *options = key.split(".", 2)
        if options and table in keys.TABLES and isinstance(source := top.values.get(table), Record):
            _set_option(source, options, value, place)
            continue
        top.set(key, value, place)
        try:
            top.styles = {**top.styles, key: Style(unit=units.effect(unit, key, VALUE_TYPES.get(key)))}
        except BadValue as cause:
            problems.add(place, label(key), str(cause))
    top.changed = ()
    used = {option.values.get("sheet") for option in top.values.values() if isinstance(option, Record)}
    for name, sheet in named.items():
        if name not in (_SETTINGS, *keys.TABLES) and sheet.title not in used:
            hint = did_you_mean(name, keys.TABLES)
            problems.notes.append(
                f"{sheet.source}: skipped this sheet, which is not named after a table{hint}"
            )
        elif sheet.hidden:
            problems.notes.append(f"{sheet.source}: read a hidden sheet")
    return top


def _set_option(source: Record, options: list[str], value: Any, place: Place) -> None:
    """`parts.repeats` is an option of a table, and `parts.columns.Part No` an entry of one."""
    if len(options) == 2:
        entries = Record.of(source.values.get(options[0]), place) or Record({}, place)
        entries.set(options[1], value, place)
        value = entries
    source.set(options[0], value, place)
    source.changed = ()


def _settings(sheet: Sheet) -> Iterator[tuple[str, Any, str, Place]]:
    """Each key, with its value and any unit: from a row for each, or from a header with one row under it."""
    rows = []
    for _, line, cells, _ in filled_rows(sheet):
        rows.append((Place(sheet.source, line), cells))
        if len(rows) > _MOST_SETTINGS:
            raise InputError.at(rows[-1][0], "", f"has more than {_MOST_SETTINGS:,} rows of settings")
    if (
        len(rows) >= 2
        and len(header := rows[-2][1]) > 1
        and all(_key(c)[0] in keys.SETTINGS for c in header.values())
    ):
        place, cells = rows[-1]
        yield from ((_key(cell)[0], cells.get(index), _key(cell)[1], place) for index, cell in header.items())
        return
    for place, cells in rows:
        first = min(cells)
        (key, unit), value, beside = (
            _key(cells[first]),
            cells.get(first + 1),
            text_of(cells.get(first + 2)).lower(),
        )
        is_header = _HEADER.fullmatch(key) and text_of(value).lower() in ("value", "values")
        if value is not None and not is_header:
            yield key, value, beside if beside in UNITS else unit, place


def _key(cell: object) -> tuple[str, str]:
    """A key, and the unit after it in `Horizon (years)`."""
    text = text_of(cell).rstrip(":")
    known = (
        reading for reading in readings(text) if reading[0] in keys.SETTINGS or reading[0] in keys.TABLES
    )
    return next(known, (text if "." in text else text.lower(), ""))
