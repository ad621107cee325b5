"""The errors that rotable raises on purpose, and the places that they point to."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Place:
    """Where a value came from: a file and its line, a table and its row, or an option."""

    source: str = ""
    line: int | None = None

    def __str__(self) -> str:
        return self.source if self.line is None else f"{self.source}:{self.line}"


class RotableError(Exception):
    """The base of rotable's errors. The message is whole: it needs no traceback."""


class InputError(RotableError):
    """A scenario, table, option or stored file is wrong. The command exits with 2."""

    @classmethod
    def at(cls, place: Place, field: str, cause: str) -> "InputError":
        return cls(": ".join(piece for piece in (str(place), field, cause) if piece))


class RunError(RotableError):
    """A run started and could not finish. The command exits with 1."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A hint to end a message with, or nothing."""
    close = difflib.get_close_matches(word, list(known), n=1)
    return f"; did you mean {close[0]!r}?" if close else ""
