"""One run that waits in each step for the agents' actions. Only this file of `rl` touches the engine."""

import bisect
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rotable.agents.controller import Controller
from rotable.agents.observation import Observation
from rotable.agents.saved_state import State
from rotable.agents.shard import Shard
from rotable.analysis.results import Result
from rotable.array_types import Floats, Ints
from rotable.coordinator.outcome import Outcome
from rotable.coordinator.run_setup import RunSetup
from rotable.coordinator.tally import Tally
from rotable.scenario.network.field_values import UNSET
from rotable.scenario.network.grids import rows_of

#: The columns of an agent's observation, which has a row for each part.
OBSERVED = ("on_hand", "in_repair", "due_in", "backorders")


class Gaps(Controller):
    """Leaves a gap for each number that an agent is to give. Rows that name a law of their own leave none."""

    spec_name = "agents"

    def __init__(self, gives_back: bool) -> None:
        self._gives_back = gives_back

    def decide(self, site: Observation) -> float:
        if self._gives_back:
            site.give_back(np.nan)
        return np.nan


class Episode:
    """It starts at time 0, and each step is a call of `flow` and then one of `act`.

    Arrays are by replication, then by stock-holding site in the order of `rows`, and then by part.
    """

    def __init__(self, setup: RunSetup, saved: State | None = None) -> None:
        self._setup, job = setup, setup.job
        network = self.network = setup.network
        self._shard = Shard(network, job, setup.assignments[0], state=saved)
        self._tables = self._shard.layout.tables
        self._tally = Tally(network, job.replications)
        self._began = time.perf_counter()
        self.result: Result | None = None

        holders = self._tables.sites["number"][: len(setup.assignments[0].holders)].tolist()
        #: Each stock-holding site's place in the arrays, by name.
        self.rows = {network.sites.name(site): row for row, site in enumerate(holders)}
        self.shape = job.replications, len(holders), network.parts
        self._end_nodes = int(network.sites.kind_size[network.sites.end_node].sum())
        #: Views of the engine's own arrays, which move with the run, in the order of `OBSERVED`.
        self.counts: dict[str, Ints] = {
            name: getattr(self._tables, name).reshape(self.shape) for name in OBSERVED
        }
        # By replication and account. The figures are sums over time of these same levels.
        self._down, self._owned = (
            self._tables.ledger[name]["level"].reshape(job.replications, -1) for name in ("down", "owned")
        )
        self._prices: dict[int, Floats] = {}  # of the latest epoch alone
        self._gaps: dict[int, NDArray[np.bool_]] = {}  # likewise

    @property
    def step(self) -> int:
        """The latest step that has begun."""
        return self._shard.step

    def flow(self) -> None:
        """Run the next step up to what the sites observe."""
        self._shard.flow()

    def act(self, set_points: Floats, given_back: Floats | None = None) -> None:
        """Finish the step."""
        shard, tables = self._shard, self._tables
        shard.control.decide()
        governed = self._governed()
        np.copyto(tables.set_points, set_points.ravel(), where=governed)
        if given_back is not None:
            np.copyto(tables.surplus, given_back.ravel(), where=governed)
        shard.act()

        if self.step in self._tally.period_ends:
            self._tally.close_period(self.step, [shard.report()])
        if self.step == self.network.steps:
            seconds = {"startup": 0.0, "simulate": time.perf_counter() - self._began}
            self.result = Result.of(Outcome(self._setup, dict(self._tally.sums), [shard.report()], seconds))

    def observed(self) -> Floats:
        """A new array, with the columns of `OBSERVED` as its last axis."""
        seen = np.empty((*self.shape, len(OBSERVED)))
        for column, counts in enumerate(self.counts.values()):
            seen[..., column] = counts
        return seen

    def down(self) -> Floats:
        """How many end nodes are down, in each replication."""
        return self._down.sum(axis=1)

    def capability(self) -> Floats:
        """The share of end nodes that are up, in each replication."""
        return 1 - self.down() / self._end_nodes

    def spares_value(self) -> Floats:
        """What the spares are worth at this step's prices, in each replication."""
        values, epoch = self.network.values, self._epoch()
        if epoch not in self._prices:
            books = self._setup.books
            by_book = rows_of(values.during(epoch)["price"], books.kind)
            self._prices = {epoch: np.broadcast_to(by_book, (len(books), self.network.parts)).ravel()}
        return (self._owned * self._prices[epoch]).sum(axis=1)

    def _governed(self) -> NDArray[np.bool_]:
        """The agents' cells. A NaN in any other is the fault of a row's law, and must stop the run."""
        if (epoch := self._epoch()) not in self._gaps:
            self._gaps = {epoch: self._shard.layout.by_cell("controller") == UNSET}
        return self._gaps[epoch]

    def _epoch(self) -> int:
        return bisect.bisect_right(self.network.values.epoch_starts, max(self.step, 1)) - 1

    # The engine's tables point at one another by address, so a copy goes the way of a checkpoint.
    def __reduce__(self) -> tuple[Any, ...]:
        progress = self._tally.save(), time.perf_counter() - self._began, self.result
        return Episode, (self._setup, self._shard.save()), progress

    def __setstate__(self, progress: tuple[dict[str, Floats], float, Result | None]) -> None:
        sums, seconds, self.result = progress
        self._tally.restore(sums)
        self._began -= seconds
