"""Numbers as people write them: `1,200.50`, `1.200,50`, `75%`, `$40`."""

import math
import re
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from enum import Enum
from numbers import Real

from rotable.scenario.parsing.problems import BadValue, shown


class Mark(Enum):
    """What is known about the decimal mark."""

    POINT = "."
    COMMA = ","
    PLAIN = "plain"  # a point, as in code; but nothing shows that the comma of `1,200` groups digits
    EITHER = "either"  # each number must speak for itself


@dataclass(frozen=True, slots=True, eq=False)  # hashed by identity, which is quick
class Style:
    """What a table's column says about the values in it."""

    mark: Mark = Mark.PLAIN
    unit: str = ""  # of bare numbers: one of time, of use or of a rate, or "%"
    column: str = ""  # the letters, to name a cell by
    scale: int = 1  # of money: 1000 for a column in thousands
    currency: str = ""  # that the header names
    inverse: bool = False  # of a share: the column gives 1 less it, as NRTS does


PLAIN = Style()


CURRENCY = (
    r"(?:US|CA|AU|NZ|HK|[ACRS])?\$|[€£¥₹₩₽₺₪]|zł|Kč|kr\.?"
    r"|USD|EUR|GBP|JPY|CNY|CHF|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|INR|KRW|BRL|MXN|ZAR|SGD"
)
_MONEY = re.compile(rf"(?:({CURRENCY})\s*)?(.*?[0-9.])(?:\s*({CURRENCY}))?", re.IGNORECASE)
_SIMPLE = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_TWO_WAYS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_DIGITS = re.compile(r"[.,]?[0-9](?:[0-9.,'’_ \u00a0\u202f\u2009]*[0-9])?")
_GAPS = "'’_ \u00a0\u202f\u2009"
_LONGEST = 100  # characters; it also bounds the work of the patterns here


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    # Groups are of three digits, or of two before the last three, as in India.
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{other}{_GAPS}][0-9]{{3}})+|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}}"
    if mark == ",":
        grouped = grouped.partition("|")[0]
    return re.compile(rf"[+-]?(?:(?:{grouped}|[0-9]+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?")


_FORMS = {Mark.POINT: _pattern(".", ","), Mark.COMMA: _pattern(",", ".")}
_TO_SIMPLE = {
    Mark.POINT: str.maketrans("", "", "," + _GAPS),
    Mark.COMMA: str.maketrans(",", ".", "." + _GAPS),
}


def mark_shown_by(text: str) -> Mark | None:
    """The decimal mark that a cell proves, as `6,75` and `1.200,50` do and `1,200` does not."""
    if ("." not in text and "," not in text) or "(" in text or len(text) > _LONGEST:
        return None
    digits = _DIGITS.search(text)
    fitting = [mark for mark, form in _FORMS.items() if digits and form.fullmatch(digits[0])]
    return fitting[0] if len(fitting) == 1 else None


def number(value: object, mark: Mark = Mark.PLAIN) -> float:
    """A finite number, from text or from any of Python's numbers."""
    if isinstance(value, str):
        result = _from_text(value.strip(), mark)
    elif isinstance(value, Real | Decimal) and not isinstance(value, bool):
        try:
            result = float(value)
        except (OverflowError, TypeError, ValueError):
            result = math.inf
    elif isinstance(value, date | time | timedelta):
        raise BadValue(f"{value} is a date or a time; give the cell the format General and type it again")
    else:
        raise BadValue(f"{shown(value)} is not a number")
    if not math.isfinite(result):
        raise BadValue(f"{shown(value)} is not a finite number")
    return result + 0.0  # turns -0.0 into 0.0


def _from_text(text: str, mark: Mark) -> float:
    if mark in (Mark.PLAIN, Mark.POINT) and _SIMPLE.fullmatch(text):
        return float(text)
    plain = text.replace("−", "-")
    fitting = [m for m, form in _FORMS.items() if len(plain) <= _LONGEST and form.fullmatch(plain)]
    if not fitting:
        raise BadValue(f"{shown(text)} is not a number")
    if mark in (Mark.PLAIN, Mark.EITHER) and _TWO_WAYS.fullmatch(plain):
        small, large = float(plain.replace(",", ".")), re.sub("[.,]", "", plain)
        raise BadValue(
            f"{shown(text)} could be {large} or {small:g}; write it another way, "
            "or give its table `decimal: '.'` or `decimal: ','`"
        )
    chosen = {Mark.EITHER: fitting[0], Mark.PLAIN: Mark.POINT}.get(mark, mark)
    if chosen not in fitting:
        raise BadValue(f"{shown(text)} is not a number with {chosen.value!r} as the decimal mark")
    return float(plain.translate(_TO_SIMPLE[chosen]))


def fraction(value: object, style: Style) -> float:
    """A number that may be a percentage, by its own sign or by its column's."""
    if isinstance(value, str) and value.rstrip().endswith("%"):
        value = value.rstrip()[:-1]
    elif style.unit != "%":
        return number(value, style.mark)
    # Dividing the float would make 7.3% differ from 0.073 in the last bit.
    return float(Decimal(repr(number(value, style.mark))).scaleb(-2))


def money(value: object, style: Style) -> float:
    """A number that may carry a currency's sign or code, which is dropped."""
    amount = _without_currency(value, style)
    return amount if style.scale == 1 else float(Decimal(repr(amount)) * style.scale)


def _without_currency(value: object, style: Style) -> float:
    marked = isinstance(value, str) and len(value) <= _LONGEST and not _SIMPLE.fullmatch(value)
    if marked and (found := _MONEY.fullmatch(str(value).strip())):
        # Those who put $ or £ in front group their digits with commas.
        grouped = style.mark is Mark.PLAIN and found[1] in ("$", "£")
        return number(found[2], Mark.POINT if grouped else style.mark)
    return number(value, style.mark)
