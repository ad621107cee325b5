"""Gathers what is wrong with an input, so that one message can report all of it."""

import reprlib
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path

from rotable import limits
from rotable.errors import InputError, Place


class BadValue(Exception):
    """Why a value cannot be used. Whoever catches it knows where the value stands."""


class Problems:
    """The faults found so far, the notes on what was skipped or assumed, and the files that were read."""

    def __init__(self) -> None:
        self._found: dict[str, Place] = {}
        self.notes: list[str] = []
        self.files: list[Path] = []
        self._given: set[str] = set()
        self._waiting: dict[str, str] = {}  # notes, each with the key that would withdraw it
        self._taken = defaultdict[str, set[int]](set)  # by sheet, the columns that some table has read
        self._skipped: list[tuple[str, Callable[[set[int]], str]]] = []

    def note_skipped(self, source: str, taken: set[int], note: Callable[[set[int]], str]) -> None:
        """Add a note that is worded only by `all_notes`, from the columns that all tables have taken."""
        self._taken[source] |= taken
        self._skipped.append((source, note))

    def all_notes(self) -> tuple[str, ...]:
        skipped = (
            f"{source}: {text}" for source, note in self._skipped if (text := note(self._taken[source]))
        )
        return tuple(dict.fromkeys((*skipped, *self.notes)))

    def note_unless(self, key: str, note: str) -> None:
        """Add a note that stands only if no row of any table gives this key."""
        self.notes.append(note)
        self._waiting[note] = key

    def settle(self, keys: Iterable[str]) -> None:
        """Learn the keys of a table's rows."""
        self._given.update(filter(None, keys))
        self.notes[:] = [note for note in self.notes if self._waiting.get(note) not in self._given]

    def add(self, place: Place, field: str, cause: str) -> None:
        """Record a fault. One too many ends the reading, so a large bad file costs little."""
        line = str(InputError.at(place, field, cause))
        if len(self._found) == limits.PROBLEMS and line not in self._found:
            raise InputError(f"{self._report()} (more problems follow)")
        self._found[line] = place

    def raise_any(self) -> None:
        if self._found:
            raise InputError(self._report())

    def _report(self) -> str:
        sources = [place.source for place in self._found.values()]
        ordered = sorted(self._found.items(), key=lambda it: (sources.index(it[1].source), it[1].line or 0))
        return "\n".join(line for line, _ in ordered)


_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 70
_SHORT.maxlevel = 2
_ONE_LINE = str.maketrans("\n\r\t", "   ")


def shown(value: object) -> str:
    """A value as a message quotes it: short, on one line, and safe to print on a terminal."""
    try:
        return _SHORT.repr(value).translate(_ONE_LINE)
    except ValueError:  # Python refuses to spell out an integer of thousands of digits
        return "a huge number"


def label(key: str) -> str:
    """A key or a file's name as a message gives it: bare, unless that would not print well."""
    return key if key.isprintable() and 0 < len(key) <= 200 else shown(key)
