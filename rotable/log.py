"""The log: text or JSON lines on standard error. structlog loads with the first line that is written."""

import logging
import sys
from dataclasses import dataclass
from typing import Any


@dataclass
class _Settings:
    level: int = logging.WARNING
    json: bool = False


settings = _Settings()


def get_logger() -> Any:
    import structlog

    if settings.json:
        ending: list[Any] = [structlog.processors.TimeStamper("iso"), structlog.processors.JSONRenderer()]
    else:
        ending = [_as_text]
    return structlog.wrap_logger(
        structlog.WriteLogger(sys.stderr),
        processors=[structlog.processors.add_log_level, *ending],
        wrapper_class=structlog.make_filtering_bound_logger(settings.level),
    )


def info(event: str, **values: Any) -> None:
    if settings.level <= logging.INFO:
        get_logger().info(event, **values)


def printable(text: object) -> str:
    """Users' text, with what a terminal would obey spelt out."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in str(text))


def _as_text(logger: Any, method: str, line: dict[str, Any]) -> str:
    level, event = line.pop("level"), line.pop("event")
    start = {"warning": "note: ", "error": "error: "}.get(level, "")
    return printable(" ".join([f"{start}{event}", *(f"{key}={value}" for key, value in line.items())]))
