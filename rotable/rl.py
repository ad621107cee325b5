"""A supply chain as a PettingZoo environment, in which each stock-holding site is an agent."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rotable import limits
from rotable.agents.controller import Controller
from rotable.agents.job import Job
from rotable.agents.observation import Observation
from rotable.agents.shard import Shard
from rotable.analysis.results import Result
from rotable.analysis.simulation import Source, scenario_for
from rotable.array_types import Floats
from rotable.coordinator.outcome import Outcome
from rotable.coordinator.run_setup import set_up_run
from rotable.coordinator.tally import Tally
from rotable.errors import InputError, RunError

try:
    from gymnasium.spaces import Box
    from pettingzoo import ParallelEnv
except ImportError as error:
    raise ImportError('rotable.rl needs PettingZoo: install rotable with its extra, as ".[rl]"') from error

__all__ = ["OBSERVED", "Environment"]

#: The columns of an agent's observation, which has a row for each part.
OBSERVED = ("on_hand", "in_repair", "due_in", "backorders")


class _Agents(Controller):
    """Leaves a gap for each set-point that an agent is to give."""

    spec_name = "agents"

    def decide(self, site: Observation) -> float:
        return np.nan


class Environment(ParallelEnv):
    """A PettingZoo environment. An action is a set-point for each part, and an episode runs to the horizon.

    The reward is minus a site's parts on the shelf and `shortage_cost` times its backorders, a day.

    Args:
        scenario: A path, a bundled name, a dict in the file's shape, or what `load` gave.
        changes: Values to change, by the keys of `--set`.
        shortage_cost: What a backorder costs, in parts on the shelf.
        highest: The top of the action space, for policies that sample or scale by it. No action is clipped.
    """

    metadata = {"name": "rotable_v0", "render_modes": []}
    render_mode = None

    def __init__(
        self,
        scenario: Source,
        *,
        changes: Mapping[str, Any] | None = None,
        shortage_cost: float = 10.0,
        highest: float = 100.0,
    ) -> None:
        self._setup = set_up_run(Job(scenario_for(scenario, None, changes), _Agents()))
        self._shortage_cost, self._next_seed = shortage_cost, self._setup.job.scenario.seed
        self._result: Result | None = None
        network = self._setup.network
        holders = self._setup.assignments[0].holders.tolist()
        self.possible_agents = [network.sites.name(site) for site in holders]
        self.agents: list[str] = []
        shape = (network.parts, len(OBSERVED))
        self.observation_spaces = {a: Box(0, np.inf, shape, np.float64) for a in self.possible_agents}
        self.action_spaces = {a: Box(0, highest, shape[:1], np.float64) for a in self.possible_agents}

    def observation_space(self, agent: str) -> Box:
        """What `agent` sees: a row for each part, with the columns of `OBSERVED`."""
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Box:
        """What `agent` gives: a set-point for each part."""
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: Mapping[str, Any] | None = None
    ) -> tuple[dict[str, Floats], dict[str, Any]]:
        """Start an episode.

        Args:
            seed: By default the scenario's for the first episode, and the next number for each later one.
            options: Not used.

        Returns:
            The observations and the infos, each by agent.
        """
        seed = self._next_seed if seed is None else int(seed)
        if not 0 <= seed <= limits.SEED:
            raise InputError(f"seed: {seed} is not from 0 to {limits.SEED:,}")
        job = self._setup.job
        setup = self._setup = set_up_run(replace(job, scenario=replace(job.scenario, seed=seed)))
        self._shard = Shard(setup.network, setup.job, setup.assignments[0])
        self._tally, self._began = Tally(setup.network, 1), time.perf_counter()
        self._next_seed, self._result = (seed + 1) % (limits.SEED + 1), None

        numbers = self._shard.layout.tables.sites["number"][: len(self.possible_agents)]
        self._rows = {setup.network.sites.name(site): row for row, site in enumerate(numbers.tolist())}
        self.agents = list(self.possible_agents)
        self._shard.flow()
        return self._observe(), {agent: {} for agent in self.agents}

    def step(self, actions: Mapping[str, ArrayLike]) -> tuple[dict[str, Any], ...]:
        """Finish a step, and run the next up to its observations.

        Args:
            actions: For each agent, a set-point for each part.

        Returns:
            The observations, rewards, terminations, truncations and infos, each by agent.
        """
        if not self.agents:
            raise RunError("no episode is under way; call reset()")
        shard, network, agents = self._shard, self._setup.network, self.agents
        chosen, tables = self._gather(actions), shard.layout.tables
        self.agents = []  # until the step has gone well
        shard.control.decide()
        np.copyto(tables.set_points, chosen, where=np.isnan(tables.set_points))
        shard.act()

        held = (tables.on_hand + self._shortage_cost * tables.backorders).reshape(len(agents), -1)
        rewards = (-network.scenario.step * held.sum(axis=1)).tolist()
        if shard.step in self._tally.period_ends:
            self._tally.close_period(shard.step, [shard.report()])
        if is_over := shard.step == network.steps:
            seconds = {"startup": 0.0, "simulate": time.perf_counter() - self._began}
            self._result = Result.of(Outcome(self._setup, dict(self._tally.sums), [shard.report()], seconds))
        else:
            shard.flow()
            self.agents = agents
        return (
            self._observe(),
            {agent: rewards[self._rows[agent]] for agent in agents},
            dict.fromkeys(agents, False),
            dict.fromkeys(agents, is_over),
            {agent: {} for agent in agents},
        )

    def result(self) -> Result:
        """The figures, tables and digest of the episode that has just ended, as `run` gives them."""
        if self._result is None:
            raise RunError("the episode has not reached its horizon")
        return self._result

    def _observe(self) -> dict[str, Floats]:
        columns = [getattr(self._shard.layout.tables, name) for name in OBSERVED]
        seen = np.stack(columns, axis=-1, dtype=float).reshape(len(self._rows), -1, len(OBSERVED))
        return {agent: seen[self._rows[agent]] for agent in self.possible_agents}

    def _gather(self, actions: Mapping[str, ArrayLike]) -> Floats:
        chosen = np.empty((len(self._rows), self._setup.network.parts))
        for agent, row in self._rows.items():
            try:
                chosen[row] = actions[agent]
            except (KeyError, TypeError, ValueError):
                cause = f"needs a set-point for each of the {chosen.shape[1]} parts"
                raise InputError(f"in step {self._shard.step}, the site {agent!r} {cause}") from None
        return chosen.ravel()
