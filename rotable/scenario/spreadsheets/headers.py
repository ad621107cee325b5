"""Works out which field each of a table's headers stands for, and in what unit."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from rotable.errors import Place, did_you_mean
from rotable.scenario import keys
from rotable.scenario.fields import ValueType
from rotable.scenario.parsing import units
from rotable.scenario.parsing.cells import Formatted
from rotable.scenario.parsing.durations import UNITS
from rotable.scenario.parsing.problems import BadValue, Problems, label, shown
from rotable.scenario.parsing.value_readers import VALUE_TYPES
from rotable.scenario.spreadsheets.header_words import Reading, read_words

SKIP = "skip"

_BRACKETED = re.compile(r"(.*?)[(\[](?:in )?([^()\[\]]*)[)\]][ *:]*")
_TRAILING = re.compile(r"(.*?)(?:[ _]in)?[ _,/-]*(?<![a-z])([a-z]+|[%$€£])")
_FOR_A_PERIOD = re.compile(r"(.*?)[ _,-]*((?:(?:%|percent|pct) ?)?(?:/ ?|(?<![a-z])per )[a-z]+)")


class Meaning(NamedTuple):
    key: str  # or `SKIP`
    unit: str = ""  # as it is written
    mapped: bool = False  # by `columns`
    stated: bool = False  # the unit comes from `columns`, and not from the header


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    key: str
    reading: Reading


def _text(cell: object) -> str:
    cell = cell.text if isinstance(cell, Formatted) else cell
    return " ".join(cell[:200].split()) if isinstance(cell, str) else "" if cell is None else shown(cell)


def _squeezed(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


def _loose(text: str) -> str:
    """Less squeezed: signs stay, since they alone tell `Cost ($)` from `Cost (€)`."""
    return re.sub(r"[\s_./()\[\]-]", "", unicodedata.normalize("NFKC", text).casefold())


class Headers:
    """The headers that one table understands: its fields, and those of the user's `columns`."""

    def __init__(self, table: str) -> None:
        self.table = table
        self.fields = {_squeezed(key): key for key in keys.ROW_KEYS[table]}
        self.own: dict[str, tuple[str, str, str]] = {}  # the header as given, its key and its unit

    def learn(self, header: str, meaning: object) -> None:
        """Take one entry of `columns`. It is understood either way round."""
        for theirs, ours in ((header, _text(meaning)), (_text(meaning), header)):
            if found := (SKIP, "") if ours.lower() == SKIP else self._field(ours):
                self.own[_loose(theirs)] = (theirs, *found)
                return
        hint = did_you_mean(_text(meaning).lower(), keys.ROW_KEYS[self.table])
        raise BadValue(f"{shown(meaning)} is neither a field of {self.table} nor {SKIP}{hint}")

    def _field(self, header: str) -> tuple[str, str] | None:
        for stem, unit in _readings(header):
            if key := self.fields.get(stem):
                return key, unit
        return None

    def meaning(self, cell: object) -> Meaning | None:
        header = _text(cell)
        stem, its_unit = _readings(header)[-1]
        for spelling in (_loose(header), stem):
            if spelling in self.own:
                _, key, unit = self.own[spelling]
                return Meaning(key, unit or its_unit, mapped=True, stated=bool(unit))
        return Meaning(*found) if (found := self._field(header)) else None

    def key_of(self, cell: object) -> str | None:
        """The field that a header gives, if any."""
        if meaning := self.meaning(cell):
            return None if meaning.key == SKIP else meaning.key
        return "name" if self._names_rows(_text(cell)) else None

    def score(self, cells: Iterable[object]) -> int:
        """How much a row looks like the header."""
        texts = {_text(cell) for cell in cells if isinstance(cell, str)}
        return sum(bool(self.meaning(text)) or self._names_rows(text) for text in texts if text)

    def _names_rows(self, header: str) -> bool:
        """In a table of parts, a column `Part` will do for `name`."""
        thing = self.table.removesuffix("s")
        return "name" in self.fields and _squeezed(header) in (thing, f"{thing}name")

    def columns(self, cells: Mapping[int, object], place: Place, problems: Problems) -> list[Column] | None:
        """The columns to read, or nothing if the header has faults."""
        headers = {index: _text(cell) for index, cell in cells.items()}
        meanings = {index: found for index, text in headers.items() if (found := self.meaning(text))}
        if all(meaning.key != "name" for meaning in meanings.values()):
            meanings |= {i: Meaning("name") for i, text in headers.items() if self._names_rows(text)}
        faults = self._absent(headers.values())
        columns: dict[str, Column] = {}
        for index, meaning in meanings.items():
            key = meaning.key
            try:
                if key in columns:
                    raise BadValue(f"{shown(columns[key].header)} already gives {key}")
                if key != SKIP:
                    columns[key] = Column(index, headers[index], key, self._reading(headers[index], meaning))
            except BadValue as cause:
                faults[headers[index]] = f"{cause}; or {_how_to_skip(headers[index])}"
        given = {meaning.key for meaning in meanings.values()}
        given |= {keys.TWINS[key] for key in given & keys.TWINS.keys()}
        for header in (text for index, text in headers.items() if index not in meanings):
            if meant := self._misspelt(header, given):
                faults[header] = f"unknown column; did you mean {meant!r}? If not, {_how_to_skip(header)}"
                given.add(meant)
        for key in set(keys.REQUIRED[self.table]) - given:
            faults[key] = f"no column gives it; name one with `columns: {{Your header: {key}}}`"
        for header, fault in faults.items():
            problems.add(place, label(header), fault)
        return None if faults else list(columns.values())

    def _absent(self, headers: Collection[str]) -> dict[str, str]:
        present = {spelling for header in headers for spelling in (_loose(header), _readings(header)[-1][0])}
        cause = "`columns` names this header, but the table has none like it"
        return {own: cause for stem, (own, key, _) in self.own.items() if stem not in present and key != SKIP}

    def _reading(self, header: str, meaning: Meaning) -> Reading:
        key, unit, scale = meaning.key, meaning.unit, 1
        if cause := keys.misplaced(key, self.table, self.table == "parts"):
            raise BadValue(cause)
        value_type = VALUE_TYPES.get(key)
        if meaning.stated and value_type is ValueType.MONEY:
            scale, unit = units.split_scale(unit)
        if not meaning.stated and value_type not in units.TIMES and unit in UNITS:
            # In `Holding % per year`, the unit is more than the last word.
            found = _FOR_A_PERIOD.fullmatch(header.lower())
            unit = found[2] if found else unit
        try:
            reading = Reading(units.effect(unit, key, value_type), scale)
        except BadValue as cause:
            raise BadValue(f"{cause}{_advice(unit, key)}") from None
        return read_words(header, key, reading, meaning.stated) if meaning.mapped else reading

    def _misspelt(self, header: str, given: Collection[str]) -> str | None:
        """The missing field that a header nearly spells. The test is strict: `country` is not `count`."""
        for stem, _ in _readings(header):
            for word, key in self.fields.items():
                if key in given or len(word) < 4:
                    continue
                one_off = len(stem) == len(word) and sum(a != b for a, b in zip(stem, word, strict=True)) == 1
                if one_off or sorted(stem) == sorted(word) or _likeness(stem, word) >= 0.85:
                    return key
        return None


