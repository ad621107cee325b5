"""Finds a unit or a scale anywhere in a header that `columns` maps, as in `Weeks to deliver` or `Cost k$`.

Words are weaker evidence than a unit in brackets, so whatever they decide or put in doubt gets a note.
"""

import re
import unicodedata
from dataclasses import dataclass, replace

from rotable.scenario.fields import ValueType
from rotable.scenario.parsing import units
from rotable.scenario.parsing.durations import UNITS
from rotable.scenario.parsing.numerals import CURRENCY
from rotable.scenario.parsing.use_units import HOURS_OF_USE, OTHER_USE, use_unit
from rotable.scenario.parsing.value_readers import VALUE_TYPES

_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])")
_TIME = "|".join(UNITS)
_NAMES = {(1, 1440): "minutes", (1, 24): "hours", (1, 1): "days", (7, 1): "weeks", (365, 12): "months"}
_SCALE_NAMES = {10**3: "thousands", 10**6: "millions", 10**9: "billions"}

_PER = rf"(?:\bper |/ ?)(?:[0-9][0-9,.e^]* ?[km]? ?|thousand |million )?(?:\w+ )?(?:{_TIME}|annum|fh)\b"
_RATE = rf"{_PER}|\b(?:rate|frequency|lambda|λ|(?<!to )fits?$|fpmh|afr)\b"
#: A count of events is a rate too, unless the header also names the time between them.
_EVENTS = r"\b(?:failures|removals|faults|breakdowns|replacements|demands?|arisings)\b"
_SPAN = r"\b(?:between|to|time|interval|life|mt[bt]\w+|mean|until|before)\b"
#: Scientists put a slash before the unit, as in `Lead time / h`.
_SLASHED = re.compile(r"\b(time|life|tat|mt[bt]\w+) ?/")
_USE = rf"\b(?:{HOURS_OF_USE}|{OTHER_USE})\b"
#: Stretches of time that say when something was measured, and not in what unit: surely, and perhaps.
_WINDOW = rf"\b(?:last|past|this|next|prior|previous|fiscal) (?:[0-9]+ ?)?(?:{_TIME})\b"
_STRETCH = rf"\b[0-9]{{1,3}}[ -]?(?:{_TIME})\b"
#: Hardware, software, firmware, left hand, right hand and overhaul name neither weeks nor hours.
_ABBREVIATION = r"\b(?:[hsf]/w|[lro]/h)\b"
#: Alone, as in `Week lead time` or `Year end TAT`, these may or may not be the unit.
_SINGULAR = r"\b(?:minute|hour|week|month|year)\b(?! ?[0-9])"
_TIME_WORD = "|".join(
    (
        rf"\b({'|'.join(units.FOREIGN_TIMES)})\b",
        r"(hours|hrs|weeks|wks|months|mths|years|yrs|minutes|days)\b",
        # Short words could mean much else, as in `H-60`, `HR lead time` or `Year 1`, so their place counts.
        r"(?<=\W)(h|hr|wk|mo|mos|mth|mins)\b(?![-/])",
        r"^(h|hr|hour|wk|week|mo|mos|mth|month|yr|year|mins) (?:to|between|per)\b",
        rf"[(\[](?:in )?({_TIME})\.?[)\]]",
    )
)
_SCALE_WORD = (
    rf"(?<![^\W\d])(?:(?:k|m|mm|mn|bn|mio\.?|tsd\.?|1[,.]?000|10\^3) ?(?:{CURRENCY})|t(?:eur|€|chf|kr)"
    rf"|(?:{CURRENCY}) ?(?:k|m|mm|mn|bn?|mio|1[,.]?000)(?!-\w|\. \w|[,.][0-9])"
    r"|thousands?|millions?|billions?|(?<![0-9,.])'?000'?s?|x ?1,?000|1,?000s|1,?000(?= ?h(?:ou)?r?s?$)"
    r"|(?:(?<!model )(?<!type )k|tsd|mio)$)(?!\w)"
)
_PERIODS = {
    "hour": r"hourly|(?:per |/ ?)(?:h|hr|hour)",
    "day": r"daily|(?:per |/ ?)(?:d|day)",
    "week": r"weekly|(?:per |/ ?)(?:w|wk|week)",
    "month": r"monthly|(?:per |/ ?)(?:mo|month)",
    "quarter": r"quarterly|(?:per |/ ?)quarter",
    "year": r"yearly|annual|(?:per |/ ?)(?:y|yr|year|annum)",
}
_WORKING_DAYS = (
    r"(?:work|working|business|bus\.?|week)[ -]?days?|[wb]ds?|(?:arbeits|werk)tagen?|jours ouvr\w+"
)
_PERIOD_OF = {"downtime_cost": "day", "transport_capacity": "day", "holding_rate": "year"}

#: Words that go against a key or a type, and why.
_CLASHES: list[tuple[tuple[str | ValueType, ...], str, str]] = [
    (units.TIMES, _WORKING_DAYS, "it names working days, and a week has 7 of rotable's"),
    (
        units.TIMES,
        r"(?:man|labou?r|work|working)[ -]?(?:hours|hrs)",
        "it names hours of work, not of waiting",
    ),
    (units.TIMES, r"(?<=time )min$", "`min` could also mean the least"),
    (units.TIMES, r"seconds|secs?|quarters|shifts|khrs?|kh", "it names a unit that rotable does not convert"),
    ((ValueType.MONEY,), r"cents|pence|lakhs?|crores?", "it names a unit that rotable does not convert"),
    (("price",), r"per (?:[0-9]{2,}|hundred|thousand|dozen|pack|box|kg)", "a price is for one part"),
    (
        ("repair_success",),
        r"nrts|scrap\w*|condemn\w*|ber",
        "it seems to give the share that is not repaired; if so, map it to `repair_success (not repaired)`",
    ),
    (("stock", "usage"), r"hours|hrs|days|weeks|months", "it names a time, and this field is not one"),
]


