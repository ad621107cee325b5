"""The way in: from a file, a bundled name or a dict to a checked `Scenario`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rotable import limits
from rotable.errors import InputError, Place, did_you_mean
from rotable.scenario import keys
from rotable.scenario.loading.changes import change_rows, change_top, parse_changes
from rotable.scenario.loading.validation import check, check_version
from rotable.scenario.loading.workbook import read_workbook
from rotable.scenario.loading.yaml_document import read_document
from rotable.scenario.model import Scenario
from rotable.scenario.parsing import files, value_readers
from rotable.scenario.parsing.problems import BadValue, Problems, label, shown
from rotable.scenario.parsing.records import Draft, Record
from rotable.scenario.spreadsheets.table_files import workbook_sheets
from rotable.scenario.tables.sources import TableReader
from rotable.scenario.writing import settings_of, tables_of

_BUNDLED = Path(__file__).parents[1] / "bundled"
_TEMPLATE = "starter"
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls")


def load(
    source: str | Path | Mapping[str, Any] | Scenario, changes: Mapping[str, Any] | None = None
) -> Scenario:
    """Read and check a scenario.

    Args:
        source: The path of a scenario file or of a workbook, a bundled name, a dict in the shape of the
            file, or a scenario to change.
        changes: Values to change, by the keys of `--set`, as in `{"horizon": "2y", "sites.base.stock": 5}`.

    Returns:
        A scenario that can be run any number of times.

    Raises:
        InputError: It lists the problems found, each with its place.
    """
    if isinstance(source, Scenario) and not changes:
        return source
    problems = Problems()
    folder, name = Path(), "scenario"
    if isinstance(source, Scenario):
        top = _reopen(source)
        problems.notes.extend(source.notes)
        problems.files.extend(source.files)
    elif isinstance(source, str | os.PathLike):
        path = _locate(Path(source))
        top = _read(path, problems)
        folder, name = path.parent, _name_from(path)
    elif record := Record.of(source, Place()):
        top = record
    else:
        raise InputError(f"{shown(source)} is not a scenario: give a path, a bundled name or a dict")

    parsed = parse_changes(changes or {})
    change_top(top, parsed, problems)
    draft = Draft(top, {}, check_version(top))
    for table in keys.TABLES:
        # A path that was typed on the command line starts from where it was typed.
        start = Path() if table in top.changed else folder
        records = TableReader(table, draft.version, start, problems).records(
            top.values.get(table), top.place_of(table)
        )
        if records is not None:
            draft.tables[table] = records
    change_rows(draft, parsed, problems)
    return check(draft, name, problems)


def bundled_names() -> list[str]:
    """The scenarios that come with rotable."""
    return sorted(path.stem for path in _BUNDLED.glob("*.yaml") if path.stem != _TEMPLATE)


def template() -> str:
    """A commented scenario to start from."""
    return (_BUNDLED / f"{_TEMPLATE}.yaml").read_text(encoding="utf-8")


def _locate(path: Path) -> Path:
    bundled = bundled_names()
    # A folder of results may well have the name of the scenario that made it.
    if str(path) in bundled and not path.is_file():
        return _BUNDLED / f"{path}.yaml"
    if not files.exists(path):
        hint = did_you_mean(str(path)[:40], bundled) or f" ({', '.join(bundled)})"
        raise InputError(f"{label(str(path))}: no such file or bundled scenario{hint}")
    return path


def _read(path: Path, problems: Problems) -> Record:
    source = path.name if path.parent == _BUNDLED else label(str(path))
    try:
        if path.suffix.lower() in _TABLE_SUFFIXES:
            sheets = workbook_sheets(files.read_bytes(path, limits.TABLE_BYTES), source)
            problems.files.append(path.absolute())
            return read_workbook(sheets or [], path, problems)
        text, guess = files.decode(files.read_bytes(path, limits.SCENARIO_BYTES))
    except BadValue as cause:
        raise InputError.at(Place(source), "", str(cause)) from None
    problems.files.append(path.absolute())
    if guess:
        problems.notes.append(
            f"{source}: not UTF-8, so read as {guess}; if names look wrong, save it as UTF-8"
        )
    return read_document(text, source, problems)


def _name_from(path: Path) -> str:
    try:
        return value_readers.name(path.stem)
    except BadValue:
        return "scenario"


def _reopen(scenario: Scenario) -> Record:
    """A checked scenario as input again. Its rows keep their places, for the checks that come later."""
    tables = {
        table: [Record(entries, row.place, row.places) for entries, row in rows]
        for table, rows in tables_of(scenario).items()
    }
    settings = settings_of(scenario)
    if not scenario.controller.chosen:
        del settings["controller"]
    return Record(settings | tables, scenario.place)
