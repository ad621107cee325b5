"""Reads and checks one value, by the key that it stands under."""

import math
import re
import unicodedata
from collections.abc import Callable
from datetime import date, time, timedelta
from functools import lru_cache, partial
from numbers import Integral
from typing import Any

import numpy as np

from rotable import limits
from rotable.errors import did_you_mean
from rotable.scenario.fields import FIELDS, UNLIMITED, Parents, ValueType
from rotable.scenario.parsing import dates, lives, name_lists, rates, units
from rotable.scenario.parsing.cells import Formatted, Unreadable
from rotable.scenario.parsing.currencies import or_none
from rotable.scenario.parsing.durations import days, distribution
from rotable.scenario.parsing.numerals import PLAIN, Style, fraction, money, number
from rotable.scenario.parsing.problems import BadValue, shown

Reader = Callable[[Any, Style], Any]


#: The type of every key that holds a number, a flag or a duration, in a row or at the top of the file.
VALUE_TYPES = {key: field.value_type for key, field in FIELDS.items()} | {
    "count": ValueType.COUNT,
    "failures": ValueType.COUNT,
    "seed": ValueType.COUNT,
    "pooled": ValueType.FLAG,
    "replay": ValueType.FLAG,
    "failure_rate": ValueType.RATE,
    **dict.fromkeys(("mtbf", "life_limit"), ValueType.DAYS),
    **dict.fromkeys(("at", "until", "every", "over", "horizon", "warmup", "step"), ValueType.DAYS),
}

#: The largest value of those keys that have a limit of their own.
MOST = {
    "count": limits.SITES,
    "seed": limits.SEED,
    "failures": limits.FAILURES,
    "quantity": limits.QUANTITY,
    "needed": limits.QUANTITY,
    "stock": limits.STOCK,
    "order_quantity": limits.STOCK,
    "lend_above": limits.STOCK,
    "required": limits.SITES,
    "usage": limits.USAGE,
    "repair_capacity": limits.CAPACITY,
    "make_capacity": limits.CAPACITY,
}

POSITIVE = ("count", "life", "mtbf", "life_limit", "shelf_life", "order_quantity", "every", "horizon", "step")

_OWN_UNITS = ("failure_rate", "operating")  # their readers look at a cell's number format themselves
FLAGS = dict.fromkeys(("true", "yes", "y", "on", "1"), True) | dict.fromkeys(
    ("false", "no", "n", "off", "0"), False
)


def name(value: object, style: Style | None = None) -> str:
    """A name as it was typed, less the space around it."""
    if isinstance(value, date | time | timedelta):
        raise BadValue(f"{value} is a date or a time; format the cell as text and type the name again")
    if isinstance(value, Formatted):
        value = value.text
    if isinstance(value, Integral | float) and not isinstance(value, bool):
        amount = number(value)
        value = str(int(value)) if amount.is_integer() else repr(amount)
    if not isinstance(value, str):
        raise BadValue(f"{shown(value)} is not a name")
    text = value.strip()
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", " ".join(text.split()))
        if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in text):
            raise BadValue(f"{shown(value)} holds a control character")
    if not 0 < len(text) <= limits.NAME_LENGTH:
        raise BadValue(f"{shown(value)} is not a name of 1 to {limits.NAME_LENGTH} characters")
    return text


