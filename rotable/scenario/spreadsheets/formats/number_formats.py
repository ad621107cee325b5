"""Works out what a workbook shows for a stored value under a number format, such as `#,##0.00 "h"`.

openpyxl only tells dates from numbers. Rounding, colours and padding are looks, and change no value.
"""

import operator
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

from openpyxl.utils.datetime import from_excel

from rotable.scenario.parsing.cells import Formatted, Unreadable
from rotable.scenario.parsing.numerals import CURRENCY

_TOKEN = re.compile(r'"[^"]*"?|[\\_*].|\[[^\]]*\]|general|am/pm|a/p|e[+-]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?[0-9]+(?:\.[0-9]*)?)\]")
_ELAPSED = re.compile(r"\[(?:h+|m+|s+)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_DIGITS = ("0", "#", "?")
_WHOLE_VALUE = ("general", "@")
_CODES = {*_DIGITS, *_WHOLE_VALUE, *".,%ymdhs", "e+", "e-", "am/pm", "a/p"}
_ORNAMENTS = " \u00a0\u202f\u200e\u200f()+-–—−:~≈*.,"  # beside a number, these say nothing of its unit
_GROUPING = re.compile(r"(?<=\0)[,'’](?=(?:\0\0[,'’])*\0{3})")  # typed by hand, as for lakhs
_LONGEST = 255  # characters; Excel takes no longer format
_HIDDEN = "is hidden by its number format; clear the cell, or give it the format General"


@dataclass(frozen=True)
class _Section:
    """One of a format's alternatives, which semicolons separate."""

    pieces: tuple[tuple[str, str], ...]  # each is a code and "", or "" and literal text
    condition: tuple[str, float] | None
    codes: tuple[str, ...]
    unit: str
    scale: float

    def has(self, *codes: str) -> bool:
        return any(code in self.codes for code in codes)


def displayed(value: Any, number_format: str, epoch: datetime) -> Any:
    """The value as its cell shows it: itself, a date, a duration, or a `Formatted` or `Unreadable` cell."""
    if number_format == "General" or isinstance(value, bool):
        return value
    sections = _sections(number_format[:_LONGEST])
    if isinstance(value, str):
        return _text(value, sections)
    if not isinstance(value, int | float):
        return value
    section = _choose(sections, value)
    if section.has("y", "m", "d", "h", "s", "elapsed"):
        return _moment(value, section, epoch)
    if value and not section.has(*_DIGITS, *_WHOLE_VALUE) and not section.unit:
        return Unreadable(str(value), _HIDDEN)
    # A zero is often shown as a dash or as nothing, and is still zero.
    return Formatted(value, _render(value, section) or "0", section.unit, section.scale)


@lru_cache(maxsize=1024)
def _sections(number_format: str) -> list[_Section]:
    groups: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            groups.append([])
        else:
            groups[-1].append(token)
    return [_section(tokens) for tokens in groups] if number_format else [_section(["general"])]


def _section(tokens: list[str]) -> _Section:
    pieces = tuple(piece for piece in map(_piece, tokens) if any(piece))
    condition = next(((found[1], float(found[2])) for found in map(_CONDITION.match, tokens) if found), None)
    codes = tuple(code for code, _ in pieces if code)
    # Each comma that no digit follows divides by a thousand.
    commas = sum(map(len, re.findall(r"(?<=[0#?.]),+(?![0#?,])", "".join(code or " " for code, _ in pieces))))
    return _Section(
        pieces, condition, codes, _unit(pieces), 1000.0 ** min(commas, 9) / 100 ** codes.count("%")
    )


def _piece(token: str) -> tuple[str, str]:
    if token.lower() in _CODES:
        return token.lower(), ""
    if _ELAPSED.fullmatch(token.lower()):
        return "elapsed", ""
    if token.startswith("[$"):  # a currency and a locale, as in [$€-407]
        sign = token[2:-1].partition("-")[0]
        return "", sign if not sign or re.fullmatch(CURRENCY, sign) else "¤"
    if token[0] in "[_*":  # a colour, a condition or padding
        return "", ""
    return "", token.strip('"') if token[0] == '"' else token[-1]


def _unit(pieces: tuple[tuple[str, str], ...]) -> str:
    """The text around the digits. Text among them counts too, since neither `4:30` nor `4.30` is 430."""
    shape = "".join("\0" if code in (*_DIGITS, *_WHOLE_VALUE) else text for code, text in pieces)
    percent = "%" * sum(code == "%" for code, _ in pieces)
    before, *among, after = _GROUPING.sub("", shape).split("\0") if "\0" in shape else (shape, "")
    among = [text for text in among if text.strip() not in ("", "/")]  # as in the fraction 1 1/2
    return " ".join(filter(None, (before.strip(_ORNAMENTS), *among, percent, after.strip(_ORNAMENTS))))


def _choose(sections: list[_Section], value: float) -> _Section:
    """Without conditions, the sections are for positive numbers, negative ones and zero."""
    numeric = [section for section in sections[:3] if not section.has("@")] or [_section(["general"])]
    usual = [(">" if len(numeric) > 2 else ">=", 0.0), ("<", 0.0)]
    for section, default in zip(numeric[:-1], usual, strict=False):
        comparison, bound = section.condition or default
        if _COMPARISONS[comparison](value, bound):
            return section
    return numeric[-1]


def _text(value: str, sections: list[_Section]) -> str | Unreadable:
    last = sections[-1]
    if last.has("@"):
        return "".join(value if code == "@" else text or code for code, text in last.pieces)
    if len(sections) < 4 or last.has("general") or not value.strip():
        return value
    return "".join(text for _, text in last.pieces) or Unreadable(value, _HIDDEN)


def _moment(value: float, section: _Section, epoch: datetime) -> Any:
    """A date as a `datetime`, and a reading of a clock as the `timedelta` that it shows."""
    try:
        length = from_excel(value, timedelta=True)
        if section.has("elapsed"):
            return length
        if section.has("y", "d") or not section.has("h", "s"):
            return from_excel(value, epoch) if value >= 1 else epoch
    except (OverflowError, ValueError):
        return Unreadable("####", f"is {value} in the format of a date; give it the format General")
    if section.has("am/pm", "a/p"):
        return Unreadable(str(length), "is shown as a time of day; for a duration, use the format [h]:mm")
    turn = timedelta(minutes=1440 if section.has("h") else 60 if section.has("m") else 1)
    if length >= turn:
        return Unreadable(str(length), "is more than its number format shows; use the format [h]:mm")
    return length


def _render(value: float, section: _Section) -> str:
    """The text of a number, less the commas that group its digits, which differ from country to country."""
    amount = abs(value) / section.scale
    if section.has("e+", "e-") or ("", "/") in section.pieces:
        return f"{value:.15g}"
    point = section.codes.index(".") if section.has(".") else len(section.codes)
    places = [code for code in section.codes[point:] if code in _DIGITS]
    if section.scale == 1 and not section.unit and round(amount, len(places)) != amount:
        return f"{value:.15g}"  # rounding could make two names one
    whole, _, fraction = f"{amount:.{len(places)}f}".partition(".")
    digits, decimals = list(whole.lstrip("0")), list(fraction.rstrip("0"))
    ahead = sum(code in _DIGITS for code in section.codes[:point])
    text = "-" if value < 0 else ""
    for code, literal in section.pieces:
        if code in _DIGITS and ahead:
            # The digits fill the places from the right, and the first place takes any that are over.
            ahead -= 1
            taken = max(len(digits) - ahead, 0)
            text += "".join(digits[:taken]) or code.strip("#?")
            del digits[:taken]
        elif code in _DIGITS:
            text += decimals.pop(0) if decimals else code.strip("#?")
        elif code == "." and digits and not section.has("general"):
            text += "".join(digits) + "."
        else:
            text += f"{amount:.15g}" if code == "general" else literal or code.strip(",")
    return text.strip().removesuffix(".")
