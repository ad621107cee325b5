"""Works out how to read a column's bare numbers, once its field is known."""

import re
from dataclasses import replace
from typing import NamedTuple

from rotable.scenario import keys
from rotable.scenario.fields import ValueType
from rotable.scenario.parsing import rates, units
from rotable.scenario.parsing.currencies import currency_in
from rotable.scenario.parsing.durations import UNITS
from rotable.scenario.parsing.problems import BadValue, shown
from rotable.scenario.parsing.use_units import ANY_UNIT, is_use, use_unit
from rotable.scenario.parsing.value_readers import VALUE_TYPES
from rotable.scenario.spreadsheets.header_words import Reading, rate_advice, read_words

SKIP = "skip"
NOT_REPAIRED = "not repaired"
_FOR_A_PERIOD = re.compile(r"(.*?)[ _,-]*((?:(?:%|percent|pct) ?)?(?:/ ?|(?<![a-z])per )[a-z]+)")


class Meaning(NamedTuple):
    field: str  # or `skip`
    unit: str = ""  # as it is written
    site: str = ""  # the only one that the column holds for
    mapped: bool = False  # by `columns`
    stated: bool = False  # the unit comes from `columns`, and not from the header

    @property
    def key(self) -> str:
        return keys.at_site(self.field, self.site)


def reading_of(header: str, meaning: Meaning, version: int) -> Reading:
    field, unit, scale = meaning.field, meaning.unit, 1
    value_type = VALUE_TYPES.get(field)
    if value_type is ValueType.RATE:
        return _of_a_rate(header, meaning)
    if value_type is ValueType.OPERATING:
        return _of_operating(header, meaning)
    if field == "repair_success" and meaning.stated and unit.endswith(NOT_REPAIRED):
        own = unit.removesuffix(NOT_REPAIRED).strip() or "%" * ("%" in header)
        return Reading(units.effect(own, field, value_type), inverse=True)
    if meaning.stated and value_type is ValueType.MONEY:
        scale, unit = units.split_scale(unit)
    if field in units.IN_USE and (scaled := _of_a_scaled_life(unit, field)):
        return scaled
    if not meaning.stated and value_type not in units.TIMES and unit in UNITS:
        # In `Holding % per year`, the unit is more than the last word.
        found = _FOR_A_PERIOD.fullmatch(header.lower())
        unit = found[2] if found else unit
    try:
        reading = Reading(units.effect(unit, field, value_type), scale)
    except BadValue as cause:
        if field in units.IN_USE and (meaning.stated or version > 1) and _may_be_use(unit):
            return Reading(use_unit(unit))
        raise BadValue(f"{cause}{_advice(unit, field)}") from None
    if meaning.mapped:
        reading = read_words(header, field, reading, meaning.stated, version)
    if value_type is ValueType.MONEY:
        return replace(reading, currency=currency_in(meaning.unit) or currency_in(header))
    return reading


def _of_a_scaled_life(unit: str, field: str) -> Reading | None:
    """As in `1000 km` or `thousand FH`."""
    scale, rest = units.split_scale(re.sub(r"(?<=000)(?=[a-rt-z])", " ", unit))
    if scale > 1 and (is_use(rest) or rest in UNITS):
        return Reading(units.effect(rest, field, VALUE_TYPES[field]), scale)
    return None


def _may_be_use(unit: str) -> bool:
    """Whether it could be a unit that `operating` names. That is checked once all tables are read."""
    return bool(re.fullmatch(ANY_UNIT, unit)) and not rates.per(unit) and unit not in units.FOREIGN_TIMES


def _of_a_rate(header: str, meaning: Meaning) -> Reading:
    unit = meaning.unit if meaning.stated else rates.unit_in(header.partition("@")[0]) or meaning.unit
    if unit and not rates.per(unit):
        raise BadValue(
            f"{shown(unit)} is not the unit of a rate; `columns` can map the header to "
            "`failure_rate (per year)`, `failure_rate (per 1000 FH)` or the like"
        )
    return Reading(unit, guessed=bool(unit) and meaning.mapped and not meaning.stated)


def _of_operating(header: str, meaning: Meaning) -> Reading:
    unit = meaning.unit
    if not meaning.stated and not rates.split_use(unit):
        words = " ".join(re.sub(r"[_()\[\]]", " ", header).split())
        unit = words if rates.split_use(words) else unit
    if unit and not rates.split_use(unit):
        raise BadValue(
            f"{shown(unit)} is not a pace of use; `columns` can map the header to `operating (FH/y)`"
        )
    return Reading(unit)


def _advice(unit: str, field: str) -> str:
    """What to do about a unit that a field cannot take."""
    if VALUE_TYPES[field] is ValueType.MONEY and units.split_scale(unit)[0] > 1:
        return f"; to multiply its numbers out, map the header to `{field} ({unit})` in `columns`"
    if VALUE_TYPES[field] not in units.TIMES:
        return ""
    if re.search(r"/|\bper\b|\b(?:fit|fpmh)\b", unit):
        return f"; {field} is a time and not a rate, so {rate_advice(field)}"
    return f"; if it is one of calendar time, `columns` can map the header to `{field} (d)` or the like"
