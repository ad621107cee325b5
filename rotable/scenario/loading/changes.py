"""Applies `--set KEY=VALUE` to a scenario that is not yet checked, so a change is checked like any value."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from typing import Any

from rotable.errors import Place, did_you_mean
from rotable.scenario import keys
from rotable.scenario.loading import names
from rotable.scenario.parsing import value_readers
from rotable.scenario.parsing.numerals import PLAIN
from rotable.scenario.parsing.problems import BadValue, Problems, label, shown
from rotable.scenario.parsing.records import Draft, Record
from rotable.scenario.tables.sources import file_options, is_source

_MAPPINGS = ("set", "where")  # the options of a table that have entries of their own


@dataclass(frozen=True)
class Change:
    """`horizon` is a key at the top, `parts.sheet` a table's option, `sites.base.stock` a row's field."""

    head: str
    row: str
    field: str
    value: Any
    place: Place


def parse_changes(changes: Mapping[str, Any]) -> list[Change]:
    parsed = []
    for key, value in changes.items():
        head, _, rest = str(key).strip().partition(".")
        row, _, field = rest.rpartition(".")  # a name may hold dots of its own
        if row.endswith(".operating") and field not in keys.ROW_KEYS.get(head, ()):
            row, field = row.removesuffix(".operating"), f"operating.{field}"
        text = value if isinstance(value, str | PathLike) else shown(value)
        emptied = isinstance(value, str) and not value.strip()
        parsed.append(
            Change(head, row, field, None if emptied else value, Place(label(f"--set {key}={text}")))
        )
    return parsed


def change_top(top: Record, changes: list[Change], problems: Problems) -> None:
    """Apply the changes that come before any table is read. Those to an option's entries leave the list."""
    for change in changes:
        if not change.row and not change.field:
            top.set(change.head, change.value, change.place)
    for change in list(changes):
        if change.field and change.head not in keys.TABLES:
            problems.add(
                change.place, label(change.head), f"not a table{did_you_mean(change.head, keys.TABLES)}"
            )
        elif change.field and not change.row:
            _change_option(top, change, problems)
        elif change.row in _MAPPINGS and _change_entry(top, change):
            changes.remove(change)


def _change_option(top: Record, change: Change, problems: Problems) -> None:
    given = top.values.get(change.head)
    options = given if isinstance(given, Record) else file_options(given, top.place_of(change.head))
    if change.field not in keys.FILE_OPTIONS:
        problems.add(change.place, "", f"name a row and a field, as in {change.head}.ROW.FIELD")
    elif options is None:
        several = isinstance(given, list | tuple) and any(map(is_source, given))
        cause = "come from a list of sources" if several else "do not come from a file"
        problems.add(change.place, change.field, f"the {change.head} {cause}")
    else:
        options.set(change.field, change.value, change.place)
        top.values = {**top.values, change.head: options}


def _change_entry(top: Record, change: Change) -> bool:
    """Change `sites.set.usage` in each source that has a `set`. If none has, `set` may be a row's name."""
    given, place = top.values.get(change.head), top.place_of(change.head)
    several = isinstance(given, list | tuple) and any(map(is_source, given))
    sources: list[Any] = (
        list(given or ()) if several else [file_options(given, place) or {"rows": given or ()}]
    )
    found = {i: file_options(source, place) for i, source in enumerate(sources) if is_source(source)}
    having = [i for i, options in found.items() if options and options.values.get(change.row) is not None]
    changed = False
    for index in having or (found if _is_a_filter(change) else ()):
        options = found[index]
        if options and (entries := Record.of(options.values.get(change.row) or {}, options.place)):
            entries.drop(keys.twins(change.field))
            entries.set(change.field, change.value, change.place)
            options.values = {**options.values, change.row: entries}
            sources[index], changed = options, True
    if changed:
        top.values = {**top.values, change.head: sources if several else sources[0]}
    return changed


def _is_a_filter(change: Change) -> bool:
    """Whether it cannot be meant for a row named `where`, as `parts.where.price` could."""
    is_field = change.field in keys.ROW_KEYS[change.head].keys() - {"name", *keys.LABELS}
    return change.row == "where" and not (is_field and change.head in ("parts", "sites"))


def change_rows(draft: Draft, changes: list[Change], problems: Problems) -> None:
    """Apply the changes to single rows."""
    named: dict[str, dict[str, Record]] = {}
    for change in changes:
        if not change.row or change.head not in draft.tables:
            continue
        try:
            if change.head in ("parts", "sites"):
                if change.head not in named:
                    named[change.head] = _by_name(draft.tables[change.head])
                record = _named_row(change, named[change.head], draft)
            else:
                record = _numbered_row(change, draft.tables[change.head])
        except BadValue as cause:
            problems.add(change.place, "", str(cause))
            continue
        field, _, unit = change.field.partition(".")
        if unit:  # as in `operating.FH`
            record.add_layer(field, {unit: change.value}, PLAIN, change.place)
        else:
            record.drop(keys.twins(field))
            record.set(field, change.value, change.place)


def _by_name(records: list[Record]) -> dict[str, Record]:
    found = {}
    for record in records:
        with suppress(BadValue):  # the check of the row reports it
            found[value_readers.name(record.values.get("name"))] = record
    return found


def _named_row(change: Change, rows: dict[str, Record], draft: Draft) -> Record:
    if change.row in rows:
        return rows[change.row]
    group, _ = names.split_member(change.row) or ("", 0)
    if change.row in _MAPPINGS:
        option = f"give the {change.head} a `{change.row}` in the scenario, and this will change it"
        raise BadValue(f"no row is named {shown(change.row)}; if the table's option is meant, {option}")
    if change.head == "parts" or group not in rows:
        raise BadValue(names.unknown(change.head.removesuffix("s"), change.row, rows))
    if change.field in keys.ROW_KEYS["sites"].keys() - keys.ROW_KEYS["overrides"].keys():
        raise BadValue(f"{change.field} belongs to the whole group {shown(group)}")
    # A member has no row of its own, so it gets an override.
    override = Record({"site": change.row}, change.place)
    draft.tables.get("overrides", []).append(override)
    return override


def _numbered_row(change: Change, records: list[Record]) -> Record:
    if not (change.row.isdecimal() and len(change.row) < 10 and int(change.row) <= len(records)):
        raise BadValue(f"the {change.head} are numbered from 0, and {len(records)} adds a new one")
    if int(change.row) == len(records):
        records.append(Record({}, change.place))
    return records[int(change.row)]
