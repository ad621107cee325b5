"""A sweep's points: the grid of jobs, and the journal of those that are done."""

import hashlib
import importlib.metadata
import itertools
import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rotable.agents.job import Job
from rotable.analysis import running, storage, wording
from rotable.analysis.controllers import Law, fingerprint, gains_of, with_gains
from rotable.coordinator.outcome import MESSAGES
from rotable.scenario import keys
from rotable.scenario.errors import InputError, RunError, did_you_mean
from rotable.scenario.loading import load
from rotable.scenario.model import Scenario
from rotable.scenario.problems import shown
from rotable.scenario.writing import to_dict

MOST_POINTS = 10_000

Grid = dict[str, list[Any]]
#: What a point's run found: its digest, its messages, and each figure's value in each replication.
Measured = dict[str, Any]

_COLUMNS = {"law", "controller", "replication", "digest", *wording.LABELS, *MESSAGES}


@dataclass(frozen=True)
class Point:
    law: str  # tells the sweep's controllers apart
    values: dict[str, Any]
    job: Job
    key: str  # changes with anything that could change what the run finds

    def __str__(self) -> str:
        return wording.point_name(self.law, self.values)


def read_grid(over: Mapping[str, Iterable[Any]]) -> Grid:
    if not isinstance(over, Mapping) or not over:
        raise InputError('over: give at least one key and its values, as in {"cp": [1, 2, 3]}')
    grid = {}
    for key, given in over.items():
        listed = given if isinstance(given, Iterable) and not isinstance(given, str) else ()
        grid[key] = [_plain(key, value) for value in itertools.islice(listed, MOST_POINTS + 1)]
        if not grid[key]:
            raise InputError(f"over: {shown(key)} needs a list of values")
        if key in _COLUMNS or not isinstance(key, str):
            cure = "name each controller on its own" if key == "controller" else "it names a column"
            raise InputError(f"over: {shown(key)} cannot be swept; {cure}")
    return grid


def lay_out(scenario: Scenario, grid: Grid, laws: Sequence[Law], replications: int) -> list[Point]:
    """Each law's points. A gain that a law lacks adds none to them."""
    jobs = [running.job_for(scenario, law, replications) for law in laws]
    settings = [*keys.SETTINGS, *keys.TABLES]
    changes = [key for key in grid if "." in key or key in settings]
    known = [gain for job in jobs for gain in gains_of(job.law)]
    for key in grid.keys() - {*changes, *known}:
        hint = did_you_mean(key, known + settings)
        raise InputError(f"over: {shown(key)} is neither a controller's gain nor a scenario's key{hint}")
    axes = [[key for key in grid if key in changes or key in gains_of(job.law)] for job in jobs]
    if sum(math.prod(len(grid[key]) for key in own) for own in axes) > MOST_POINTS:
        raise InputError(f"over: the grid passes the limit of {MOST_POINTS:,} points")

    names = wording.short_names([str(job.law) for job in jobs])
    variants: dict[str, tuple[Scenario, str]] = {}
    points = []
    for job, name, own in zip(jobs, names, axes, strict=True):
        common = _hash(importlib.metadata.version("rotable"), fingerprint(job.law), job.replications)
        for chosen in itertools.product(*(grid[key] for key in own)):
            values = dict(zip(own, chosen, strict=True))
            changed = {key: values[key] for key in changes}
            if repr(changed) not in variants:
                variant = load(scenario, changed)
                variants[repr(changed)] = variant, _hash(to_dict(variant))
            variant, identity = variants[repr(changed)]
            gains = {key: values[key] for key in own if key not in changes}
            varied = replace(job, scenario=variant, law=with_gains(job.law, gains))
            points.append(Point(name, values, varied, _hash(common, identity, gains)))
    return points


class Journal:
    """A line of JSON for each finished point, so that a sweep that was killed loses only those under way."""

    VERSION = 1

    def __init__(self, folder: Path, points: Sequence[Point], force: bool) -> None:
        self._path = folder / storage.JOURNAL
        with storage.explained(folder, InputError):
            self.found = {} if force else self._read()
        if self.found and self.found.keys() <= {point.key for point in points}:
            return
        self.found = {}
        storage.prepare(folder, force)

    def add(self, key: str, measured: Measured) -> None:
        line = json.dumps({"version": self.VERSION, "key": key, "measured": measured})
        with storage.explained(self._path, RunError), self._path.open("a", encoding="utf-8") as file:
            file.write(f"\n{line}")  # the line before may have been cut short
            file.flush()
            os.fsync(file.fileno())

    def _read(self) -> dict[str, Measured]:
        found = {}
        for line in self._path.read_bytes().splitlines() if self._path.is_file() else ():
            try:
                entry = json.loads(line)
                if entry["version"] == self.VERSION:
                    found[entry["key"]] = entry["measured"]
            except (ValueError, KeyError, TypeError):
                continue
        return found


def _plain(key: str, value: Any) -> Any:
    value = value.item() if hasattr(value, "item") and not getattr(value, "ndim", 0) else value
    if isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    raise InputError(f"over: {shown(key)} has the value {shown(value)}, which is neither a number nor text")


def _hash(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()
