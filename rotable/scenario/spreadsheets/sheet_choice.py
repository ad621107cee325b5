"""Chooses the sheet of a workbook, or the delimiter of a text, that holds a table."""

from rotable.errors import InputError, Place
from rotable.scenario import keys
from rotable.scenario.parsing.problems import BadValue, Problems, shown
from rotable.scenario.spreadsheets.headers import Headers
from rotable.scenario.spreadsheets.rows import Header, find_header
from rotable.scenario.spreadsheets.sheets import Sheet

_CONVINCING = 2  # fields in a header; a cover sheet may well name one by chance


def sheets_asked_for(sheets: list[Sheet], wanted: str | None) -> list[Sheet]:
    if not sheets:
        raise BadValue("has no sheets")
    named = sheets if wanted is None else [sheet for sheet in sheets if _name(sheet) == wanted.casefold()]
    if not named:
        raise BadValue(f"has no sheet {shown(wanted)}, only {_titles(sheets)}")
    return named


def choose_sheet(sheets: list[Sheet], headers: Headers, problems: Problems) -> Header:
    """The sheet named for the table, or else the only one that fits. One that can be seen comes first."""
    named = [sheet for sheet in sheets if _name(sheet) == headers.table]
    if named and not named[0].hidden:
        return best_header(named, headers)
    tables = [table for table in keys.TABLES if headers.version > 1 or not keys.is_new(table)]
    others = [sheet for sheet in sheets if not sheet.hidden and _name(sheet) not in tables]
    found = [find_header(sheet, headers) for sheet in (named + others if named else sheets)]
    fitting = [header for header in _fitting(found) if header.score]
    visible = [header for header in fitting if not header.sheet.hidden]
    chosen = _only(visible or found, headers.table)
    if chosen.sheet.hidden:
        problems.notes.append(f"{chosen.sheet.source}: read a hidden sheet; `sheet` chooses one")
    elif passed := [header.sheet for header in fitting if header.sheet.hidden]:
        problems.notes.append(
            f"{chosen.sheet.source}: read this sheet, not the hidden {_titles(passed)}; `sheet` chooses one"
        )
    return chosen


def best_header(sheets: list[Sheet], headers: Headers) -> Header:
    return _only([find_header(sheet, headers) for sheet in sheets], headers.table)


def _fitting(found: list[Header]) -> list[Header]:
    enough = min(max(header.score for header in found), _CONVINCING)
    return [header for header in found if header.score >= enough]


def _only(found: list[Header], table: str) -> Header:
    best = max(found, key=lambda header: header.score)
    if not best.score:
        if best.fault:
            raise best.fault
        cause = f"found no header that names a field of {table}; `columns` can map your own headers"
        raise InputError.at(Place(best.sheet.source, 1), "", cause)
    rivals = [header.sheet for header in _fitting(found) if header.sheet.title]
    if len(rivals) > 1:
        cause = f"the sheets {_titles(rivals)} could each hold the {table}; choose one with `sheet`"
        raise InputError.at(Place(best.sheet.source), "", cause)
    return best


def _name(sheet: Sheet) -> str:
    return sheet.title.strip().casefold()


def _titles(sheets: list[Sheet]) -> str:
    return ", ".join(shown(sheet.title) for sheet in sheets[:20])
