"""Works out which field each of a table's headers stands for."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from rotable.errors import Place, did_you_mean
from rotable.scenario import keys
from rotable.scenario.parsing import rates
from rotable.scenario.parsing.problems import BadValue, Problems, label, shown
from rotable.scenario.parsing.use_units import use_unit
from rotable.scenario.spreadsheets import log_columns, month_columns, templates
from rotable.scenario.spreadsheets.header_spelling import (
    loose,
    nearly,
    readings,
    squeezed,
    text_of,
    without_site,
    wordy_readings,
)
from rotable.scenario.spreadsheets.header_units import SKIP, Meaning, reading_of
from rotable.scenario.spreadsheets.header_words import Reading

MADE = -1  # in place of the index of a column that a template makes

#: Other words for a key, in the tables that have it.
_SYNONYMS = {
    "history": {"name": "part", "partname": "part", "datetime": "date", "timestamp": "date", "month": "date"},
    "parts": dict.fromkeys(("nha", "nexthigherassembly", "parentpart", "parentassembly"), "parent")
    | {"cannibalise": "cannibalize"},
    **{table: {"cannibalise": "cannibalize"} for table in ("sites", "overrides", "events")},
}
#: A header that nearly spells one of these is more often another word, and little is lost if it is skipped.
_NEVER_MISSPELT = (*keys.LABELS, "operating", "over", "lend_time", "parent", "partners")


@dataclass(frozen=True)
class Column:
    index: int
    header: str  # or the template
    key: str  # in a record: the field, `field@site`, `operating.unit`, or a month
    field: str
    reading: Reading


class Headers:
    """The headers that one table understands: its fields, and those that its options name."""

    def __init__(self, table: str, version: int, date_order: str = "") -> None:
        self._date_order = date_order
        # No old file has a newer table, so such a table knows all its headers in any version.
        self.table, self.version = table, keys.VERSION if keys.is_new(table) else version
        self._all = {squeezed(key): key for key in keys.ROW_KEYS[table]} | _SYNONYMS.get(table, {})
        self._first = {word: key for word, key in self._all.items() if not keys.is_new(key)}
        self._own: dict[str, tuple[str, Meaning]] = {}  # from `columns`, each with its header as given
        self._instead: dict[str, tuple[str, Meaning]] = {}  # what such an entry says if its header is absent
        self._made: dict[str, tuple[str, Meaning]] = {}  # by key, each with its template
        self._supplied: set[str] = set()  # keys that `set` gives
        self._wanted: dict[str, str] = {}  # the headers that templates and `where` name

    def learn(self, header: str, meaning: object) -> None:
        """Take one entry of `columns`. It is understood either way round."""
        other = templates.template_of(meaning) or text_of(meaning)
        ways = [
            (theirs, found, self._field(ours, 1) is None and found.field != SKIP)
            for theirs, ours in ((header, other), (other, header))
            if not templates.template_of(ours)
            and (found := Meaning(SKIP) if ours.lower() == SKIP else self._field(ours, keys.VERSION))
        ]
        if not ways:
            hint = keys.hint(other.lower().partition("@")[0], keys.ROW_KEYS[self.table])
            raise BadValue(f"{shown(meaning)} is neither a field of {self.table} nor {SKIP}{hint}")
        # Before `description` was a field, `name: Description` could mean only one thing.
        ways.sort(key=lambda way: way[2] and self.version == 1)
        theirs, found, _ = ways[0]
        _check_site(other if theirs == header else header)
        self._own[loose(theirs)] = theirs, found
        if len(ways) > 1 and any(is_new for _, _, is_new in ways):
            self._instead[loose(theirs)] = ways[1][:2]
        if templates.template_of(theirs) and found.field != SKIP:
            self.want(*templates.columns_in(theirs))

    def supply(self, key: str, template: str | None) -> str:
        """Take one entry of `set`, and give the key that it stands under in a record."""
        meaning = self._field(key, keys.VERSION)
        if meaning is None or (meaning.unit and not template):
            raise BadValue(f"not a field of {self.table}{keys.hint(key[:40], keys.ROW_KEYS[self.table])}")
        _check_site(key)
        if template:
            self._made[meaning.key] = template, meaning._replace(stated=True)
            self.want(*templates.columns_in(template))
        self._supplied |= {meaning.key, *keys.twins(meaning.key)}
        return meaning.key

    def want(self, *headers: str) -> None:
        self._wanted |= {loose(header): header for header in headers}

    def _field(self, header: str, version: int) -> Meaning | None:
        for stem, unit in readings(header):
            if key := self._first.get(stem):
                return Meaning(key, unit)
        if version > 1:
            header, site = without_site(header)
            for stem, unit in wordy_readings(header) + readings(header):
                if key := self._all.get(stem):
                    return Meaning(key, unit, site)
        return None

    def meaning(self, cell: object) -> Meaning | None:
        header = text_of(cell)
        stem, its_unit = readings(header)[-1]
        for spelling in (loose(header), stem):
            if spelling in self._own:
                own = self._own[spelling][1]
                return own._replace(unit=own.unit or its_unit, mapped=True, stated=bool(own.unit))
        return self._field(header, self.version)

    def key_of(self, cell: object) -> str | None:
        """The field that a header gives, if any."""
        if meaning := self.meaning(cell):
            return None if meaning.field == SKIP else meaning.field
        return "name" if self._names_rows(text_of(cell)) else None

    def needs_newer_version(self, cell: object) -> bool:
        return not self.meaning(cell) and bool(self._field(text_of(cell), keys.VERSION))

    def score(self, cells: Collection[object]) -> int:
        """How much a row looks like the header."""
        texts = {text_of(cell) for cell in cells if isinstance(cell, str)} - {""}
        score = sum(bool(self.meaning(t)) or self._names_rows(t) or self._is_wanted(t) for t in texts)
        # A row of a log has a date too, so months count only beside a header that is known.
        dated = score and self.table == "history" and month_columns.has_months(cells, self._date_order)
        return score + bool(dated)

    def counts_rows(self, columns: Iterable[Column]) -> bool:
        """Whether this is a log in which each row is one failure."""
        return self.table == "history" and "count" not in {*self._supplied, *(c.field for c in columns)}

    def _is_wanted(self, header: str) -> bool:
        return not self._wanted.keys().isdisjoint(_spellings(header))

    def _names_rows(self, header: str) -> bool:
        """In a table of parts, a column `Part` will do for `name`."""
        thing = self.table.removesuffix("s")
        return "name" in keys.ROW_KEYS[self.table] and squeezed(header) in (thing, f"{thing}name")

    def indices(self, cells: Mapping[int, object]) -> dict[str, int]:
        """The columns that templates and `where` name, by loose spelling. A field's name will do too."""
        found: dict[str, int] = {}
        for index, cell in cells.items():
            if meaning := self.meaning(cell):
                found[loose(meaning.key)] = index
        for nearness in (1, 0):  # the whole header wins over one less its unit, and the first over the rest
            found |= {_spellings(text_of(cells[i]))[nearness]: i for i in reversed(list(cells))}
        return {spelling: found[spelling] for spelling in self._wanted if spelling in found}

    def columns(self, cells: Mapping[int, object], place: Place, problems: Problems) -> list[Column] | None:
        """The columns to read, or nothing if the header has faults."""
        headers = {index: text_of(cell) for index, cell in cells.items()}
        faults = self._settle(headers.values())
        for spelling in self._wanted.keys() - self.indices(cells).keys():
            hint = did_you_mean(self._wanted[spelling], headers.values())
            faults[self._wanted[spelling]] = (
                f"the table's options name this column, but it has none like it{hint}"
            )
        meanings = {index: found for index, text in headers.items() if (found := self.meaning(text))}
        if all(meaning.field != "name" for meaning in meanings.values()):
            meanings |= {i: Meaning("name") for i, text in headers.items() if self._names_rows(text)}
        if self.table == "history":
            meanings = log_columns.settled(meanings, headers, self._supplied)
        given = {meaning.key for meaning in meanings.values()} | self._supplied
        given |= {twin for key in given for twin in keys.twins(key)}
        columns: dict[str, Column] = {}
        read = [
            (i, headers[i], meaning) for i, meaning in meanings.items() if meaning.key not in self._supplied
        ]
        for index, header, meaning in (*read, *((MADE, *made) for made in self._made.values())):
            try:
                if meaning.field != SKIP:
                    column = self._column(index, header, meaning)
                    if column.key in columns:
                        raise BadValue(f"{shown(columns[column.key].header)} already gives {column.key}")
                    columns[column.key] = column
            except BadValue as cause:
                if index == MADE:
                    faults[header] = str(cause)
                elif meaning.mapped or not self._is_wanted(header):
                    faults[header] = f"{cause}; or {_how_to_skip(header)}"
        unknown = {i: text for i, text in headers.items() if i not in meanings and not self._is_wanted(text)}
        if self.table == "history" and given.isdisjoint(("date", "at")):
            try:
                months = month_columns.months_of({i: cells[i] for i in unknown}, self._date_order)
                for index, month in months.items():
                    columns[month] = Column(index, unknown.pop(index), month, "count", Reading())
            except BadValue as cause:
                faults["date"] = str(cause)
            given.add("date")
        for header in unknown.values():
            if meant := self._misspelt(header, given):
                faults[header] = f"unknown column; did you mean {meant!r}? If not, {_how_to_skip(header)}"
                given.add(meant)
        for key in set(keys.REQUIRED[self.table]) - given:
            faults[key] = f"no column gives it; name one with `columns: {{Your header: {key}}}`"
        for header, fault in faults.items():
            problems.add(place, label(header), fault)
        return None if faults else list(columns.values())

    def _settle(self, headers: Iterable[str]) -> dict[str, str]:
        """Find another sense for each entry of `columns` whose header is absent, or else give its fault."""
        present = {spelling for header in headers for spelling in _spellings(header)}
        faults = {}
        for spelling, (theirs, meaning) in list(self._own.items()):
            if spelling in present or meaning.field == SKIP:
                for name in templates.columns_in(theirs):  # the braces are part of a header
                    self._wanted.pop(loose(name), None)
            elif templates.template_of(theirs):
                self.supply(keys.at_site(f"{meaning.field} ({meaning.unit})", meaning.site), theirs)
            elif spelling in self._instead and loose(self._instead[spelling][0]) in present:
                self._own[loose(self._instead[spelling][0])] = self._instead[spelling]
            else:
                faults[theirs] = "`columns` names this header, but the table has none like it"
        return faults

    def _column(self, index: int, header: str, meaning: Meaning) -> Column:
        if cause := keys.misplaced(meaning.key, self.table, self.table == "parts"):
            raise BadValue(cause)
        reading = reading_of("" if index == MADE else header, meaning, self.version)
        key = meaning.key
        if key == "operating" and (split := rates.split_use(reading.unit)):
            key = f"operating.{use_unit(split[0])}"  # each unit may have a column
        return Column(index, header, key, meaning.field, reading)

    def _misspelt(self, header: str, given: Collection[str]) -> str | None:
        """The missing field that a header nearly spells."""
        header, site = without_site(header) if self.version > 1 else (header, "")
        for stem, _ in readings(header):
            for word, field in (self._all if self.version > 1 else self._first).items():
                key = keys.at_site(field, site)
                if key not in given and field not in _NEVER_MISSPELT and nearly(stem, word):
                    return key
        return None


def _check_site(key: str) -> None:
    if key.rstrip().endswith("@"):
        raise BadValue(f"{shown(key)} names no site after its @; add one, or drop the @ to mean every site")


def _spellings(header: str) -> tuple[str, str]:
    """A header whole, and less any unit."""
    return loose(header), readings(header)[-1][0]


def _how_to_skip(header: str) -> str:
    return f"leave the column out with `columns: {{{shown(header)}: {SKIP}}}`"