def _text(value: object, style: Style) -> str:
    """Free text, on one line. It only labels a part, so what is too long is cut."""
    if isinstance(value, Formatted):
        value = value.text
    if not isinstance(value, str | int | float | date | time):
        raise BadValue(f"{shown(value)} is not text")
    text = value if isinstance(value, str) else str(value) if isinstance(value, date | time) else shown(value)
    letters = (" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text[: limits.TEXT_LENGTH])
    return " ".join("".join(letters).split())


def _names(thing: str, value: object, style: Style) -> tuple[str, ...]:
    names = tuple(map(name, name_lists.listed(value)))
    if len(set(names)) < len(names):
        raise BadValue(f"{shown(value)} names a {thing} twice")
    return names


def _parents(value: object, style: Style) -> Parents:
    if isinstance(value, Parents):  # of a scenario that is loaded again
        return value
    typed = name(value) if isinstance(value, str) and 0 < len(value.strip()) <= limits.NAME_LENGTH else ""
    counts = {}
    for given, count in name_lists.counted(value) if not typed or or_none(typed) else ():
        if (parent := name(given)) in counts:
            raise BadValue(f"{shown(value)} names a part twice")
        counts[parent] = None if count is None else read("quantity", count, Style(style.mark))
    return Parents(tuple(counts.items()), typed)


def _flag(value: object, style: Style) -> bool:
    if isinstance(value, str) and value.strip().lower() in FLAGS:
        return FLAGS[value.strip().lower()]
    if isinstance(value, int | float | np.bool_ | np.number) and value in (0, 1):
        return bool(value)
    raise BadValue(f"{shown(value)} is neither yes nor no")


def _word(words: tuple[str, ...], value: object, style: Style) -> str:
    word = re.sub(r"[\s-]", "_", value.strip().lower()[:40]) if isinstance(value, str) else ""
    if word not in words:
        raise BadValue(f"{shown(value)} is not {' or '.join(words)}{did_you_mean(word, words)}")
    return word


def _count(value: Any, style: Style) -> int:
    # A float would round a large seed.
    if isinstance(value, str) and value.isascii() and value.isdigit() and len(value) < 30:
        return int(value)
    amount = number(value, style.mark)
    if not amount.is_integer():
        amount = float(f"{amount:.15g}")  # a spreadsheet shows 15 digits, and so hides a formula's rounding
    if not amount.is_integer():
        raise BadValue(f"{shown(value)} is not a whole number")
    return int(value) if isinstance(value, Integral) else int(amount)


def _share(value: object, style: Style) -> float:
    share = fraction(value, style)
    if not 0 <= share <= 1:
        bare = "%" not in f"{value}{style.unit}"
        hint = f"; write {share:g}% or {share / 100:g}" if bare and 1 < share <= 100 else ""
        raise BadValue(f"{shown(value)} is not from 0 to 1{hint}")
    return 1 - share if style.inverse else share


def _bounded(key: str, reader: Reader) -> Reader:
    """Add to a reader of numbers the range that this key allows."""
    most = MOST.get(key, limits.AMOUNT)
    positive = key in POSITIVE
    liftable = key in FIELDS and FIELDS[key].default == math.inf

    def bounded(value: Any, style: Style) -> float:
        if liftable and _is_unlimited(value):
            return math.inf
        amount = reader(value, style)
        if amount < 0:
            raise BadValue(f"{shown(value)} is negative")
        if positive and amount == 0:
            raise BadValue(f"{shown(value)} must be more than 0")
        if amount > most:
            raise BadValue(f"{shown(value)} is over the limit of {int(most):,}")
        return amount

    return bounded


def _is_unlimited(value: object) -> bool:
    if isinstance(value, str):
        return value.strip().lower() == UNLIMITED
    return isinstance(value, float) and value == math.inf


_NUMBERS: dict[ValueType, Reader] = {
    ValueType.DAYS: days,
    ValueType.COUNT: _count,
    ValueType.AMOUNT: fraction,
    ValueType.MONEY: money,
}
_OTHERS: dict[ValueType, Reader] = {
    ValueType.DURATION: distribution,
    ValueType.SHARE: _share,
    ValueType.FLAG: _flag,
    ValueType.SITE: name,
    ValueType.PARTS: partial(_names, "part"),
    ValueType.SITES: partial(_names, "site"),
    ValueType.PARENTS: _parents,
    ValueType.RATE: rates.failure_rate,
    ValueType.OPERATING: rates.operating,
}

_READERS: dict[str, Reader] = {
    **{
        key: _bounded(key, _NUMBERS[value_type])
        for key, value_type in VALUE_TYPES.items()
        if value_type in _NUMBERS
    },
    **{key: _OTHERS[value_type] for key, value_type in VALUE_TYPES.items() if value_type in _OTHERS},
    **dict.fromkeys(("name", "site", "part"), name),
    **dict.fromkeys(("description", "vendor", "currency"), _text),
    **dict.fromkeys(("date", "begins"), dates.moment),
    "life": lives.life,
    "mtbf": lives.mtbf,
    "life_limit": lives.life_limit,
    "failures": _bounded("failures", _count),  # a history's `count`, which may be 0
    "version": _count,
    "role": partial(_word, ("end_node",)),
    "start": partial(_word, ("new", "aged")),
}


def reads(key: str) -> bool:
    return key in _READERS


def read(key: str, value: object, style: Style = PLAIN) -> Any:
    """The checked value of any key but `controller`, whose value must also know its place."""
    if isinstance(value, str):
        return _read_text(key, value, style)
    if isinstance(value, Unreadable) and key in ("description", "vendor"):
        value = value.text  # it changes no run, so a failed look-up is no reason to stop
    if isinstance(value, Unreadable):
        raise BadValue(f"{shown(value)} {value.cause}")
    if isinstance(value, Formatted) and VALUE_TYPES.get(key) in units.NUMERIC and key not in _OWN_UNITS:
        value, style = units.as_shown(value, style, key, VALUE_TYPES[key])
    return _READERS[key](value, style)


@lru_cache(maxsize=4096)  # a large table repeats a few values many times
def _read_text(key: str, text: str, style: Style) -> Any:
    try:
        return _READERS[key](text, style)
    except BadValue:
        # Otherwise the letters of `n/a` would be blamed as an unknown unit.
        if VALUE_TYPES.get(key) in (*units.TIMES, ValueType.RATE) and text and not or_none(text.strip()):
            raise BadValue(f"{shown(text)} is not a number; give one, or leave it empty") from None
        raise
