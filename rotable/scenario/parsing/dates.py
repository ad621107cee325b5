"""Reads dates and months as people write them: `2020-03-06 06:00`, `6/3/20`, `Mar 6th, 2020`, `JAN96`.

General date parsers guess the order of day and month for each value by itself. Here it is never guessed.
"""

import calendar
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from rotable.scenario.parsing.cells import Formatted
from rotable.scenario.parsing.numerals import Style
from rotable.scenario.parsing.problems import BadValue, shown

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day first", "month first", "year first"
ORDERS = {DAY_FIRST: "dmy", MONTH_FIRST: "mdy", YEAR_FIRST: "ymd"}

#: In English, German, French and Spanish. Three letters or more will do, if only one month starts so.
_MONTHS = (
    "january januar jänner janvier enero",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
# A time zone is dropped: a log's dates are taken as its clock showed them.
_CLOCK = re.compile(
    r"(?:,? (?:at )?|(?<=[0-9])[t:_])([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:[.,][0-9]+)?)?"
    r" ?(?:([ap])\.?m\.?)? ?(?:z|utc|[a-z]{2,3}t)? ?(?:[+-][0-9]{2}(?::?[0-9]{2})?)?$"
)
_PACKED_CLOCK = re.compile(r"(?<=^[0-9]{8})[t ]?([0-9]{2})([0-9]{2})([0-9]{2})?")  # 20240306T1430
_YEAR_LAST = re.compile(r"( [0-9]+:[0-9:]+(?: [a-z]+)?)( [0-9]{4})$")  # Wed Mar 6 14:30:00 UTC 2024
_ORNAMENT = re.compile(r"(?<=[0-9])(?:st|nd|rd|th|er)\b|\b(?:of|de)\b|(?<=^[0-9]{4})-?m(?=[0-9])")
_PACKED = re.compile(r"((?:19|20)[0-9]{2})([0-9]{2})([0-9]{2})?")
_LAST_SHORT_YEAR = 68  # as in POSIX, 68 is 2068 and 69 is 1969
YEARS = range(1900, 2200)
_LONGEST = 60  # characters
_DAY_NUMBER = re.compile(r"[0-9]{5}(?:[.,][0-9]+)?")
_DAY_ZERO = datetime(1899, 12, 30)  # of a spreadsheet's day numbers
#: Five digits may also be a year and its day, as 24066 is. Those of these years could hardly be that.
_NUMBERED_YEARS = range(1990, 2050)


class Moment(NamedTuple):
    """An instant, or the calendar month that starts at it."""

    start: datetime
    is_month: bool = False

    @property
    def days(self) -> int:
        return calendar.monthrange(self.start.year, self.start.month)[1] if self.is_month else 0

    def __str__(self) -> str:
        text = self.start.isoformat(" ").removesuffix(" 00:00:00")
        return text[:7] if self.is_month else text


def order_named(text: str) -> str:
    """`day first`, also spelt as `dmy` or `DD/MM/YYYY`."""
    letters = "".join(filter(str.isalpha, text.lower()))
    for order, short in ORDERS.items():
        if letters == order.replace(" ", "") or re.sub(r"(.)\1+", r"\1", letters) == short:
            return order
    raise BadValue(f"{shown(text)} is not {', '.join(map(repr, ORDERS))}")


def moment(value: object, style: Style | None = None) -> Moment:
    """A date or a month that can be read only one way."""
    found = readings(value)
    if "" not in found:
        meanings = sorted({found[order] for order in orders_fitting([found])})
    elif found[""].is_month and _text_of(value) == f"{found[''].start.year}.1":
        # A spreadsheet takes 2024.10 for a number, and drops its 0.
        meanings = [found[""], Moment(found[""].start.replace(month=10), is_month=True)]
    else:
        return found[""]
    if not meanings:
        raise BadValue(f"{shown(value)} is a date only with the year first; if so, write {found[YEAR_FIRST]}")
    if len(meanings) > 1:
        raise BadValue(
            f"{shown(value)} could be {meanings[0]} or {meanings[1]}; write it in one of those forms"
        )
    return meanings[0]


def numbered_day(value: object) -> Moment | None:
    """What a spreadsheet's day number stands for. A date turns into one when its cell loses its format."""
    if not _DAY_NUMBER.fullmatch(text := _text_of(value)):
        return None
    start = _DAY_ZERO + timedelta(seconds=round(float(text.replace(",", ".")) * 86_400))
    return Moment(start) if start.year in _NUMBERED_YEARS else None


def orders_fitting(dates: Iterable[dict[str, Moment]]) -> list[str]:
    """The orders under which all these `readings` are dates. None may fit.

    A short year is never taken to come first, or one slip such as 31/04/24 would turn a whole log round.
    """
    return sorted({DAY_FIRST, MONTH_FIRST}.intersection(*{frozenset(ways) for ways in dates}))


def readings(value: object) -> dict[str, Moment]:
    """What a value means under each order that fits it, or under "" if it shows its own."""
    if isinstance(value, Moment):
        return {"": value}
    text = _text_of(value)
    if len(text) <= _LONGEST and (found := _from_text(text)):
        return found
    hint = "; if it is a spreadsheet's day number, format the cell as a date" * bool(
        _DAY_NUMBER.fullmatch(text)
    )
    written = text if isinstance(value, date | Formatted) else value
    raise BadValue(f"{shown(written)} is not a date or a month, such as 2024-03-31 or Mar 2024{hint}")


def _text_of(value: object) -> str:
    """Empty for a value of a type that holds no date."""
    if isinstance(value, datetime):
        # A workbook stores a time as a fraction of a day, which can fall just short of the second.
        value = (value + timedelta(milliseconds=1)) if value.year in YEARS else value
        return value.replace(microsecond=0, tzinfo=None).isoformat(" ")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Formatted):
        return value.text
    if isinstance(value, int | float) and abs(value) < 1e15:
        return f"{value:.15g}"
    return value if isinstance(value, str) else ""


