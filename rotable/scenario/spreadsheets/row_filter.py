"""A table's `where`, which keeps only some of its rows."""

from collections.abc import Callable
from itertools import islice
from typing import Any

from rotable.errors import InputError, did_you_mean
from rotable.scenario.parsing.cells import Unreadable
from rotable.scenario.parsing.problems import Problems, label, shown
from rotable.scenario.parsing.records import Record
from rotable.scenario.spreadsheets.templates import spellings

_COMPARED = 1_000  # different cells in which to look for a value that was meant


class RowFilter:
    def __init__(self, where: Record) -> None:
        self._where = where
        self._asked: dict[str, list[Any]] = {}
        for header, given in where.values.items():
            self._asked[header] = list(given) if isinstance(given, list | tuple) else [given]
            nested = any(isinstance(value, Record | dict | list | tuple) for value in self._asked[header])
            if nested or not self._asked[header]:
                cause = f"{shown(given)} is neither a value nor a list of values"
                raise InputError.at(where.place_of(header), label(header), cause)
        self._allowed = {header: set().union(*map(spellings, asked)) for header, asked in self._asked.items()}
        self._seen: dict[str, dict[str | float, Any]] = {header: {} for header in self._asked}
        self._kept = 0

    def keeps(self, cell_of: Callable[[str], Any]) -> bool:
        kept = True
        for header, allowed in self._allowed.items():
            if isinstance(cell := cell_of(header), Unreadable):
                cause = f"a cell that it tests, {shown(cell)}, {cell.cause}"
                raise InputError.at(self._where.place_of(header), "where", cause)
            self._seen[header].update(dict.fromkeys(found := spellings(cell), cell))
            kept &= not allowed.isdisjoint(found)
        self._kept += kept
        return kept

    def report(self, problems: Problems) -> None:
        """A value that no row has is most likely misspelt."""
        for header, asked in self._asked.items():
            seen, place = self._seen[header], self._where.place_of(header)
            for value in [value for value in asked if seen.keys().isdisjoint(spellings(value))][:1]:
                texts = [cell for cell in islice(seen.values(), _COMPARED) if isinstance(cell, str)]
                hint = did_you_mean(str(value)[:40], texts) or did_you_mean(str(value)[:40].upper(), texts)
                if str(value).startswith(("<", ">", "!=")):
                    hint = "; `where` does not compare, so list the values to keep"
                cause = f"no row has {shown(value or '')} under {shown(header)}{hint}"
                if not self._kept:
                    raise InputError.at(place, "where", cause)
                problems.notes.append(str(InputError.at(place, "where", cause)))
        if self._asked and not self._kept:
            raise InputError.at(self._where.place, "where", "no row has all of these values")
