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


#: How alike two words must be for a hint. At difflib's own 0.6, `failure_rate` would suggest `alternates`.
_ALIKE = 0.75


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A hint to end a message with, or nothing."""
    spellings = {name.casefold(): name for name in known}
    word = word.casefold()
    close = (other for other in difflib.get_close_matches(word, spellings) if _is_slip(word, other))
    meant = next(close, None)
    return "" if meant is None else f"; did you mean {spellings[meant]!r}?"


def _is_slip(word: str, other: str) -> bool:
    """Whether a word is much like another, or is cut short, added to, shuffled, or one letter off."""
    one_off = len(word) == len(other) and sum(a != b for a, b in zip(word, other, strict=True)) == 1
    alike = difflib.SequenceMatcher(None, other, word).ratio() >= _ALIKE
    return alike or one_off or word in other or other in word or sorted(word) == sorted(other)
