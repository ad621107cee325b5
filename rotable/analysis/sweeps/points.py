"""A sweep's points: a job for each law and each combination of values."""

import hashlib
import itertools
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rotable.agents.job import Job
from rotable.analysis import display, simulation
from rotable.analysis.law_labels import label_of, told_apart
from rotable.analysis.law_loader import Law, Laws, fingerprint, gains_of, with_gains
from rotable.coordinator.outcome import MESSAGES
from rotable.errors import InputError, did_you_mean
from rotable.scenario import keys
from rotable.scenario.loading import load
from rotable.scenario.model import Scenario
from rotable.scenario.parsing.problems import shown
from rotable.scenario.writing import to_dict

MOST_POINTS = 10_000

# A point's key depends on its inputs alone, so that any later release can go on with a journal. Release 0.1.0
# hashed its own number first. That text stays, as a constant, so that its keys are ours too.
_KEY_PREFIX = "0.1.0"

Axes = dict[str, list[Any]]
#: What a point's run found: its digest, its messages, and each figure's value in each replication.
Measured = dict[str, Any]

_COLUMNS = {"law", "controller", "replication", "digest", *display.LABELS, *MESSAGES}


@dataclass(frozen=True)
class Point:
    law: str  # tells the sweep's controllers apart
    values: dict[str, Any]
    job: Job
    key: str  # changes with anything that could change what the run finds

    def __str__(self) -> str:
        return display.point_name(self.law, self.values)


def read_axes(over: Mapping[str, Iterable[Any]]) -> Axes:
    if not isinstance(over, Mapping) or not over:
        raise InputError('over: give at least one key and its values, as in {"cp": [1, 2, 3]}')
    axes = {}
    for key, given in over.items():
        listed = given if isinstance(given, Iterable) and not isinstance(given, str) else ()
        axes[key] = [_plain(key, value) for value in itertools.islice(listed, MOST_POINTS + 1)]
        if not axes[key]:
            raise InputError(f"over: {shown(key)} needs a list of values")
        if key in _COLUMNS or not isinstance(key, str):
            cure = "name each controller on its own" if key == "controller" else "it names a column"
            raise InputError(f"over: {shown(key)} cannot be swept; {cure}")
    return axes


def lay_out(
    scenario: Scenario, axes: Axes, controllers: Sequence[Law], replications: int, laws: Laws | None = None
) -> list[Point]:
    """Each law's points. A gain that a law lacks adds none to them."""
    jobs = [simulation.job_for(scenario, law, replications, laws=laws) for law in controllers]
    settings = [*keys.SETTINGS, *keys.TABLES]
    known = [gain for job in jobs for gain in gains_of(job.law)]
    # A user's gain keeps its name when a later version of the scenario gives that to a setting.
    taken = {key for key in settings if not (keys.is_new(key) and key in known)}
    changes = [key for key in axes if "." in key or key in taken]
    for key in axes.keys() - {*changes, *known}:
        hint = did_you_mean(key, known + settings)
        raise InputError(f"over: {shown(key)} is neither a controller's gain nor a scenario's key{hint}")
    own_keys = [[key for key in axes if key in changes or key in gains_of(job.law)] for job in jobs]
    if sum(math.prod(len(axes[key]) for key in own) for own in own_keys) > MOST_POINTS:
        raise InputError(f"over: the grid passes the limit of {MOST_POINTS:,} points")

    if len(changes) < len(axes):  # to sweep a law's gain is to choose that law
        scenario = replace(scenario, controller=replace(scenario.controller, chosen=True))

    names = display.short_names([str(job.law) for job in jobs])
    names = told_apart([label_of(job.law) for job in jobs], names)
    variants: dict[str, tuple[Scenario, str]] = {}
    points = []
    for job, name, own in zip(jobs, names, own_keys, strict=True):
        common = _hash(_KEY_PREFIX, fingerprint(job.law), job.replications)
        for chosen in itertools.product(*(axes[key] for key in own)):
            values = dict(zip(own, chosen, strict=True))
            changed = {key: values[key] for key in changes}
            if repr(changed) not in variants:
                variant = load(scenario, changed)
                own_laws = map(fingerprint, replace(job, scenario=variant).row_laws())
                variants[repr(changed)] = variant, _hash(to_dict(variant), *own_laws)
            variant, identity = variants[repr(changed)]
            gains = {key: values[key] for key in own if key not in changes}
            varied = replace(job, scenario=variant, law=with_gains(job.law, gains))
            points.append(Point(name, values, varied, _hash(common, identity, gains)))
    return points


def _plain(key: str, value: Any) -> Any:
    value = value.item() if hasattr(value, "item") and not getattr(value, "ndim", 0) else value
    if isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    raise InputError(f"over: {shown(key)} has the value {shown(value)}, which is neither a number nor text")


def _hash(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()
