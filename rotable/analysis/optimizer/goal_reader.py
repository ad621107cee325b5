"""Reads a target or a budget as people write one: `0.9`, `90%`, `$2,500,000`, `2.5M` or `300k`."""

import re
from collections.abc import Callable

from rotable.analysis.optimizer.plan import Goal
from rotable.errors import InputError
from rotable.scenario.parsing.currencies import common, currency_in
from rotable.scenario.parsing.numerals import CURRENCY, PLAIN, Style, fraction, money
from rotable.scenario.parsing.problems import BadValue, shown

_SCALES = {"k": 10**3, "thousand": 10**3, "m": 10**6, "million": 10**6, "bn": 10**9, "billion": 10**9}
_SCALED = re.compile(rf"(.{{0,60}}[0-9]) ?({'|'.join(_SCALES)})( ?(?:{CURRENCY}))?", re.IGNORECASE)


def read_goal(target: object, budget: object, currency: str = "") -> Goal | None:
    """`currency` is that of the prices, if it is known."""
    if target is not None and budget is not None:
        raise InputError("give a target or a budget, not both")
    if target is not None:
        wanted = "a capability above 0 and below 1, such as 0.99 or 99%"
        return Goal(_read("target", target, lambda x: fraction(x, PLAIN), lambda x: 0 < x < 1, wanted))
    if budget is not None:
        if isinstance(budget, str) and common([currency_in(budget), currency]) is None:
            raise InputError(
                f"budget: the prices are in {shown(currency)}, and {shown(budget)} is not; convert it"
            )
        wanted = "an amount of money, 0 or more, such as 2500000, 2.5M or '$2,500,000' in single quotes"
        return Goal(budget=_read("budget", budget, _amount, lambda x: 0 <= x < 1e300, wanted))
    return None


def _read(
    name: str, value: object, reader: Callable[[object], float], allowed: Callable[[float], bool], wanted: str
) -> float:
    try:
        if allowed(number := reader(value)):
            return number
    except BadValue as problem:
        if " could be " in str(problem):  # its advice is about tables
            raise InputError(f"{name}: {str(problem).partition(';')[0]}; write it another way") from None
    raise InputError(f"{name}: {shown(value)} is not {wanted}")


def _amount(value: object) -> float:
    if isinstance(value, str) and (found := _SCALED.fullmatch(value.strip())):
        return money(found[1] + (found[3] or ""), Style(scale=_SCALES[found[2].lower()]))
    return money(value, PLAIN)
