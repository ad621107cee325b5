"""Ways to look at a run from outside: its messages, and all of its result that no cut may change."""

from typing import NamedTuple

import numpy as np

from rotable import load
from rotable.agents.job import Job
from rotable.analysis.results import Result
from rotable.analysis.simulation import law_for
from rotable.coordinator.backend import LocalBackend
from rotable.coordinator.clock import keep_time
from rotable.coordinator.run_setup import set_up_run
from rotable.transport.messages import SIGNAL_UNIT, MessageType


class Message(NamedTuple):
    kind: str
    sender: str
    receiver: str
    part: str
    sent: int
    due: int
    amount: float  # parts, or a signal's value


def setup_for(scenario, controller=None, shards=1, **job):
    loaded = load(scenario)
    return set_up_run(Job(loaded, law_for(loaded, controller), **job), shards)


def outcome_of(setup, link=None):
    return keep_time(setup, LocalBackend(setup, link))


def essence(outcome):
    """The digest, every figure and the series, in a form that compares to the last bit."""
    shown = Result.of(outcome).to_dict()
    kept = {key: repr(value) for key, value in shown.items() if key not in ("seconds", "transport")}
    return kept | {f"series {name}": repr(column.tolist()) for name, column in outcome.series().items()}


def in_words(records, network):
    name, parts = network.sites.name, list(network.part_index)
    return [
        Message(
            MessageType(record["kind"]).name.lower(),
            name(int(record["from_site"])),
            name(int(record["to_site"])),
            parts[record["from_part"]],
            int(record["sent"]),
            int(record["due"]),
            int(record["count"]) * (SIGNAL_UNIT if record["kind"] == MessageType.SIGNAL else 1),
        )
        for record in np.sort(records, order=["sent", "kind", "from_site", "to_site", "from_part", "due"])
    ]


def trace_of(setup):
    backend = LocalBackend(setup)
    backend.start(0, None)
    return np.concatenate(backend.run(setup.network.steps))


def records(scenario, kind, controller=None, **job):
    """A run's messages of one kind as an array, for when there are many."""
    sent = trace_of(setup_for(scenario, controller, trace=True, **job))
    return sent[sent["kind"] == MessageType[kind.upper()]]


def messages(scenario, controller=None, **wanted):
    """A run's messages by step; only those whose fields have the `wanted` values."""
    setup = setup_for(scenario, controller, trace=True)
    sent = in_words(trace_of(setup), setup.network)
    return [m for m in sent if all(getattr(m, field) == value for field, value in wanted.items())]


def steps_of(scenario, controller=None, **wanted):
    """The step in which each such message left; once for each part in it."""
    return [m.sent for m in messages(scenario, controller, **wanted) for _ in range(m.amount)]
