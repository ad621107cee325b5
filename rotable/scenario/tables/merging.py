"""Joins the rows that have one name: those of several sources and, under `repeats: add`, those of one."""

import re
from collections import Counter, defaultdict
from contextlib import suppress
from typing import Any

from rotable.errors import InputError
from rotable.scenario import keys
from rotable.scenario.parsing import value_readers
from rotable.scenario.parsing.numerals import PLAIN
from rotable.scenario.parsing.problems import BadValue, Problems, label, shown
from rotable.scenario.parsing.records import Record
from rotable.scenario.spreadsheets.table_files import option

#: By table, the keys that name a row.
_NAMED_BY = {"parts": ("name",), "sites": ("name",), "overrides": ("site", "part")}
#: By table, the fields that repeated rows add up. In the first two, a row that gives none counts as one.
_ADDED = {"parts": ("quantity", "needed"), "sites": ("count",), "overrides": ("stock", "quantity")}


def by_name(table: str, sources: list[list[Record]], problems: Problems) -> list[Record]:
    """A later source fills in or replaces the values of an earlier one's rows, and adds its other rows."""
    if len(sources) < 2 or "name" not in keys.ROW_KEYS[table]:
        return [record for source in sources for record in source]
    records: list[Record] = []
    known: dict[tuple[str, ...] | None, Record] = {}
    lookalikes: dict[str, Record] = {}  # of earlier sources
    strays: list[tuple[Record, Record]] = []
    for source in sources:
        seen: set[tuple[str, ...] | None] = {None}
        for record in source:
            name = _name(table, record)
            # A name that one source repeats stays repeated, for the check of the rows to report.
            if name in known and name not in seen:
                _update(known[name], record)
            else:
                records.append(record)
                if name and name not in known and _looks(name) in lookalikes:
                    strays.append((record, lookalikes[_looks(name)]))
                known.setdefault(name, record)
            seen.add(name)
        lookalikes |= {_looks(name): known[name] for name in seen if name}
    for stray, earlier in strays[:1]:
        others = f" (so too on {len(strays) - 1:,} more rows)" * (len(strays) > 1)
        cause = (
            f"{shown(stray.values['name'])} is a row of its own{others}; to merge it with "
            f"{shown(earlier.values['name'])} at {earlier.place}, spell the two alike"
        )
        problems.notes.append(str(InputError.at(stray.place, "name", cause)))
    return records


def _looks(name: tuple[str, ...]) -> str:
    """A name less what two exports often differ in: case, spaces, dashes and leading zeros."""
    return re.sub(r"[\s_-]", "", name[0].casefold()).lstrip("0")


def _update(earlier: Record, later: Record) -> None:
    for key, value in later.values.items():
        if value is None or key == "name":
            continue
        if key == "operating":
            earlier.add_layer(key, value, later.styles.get(key, PLAIN), later.place_of(key))
        else:
            earlier.drop([twin for twin in keys.twins(key) if later.values.get(twin) is None])
            earlier.take(key, later)


def repeats_added(table: str, records: list[Record], options: Record, problems: Problems) -> list[Record]:
    if (word := option(options, "repeats")) is None:
        return records
    if word.lower() != "add" or table not in _ADDED:
        cause = (
            f"{shown(word)} is not add" if table in _ADDED else f"the rows of {table} have no name to repeat"
        )
        raise InputError.at(options.place_of("repeats"), "repeats", cause)
    alike = defaultdict(list)
    for record in records:
        alike[_name(table, record) or id(record)].append(record)
    stocked, names = [], {name[0] for name in alike if isinstance(name, tuple)}
    for name, rows in alike.items():
        if isinstance(name, tuple) and len(rows) > 1:
            _join(table, shown(" ".join(filter(None, name))), rows, names, problems)
            if table == "parts" and sum(map(_has_stock, rows)) > 1:
                stocked.append((rows[0], name[0]))
    for row, part in stocked[:1]:
        others = f" and {len(stocked) - 1:,} more" * (len(stocked) > 1)
        cause = f"several rows give the stock of {shown(part)}{others}; it is taken once, and not added up"
        problems.notes.append(str(InputError.at(row.place, "stock", cause)))
    return [rows[0] for rows in alike.values()]


def _name(table: str, record: Record) -> tuple[str, ...] | None:
    given = [record.values.get(key) for key in _NAMED_BY[table]]
    with suppress(BadValue):  # the check of the row reports it
        if any(value is not None for value in given):
            return tuple("" if value is None else value_readers.read("name", value) for value in given)
    return None


def _has_stock(record: Record) -> bool:
    return any(key.partition("@")[0] == "stock" and str(value) != "0" for key, value in record.values.items())


def _join(table: str, name: str, rows: list[Record], names: set[str], problems: Problems) -> None:
    """Make the first row stand for all."""
    read = [_values(row, problems) for row in rows]
    given = dict.fromkeys(key for values in read for key in values if key not in _NAMED_BY[table])
    first, joined = rows[0], {**given, **({} if table == "overrides" else {_ADDED[table][0]: None})}
    if table == "parts" and any(values.get("parent") for values in read):
        _join_parents(name, rows, read, names, problems)
        del joined["parent"], joined["quantity"]
    for key in joined:
        field, site = keys.split_site(key)
        having = [(row, values[key]) for row, values in zip(rows, read, strict=True) if key in values]
        if field in _ADDED[table]:
            total = sum(_amount(table, values, field, site) for values in read)
            first.set(key, total, first.place_of(key))
            continue
        (row, value), *others = having
        if key not in first.values or first.values[key] is None:
            first.take(key, row)
        other = next((other for other, its in others if its != value), None)
        if other and field not in ("description", "vendor"):
            cause = (
                f"the rows of {name} disagree, with {shown(other.values[key])} here and "
                f"{shown(row.values[key])} at {row.place}; make them agree, or give them different names"
            )
            problems.add(other.place_of(key), label(key), cause)


def _join_parents(
    name: str, rows: list[Record], read: list[dict[str, Any]], names: set[str], problems: Problems
) -> None:
    """A bill of materials has a row for each parent that a part lies in."""
    counts = Counter[str]()
    for row, values in zip(rows, read, strict=True):
        if not (parents := values.get("parent")):
            cause = (
                f"this row of {name} has none, and another has one. A part inside a parent is never "
                "installed directly, so give the two different names"
            )
            problems.add(row.place, "parent", cause)
        else:
            for parent, count in parents.among(names).counts:
                counts[parent] += values.get("quantity", 1) if count is None else count
    rows[0].set("parent", dict(counts), rows[0].place_of("parent"))
    rows[0].drop(["quantity"])


def _amount(table: str, values: dict[str, Any], field: str, site: str) -> int:
    """A row's share of a sum. What it does not give is what would hold for it by itself."""
    fields = (field, "quantity") if field == "needed" else (field,)
    given = (values[key] for name in fields for key in (keys.at_site(name, site), name) if key in values)
    return int(next(given, table != "overrides"))


def _values(record: Record, problems: Problems) -> dict[str, Any]:
    found = {}
    for key, value in record.values.items():
        field = keys.split_site(key)[0]
        if value is None:
            continue
        try:
            style = record.styles.get(key, PLAIN)
            found[key] = value_readers.read(field, value, style) if value_readers.reads(field) else value
        except BadValue as cause:
            problems.add(record.place_of(key), label(key), f"{cause}{record.cell_of(key)}")
    return found
