"""What a unit does to a number, whether it stands in a header or in a cell's number format."""

import re
from dataclasses import replace

from rotable.scenario.fields import ValueType
from rotable.scenario.parsing.cells import Formatted
from rotable.scenario.parsing.durations import UNITS
from rotable.scenario.parsing.numerals import CURRENCY, Style
from rotable.scenario.parsing.problems import BadValue, shown
from rotable.scenario.parsing.use_units import HOURS_OF_USE, OTHER_USE, is_use, use_unit

TIMES = (ValueType.DURATION, ValueType.DAYS)
FRACTIONS = (ValueType.SHARE, ValueType.AMOUNT)
NUMERIC = (*TIMES, *FRACTIONS, ValueType.COUNT, ValueType.MONEY, ValueType.RATE, ValueType.OPERATING)
#: The keys whose times may be measured in use.
IN_USE = ("life", "mtbf", "life_limit")

#: Units of time as workbooks in German, French, Spanish, Italian and Dutch spell them out.
FOREIGN_TIMES = {
    word: unit
    for unit, words in {
        "h": "stunde stunden heure heures hora horas uur uren",
        "d": "tage tagen jour jours día días dias giorni dagen",
        "w": "woche wochen semaine semaines semana semanas settimane weken",
        "mo": "monat monate monaten mois meses mesi maanden",
        "y": "jahr jahre jahren ans années año años anni jaar jaren",
    }.items()
    for word in words.split()
}
_SHOWN_TIMES = FOREIGN_TIMES | {"std": "h", "tag": "d"}  # in a header, these two are more often English
#: Words of a number format that leave its unit as it is.
_FILLER = re.compile(r"\b(?:approx|about|ca|est|avg|calendar)\b\.?|\(s\)?")

_PERCENT = r"%|percent|pct"
_PIECES = r"#|n|no\.?|qty|x|×|ea|each|units?|pcs?\.?|pieces?|items?|parts?|spares?|count|stk?\.?|stück"
_DAILY, _YEARLY = r"(?:/|per) ?(?:d|day)", r"(?:(?:/|per) ?(?:a|y|yr|year|annum)|p\.?a\.?)"
_MONEY = rf"{CURRENCY}|[¤\u20a0-\u20c0฿元円]|dollars|euros?|pounds|s?fr\.?|rs\.?|rp|rm|r|ft|lei|руб\.?|р\."
_SCALES = {
    10**3: r"k|t(?=eur|€|chf|kr)|thousands?|tsd\.?|['’]?000['’]?s?|(?:x ?)?(?:1[,.]?000s?|10\^3)",
    10**6: r"m|mm|mn|mio\.?|mill?|millions?",
    10**9: r"bn?|billions?",
}

#: The units that change nothing, by key or else by type. Any other could hide a factor, as `k$` does.
_IDLE_UNITS: dict[str | ValueType, str] = {
    "volume": ".*",
    "storage_capacity": ".*",
    "transport_capacity": rf"(?:(?!/|per ).)*(?:{_DAILY})?",
    "downtime_cost": rf"(?:{_MONEY})? ?(?:{_DAILY})?",
    "order_cost": rf"(?:{_MONEY})? ?(?:(?:/|per) ?order)?",
    "quantity": rf"(?:{_PIECES})? ?(?:(?:/|per )(?! ?(?:{'|'.join(UNITS)})$) ?[^\W\d]+)?",
    "holding_rate": rf"share|fraction|{_YEARLY}",
    ValueType.MONEY: rf"(?:{_MONEY})? ?(?:ea|each|(?:/|per) ?(?:ea|unit|part|piece|pc))?",
    ValueType.COUNT: _PIECES,
    ValueType.SHARE: r"0 ?[-–] ?1|share|fraction|probability",
    ValueType.AMOUNT: r"share|fraction|factor|x|×",
}


def _is(pattern: str, text: str) -> bool:
    return bool(re.fullmatch(pattern, text, re.IGNORECASE))


