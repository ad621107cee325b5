"""What a shard is told before it starts."""

from dataclasses import dataclass, field

import numpy as np

from rotable.agents.controller import Controller
from rotable.agents.laws.registry import Registry
from rotable.array_types import Ints
from rotable.scenario.model import Scenario
from rotable.scenario.network.storyboard import Storyboard
from rotable.transport.mailbox import Border


@dataclass(frozen=True)
class Job:
    """Everything that decides a run's history, and what to note of it."""

    scenario: Scenario
    law: Controller  # for the sites and parts whose rows name no other
    replications: int = 1
    watch: tuple[str, ...] = ()  # sites that get series of their own
    trace: bool = False  # log every message
    laws: Registry = field(default_factory=Registry)  # gives the laws that rows name
    reported: bool = False  # record the moving picture
    banded: bool = False  # keep what the charts need for their intervals
    storyboard: Storyboard | None = None  # of a reported job, once it is known to fit in memory
    block: range | None = None  # the replications that one thread runs, counted from 0; None for all

    def row_laws(self) -> list[Controller]:
        """The user's own laws that rows name, in an order that no row decides."""
        scenario, bound = self.scenario, self.laws.bound
        tables = (scenario.parts, scenario.sites, scenario.overrides, scenario.events) if bound else ()
        specs = (row.values.get("controller") for rows in tables for row in rows)
        made = (self.laws.make(spec) for spec in specs if spec and spec.name.lower() in bound)
        return [law for _, law in sorted({str(law): law for law in made}.items())]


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