def _likeness(one: str, other: str) -> float:
    return difflib.SequenceMatcher(None, one, other).ratio() if abs(len(one) - len(other)) < 4 else 0.0


def _readings(header: str) -> list[tuple[str, str]]:
    """A header as one word and then, if it may end in a unit, as a word and that unit."""
    text = unicodedata.normalize("NFKC", header).lower()
    readings = [(_squeezed(text), "")]
    if found := _BRACKETED.fullmatch(text):
        readings.append((_squeezed(found[1]), found[2].strip()))
    elif (found := _TRAILING.fullmatch(text)) and units.is_unit(found[2]):
        readings.append((_squeezed(found[1]), found[2]))
    # A sign leaves no letters behind, so `Price ($)` squeezes to the same word with its unit and without.
    return readings[-1:] if readings[0][0] == readings[-1][0] else readings


def with_unit(cell: object, unit: str) -> str:
    """A header and the unit that stands below it. If it has another already, both stay, to be refused."""
    header = _text(cell)
    own, below = _readings(header)[-1][1], unit.lower()
    if UNITS.get(own, own) == UNITS.get(below, below):
        return header
    if own and (found := _BRACKETED.fullmatch(header) or re.fullmatch(r"(.*?)([^\W\d_]+|.)", header)):
        return f"{found[1].strip()} ({own} or {unit})"
    return f"{header} ({unit})"


def _advice(unit: str, key: str) -> str:
    """What to do about a unit that a field cannot take."""
    if VALUE_TYPES[key] is ValueType.MONEY and units.split_scale(unit)[0] > 1:
        return f"; to multiply its numbers out, map the header to `{key} ({unit})` in `columns`"
    if VALUE_TYPES[key] not in units.TIMES:
        return ""
    if advice := units.advice_on_use(unit, key):
        return f"; {advice}. Give that `usage` and map the header so in `columns`"
    if re.search(r"/|\bper\b|\b(?:fit|fpmh)\b", unit):
        return f"; {key} is a time and not a rate, so give 1 / rate, as in `5y` for 0.2 a year"
    return f"; if it is one of calendar time, `columns` can map the header to `{key} (d)` or the like"


def _how_to_skip(header: str) -> str:
    return f"leave the column out with `columns: {{{shown(header)}: {SKIP}}}`"
