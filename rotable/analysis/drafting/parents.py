"""Reads a column as `parent` only if its cells name parts of the same list."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from rotable.analysis.drafting.guesses import Guess
from rotable.scenario.parsing import value_readers
from rotable.scenario.parsing.problems import BadValue, shown


def parents_named(guesses: Sequence[Guess]) -> set[str]:
    names = _read(guesses, "name")
    return {parent for cell in _read(guesses, "parent") for parent, _ in cell.among(names).counts}


def with_parents_checked(guesses: Sequence[Guess]) -> list[Guess]:
    if not (strangers := sorted(parents_named(guesses) - _read(guesses, "name"))):
        return list(guesses)
    doubt = (
        f"it looks like parent, but {shown(strangers[0])} is no part in this list, so all parts are read as "
        "installed directly. If some lie inside others, empty the cells of the rest, and map it to `parent`"
    )
    return [Guess(guess.column, doubt=doubt) if guess.field == "parent" else guess for guess in guesses]


def _read(guesses: Sequence[Guess], field: str) -> set[Any]:
    found = set()
    for cell in (cell for guess in guesses if guess.field == field for cell in guess.column.filled):
        with suppress(BadValue):  # the loader will point at it
            found.add(value_readers.read(field, cell))
    return found
