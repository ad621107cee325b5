"""Finds the currency that a header or a cell names, and tells whether two are the same. None is converted."""

import re
from collections.abc import Iterable
from functools import lru_cache

from rotable.scenario.parsing.numerals import CURRENCY

# A letter for thousands or millions may touch it, as in `k$` and `TEUR`.
_NAMED = re.compile(rf"(?:(?<![^\W\d_])[kmt]??|(?=[$€£¥]))({CURRENCY}|euros?)(?:(?<=\W)|(?![^\W\d_]))", re.I)

_NONE = re.compile(r"[-–—?]*|#?n[/.]?a\.?|none|null|nan|unknown|tb[cd]", re.I)

#: The codes that each sign or word can stand for.
_CODES = {
    "$": "USD CAD AUD NZD SGD MXN HKD",
    "us$": "USD",
    "ca$": "CAD",
    "c$": "CAD",
    "au$": "AUD",
    "a$": "AUD",
    "nz$": "NZD",
    "hk$": "HKD",
    "s$": "SGD",
    "r$": "BRL",
    "€": "EUR",
    "euro": "EUR",
    "euros": "EUR",
    "£": "GBP",
    "¥": "JPY CNY",
    "₹": "INR",
    "₩": "KRW",
    "zł": "PLN",
    "kč": "CZK",
    "kr": "SEK NOK DKK",
}


@lru_cache(maxsize=4096)
def currency_in(text: str) -> str:
    found = _NAMED.search(text[:200])
    sign = found[1].rstrip(".") if found else ""
    return sign.upper() if len(sign) == 3 and sign.isalpha() else sign


def or_none(currency: str) -> str:
    """Empty for what people type in place of an empty cell, such as `n/a`."""
    return "" if _NONE.fullmatch(currency) else currency


def common(currencies: Iterable[str]) -> str | None:
    """The most exact of some names for one currency: `USD` of `$` and `USD`. None if they differ."""
    codes = {name: set(_CODES.get(name.lower(), name.upper()).split()) for name in currencies if name}
    if codes and not set.intersection(*codes.values()):
        return None
    return min(codes, key=lambda name: (len(codes[name]), name), default="")
