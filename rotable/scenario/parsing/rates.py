"""Reads rates: of failure, as in `35 per million hours`, and of use, as in `{FH: 900/y}`."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from rotable import limits
from rotable.scenario.distributions import NEVER, Distribution
from rotable.scenario.fields import Operating
from rotable.scenario.parsing.cells import Formatted, Unreadable
from rotable.scenario.parsing.durations import UNITS
from rotable.scenario.parsing.numerals import Style, number
from rotable.scenario.parsing.problems import BadValue, shown
from rotable.scenario.parsing.records import Layers, Record
from rotable.scenario.parsing.use_units import ANY_UNIT, is_hours, use_unit

_LONGEST = 200  # characters; it bounds the work of the patterns here
_AMOUNT = re.compile(r"([+\-−]?[0-9.,'’\s]*[0-9](?:[eE][+-]?[0-9]+)?)\s*(.*)", re.DOTALL)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−×", "0123456789--x")
_SHORT_FOR = {
    "fits?": "/1e9 h",
    "fpmh": "/1e6 h",
    "fpbh": "/1e9 h",
    "(?:f ?)?(?:/ ?|per )mh(?:rs?)?": "/1e6 h",
    r"p\.? ?a\.?|/ ?a|per annum|yearly|annually": "/y",
}
#: What is left of 10⁶ and the like once it is pasted as plain text.
_FLATTENED = ("103", "104", "105", "106", "109")
_MULTIPLES = {"hundred": 1e2, "thousand": 1e3, "k": 1e3, "million": 1e6, "mio": 1e6, "billion": 1e9}
_PER = re.compile(
    r"(?P<percent>%|percent|pct)? ?(?:x? ?(?:10\^?|1?e)-(?P<small>[0-9]{1,2}))? ?"
    r"(?:failures?|removals?|f|1)? ?(?:/|per |an? |every ) ?"
    r"(?:(?:10\^|1?e\+?)(?P<power>[0-9]{1,2})|(?P<digits>[1-9][0-9]{0,9}(?:[,.' ]000){0,3}))? ?"
    rf"(?:(?P<multiple>{'|'.join(_MULTIPLES)})(?: |(?=f?h)))?(?P<unit>{ANY_UNIT})"
)
_PERIODS = {
    "annual|annuali[sz]ed|yearly|afr": "/y",
    "monthly": "/mo",
    "weekly": "/w",
    "daily": "/d",
    "hourly": "/h",
}
_EXAMPLES = "as in 0.2/y, 35 per million hours, 120 FIT or 2 per 1000 FH"


class Per(NamedTuple):
    """The unit of a rate. At a rate of 1, one failure takes `length` days, or that much of `use`."""

    length: float
    use: str
    percent: bool
    hourly: bool  # the length was given in calendar hours


@lru_cache(maxsize=256)
def per(unit: str) -> Per | None:
    """What a unit such as `per 1000 FH` means, if it is that of a rate."""
    text = re.sub("(?<=10)(?=[⁰¹²³⁴-⁹⁻])", "^", unit[:_LONGEST].lower()).translate(_SUPERSCRIPTS)
    text = " ".join(text.split())
    for short, full in _SHORT_FOR.items():
        text = re.sub(rf"^(% ?)?(?:{short})$", rf"\1{full}", text)
    if not (found := _PER.fullmatch(text)):
        return None
    if found["digits"] in _FLATTENED:
        return None
    length = float(re.sub(r"\D", "", found["digits"] or "1")) * _MULTIPLES.get(found["multiple"], 1)
    length *= 10.0 ** (int(found["power"] or 0) + int(found["small"] or 0))
    measure, percent = found["unit"].rstrip(".").removeprefix("calendar "), bool(found["percent"])
    if measure not in UNITS:
        return Per(length, use_unit(measure), percent, False)
    times, over = UNITS[measure]
    return Per(length * times / over, "", percent, UNITS[measure] == UNITS["h"])


def unit_in(header: str) -> str:
    """The unit of a rate that a header gives, as `Removals per 1000 FH` and `Annual failures (%)` do."""
    text = " ".join(re.sub(r"[_()\[\]]|\bin\b", " ", header[:_LONGEST].lower()).split())
    starts = (found.start() for found in re.finditer(r"(?<![^\W_])\S|/", text))
    start = next((start for start in starts if per(text[start:])), len(text))
    unit, rest = text[start:], text[:start]
    unit = unit or next((p for words, p in _PERIODS.items() if re.search(rf"\b(?:{words})\b", rest)), "")
    if unit and re.search(rf"[0-9]|/|\b(?:per|(?:{'|'.join(_MULTIPLES)})s?)\b", rest):
        raise BadValue(
            "its unit is not clear; give it in `columns`, as in `failure_rate (per million hours)`"
        )
    return f"%{unit}" if unit and re.search(r"%|\b(?:percent|pct)\b", rest) and unit[0] != "%" else unit


def rate_of(value: object, style: Style) -> tuple[float, Per | None]:
    """A rate's number, with any percent sign applied, and its unit: its own, or else its column's."""
    amount, own = value, ""
    if isinstance(value, Formatted):
        if value.scale > 1:
            raise BadValue(f"the cell shows {shown(value)}, but it holds {float(value):,.15g}")
        amount, own = float(value) / value.scale, value.unit
    elif isinstance(value, str):
        if len(value) > _LONGEST or not (found := _AMOUNT.fullmatch(value.strip())):
            raise BadValue(f"{shown(value)} is not a rate, {_EXAMPLES}")
        amount, own = found[1], found[2]
    unit = per(style.unit if own in ("", "%") else own)
    if unit is None and own not in ("", "%"):
        power = "; write a power of ten as 10^6" * any(digits in own for digits in _FLATTENED)
        raise BadValue(f"{shown(value)} is not a rate, {_EXAMPLES}{power}")
    if (rate := number(amount, style.mark)) < 0:
        raise BadValue(f"{shown(value)} is negative")
    return rate / 100 if own == "%" or (unit and unit.percent) else rate, unit


def failure_rate(value: object, style: Style) -> Distribution:
    """The exponential life that a rate stands for."""
    rate, unit = rate_of(value, style)
    if rate == 0:
        return NEVER
    if unit is None:
        raise BadValue(f"{shown(value)} needs a unit, {_EXAMPLES}; a column's header may give it")
    if not limits.SHORTEST <= (mean := unit.length / rate) <= limits.LONGEST:
        span = f"{limits.SHORTEST:f} to {limits.LONGEST:,.0f} {unit.use or 'days'}"
        raise BadValue(f"{shown(value)} makes a mean life outside the limits of {span}; 0 never fails")
    return Distribution("exponential", (mean,), unit=unit.use)


def operating(value: object, style: Style) -> Operating:
    """From a mapping, or from text such as `900 FH/y; 80000 km/y` or `FH: 900/y, km: 80000/y`."""
    if isinstance(value, Operating):
        return value
    if isinstance(value, Unreadable):
        raise BadValue(f"{shown(value)} {value.cause}")
    yearly: dict[str, float] = {}
    if isinstance(value, Layers):
        for layer in value:
            yearly |= operating(*layer).yearly
        return Operating(tuple(sorted(yearly.items())))
    for written, pace in _paces(value, style):
        if written.lower() in UNITS:
            raise BadValue(f"{shown(written)} is calendar time; name the use, as in FH or `operating hours`")
        if not re.fullmatch(ANY_UNIT, written):
            raise BadValue(f"{shown(written)} is not a unit of use, such as FH, cycles or km")
        if (unit := use_unit(written)) in yearly:
            raise BadValue(f"{shown(value)} gives {unit} twice")
        yearly[unit] = _yearly(_less_unit(pace, unit), style)
    if not yearly:
        raise BadValue(f"{shown(value)} names no use; write it as in {{FH: 900/y}}")
    return Operating(tuple(sorted(yearly.items())))


def split_use(unit: str) -> tuple[str, str] | None:
    """`FH per year` as `FH` and `per year`."""
    found = re.fullmatch(rf"({ANY_UNIT}?) ?(/.*|(?<= )(?:per|an?) .*)", unit.strip(), re.IGNORECASE)
    return (found[1], found[2]) if found and per(found[2]) else None


def _paces(value: Any, style: Style) -> list[tuple[str, object]]:
    if isinstance(value, Record | Mapping):
        given = value.values if isinstance(value, Record) else value
        for unit, pace in given.items():
            # YAML takes text with no colon, such as the end of `{FH: 0, 5/d}`, for a key with no value.
            if pace is None and not re.fullmatch(ANY_UNIT, str(unit).strip()):
                raise BadValue(f"{shown(unit)} stands alone; write each use as in {{FH: 900/y, km: 0.5/d}}")
        return [(str(unit).strip(), pace) for unit, pace in given.items() if pace is not None]
    if isinstance(value, Formatted):
        value = f"{float(value)!r} {value.unit}"
    if not isinstance(value, str | int | float) or len(text := str(value)) > _LONGEST:
        raise BadValue(f"{shown(value)} is not a mapping such as {{FH: 900/y}}")
    paces: list[tuple[str, object]] = []
    for piece in filter(str.strip, re.split(r"[;\n]|(?<![0-9]),", text.strip("{} "))):
        unit, colon, pace = piece.partition(":")
        if not colon:
            found = _AMOUNT.fullmatch(piece.strip())
            if not found or not (split := split_use(found[2] or style.unit)):
                raise BadValue(f"{shown(piece.strip())} is not a pace of use, such as 900 FH/y")
            unit, pace = split[0], f"{found[1]} {split[1]}"
        paces.append((unit.strip(), pace.strip()))
    return paces


def _less_unit(pace: object, unit: str) -> object:
    """A pace may repeat its unit, as in `FH: 900 FH/y`, or say `FH: 3 h/d`."""
    found = _AMOUNT.fullmatch(pace.strip()[:_LONGEST]) if isinstance(pace, str) else None
    if found and (split := split_use(found[2])):
        in_hours = is_hours(unit) and UNITS.get(split[0].lower()) == UNITS["h"]
        if in_hours or use_unit(split[0]) == unit:
            return f"{found[1]} {split[1]}"
    return pace


def _yearly(pace: object, style: Style) -> float:
    try:
        amount, unit = rate_of(pace, Style(style.mark))
    except BadValue as cause:
        raise BadValue(str(cause).replace(f"a rate, {_EXAMPLES}", "a pace, such as 900/y")) from None
    if amount == 0:
        return 0.0
    if unit is None or unit.use or unit.percent:
        raise BadValue(f"{shown(pace)} needs a period, as in 900/y or 3 per day")
    if not limits.SHORTEST <= (yearly := amount * (365 / unit.length)) <= limits.AMOUNT:
        raise BadValue(
            f"{shown(pace)} is outside the limits of {limits.SHORTEST:f} to {limits.AMOUNT:g} a year"
        )
    return yearly