def is_unit(word: str) -> bool:
    """Whether a word at the end of a header can only be a unit."""
    return word in UNITS or _is(f"{_PERCENT}|{CURRENCY}", word)


def looks_like_unit(text: str) -> bool:
    """Whether text is a unit of some field, even one that rotable must refuse."""
    others = (_PIECES, _MONEY, HOURS_OF_USE, OTHER_USE, "0 ?[-–] ?1|share|fraction|factor|m[3³]|l|kg")
    scale, rest = split_scale(text)
    measure = re.split(r"/|\bper\b|\bp\.?a\b", rest)[0].strip()
    if not measure:
        return bool(rest) or (scale > 1 and not text.isdigit())
    return is_unit(measure.rstrip(".")) or _is("|".join(others), measure)


def split_scale(unit: str) -> tuple[int, str]:
    """`k$` as 1000 and `$`."""
    for scale, words in _SCALES.items():
        form = rf"({_MONEY})? ?(?:{words})(?: of)? ?({_MONEY})?( ?(?:/|per ).*| \w+)?"
        if not _is(_MONEY, unit) and (found := re.fullmatch(form, unit, re.IGNORECASE)):
            return scale, "".join(filter(None, found.groups())).strip()
    return 1, unit


def effect(unit: str, key: str, value_type: ValueType | None) -> str:
    """A unit as a `Style` holds it: one of time or of use, `%`, or nothing if it changes nothing."""
    if not unit or value_type not in NUMERIC:
        return ""
    if value_type in TIMES and unit.rstrip(".") in UNITS:
        return unit.rstrip(".")
    if key in IN_USE and is_use(unit):
        return use_unit(unit)
    period = rf"(?: ?{_YEARLY})?" if key == "holding_rate" else ""
    if value_type in FRACTIONS and _is(f"(?:{_PERCENT}){period}", unit):
        return "%"
    if _is(_IDLE_UNITS.get(key) or _IDLE_UNITS.get(value_type, ""), unit):
        return ""
    raise BadValue(f"{shown(unit)} is not a unit of {key}")


def advice_on_use(unit: str, key: str) -> str:
    """How to give a life that is measured in use, where its column is read as calendar time."""
    use = use_unit(unit)
    return (
        f"{use} is use and not calendar time; map it to `{key} ({use})` in `columns`, and give "
        f"the end nodes their yearly use, as in `operating: {{{use}: 900/y}}`"
    )


def as_shown(cell: Formatted, style: Style, key: str, value_type: ValueType) -> tuple[float, Style]:
    """The bare number, and the style under which it means what its cell shows."""
    unit = " ".join(_FILLER.sub("", cell.unit.lower()).split())
    named, unscaled = split_scale(unit)
    try:
        if cell.scale > 1:  # the cell holds the full amount
            if cell.scale != (named if named > 1 else style.scale):
                raise BadValue(f"it holds {float(cell):,.15g}")
            unit, style = unscaled, replace(style, scale=1)
        elif named == style.scale:  # the format only repeats the header's scale
            unit = unscaled
        own = "" if counts_use(unit, style.unit) else effect(_SHOWN_TIMES.get(unit, unit), key, value_type)
    except BadValue as cause:
        cure = "type the value in full, with the number format General"
        raise BadValue(f"the cell shows {shown(cell)}, but {cause}; {cure}") from None
    # A true percentage is stored as a share already, so no `%` may divide it again.
    return float(cell), replace(style, unit="" if cell.scale < 1 else own or style.unit)


def counts_use(unit: str, column_unit: str) -> bool:
    """Whether a unit measures use, in a column that is read as hours or days for `usage` to scale."""
    measures = {UNITS["h"]: HOURS_OF_USE, UNITS["d"]: OTHER_USE}
    return any(UNITS.get(column_unit) == length and _is(words, unit) for length, words in measures.items())
