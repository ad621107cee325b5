"""Guesses the field and the unit of each column of a parts list. A guess stands only if the cells fit it."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from rotable.analysis.drafting.survey import Column
from rotable.analysis.drafting.trade_words import COUNTED, NRTS, PART_NAME, SCRAP, STORE, TERMS, VENDOR
from rotable.scenario import keys
from rotable.scenario.fields import ValueType
from rotable.scenario.parsing import rates, units, value_readers
from rotable.scenario.parsing.cells import Formatted
from rotable.scenario.parsing.durations import UNITS
from rotable.scenario.parsing.numerals import Mark, Style, number
from rotable.scenario.parsing.problems import BadValue, shown
from rotable.scenario.parsing.use_units import is_use
from rotable.scenario.spreadsheets.header_spelling import readings, text_of, without_site
from rotable.scenario.spreadsheets.header_units import NOT_REPAIRED, SKIP, Meaning, reading_of
from rotable.scenario.spreadsheets.header_words import Reading
from rotable.scenario.spreadsheets.headers import Headers

#: A list has one value of these for each part, but on a part's row it would hold at every site.
_HOLDS_AT = {
    **dict.fromkeys(("repair_success", "repair_time", "reject_time", "repair_cost"), VENDOR),
    **dict.fromkeys(("stock", "transport_time", "return_time", "order_time", "transport_cost"), STORE),
    **dict.fromkeys(("order_quantity", "order_cost"), VENDOR),  # where new parts are bought
}
#: Units that the loader takes only once `columns` has put them into English.
_IN_ENGLISH = units.FOREIGN_TIMES | {
    "flugstunden": "fh",
    "betriebsstunden": "operating hours",
    "zyklen": "cycles",
}
_YES_OR_NO = {"y", "n", "yes", "no", "true", "false", "ja", "nein"}
_ONE_PART = (
    "it is read as the rate of one installed part. If it is the fleet's, divide it by the number in use"
)
_CALENDAR_HOURS = (
    "its hours are read as calendar hours, 8,760 to a year. If they are hours of use, write `{}`, and "
    "give the end nodes their use, as in `operating: {{FH: 900/y}}`"
)


@dataclass(frozen=True)
class Guess:
    """What to make of one column. With no `field` it is skipped, and any `remark` says why."""

    column: Column
    field: str = ""
    site: str = ""
    unit: str = ""  # where `columns` must state it
    remark: str = ""
    doubt: str = ""  # what could make every figure wrong
    values: Sequence[Any] = ()  # of the cells that could be read

    @property
    def key(self) -> str:
        return keys.at_site(self.field, self.site)

    @property
    def entry(self) -> str:
        if not self.field:
            return SKIP
        return keys.at_site(f"{self.field} ({self.unit})" if self.unit else self.field, self.site)


def guess_columns(columns: list[Column]) -> list[Guess]:
    """In the file's order. No two give the same value."""
    found: dict[Column, Guess] = {}
    taken: dict[str, Column] = {}
    for column in sorted(columns, key=lambda c: TERMS.index(c.term) if c.term else len(TERMS)):
        guess = _guess(column)
        if guess.field and column.term is PART_NAME and "name" in taken and _are_words(column):
            guess = replace(guess, field="description")
        if guess.field and (first := taken.get(guess.key)):
            guess = Guess(column, remark=f"{shown(first.header)} is read in its place")
        elif guess.field:
            taken |= dict.fromkeys((guess.key, *keys.twins(guess.key)), column)
        found[column] = guess
    return [found[column] for column in columns]


def _are_words(column: Column) -> bool:
    """Of a second column that could name the parts: whether it describes them, or numbers them again."""
    return 2 * sum(any(map(str.isdigit, text_of(cell))) for cell in column.filled) < len(column.filled)


def _guess(column: Column) -> Guess:
    (header, site), term = without_site(text_of(column.title)), column.term
    known = Headers("parts", keys.VERSION).meaning(header)
    name = term.meaning if term else known.field if known else ""
    if name not in keys.ROW_KEYS["parts"]:
        return Guess(column, remark=term.remark if term else "")
    site = site.lower() if site.lower() in (VENDOR, STORE) else site
    site = site or (term and term.site) or _HOLDS_AT.get(name, "")
    guess = Guess(column, name, site, remark=term.remark if term else "")
    try:
        if not column.filled:
            raise BadValue("it is empty")
        if cause := keys.misplaced(guess.key, "parts", True):
            raise BadValue(f"{name} {cause}")
        if value_readers.VALUE_TYPES.get(name) not in units.NUMERIC:
            return guess
        if name == "repair_success" and {text_of(cell).lower() for cell in column.filled} <= _YES_OR_NO:
            raise BadValue("it says only yes or no. Write shares, such as 95% and 0%, and map it again")
        if term in (NRTS, SCRAP):
            guess = _not_repaired(guess, header)
        else:
            guess = _measured(guess, header, readings(header)[-1][1])
        doubts = guess.doubt or _other_meaning(guess, header), term.doubt if term else ""
        return replace(guess, doubt=". Also, ".join(filter(None, doubts)))
    except BadValue as cause:
        return Guess(column, remark=f"it looks like {name}, but {cause}")


