"""Finds the cause in an error of Ray's, among its tracebacks and colour codes."""

import re
from typing import Any

_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_EXCEPTION = re.compile(r"[\w.]*(Error|Exception)\b: ")


def lines_of(error: BaseException) -> list[str]:
    return [line for line in _COLOUR.sub("", str(error)).splitlines() if line.strip()] or [""]


def cause_of(error: BaseException) -> str:
    """The last exception that the text names, or else its last line."""
    lines = lines_of(error)
    return ([line for line in lines if _EXCEPTION.match(line)] or lines)[-1].strip()


def cannot_start(ray: Any, error: BaseException) -> bool:
    """Whether a worker's environment or an actor's constructor failed, as it would at every attempt."""
    no_environment = isinstance(error, ray.exceptions.RuntimeEnvSetupError)
    return no_environment or getattr(error, "actor_init_failed", False)