def _from_text(written: str) -> dict[str, Moment]:
    text = _YEAR_LAST.sub(r"\2\1", " ".join(written.lower().split()))
    text = _PACKED_CLOCK.sub(lambda packed: " " + ":".join(filter(None, packed.groups())), text)
    if not (clock := _CLOCK.search(text)):
        return _days(text)
    hour, minute, second = int(clock[1]), int(clock[2]), int(clock[3] or 0)
    if hour > (12 if clock[4] else 23 if minute or second else 24) or minute > 59 or second > 59:
        return {}
    hour = hour % 12 + 12 * (clock[4] == "p") if clock[4] else hour
    time, days = timedelta(seconds=3600 * hour + 60 * minute + second), _days(text[: clock.start()])
    return {order: Moment(day.start + time) for order, day in days.items() if not day.is_month}


@lru_cache(maxsize=16_384)  # a log has many records for each day, and may cover decades
def _days(text: str) -> dict[str, Moment]:
    text = _ORNAMENT.sub(" ", _WEEKDAY.sub("", text))
    if re.search(r"[^\w ,./'’-]", text):
        return {}
    packed = _PACKED.fullmatch(text)
    pieces = list(filter(None, packed.groups())) if packed else re.findall(r"[0-9]+|[^\W\d_]+", text)
    found = {}
    for order, roles in _layouts(pieces).items():
        with suppress(ValueError):
            found[order] = _built(dict(zip(roles, pieces, strict=True)))
    return found


def _layouts(pieces: list[str]) -> dict[str, str]:
    """Which piece is the day, the month and the year, by the order that would make it so."""
    match "".join("w" if not piece.isdigit() else "Y" if len(piece) == 4 else "n" for piece in pieces):
        case "Ynn" | "Ywn":
            return {"": "ymd"}
        case "nwY":
            return {"": "dmy"}
        case "nwn":
            return {DAY_FIRST: "dmy", MONTH_FIRST: "dmy", YEAR_FIRST: "ymd"}
        case "wnY" | "wnn":
            return {"": "mdy"}
        case "Yn" | "Yw":
            return {"": "ym"}
        case "nY" | "wY" | "wn":
            return {"": "my"}
        case "nnY":
            return {order: ORDERS[order] for order in (DAY_FIRST, MONTH_FIRST)}
        case "nnn":
            return ORDERS
    return {}


def _built(pieces: dict[str, str]) -> Moment:
    year, is_month = int(pieces["y"]), "d" not in pieces
    if len(pieces["y"]) == 2:
        year += 2000 if year <= _LAST_SHORT_YEAR else 1900
    if year not in YEARS or len(pieces.get("d", "")) > 2:
        raise ValueError("not a date")
    return Moment(datetime(year, _month(pieces["m"]), int(pieces.get("d", 1))), is_month)


def _month(piece: str) -> int:
    if piece.isdigit():
        return int(piece[:3])
    (month,) = (n for n, names in enumerate(_MONTHS, 1) if len(piece) >= 3 and f" {piece}" in f" {names}")
    return month
