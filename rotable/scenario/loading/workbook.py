"""Reads one workbook as a whole scenario: a sheet of settings, and a sheet for each table."""

from pathlib import Path
from typing import Any

from rotable.errors import Place, did_you_mean
from rotable.scenario import keys
from rotable.scenario.loading.settings_sheet import settings_in
from rotable.scenario.parsing import units
from rotable.scenario.parsing.numerals import Style
from rotable.scenario.parsing.problems import BadValue, Problems, label
from rotable.scenario.parsing.records import Record
from rotable.scenario.parsing.value_readers import VALUE_TYPES
from rotable.scenario.spreadsheets.rows import filled_rows
from rotable.scenario.spreadsheets.sheets import Sheet

_SETTINGS = "settings"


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
    for key, value, unit, place in settings_in(named[_SETTINGS], problems):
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
