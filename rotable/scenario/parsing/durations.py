"""Reads durations: `36`, `3 weeks`, `normal(10d, 6h)`. They are parsed, never evaluated."""

import math
import re
from datetime import time, timedelta
from itertools import pairwise
from string import ascii_letters

from rotable import limits
from rotable.errors import did_you_mean
from rotable.scenario.distributions import FAMILIES, Distribution
from rotable.scenario.parsing.numerals import PLAIN, Mark, Style, number
from rotable.scenario.parsing.problems import BadValue, shown
from rotable.scenario.shortest import First

#: Each unit's length in days, as a ratio, so that 36 h is exactly 1.5.
UNITS: dict[str, tuple[int, int]] = {
    spelling: ratio
    for spellings, ratio in [
        ("min mins minute minutes", (1, 1440)),
        ("h hr hrs hour hours", (1, 24)),
        ("d day days", (1, 1)),
        ("w wk wks week weeks", (7, 1)),
        ("mo mos mth mths month months", (365, 12)),
        ("y yr yrs year years", (365, 1)),
    ]
    for spelling in spellings.split()
}

_CALL = re.compile(r"([A-Za-z_]+)\s*\((.*)\)", re.DOTALL)
_INNERMOST = re.compile(r"\([^()]*\)")
_WEIGHTS = re.compile(r"[,;]\s*weights\s*=\s*\[([^\[\]]*)\]\s*\Z", re.IGNORECASE)
_CLOCK = re.compile(r"([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")
_COMMA_IN_NUMBER = re.compile(r"[0-9],[0-9]")
_GROUPED = re.compile(r"[0-9],[0-9]{3}(?![0-9])")


def days(value: object, style: Style = PLAIN) -> float:
    """A duration with no spread."""
    amount, unit = value, style.unit or "d"
    if isinstance(value, timedelta):
        amount, unit = value / timedelta(days=1), "d"
    elif isinstance(value, str | time) and (clock := _CLOCK.fullmatch(str(value).strip())):
        if not clock[3] and UNITS[unit] not in (UNITS["h"], UNITS["d"]):
            raise BadValue(f"{shown(value)} may not be hours and minutes here; write it as in 4.5h")
        amount, unit = int(clock[1]) * 60 + int(clock[2]) + float(clock[3] or 0) / 60, "min"
    elif isinstance(value, str):
        amount, unit = _split_unit(value.strip(), unit)
    times, over = UNITS[unit]
    length = number(amount, style.mark) * times / over
    if length < 0:
        raise BadValue(f"{shown(value)} is negative")
    if length > limits.LONGEST:
        raise BadValue(f"{shown(value)} is longer than the limit of {limits.LONGEST:,.0f} days")
    if 0 < length < limits.SHORTEST:
        raise BadValue(f"{shown(value)} is shorter than the limit of {limits.SHORTEST:f} days; write 0")
    return length


def _split_unit(text: str, default: str) -> tuple[str, str]:
    if "(" in text:
        raise BadValue(f"{shown(text)} must be one fixed duration, such as 36h")
    amount = text.rstrip(ascii_letters)
    unit = text[len(amount) :].lower()
    if not amount:
        raise BadValue(f"{shown(text)} is not a duration, such as 10, 36h or 3 weeks")
    if unit and unit not in UNITS:
        raise BadValue(f"{shown(text)} has an unknown unit; the units are min, h, d, w, mo and y")
    return amount, unit or default


def distribution(value: object, style: Style = PLAIN) -> Distribution:
    """A duration that may have a spread."""
    if isinstance(value, Distribution):
        value, style = str(value), PLAIN
    if not isinstance(value, str) or "(" not in value:
        return Distribution.constant(days(value, style))
    call = _CALL.fullmatch(value.strip())
    if call is None:
        hint = "; inside YAML's { } it needs quotes" if ")" not in value else ""
        raise BadValue(f"{shown(value)} is not a distribution, such as normal(10, 3){hint}")
    try:
        return _called(call[1].lower(), call[2], style)
    except BadValue as cause:
        raise BadValue(f"in {shown(value)}, {cause}") from None


def _called(family: str, inside: str, style: Style) -> Distribution:
    if family not in FAMILIES:
        hint = did_you_mean(family[:40], FAMILIES) or f"; the distributions are {', '.join(FAMILIES)}"
        raise BadValue(f"{shown(family)} is unknown{hint}")
    if family == "first":
        return _first(inside, style)
    # As in a spreadsheet's formulas, semicolons between the numbers leave the comma free for decimals.
    separator = ";" if ";" in inside else ","
    comma_is_decimal = separator == ";" or (
        family in ("exponential", "constant") and style.mark is Mark.COMMA
    )
    inner = Style(Mark.PLAIN, style.unit)
    if comma_is_decimal:
        separator, inner = ";", _with_decimal_commas(style)
    if family == "choice":
        if not comma_is_decimal:
            _refuse_doubtful_commas(inside, style.mark)
        return _choice(inside, separator, inner)
    given = _by_name(family, inside.split(separator))
    parameters = [number(text, inner.mark) if name == "shape" else days(text, inner) for name, text in given]
    return _checked(family, tuple(parameters))


def _with_decimal_commas(style: Style) -> Style:
    return Style(Mark.EITHER if style.mark is Mark.PLAIN else style.mark, style.unit)


def _refuse_doubtful_commas(inside: str, mark: Mark) -> None:
    """Where there may be any number of values, a stray comma could pass unseen."""
    if _commas_are_doubtful(inside, mark):
        raise BadValue("a comma could be part of a number; put semicolons between the values")


