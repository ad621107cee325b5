"""The arguments to search, each with its range and the scale on which that is searched."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from rotable import limits
from rotable.agents.controller import Controller
from rotable.agents.laws.builtin import BuiltIn
from rotable.analysis.law_loader import gains_of, with_gains
from rotable.errors import InputError, did_you_mean
from rotable.scenario.parsing.problems import shown

MOST_ARGUMENTS = 12  # a few hundred runs say little about more

_END = 0.04  # of an axis, at each end, stands for the end itself, so that 0 can be picked
_NEAR_END = 0.02  # of the rest counts as an edge too
_PRECISION = 2e-4  # of an axis; a value keeps only the digits that this needs


@dataclass(frozen=True)
class Range:
    """Maps an argument's values to an axis from 0 to 1, on which equal ratios take about equal room."""

    low: float
    high: float
    whole: bool = False

    def __str__(self) -> str:
        return f"{self.low:g} to {self.high:g}" + ", whole numbers" * self.whole

    def place(self, value: float) -> float:
        scaled, _ = self._scale()
        low, high = scaled(self.low), scaled(self.high)
        return _END + (1 - 2 * _END) * (scaled(min(max(value, self.low), self.high)) - low) / (high - low)

    def value(self, place: float) -> float:
        scaled, unscaled = self._scale()
        share = (place - _END) / (1 - 2 * _END)
        exact = unscaled((1 - share) * scaled(self.low) + share * scaled(self.high))
        if not 0 < share < 1:
            exact = self.low if share <= 0 else self.high
        if self.whole:
            return round(exact)
        roundings = (float(f"{exact:.{digits}g}") for digits in range(1, 18))
        inside = (x for x in roundings if self.low <= x <= self.high and 0 < share < 1)
        return next((x for x in inside if abs(self.place(x) - place) <= _PRECISION), float(exact))

    def edge(self, value: float) -> float | None:
        """The end that a value lies at or next to."""
        if abs(self.place(value) - 0.5) < 0.5 - _END - _NEAR_END:
            return None
        return self.low if self.place(value) < 0.5 else self.high

    def _scale(self) -> tuple[Callable[[float], float], Callable[[float], float]]:
        if self.low > 0 and self.high < 1:  # odds, which tell 0.99 from 0.999 as well as 0.01 from 0.001
            return lambda x: math.log(x / (1 - x)), lambda y: 1 / (1 + math.exp(-y))
        if self.low > 0:
            return math.log, math.exp
        # No logarithm reaches 0, so this scale is even up to a knee and logarithmic beyond it.
        knee = 1 if self.whole else min(max(-self.low, self.high) / 10, 0.1)
        return lambda x: math.asinh(x / knee), lambda y: knee * math.sinh(y)


def read_ranges(law: Controller, over: Mapping[str, Any] | None) -> tuple[dict[str, Range], dict[str, Any]]:
    """The ranges that the law declares or `over` gives, and the values at which either holds an argument."""
    names, declared = gains_of(law), law.ranges
    if isinstance(law, BuiltIn):  # a user's subclass inherits ranges, but may take other arguments
        declared = {name: ends for name, ends in declared.items() if name in names}
    ranges, held = {}, {}
    for source, given in (f"{type(law).__name__}.ranges", declared), ("over", {} if over is None else over):
        if not isinstance(given, Mapping):
            raise InputError(f'{source}: give the ends of each range by name, as in {{"cp": (0.1, 100)}}')
        for name, ends in given.items():
            if name not in names:
                hint = did_you_mean(str(name), names) or f"; it takes {', '.join(names) or 'none'}"
                raise InputError(f"{source}: {law} has no argument {shown(name)}{hint}")
            low, high = _ends(f"{source}: {name}", ends)
            whole = _takes_whole_numbers(law, name, low, high)
            if whole and (low % 1 or high % 1):
                raise InputError(f"{source}: {name} takes whole numbers, so its range needs whole ends")
            ranges[name] = Range(low, high, whole)
            if isinstance(law, BuiltIn):  # it refuses an end that it cannot take
                for end in low, high:
                    with_gains(law, {name: int(end) if whole else end})
    for name in [name for name, span in ranges.items() if span.low == span.high]:
        span = ranges.pop(name)
        held[name] = int(span.low) if span.whole else span.low
    if not ranges:
        cure = "give a range, as in --over NAME=0.1:100" if names else "for fixed stock, use rotable optimize"
        raise InputError(f"{law} has no argument to search; {cure}")
    if len(ranges) > MOST_ARGUMENTS:
        raise InputError(f"over: {len(ranges)} arguments pass the limit of {MOST_ARGUMENTS}; hold some fixed")
    return ranges, held


def starting_place(law: Controller, ranges: Mapping[str, Range]) -> np.ndarray:
    """Where the law stands as it was given. An argument whose value is not known starts in the middle."""
    values = {name: _value_of(law, name) for name in ranges}
    return np.array([ranges[name].place(x) if _is_number(x) else 0.5 for name, x in values.items()])


def _ends(where: str, given: Any) -> tuple[float, float]:
    ends = tuple(given) if isinstance(given, tuple | list) else (given, given)
    if len(ends) != 2 or not all(map(_is_number, ends)):
        wanted = f"a low and a high end, or one number to hold it at, within ±{limits.AMOUNT:g}"
        raise InputError(f"{where} needs {wanted}, not {shown(given)}")
    low, high = (int(end) if isinstance(end, Integral) else float(end) for end in ends)
    if low > high:
        raise InputError(f"{where} runs from {low:g} down to {high:g}; give the low end first")
    return low, high


def _takes_whole_numbers(law: Controller, name: str, low: float, high: float) -> bool:
    """By its annotation. Without one, if its value and both ends are written as whole numbers."""
    parameter = inspect.signature(type(law)).parameters[name]
    if parameter.annotation in (bool, "bool") or isinstance(_value_of(law, name), bool):
        raise InputError(
            f"over: {name} is a switch; set it in the controller, and tune once for each setting"
        )
    if "Callable" in str(parameter.annotation) or isinstance(_value_of(law, name), str):
        raise InputError(f"over: {name} is not a number, so it cannot be searched")
    if parameter.annotation is not parameter.empty:
        return parameter.annotation in (int, "int", int | None, "int | None")
    return all(isinstance(number, Integral) for number in (_value_of(law, name), low, high))


def _value_of(law: Controller, name: str) -> Any:
    return getattr(law, name, inspect.signature(type(law)).parameters[name].default)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and abs(float(value)) <= limits.AMOUNT
