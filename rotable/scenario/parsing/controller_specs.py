"""Parses a controller's name and arguments, as in `full(cp=3)`. Nothing is evaluated."""

import ast
import re
import warnings
from typing import Any

from rotable import limits
from rotable.errors import InputError, Place
from rotable.scenario.model import ControllerSpec
from rotable.scenario.parsing.cells import Unreadable
from rotable.scenario.parsing.problems import BadValue, shown

BUILT_IN_LAWS = ("full", "partial", "meta", "learned", "fixed")

_NOWHERE = Place()
_BARE_NAME = re.compile(r"[A-Za-z_][\w-]*", re.ASCII)
_SPEC = re.compile(r"((?:[^'\"=\n]+:)?[A-Za-z_][\w-]*)\s*(\(.*\))?", re.DOTALL | re.ASCII)
_TRUTHS = {"true": True, "false": False}


def parse_controller(text: str, place: Place = _NOWHERE) -> ControllerSpec:
    """The name and arguments in `full(cp=3)` or `law.py:Mine(2)`. The name is not looked up."""
    try:
        return _spec(text, place)
    except BadValue as cause:
        raise InputError.at(place, "controller", str(cause)) from None


def named_controller(value: object, place: Place) -> ControllerSpec:
    """A controller as a scenario may give it. Opening a scenario must never run its author's code."""
    if isinstance(value, ControllerSpec):
        return value
    if isinstance(value, Unreadable):
        raise BadValue(f"{shown(value)} {value.cause}")
    spec = _spec(value, place)
    if not _BARE_NAME.fullmatch(spec.name):
        raise BadValue(
            f"{shown(value)} points to code, which a scenario may not; pass it with --controller or --law"
        )
    # A built-in law and its gains are all in lower case, so `FIXED` gives the same scenario as `fixed`.
    # A user's own law may have both `s` and `S`.
    fold = str.lower if spec.name.lower() in BUILT_IN_LAWS else str
    return ControllerSpec(spec.name.lower(), tuple((fold(k), given) for k, given in spec.arguments), place)


def _spec(text: object, place: Place) -> ControllerSpec:
    malformed = BadValue(f"{shown(text)} is not a controller, such as fixed or full(cp=3, cd=1)")
    if not isinstance(text, str):
        raise malformed
    if len(text) > limits.CONTROLLER_LENGTH:
        raise BadValue(f"{shown(text)} is longer than {limits.CONTROLLER_LENGTH:,} characters")
    found = _SPEC.fullmatch(text.strip())
    if found is None:
        raise malformed
    try:
        with warnings.catch_warnings(action="error"):
            call = ast.parse(f"law{found[2] or '()'}", mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise malformed from None
    if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)):
        raise malformed
    keywords = [keyword.arg for keyword in call.keywords]
    if None in keywords:
        raise malformed
    if len(set(keywords)) < len(keywords):
        raise BadValue(f"{shown(text)} gives an argument twice")
    nodes = [("", node) for node in call.args] + [(str(k.arg), k.value) for k in call.keywords]
    return ControllerSpec(found[1], tuple((key, _literal(node, key, text)) for key, node in nodes), place)


def _literal(node: ast.expr, key: str, text: str) -> Any:
    sign = 1
    match node:
        case ast.Name(word) if word.lower() in _TRUTHS:
            return _TRUTHS[word.lower()]
        case ast.Constant(bool(value) | str(value)):
            return value
        case ast.UnaryOp(ast.USub() | ast.UAdd() as operator, operand):
            sign, node = -1 if isinstance(operator, ast.USub) else 1, operand
    match node:
        case ast.Constant(int(amount) | float(amount)) if amount <= limits.AMOUNT:
            return sign * amount
    raise BadValue(
        f"in {shown(text)}, {key or 'each argument'} must be a number within ±{limits.AMOUNT:g}, "
        "true, false or quoted text"
    )
