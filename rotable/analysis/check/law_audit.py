"""Finds out whether a law keeps the rules that give it one history on any engine."""

import random
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rotable.agents.controller import Controller
from rotable.agents.job import Job
from rotable.analysis import display
from rotable.coordinator.backend import LocalBackend
from rotable.coordinator.clock import Progress
from rotable.coordinator.run_setup import RunSetup, set_up_run
from rotable.errors import InputError

_MOST_SHARDS = 32
_RESTARTS = 8
_MOST_NAMED = 4  # laws in one message
_GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)
_DRAWS = "it draws its own random numbers, or carries something over from run to run; use site.random()"
_HIDES = "it keeps state of its own; declare it in `memory`, and keep it in site.memory"
_PEEKS = (
    "it peeks across sites; treat each element on its own, and use site.total() for a sum over a site's "
    "parts, or a signal to hear from a neighbour"
)


def audit(job: Job, progress: Progress | None = None, laws: Sequence[Controller] = ()) -> str:
    """Says what was tried, or raises an `InputError` that says which rule one of the job's `laws` breaks."""
    laws, whole = laws or [job.law], set_up_run(job)
    cut = set_up_run(job, _MOST_SHARDS)
    # A seeded generator repeats itself, and shows only as state that a checkpoint loses.
    seeded = any(isinstance(value, _GENERATORS) for law in laws for value in vars(law).values())
    trials = [
        ("when run again", whole, 0, _DRAWS),
        ("when restarted from checkpoints", whole, _RESTARTS, _DRAWS if seeded else _HIDES),
        (f"on {display.counted(len(cut.assignments), 'shard')}", cut, 0, _PEEKS),
        ("beside a second replication", set_up_run(replace(job, replications=2)), 0, _PEEKS),
    ]
    expected = _history(whole, 0)
    for done, (how, setup, restarts, cause) in enumerate(trials, 1):
        if not np.array_equal(_history(setup, restarts), expected):
            raise InputError(f"{_listed(laws, 'or')} gives another history {how}: {cause}")
        if progress:
            progress(done, len(trials))
    hows = [how for how, *_ in trials]
    gives = "gives" if len(set(map(str, laws))) == 1 else "give"
    return f"{_listed(laws, 'and')} {gives} the same history {', '.join(hows[:-1])} and {hows[-1]}."


def _listed(laws: Sequence[Controller], joint: str) -> str:
    *others, last = names = list(dict.fromkeys(map(str, laws)))
    if len(names) > _MOST_NAMED:
        others, last = names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1:,} more"
    return f"{', '.join(others)} {joint} {last}" if others else last


def _history(setup: RunSetup, restarts: int) -> np.ndarray:
    """The first replication's ledger. Unlike the digest, it shows set-points that led to no order."""
    backend, steps = LocalBackend(setup), setup.network.steps
    backend.start(0, None)
    for attempt in range(1, restarts + 1):
        backend.run(max(1, steps * attempt // (restarts + 1)))
        backend.start(attempt, backend.save())
    backend.run(steps)
    return np.sum([report.ledger for report in backend.reports()], axis=0)[: setup.books.accounts]
