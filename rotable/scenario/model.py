"""A scenario whose values have been read and checked one by one. Durations are in days."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from rotable.errors import InputError, Place


@dataclass(frozen=True)
class ControllerSpec:
    """A control law by name, such as `full(cp=3)`. It is data: looking the name up is the engine's job."""

    name: str
    arguments: tuple[tuple[str, Any], ...] = ()  # (keyword, literal); the keyword is "" if positional
    place: Place = field(default=Place(), compare=False)
    chosen: bool = field(default=True, compare=False)  # false for the default of a scenario that names none

    def __str__(self) -> str:
        listed = ", ".join(f"{key}={value!r}" if key else repr(value) for key, value in self.arguments)
        return f"{self.name}({listed})" if listed else self.name


@dataclass(frozen=True, kw_only=True, slots=True)
class Row:
    """One row of a table. `values` holds those of `fields.FIELDS` that the row gives."""

    values: Mapping[str, Any] = field(default_factory=dict)
    place: Place = field(default=Place(), compare=False)
    places: Mapping[str, Place] = field(default_factory=dict, compare=False)  # of keys that stand elsewhere

    def place_of(self, key: str) -> Place:
        return self.places.get(key, self.place)

    def error(self, key: str, cause: str) -> InputError:
        return InputError.at(self.place_of(key), key, cause)


@dataclass(frozen=True, kw_only=True, slots=True)
class Part(Row):
    name: str
    description: str = ""
    vendor: str = ""
    currency: str = ""  # of its price, where a column gives it or it differs from the scenario's


@dataclass(frozen=True, kw_only=True, slots=True)
class Group(Row):
    """One site called `name` or, with a count, the sites `name-1` to `name-count`."""

    name: str
    count: int | None = None
    end_node: bool = False
    pooled: bool = False


@dataclass(frozen=True, kw_only=True, slots=True)
class Override(Row):
    """Values for a site or group, a part, or both. An event is one that holds from `at` up to `until`."""

    site: str | None = None
    part: str | None = None
    at: float = 0.0
    until: float | None = None
    every: float | None = None  # the period with which that stretch repeats
    on_part_row: bool = False  # given as `field@site`, and written back so


@dataclass(frozen=True, kw_only=True, slots=True)
class Recorded(Row):
    """`count` failures of a part, `at` days after time 0 or, for a month's total, in the `days` from then.

    A count of 0 says that the part was watched until then, and did not fail.
    """

    part: str
    site: str | None = None
    count: int = 1
    at: float = 0.0
    days: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A supply chain, its parts, its control law, and how long to run it.

    Make one with `load`, and pass it to `run`, `compare`, `sweep` or `optimize`. `load(scenario, changes)`
    gives a changed copy, and `to_dict` shows what it holds. Its attributes may change from release to
    release.
    """

    name: str
    horizon: float
    parts: tuple[Part, ...] = field(repr=False)
    sites: tuple[Group, ...] = field(repr=False)
    overrides: tuple[Override, ...] = field(default=(), repr=False)
    events: tuple[Override, ...] = field(default=(), repr=False)
    history: tuple[Recorded, ...] = field(default=(), repr=False)
    replay: bool = False  # the history's failures happen in place of drawn ones
    currency: str = ""  # of all prices and costs, as the user wrote it
    begins: datetime | None = None  # time 0
    version: int = 1  # of the format; it decides which headers a table knows
    controller: ControllerSpec = ControllerSpec("full", chosen=False)
    seed: int = 1
    warmup: float = 0.0
    step: float = 1.0
    start: Literal["new", "aged"] = "new"
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)  # what the reader skipped
    files: tuple[Path, ...] = field(default=(), compare=False, repr=False)  # those it was read from
    place: Place = field(default=Place(), compare=False, repr=False)