def _other_meaning(guess: Guess, header: str) -> str:
    if guess.field == "failure_rate" and re.search(r"fleet|total", header.lower()):
        return _ONE_PART
    counts = _bare_numbers(guess.column)
    if header.lower() in ("repaired", "scrapped", "condemned") and max(counts, default=0) > 1:
        return "it is read in percent. If it counts parts, turn it into a share of the removals"
    return ""


def _measured(guess: Guess, header: str, unit: str) -> Guess:
    """Settles the unit of a column of numbers, and reads its cells."""
    value_type, bare = value_readers.VALUE_TYPES[guess.field], _bare_numbers(guess.column)
    scaled = value_type is ValueType.MONEY and units.split_scale(unit)[0] > 1
    if value_type in units.TIMES and unit in _IN_ENGLISH:
        reading = reading_of("", Meaning(guess.field, _IN_ENGLISH[unit], stated=True), keys.VERSION)
        reading = replace(reading, guessed=True)
    else:
        reading = reading_of(header, Meaning(guess.field, unit, mapped=True, stated=scaled), keys.VERSION)
    if reading.doubt and value_type not in units.TIMES:
        raise BadValue(reading.doubt)
    # The loader asks for any unit that it takes from a header's words to be confirmed.
    guess = replace(guess, unit=unit if scaled else str(reading) * reading.guessed, doubt=reading.doubt)
    if value_type in units.TIMES:
        guess, reading = _as_times(guess, reading, bare, header)
    elif value_type is ValueType.SHARE and bare:
        # Whatever the header says of percent, people write both 80 and 0.8.
        own = Reading("%" if max(bare) > 1 else "")
        guess, reading = guess if own.unit == reading.unit else replace(guess, unit=own.unit or "share"), own
    elif value_type is ValueType.RATE:
        guess = replace(guess, doubt=_doubt_on_rates(guess, reading, bare))
    return replace(guess, values=_values(guess, reading))


def _not_repaired(guess: Guess, header: str) -> Guess:
    """Small numbers under a header with % are taken at their word, since 0.5% is a usual rate of scrap."""
    highest = max(_bare_numbers(guess.column), default=0)
    unit = "%" if highest > 1 or re.search(r"%|percent|pct", header.lower()) else "share"
    doubt = "it is read in percent. If 0.5 means 50%, write `share` for `%`" * (
        unit == "%" and 0 < highest <= 1
    )
    values = _values(guess, Reading("%" if unit == "%" else ""))
    return replace(guess, unit=f"{unit} {NOT_REPAIRED}", doubt=doubt, values=values)


def _as_times(guess: Guess, reading: Reading, bare: list[float], header: str) -> tuple[Guess, Reading]:
    is_life = guess.field in units.IN_USE
    if reading.unit and not (reading.unit in UNITS or is_use(reading.unit)):
        reading = Reading()  # a remark in brackets, as in `MTBF (predicted)`
    if bare and not reading.unit and not _names_days(header):
        others = "(hours) or (FH)" if is_life else "(weeks) or (months)"
        if guess.field in ("fit_time", "planned_fit_time"):
            others = "(hours) or (minutes)"
        doubt = (
            f"it names no unit that rotable knows, so it is read in days. If that is wrong, write {others}"
        )
        guess = replace(guess, unit="days", doubt=guess.doubt or doubt)
    elif is_life and UNITS.get(reading.unit) == UNITS["h"]:
        guess = replace(guess, doubt=guess.doubt or _CALENDAR_HOURS.format(f"{guess.field} (FH)"))
    return guess, reading


def _doubt_on_rates(guess: Guess, reading: Reading, bare: list[float]) -> str:
    per = rates.per(reading.unit)
    if per and per.hourly:
        return _CALENDAR_HOURS.format(f"failure_rate (per {per.length * 24:.0f} FH)")
    if not per or per.use or per.percent or guess.column.term is not COUNTED:
        return ""
    if bare and all(count.is_integer() for count in bare):
        raise BadValue(
            "whole numbers are more likely those of the whole fleet. Divide them by the number in use, "
            "and map that to `failure_rate`"
        )
    return _ONE_PART


def _names_days(header: str) -> bool:
    words = header.lower().replace("_", " ").split()
    return any(units.FOREIGN_TIMES.get(word.strip("()[],"), word) in ("d", "days") for word in words)


def _bare_numbers(column: Column) -> list[float]:
    """Those with no unit of their own. They are only roughly right: `1,200` could be either number."""
    found = []
    for cell in column.filled:
        for mark in (Mark.POINT, Mark.COMMA):
            with suppress(BadValue):
                found += [] if isinstance(cell, Formatted) and cell.unit else [number(cell, mark)]
                break
    return found


def _values(guess: Guess, reading: Reading) -> list[Any]:
    """A few bad cells are for the loader to point at. If all are bad, the guess is wrong."""
    values, faults = [], []
    for cell in guess.column.filled:
        for mark in (Mark.POINT, Mark.COMMA):
            try:
                values.append(
                    value_readers.read(guess.field, cell, Style(mark, reading.unit, "", reading.scale))
                )
                break
            except BadValue as fault:
                faults.append(fault)
    if not values:
        raise faults[0]
    return values
