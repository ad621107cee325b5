"""What the two environments share: agents, spaces, seeds and the order of a step."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import ArrayLike

from rotable import limits
from rotable.agents.kernel.hashing import name_key
from rotable.analysis.law_loader import Laws
from rotable.analysis.results import Result
from rotable.analysis.simulation import job_for
from rotable.array_types import Floats
from rotable.coordinator.run_setup import set_up_run
from rotable.errors import InputError, RunError
from rotable.rl.episode import OBSERVED, Episode, Gaps
from rotable.rl.rewards import FleetReward, reward_for
from rotable.scenario.model import Scenario

_LARGEST_COUNT = float(np.iinfo(np.int64).max)  # PettingZoo asks for a finite bound on the state


class BaseEnvironment:
    """All that goes in and out has the leading axes `batch`: one for the replications, or none."""

    def __init__(
        self,
        scenario: Scenario,
        batch: tuple[int] | tuple[()],
        *,
        shortage_cost: float,
        highest: float,
        reward: str,
        downtime_weight: float | None,
        give_back: bool,
        hash_seeds: bool,
        laws: Laws | None,
    ) -> None:
        job = job_for(scenario, Gaps(give_back), batch[0] if batch else 1, laws=laws)
        self._job = replace(job, trace=False)  # nothing here would read the messages
        setup = set_up_run(self._job)
        network = setup.network
        self._reward = reward_for(network, reward, shortage_cost, downtime_weight)
        self._batch, self._give_back, self._hash_seeds = batch, give_back, hash_seeds
        self._next_seed = scenario.seed
        self._episode: Episode | None = None

        agents = [network.sites.name(site) for site in setup.assignments[0].holders.tolist()]
        self.possible_agents = agents
        self.agents: list[str] = []
        seen = (*batch, network.parts, len(OBSERVED))
        self._action_shape = (*batch, network.parts, 2) if give_back else (*batch, network.parts)
        self.observation_spaces = {agent: Box(0, np.inf, seen, np.float64) for agent in agents}
        self.action_spaces = {agent: Box(0, highest, self._action_shape, np.float64) for agent in agents}
        tops = np.append(np.full(len(agents) * network.parts * len(OBSERVED), _LARGEST_COUNT), (1, 1))
        self.state_space = Box(0, np.tile(tops, (*batch, 1)), dtype=np.float64)

    @property
    def downtime_weight(self) -> float | None:
        """Under the reward "fleet", the value of spares that weighs as much as one end node that is down."""
        return self._reward.downtime_weight if isinstance(self._reward, FleetReward) else None

    def observation_space(self, agent: str) -> Box:
        """What `agent` sees: a row for each part, with the columns of `OBSERVED`."""
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Box:
        """What `agent` gives for each part: a set-point, or with `give_back` a set-point and a count."""
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: Mapping[str, Any] | None = None
    ) -> tuple[dict[str, Floats], dict[str, Any]]:
        """Start an episode.

        Args:
            seed: By default the scenario's for the first episode. Each later one takes the number after the
                last seed or, with `hash_seeds`, a hash of it.
            options: Not used.

        Returns:
            The observations and the infos, each by agent.
        """
        seed = self._next_seed if seed is None else int(seed)
        if not 0 <= seed <= limits.SEED:
            raise InputError(f"seed: {seed} is not from 0 to {limits.SEED:,}")
        job = replace(self._job, scenario=replace(self._job.scenario, seed=seed))
        episode = self._episode = Episode(set_up_run(job))
        self._next_seed = (name_key(f"after/{seed}") if self._hash_seeds else seed + 1) % (limits.SEED + 1)
        infos = self._infos(episode)
        episode.flow()
        self.agents = list(self.possible_agents)
        return self._observations(episode), infos

    def step(self, actions: Mapping[str, ArrayLike]) -> tuple[dict[str, Any], ...]:
        """Finish a step, and run the next up to its observations.

        Args:
            actions: For each agent, an array in the shape of its action space.

        Returns:
            The observations, rewards, terminations, truncations and infos, each by agent.
        """
        episode, agents = self._episode, self.agents
        if episode is None or not agents:
            raise RunError("no episode is under way; call reset()")
        chosen = self._gather(episode, actions)
        self.agents = []  # until the step has gone well
        if self._give_back:
            episode.act(chosen[..., 0], chosen[..., 1])
        else:
            episode.act(chosen)

        rewards, infos = self._by_replication(self._reward(episode).T), self._infos(episode)
        if not (is_over := episode.result is not None):
            episode.flow()
            self.agents = agents
        return (
            self._observations(episode),
            {agent: rewards[episode.rows[agent]] for agent in agents},
            self._flags(agents, False),
            self._flags(agents, is_over),
            infos,
        )

    def state(self) -> Floats:
        """The whole chain as one vector, for a central critic.

        It has every observation in the order of `possible_agents`, then the share of end nodes that are up,
        and the share of the episode's steps that have begun.
        """
        if (episode := self._episode) is None:
            raise RunError("no episode has started; call reset()")
        seen = episode.observed()[:, [episode.rows[agent] for agent in self.possible_agents]]
        elapsed = np.full(len(seen), episode.step / episode.network.steps)
        state = np.column_stack([seen.reshape(len(seen), -1), episode.capability(), elapsed])
        return state.reshape(self.state_space.shape)

    def result(self) -> Result:
        """The figures, tables and digest of the episode that has just ended, as `run` gives them."""
        if self._episode is None or self._episode.result is None:
            raise RunError("the episode has not reached its horizon")
        return self._episode.result

    def __copy__(self) -> Self:
        """A shallow copy would step the original's episode."""
        return copy.deepcopy(self)

    def _observations(self, episode: Episode) -> dict[str, Floats]:
        seen = episode.observed()
        by_site = seen.swapaxes(0, 1) if self._batch else seen[0]
        return {agent: by_site[episode.rows[agent]] for agent in self.possible_agents}

    def _infos(self, episode: Episode) -> dict[str, dict[str, Any]]:
        capability = self._by_replication(episode.capability())
        if self._batch:
            capability.flags.writeable = False  # all agents share the array
        return {agent: {"capability": capability} for agent in self.possible_agents}

    def _by_replication(self, values: Floats) -> Any:
        """Without a batch, plain numbers take the place of the last axis."""
        return values if self._batch else values[..., 0].tolist()

    def _flags(self, agents: list[str], value: bool) -> dict[str, Any]:
        if not self._batch:
            return dict.fromkeys(agents, value)
        return dict(zip(agents, np.full((len(agents), *self._batch), value), strict=True))

    def _gather(self, episode: Episode, actions: Mapping[str, ArrayLike]) -> Floats:
        chosen = np.empty((*episode.shape, 2) if self._give_back else episode.shape)
        by_site = chosen.swapaxes(0, 1) if self._batch else chosen[0]
        # With more than one axis, broadcasting could take parts for replications or for columns.
        is_strict = len(self._action_shape) > 1
        for agent, row in episode.rows.items():
            try:
                by_site[row] = actions[agent]
                fits = not is_strict or np.shape(actions[agent]) == self._action_shape
            except (KeyError, TypeError, ValueError):
                fits = False
            if not fits:
                what = "a set-point and a count to give back" if self._give_back else "a set-point"
                shape = f", in the shape {self._action_shape}" if is_strict else ""
                cause = f"needs {what} for each of the {episode.network.parts} parts{shape}"
                raise InputError(f"in step {episode.step}, the site {agent!r} {cause}")
        return chosen
