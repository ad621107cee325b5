"""Takes apart a list of names, as YAML gives it or as it is typed in one cell."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress

from rotable.scenario.parsing.records import Record

_QUOTED_NAMES = re.compile(r'\s*\[(?:[\s,]|"(?:[^"\\]|\\.)*")*\]\s*')
_NUMBER = r"[-+]?[0-9][0-9.,]*"
#: As in `pump: 2`, `pump x2` and `pump (2)`.
_COUNTED = re.compile(rf"(.+?)(?:[:=] ?({_NUMBER})| [x×] ?({_NUMBER})| \([x×]?({_NUMBER})[x×]?\))")
_LONGEST = 300  # of a name with its count; it bounds the work of matching


def listed(value: object) -> list[object]:
    if not isinstance(value, str):
        return list(value) if isinstance(value, list | tuple) else [value]
    # Only quoted names make a JSON list, since `[old]` and `[1]` could be the names of parts.
    if _QUOTED_NAMES.fullmatch(value):
        with suppress(ValueError):
            return list(json.loads(value))
    separator = next((mark for mark in ";|\n" if mark in value), ",")
    return [piece for piece in value.split(separator) if piece.strip()]


def counted(value: object) -> list[tuple[object, object]]:
    """Each name with its count, or with None. The names of a real list are taken as they stand."""
    if isinstance(value, str) and (text := value.strip()).startswith("{") and text.endswith("}"):
        try:
            return list(json.loads(text, object_pairs_hook=list))
        except (ValueError, RecursionError):
            value = text[1:-1]
    if isinstance(value, Record | Mapping):
        return list((value.values if isinstance(value, Record) else value).items())
    if not isinstance(value, str) or _QUOTED_NAMES.fullmatch(value):
        return [(name, None) for name in listed(value)]
    return [_with_count(str(piece)) for piece in listed(value)]


def _with_count(piece: str) -> tuple[object, object]:
    found = len(piece) <= _LONGEST and _COUNTED.fullmatch(" ".join(piece.split()))
    return (found[1], found[2] or found[3] or found[4]) if found else (piece, None)
