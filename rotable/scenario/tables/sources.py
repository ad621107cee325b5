"""Gets a table's records from wherever the scenario says: rows, a file, a data frame, or a list of those."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rotable import limits
from rotable.errors import InputError, Place, did_you_mean
from rotable.scenario import keys
from rotable.scenario.parsing.numerals import Mark
from rotable.scenario.parsing.problems import BadValue, Problems, label, shown
from rotable.scenario.parsing.records import Record
from rotable.scenario.spreadsheets import templates
from rotable.scenario.spreadsheets.formats import data_frames
from rotable.scenario.spreadsheets.headers import Headers
from rotable.scenario.spreadsheets.row_filter import RowFilter
from rotable.scenario.spreadsheets.rows import read_table
from rotable.scenario.spreadsheets.sheet_choice import best_header, choose_sheet
from rotable.scenario.spreadsheets.table_files import option, read_sheets
from rotable.scenario.tables import dated_rows, merging

_FOR_FILES = ("sheet", "encoding", "columns", "decimal")


def file_options(given: object, place: Place) -> Record | None:
    """A source and how to read it. A bare path is short for `file: path`."""
    if isinstance(given, str | os.PathLike):
        return Record({"file": given}, place)
    return Record({"rows": given}, place) if data_frames.is_frame(given) else Record.of(given, place)


def is_source(item: object) -> bool:
    """Whether an item of a table's list brings rows, instead of being one."""
    given = item.values if isinstance(item, Record) else item
    if isinstance(given, dict):
        return "file" in given or "rows" in given
    return isinstance(item, str | os.PathLike | list | tuple) or data_frames.is_frame(item)


