"""What a shard is told before it starts."""

from dataclasses import dataclass, field

import numpy as np

from rotable.agents.controller import Controller
from rotable.array_types import Ints
from rotable.scenario.model import Scenario
from rotable.transport.mailbox import Border


@dataclass(frozen=True)
class Job:
    """Everything that decides a run's history, and what to note of it."""

    scenario: Scenario
    law: Controller  # for the sites and parts whose rows name no other
    replications: int = 1
    watch: tuple[str, ...] = ()  # sites that get series of their own
    trace: bool = False  # log every message


def _no_sites() -> Ints:
    return np.zeros(0, np.int64)


@dataclass(frozen=True)
class Assignment:
    """One shard's sites, by number, in every replication. Pooled sites hold no state and are left out."""

    shard: int
    holders: Ints
    end_nodes: Ints
    neighbours: Ints = field(default_factory=_no_sites)  # sites of other shards, linked to ours; sorted
    owners: Ints = field(default_factory=_no_sites)  # the shard of each
    borders: tuple[Border, ...] = ()