def _commas_are_doubtful(inside: str, mark: Mark) -> bool:
    values = inside.lower().partition("weights")[0].rstrip(", ")
    if mark is Mark.COMMA:
        return bool(_COMMA_IN_NUMBER.search(values))
    return ", " in values and bool((_COMMA_IN_NUMBER if mark is Mark.EITHER else _GROUPED).search(values))


def _by_name(family: str, arguments: list[str]) -> list[tuple[str, str]]:
    names = FAMILIES[family]
    misfit = BadValue(f"the form is {family}({', '.join(names)})")
    if len(arguments) != len(names):
        raise misfit
    given = {}
    for position, argument in zip(names, arguments, strict=True):
        keyword, _, text = argument.rpartition("=")
        given[keyword.strip().lower() or position] = text
    if set(given) != set(names):
        raise misfit
    return [(name, given[name]) for name in names]


def _checked(family: str, parameters: tuple[float, ...]) -> Distribution:
    first = parameters[0]
    match family, parameters:
        case "constant", _:
            return Distribution.constant(first)
        case "weibull", (_, shape) if not limits.SHAPES[0] <= shape <= limits.SHAPES[1]:
            raise BadValue("the shape must be from {:g} to {:g}".format(*limits.SHAPES))
        case "exponential" | "weibull", (0, *_):
            return Distribution.constant(0)
        case "normal" | "lognormal" | "gamma", (_, 0):
            return Distribution.constant(first)
        case "lognormal" | "gamma", (mean, sd) if sd > limits.SPREAD * mean:
            raise BadValue(f"the sd may be at most {limits.SPREAD} times the mean")
        case "uniform" | "triangular", _ if list(parameters) != sorted(parameters):
            raise BadValue(f"the order must be {' ≤ '.join(FAMILIES[family])}")
        case "uniform" | "triangular", (low, *_, high) if math.isclose(low, high, rel_tol=1e-11):
            return Distribution.constant(first)
    return Distribution(family, parameters)


def ways_in(text: str) -> list[str]:
    """The texts of the durations in a `first`, to any depth; for anything else, the text itself."""
    call = _CALL.fullmatch(text)
    if not call or call[1].lower() != "first" or call[2].count("(") > limits.WAYS:
        return [text]
    return [way for piece in _split(call[2]) for way in ways_in(piece)]


def _outline(inside: str) -> str:
    """With each inner call blanked out, so that only the outer separators show."""
    while (blanked := _INNERMOST.sub(lambda call: "_" * len(call[0]), inside)) != inside:
        inside = blanked
    return inside


def _split(inside: str) -> list[str]:
    outline = _outline(inside)
    cuts = [
        -1,
        *(found.start() for found in re.finditer(";" if ";" in outline else ",", outline)),
        len(inside),
    ]
    return [inside[start + 1 : end].strip() for start, end in pairwise(cuts)]


def _first(inside: str, style: Style) -> Distribution:
    too_many = BadValue(f"there are more than {limits.WAYS:,} durations")
    if inside.count("(") > limits.WAYS:
        raise too_many
    outline, texts, bare = _outline(inside), _split(inside), _with_decimal_commas(style)
    if ";" not in outline:
        bare = Style(Mark.PLAIN, style.unit)
        _refuse_doubtful_commas(outline, style.mark)
    if len(texts) > limits.WAYS:
        raise too_many
    if len(texts) < 2 or not all(texts) or re.search("[=()]", outline):
        raise BadValue("the form is first(a, b, ...), with two or more durations")
    first = First.of(tuple(distribution(text, style if "(" in text else bare) for text in texts))
    if len(first.ways) > limits.WAYS:
        raise too_many
    if all(way.family == "exponential" for way in first.ways):  # the rates add up
        return Distribution("exponential", (days(1 / math.fsum(1 / way.mean for way in first.ways)),))
    return Distribution.constant(first.lowest) if first.lowest == first.highest else first


def _choice(inside: str, separator: str, style: Style) -> Distribution:
    weighted = _WEIGHTS.search(inside)
    texts = (inside[: weighted.start()] if weighted else inside).split(separator)
    if len(texts) > limits.CHOICES:
        raise BadValue(f"there are more than {limits.CHOICES:,} values")
    if any("=" in text for text in texts):
        raise BadValue("the form is choice(a, b, ..., weights=[...])")
    values = [days(text, style) for text in texts]
    weights = [1.0] * len(values)
    if weighted:
        weights = [number(text, style.mark) for text in weighted[1].split(separator)]
    if len(weights) != len(values):
        raise BadValue(f"{len(values)} values need {len(values)} weights, not {len(weights)}")
    if min(weights) < 0 or not 0 < max(weights) <= limits.AMOUNT:
        raise BadValue(f"the weights must be from 0 to {limits.AMOUNT:g}, and not all 0")
    # Weights that already sum to 1 are left alone, so that a written scenario reads back bit for bit.
    total = math.fsum(weights)
    shares = weights if abs(total - 1) < 1e-12 else [weight / total for weight in weights]
    kept, chances = zip(*(pair for pair in zip(values, shares, strict=True) if pair[1] > 0), strict=True)
    if len(set(kept)) == 1:
        return Distribution.constant(kept[0])
    return Distribution("choice", kept, (1 / len(kept),) * len(kept) if len(set(chances)) == 1 else chances)