@dataclass(frozen=True)
class TableReader:
    table: str
    version: int
    folder: Path  # that paths start from
    problems: Problems

    def records(self, given: Any, place: Place) -> list[Record] | None:
        """The table's records, or nothing if a problem keeps them from being read."""
        found = [self._read(source) for source in self._sources(given, place)]
        records = None
        if all(source is not None for source in found):
            records = merging.by_name(self.table, [source for source in found if source], self.problems)
            if len(records) > limits.ROWS:
                self.problems.add(place, self.table, _too_many(records))
                records = None
        self.problems.settle(key for record in records or () for key in record.values)
        return records

    def _sources(self, given: Any, place: Place) -> list[Record]:
        """Rows that follow each other in a list are one source."""
        if not isinstance(given, list | tuple) or not any(map(is_source, given)):
            return [file_options(given, place) or Record({"rows": () if given is None else given}, place)]
        sources: list[Record] = []
        rows: list[Any] = []
        for index, item in enumerate(given):
            if is_source(item):
                sources.append(file_options(item, place) or Record({"rows": item}, place))
                rows = []
            else:
                if not rows:
                    sources.append(Record({"rows": rows}, place))
                rows.append(Record.of(item, self._place_of_row(place, index)) or item)
        if len(sources) > limits.SOURCES:
            raise InputError.at(place, self.table, f"has more than the limit of {limits.SOURCES} sources")
        return sources

    def _place_of_row(self, place: Place, index: int) -> Place:
        return Place(f"{place.source} {self.table}[{index}]".lstrip())

    def _read(self, options: Record) -> list[Record] | None:
        try:
            self._check_keys(options)
            order = dated_rows.stated_order(options) if self.table == "history" else ""
            headers, where = Headers(self.table, self.version, order), _mapping(options, "where")
            constants, made = _supplied(options, headers)
            row_filter, rows = RowFilter(where), options.values.get("rows")
            if "file" in options.values or data_frames.is_frame(rows):
                headers.want(*where.values)
                records = self._from_sheet(options, headers, row_filter)
            else:
                records = self._listed(options, made, row_filter)
            if records is None:
                return None
            row_filter.report(self.problems)
            for key in constants.values:
                for record in records:
                    record.drop(keys.twins(key))
                    record.take(key, constants)
            if self.table == "history":
                records = dated_rows.dated(records, options, self.problems)
            return merging.repeats_added(self.table, records, options, self.problems)
        except InputError as error:
            self.problems.add(Place(), "", str(error))
            return None

    def _check_keys(self, options: Record) -> None:
        if ("file" in options.values) == ("rows" in options.values):
            cause = "give a list of rows, each starting with '- ', or a table's `file`"
            raise InputError.at(options.place, self.table, cause)
        for key in options.values:
            if key in keys.ROW_KEYS[self.table]:
                cause = f"to give it to every row, write `set: {{{key}: ...}}`"
                self.problems.add(options.place_of(key), key, f"unknown key; {cause}")
            elif key not in keys.FILE_OPTIONS:
                cause = f"unknown key{did_you_mean(key[:40], keys.FILE_OPTIONS)}"
                self.problems.add(options.place_of(key), label(key), cause)
            elif key == "dates" and self.table != "history":
                self.problems.add(options.place_of(key), key, "only a history has dates")

    def _from_sheet(self, options: Record, headers: Headers, row_filter: RowFilter) -> list[Record] | None:
        decimal = option(options, "decimal")
        if decimal not in (None, ".", ","):
            raise InputError.at(options.place_of("decimal"), "decimal", f"{shown(decimal)} is not '.' or ','")
        columns = _mapping(options, "columns")
        for theirs, meaning in columns.values.items():
            try:
                headers.learn(theirs, meaning)
            except BadValue as cause:
                raise InputError.at(columns.place_of(theirs), "columns", str(cause)) from None
        if "rows" in options.values:
            header = best_header([data_frames.frame_sheet(options.values["rows"], self.table)], headers)
        else:
            sheets = read_sheets(self.table, options, self.folder, self.problems)
            asked = option(options, "sheet") is not None
            header = best_header(sheets, headers) if asked else choose_sheet(sheets, headers, self.problems)
        return read_table(header, headers, Mark(decimal) if decimal else None, row_filter, self.problems)

    def _listed(self, options: Record, made: dict[str, str], row_filter: RowFilter) -> list[Record] | None:
        rows, place = options.values["rows"], options.place_of("rows")
        if not isinstance(rows, list | tuple):
            cause = f"{shown(rows)} is neither a list of rows nor the path of a table"
            raise InputError.at(place, self.table, cause)
        if len(rows) > limits.ROWS:
            raise InputError.at(place, self.table, _too_many(rows))
        if key := next((key for key in _FOR_FILES if key in options.values), None):
            raise InputError.at(options.place_of(key), key, "is an option of a file, and these are rows")
        records, whole = [], True
        for index, row in enumerate(rows):
            if (record := Record.of(row, self._place_of_row(place, index))) is None:
                self.problems.add(place, self.table, f"{shown(row)} is not a row of `field: value` pairs")
                whole = False
            elif row_filter.keeps(record.values.get):
                filled = {key: templates.filled(text, record.values.get) for key, text in made.items()}
                record.values = {**record.values, **filled}
                records.append(record)
        given = {key for record in records for key in record.values}
        for key, template in made.items():
            for name in set(templates.columns_in(template)) - given if records else ():
                cause = f"{key} is made from {shown(name)}, which no row has{did_you_mean(name[:40], given)}"
                raise InputError.at(options.place_of("set"), "set", cause)
        return records if whole else None


def _too_many(rows: Sequence[object]) -> str:
    return f"{len(rows):,} rows pass the limit of {limits.ROWS:,}"


def _mapping(options: Record, key: str) -> Record:
    given, place = options.values.get(key), options.place_of(key)
    if (mapping := Record.of({} if given is None else given, place)) is None:
        pair = {"columns": "Your header: field", "set": "field: value", "where": "Your header: value"}[key]
        raise InputError.at(place, key, f"{shown(given)} is not a mapping of `{pair}`")
    return mapping


def _supplied(options: Record, headers: Headers) -> tuple[Record, dict[str, str]]:
    """What `set` gives: the same value to every row, or one from a template."""
    given = _mapping(options, "set")
    constants, made = Record({}, given.place), {}
    for written, value in given.values.items():
        try:
            key = headers.supply(written, template := templates.template_of(value))
        except BadValue as cause:
            raise InputError.at(given.place_of(written), label(written), str(cause)) from None
        if template:
            made[key] = template
        else:
            constants.set(key, value, given.place_of(written))
    return constants, made
