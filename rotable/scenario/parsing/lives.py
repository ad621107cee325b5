"""Reads a life, which unlike any other duration may be measured in use: `4000 FH`, `weibull(90000 km, 2)`."""

import re
from collections.abc import Callable
from dataclasses import replace

from rotable.scenario.distributions import NEVER, Distribution
from rotable.scenario.fields import UNLIMITED
from rotable.scenario.parsing import rates
from rotable.scenario.parsing.cells import Formatted
from rotable.scenario.parsing.durations import UNITS, days, distribution, ways_in
from rotable.scenario.parsing.numerals import Style
from rotable.scenario.parsing.problems import BadValue, shown
from rotable.scenario.parsing.use_units import ANY_UNIT, use_unit

_UNIT = re.compile(rf"(?<=[0-9.]) ?({ANY_UNIT})(?= ?(?:[,;)]|$))")
_WEIGHTS = re.compile(r"[,;]\s*weights[^\]]*\]?")


def life(value: object, style: Style) -> Distribution:
    return _measured(value, style, distribution)


def mtbf(value: object, style: Style) -> Distribution:
    """The exponential life with this mean."""
    return _measured(value, style, lambda mean, style: Distribution("exponential", (days(mean, style),)))


def life_limit(value: object, style: Style) -> Distribution:
    try:
        return _measured(value, style, lambda age, style: Distribution.constant(days(age, style)))
    except BadValue as cause:
        if re.search("[1-9]", str(value)):
            raise
        # Such as "on condition" or 0.
        raise BadValue(f"{cause}; for a part with no limit, leave it empty or write {UNLIMITED}") from None


def in_calendar_hours(key: str, value: object, style: Style) -> bool:
    """Whether a sound `life`, `mtbf` or `failure_rate` was given in hours."""
    if key == "failure_rate":
        rate, unit = rates.rate_of(value, style)
        return bool(rate and unit and unit.hourly)
    own = _UNIT.findall(value) if isinstance(value, str) else []
    if isinstance(value, Formatted) and value.unit:
        own = [value.unit]
    return any(UNITS.get(unit.lower()) == UNITS["h"] for unit in own or [style.unit])


def _measured(value: object, style: Style, read: Callable[[object, Style], Distribution]) -> Distribution:
    if isinstance(value, Distribution):
        value, style = UNLIMITED if value == NEVER else str(value), Style()
    bare, written, ways = value, [], []
    if isinstance(value, str):
        if (text := " ".join(value.split())).lower() == UNLIMITED:
            return NEVER
        if "(" not in text and re.search(r"[0-9%] ?(?:/ ?[^\W\d]|per |fits?$)", text, re.IGNORECASE):
            raise BadValue(f"{shown(value)} is a rate and not a time; give it as `failure_rate`")
        written, ways = _UNIT.findall(text), ways_in(text)
    uses = {use_unit(unit) for unit in written if unit.lower().rstrip(".") not in UNITS}
    timed = any(unit.lower().rstrip(".") in UNITS for unit in written)
    if style.unit and style.unit not in UNITS:
        # The column's unit of use holds for bare numbers, which a distribution may have beside the others.
        if not written or any(map(_has_bare_lengths, ways)):
            uses.add(style.unit)
        style = replace(style, unit="")
    elif uses and not all(map(_UNIT.search, ways)):  # it may well be meant in days
        raise BadValue(f"{shown(value)} has a duration with no unit beside one in use; give each its unit")
    if len(uses) + timed > 1:
        raise BadValue(f"{shown(value)} mixes units that do not convert; give all its numbers in one")
    if uses:
        bare, style = _UNIT.sub("", text) if written else value, replace(style, unit="")
    found = read(bare, style)
    if not found.highest:
        raise BadValue(f"{shown(value)} must be more than 0")
    return replace(found, unit=uses.pop()) if uses else found


def _has_bare_lengths(text: str) -> bool:
    inside = _WEIGHTS.sub("", text.lower().partition("(")[2]).strip(",; )")
    lengths = len(inside.split(";" if ";" in inside else ",")) - ("weibull" in text.lower())
    return lengths > len(_UNIT.findall(text))