@dataclass(frozen=True)
class Reading:
    """How to read a column's bare numbers, and what to tell the user about it."""

    unit: str = ""
    scale: int = 1
    guessed: bool = False  # the unit or the scale comes from the header's words alone
    doubt: str = ""
    settled_by: str = ""  # a field that answers the doubt, if the scenario gives it anywhere
    currency: str = ""
    inverse: bool = False

    def __str__(self) -> str:
        if self.unit in UNITS:
            return _NAMES.get(UNITS[self.unit], "years")
        return "percent" if self.unit == "%" else self.unit or _SCALE_NAMES.get(self.scale, "")


def read_words(header: str, key: str, given: Reading, stated: bool, version: int) -> Reading:
    """Add what a header's words say to the unit at its end, or to one that the user has `stated`."""
    value_type = VALUE_TYPES.get(key)
    if value_type not in units.NUMERIC:
        return given
    text = _CAMEL.sub(" ", unicodedata.normalize("NFKC", header)).lower().replace("_", " ").replace("’", "'")
    if value_type in units.TIMES and not stated:
        if re.search(f"{_ABBREVIATION}$", text):
            given = Reading()
        text = re.sub(_ABBREVIATION, "", text).strip()
    if value_type in units.TIMES and _names_a_rate(text, key):
        doubt = f"it names a rate, and {key} is a time; {rate_advice(key)}"
        return Reading(given.unit, doubt=doubt)
    if key in units.IN_USE and given.unit and given.unit not in UNITS:
        return given if stated else replace(given, doubt=_scale_doubt(text))
    if key in units.IN_USE and (found := re.search(_USE, text)):
        if version > 1 and not stated:
            return Reading(use_unit(found[0]), guessed=True, doubt=_scale_doubt(text))
        # A `usage` can scale such a life too, if it is read as hours or days.
        settled_by = "usage" if given.unit else ""
        return Reading(given.unit, doubt=units.advice_on_use(found[0], key), settled_by=settled_by)
    if stated:
        return given
    doubt = _clash(text, key)
    if found := re.search(_SCALE_WORD, re.sub(r"\bper \S+", "", text), re.IGNORECASE):
        if value_type is ValueType.MONEY:
            return Reading(scale=units.split_scale(found[0])[0], guessed=True, doubt=doubt)
        doubt = _scale_doubt(text)
    if value_type in units.FRACTIONS and not given.unit and re.search(r"%|\b(?:percent|pct)", text):
        return Reading("%", guessed=True, doubt=doubt)
    if value_type in units.TIMES:
        return _time(text, given.unit, doubt)
    return Reading(given.unit, doubt=doubt)


def rate_advice(key: str) -> str:
    return (
        "map it to `failure_rate` in `columns`"
        if key in units.IN_USE
        else "give 1 / rate, as in `5y` for 0.2 a year"
    )


def _scale_doubt(text: str) -> str:
    scaled = re.search(_SCALE_WORD, text, re.IGNORECASE)
    return "it names a scale, which rotable applies only to money" if scaled else ""


def _names_a_rate(text: str, key: str) -> bool:
    counted = key in ("life", "mtbf") and re.search(_EVENTS, text) and not re.search(_SPAN, text)
    return bool(counted or re.search(_RATE, _SLASHED.sub(r"\1 ", text)))


def _clash(text: str, key: str) -> str:
    for subjects, words, why in _CLASHES:
        if (key in subjects or VALUE_TYPES[key] in subjects) and re.search(rf"\b(?:{words})\b", text):
            return why
    named = [period for period, words in _PERIODS.items() if re.search(rf"(?:{words})\b", text)]
    if key in _PERIOD_OF and named and _PERIOD_OF[key] not in named:
        return f"it is by the {named[0]}, and {key} is by the {_PERIOD_OF[key]}"
    return ""


def _time(text: str, last: str, doubt: str) -> Reading:
    """The unit of a column of times, where `last` is the one that ends its header."""
    undated = re.sub(f"{_WINDOW}|{_STRETCH}", "", text)
    found = ("".join(groups) for groups in re.findall(_TIME_WORD, undated))
    words = [units.FOREIGN_TIMES.get(word, word) for word in found]
    lengths = {UNITS[word] for word in words}
    if len(lengths) > 1:
        return Reading(last, doubt="it names more than one unit")
    if lengths and lengths != {UNITS[last or "d"]}:
        return Reading(words[0], guessed=True, doubt=doubt)
    if not lengths and re.search(f"{_WINDOW}$", text):
        return Reading(doubt="its last words name a period, not a unit")
    if not lengths and re.search(f"{_STRETCH}$", text):
        return Reading(last, doubt="its last words could name a period, not a unit")
    if not lengths and not last and (word := re.search(_SINGULAR, undated)):
        return Reading(doubt=doubt or f"its word {word[0]!r} could be the unit; if so, give it in `columns`")
    return Reading(last, doubt=doubt)
