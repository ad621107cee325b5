"""A scenario before it is checked: values as they were given, each with the place that it came from."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from rotable.errors import Place
from rotable.scenario.parsing.numerals import PLAIN, Style
from rotable.scenario.parsing.problems import shown


class Layers(tuple[tuple[Any, Style], ...]):
    """An `operating` from several columns or sources. A later one replaces only the units that it has."""

    def __repr__(self) -> str:
        return "; ".join(f"{shown(value)} {style.unit}".strip() for value, style in self)


@dataclass(slots=True, repr=False)
class Record:
    """A mapping in a file, a table's row or a dict. Records share their parts, so `set` copies them."""

    values: Mapping[str, Any]
    place: Place
    places: Mapping[str, Place] = field(default_factory=dict)  # of keys that stand elsewhere
    styles: Mapping[str, Style] = field(default_factory=dict)  # of keys that are a table's columns
    row: int = 0  # as a spreadsheet numbers it
    changed: tuple[str, ...] = ()

    @classmethod
    def of(cls, value: object, place: Place) -> "Record | None":
        """A record of one's own for anything that is a mapping."""
        if isinstance(value, Record):
            return cls(value.values, value.place, value.places, changed=value.changed)
        if isinstance(value, Mapping):
            return cls({k if isinstance(k, str) else shown(k): v for k, v in value.items()}, place)
        return None

    def __repr__(self) -> str:
        return "{...}"

    def place_of(self, key: str) -> Place:
        return self.places.get(key, self.place)

    def cell_of(self, key: str) -> str:
        """The words that name a value's cell in a message, if it has one."""
        column = self.styles.get(key, PLAIN).column
        return f" (cell {column}{self.row})" if column and self.row else ""

    def blame(self, *keys: str) -> tuple[Place, str]:
        """Of keys that clash, the one to point at: one that was changed, or else the first."""
        key = next((key for key in keys if key in self.changed), keys[0])
        return self.place_of(key), key

    def take(self, key: str, other: "Record") -> None:
        """Give a key the value that another record has for it, with its place and its column's style."""
        self.values = {**self.values, key: other.values[key]}
        self.places = {**self.places, key: other.place_of(key)}
        self.styles = {**self.styles, key: _without_cell(other.styles.get(key, PLAIN))}

    def add_layer(self, key: str, value: object, style: Style, place: Place) -> None:
        """Lay a value over the one that a key has, if any."""
        below = [(self.values[key], self.styles.get(key, PLAIN))] if self.values.get(key) is not None else []
        self.set(key, Layers((*below, (value, style))), place)

    def drop(self, keys: Collection[str]) -> None:
        self.values = {key: value for key, value in self.values.items() if key not in keys}

    def set(self, key: str, value: object, place: Place) -> None:
        self.values = {**self.values, key: value}
        self.places = {**self.places, key: place}
        self.styles = {other: style for other, style in self.styles.items() if other != key}
        self.changed += (key,)


@lru_cache(maxsize=256)
def _without_cell(style: Style) -> Style:
    """A column's letters name a cell only together with the row that the value came from."""
    return replace(style, column="")


@dataclass
class Draft:
    settings: Record
    tables: dict[str, list[Record]]  # a table that could not be read is left out
    version: int
