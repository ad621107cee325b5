"""Ways to look at a run from outside: its messages, and all of its result that no cut may change."""

from typing import NamedTuple

import numpy as np

from rotable import load
from rotable.agents.job import Job
from rotable.analysis.results import Result
from rotable.analysis.running import law_for
from rotable.coordinator.clock import keep_time
from rotable.coordinator.crew import LocalCrew
from rotable.coordinator.plan import make_plan
from rotable.transport.messages import SIGNAL_UNIT, Kind


class Message(NamedTuple):
    kind: str
    sender: str
    receiver: str
    part: str
    sent: int
    due: int
    amount: float  # parts, or a signal's value


def plan_for(scenario, controller=None, shards=1, **job):
    loaded = load(scenario)
    return make_plan(Job(loaded, law_for(loaded, controller), **job), shards)


def outcome_of(plan, link=None):
    return keep_time(plan, LocalCrew(plan, link))


def essence(outcome):
    """The digest, every figure and the series, in a form that compares to the last bit."""
    shown = Result.of(outcome).to_dict()
    kept = {key: repr(value) for key, value in shown.items() if key not in ("seconds", "transport")}
    return kept | {f"series {name}": repr(column.tolist()) for name, column in outcome.series().items()}


def in_words(records, network):
    name, parts = network.sites.name, list(network.part_index)
    return [
        Message(
            Kind(record["kind"]).name.lower(),
            name(int(record["from_site"])),
            name(int(record["to_site"])),
            parts[record["from_part"]],
            int(record["sent"]),
            int(record["due"]),
            int(record["count"]) * (SIGNAL_UNIT if record["kind"] == Kind.SIGNAL else 1),
        )
        for record in np.sort(records, order=["sent", "kind", "from_site", "to_site", "from_part", "due"])
    ]


def trace_of(plan):
    crew = LocalCrew(plan)
    crew.start(0, None)
    return np.concatenate(crew.run(plan.network.steps))


def records(scenario, kind, controller=None, **job):
    """A run's messages of one kind as an array, for when there are many."""
    sent = trace_of(plan_for(scenario, controller, trace=True, **job))
    return sent[sent["kind"] == Kind[kind.upper()]]


def messages(scenario, controller=None, **wanted):
    """A run's messages by step; only those whose fields have the `wanted` values."""
    plan = plan_for(scenario, controller, trace=True)
    sent = in_words(trace_of(plan), plan.network)
    return [m for m in sent if all(getattr(m, field) == value for field, value in wanted.items())]


def steps_of(scenario, controller=None, **wanted):
    """The step in which each such message left; once for each part in it."""
    return [m.sent for m in messages(scenario, controller, **wanted) for _ in range(m.amount)]
