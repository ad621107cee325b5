"""The environments that users build: one chain, or many replications of it in each step."""

from collections.abc import Mapping
from typing import Any, Literal

from pettingzoo import ParallelEnv

from rotable.analysis.law_loader import Laws
from rotable.analysis.simulation import Source, scenario_for
from rotable.rl.base import BaseEnvironment
from rotable.rl.rewards import SHORTAGE_COST


class Environment(BaseEnvironment, ParallelEnv):
    """A PettingZoo environment. An action is a set-point for each part, and an episode runs to the horizon.

    It can be copied or pickled at any step.

    Args:
        scenario: A path, a bundled name, a dict in the file's shape, or what `load` gave.
        changes: Values to change, by the keys of `--set`.
        shortage_cost: For the reward "stock": what a backorder costs, in parts on the shelf.
        highest: The top of the action space, for policies that sample or scale by it. No action is clipped.
        reward: "stock" charges each site for its own shelf and backorders, a day. "fleet" charges every
            site for the value of all spares and for the end nodes that are down, a day.
        downtime_weight: For the reward "fleet": the value of spares that weighs as much as one end node that
            is down. By default, ten times the value of the dearest end node's parts.
        give_back: Actions get a second column: how many good parts to return to the supplier.
        hash_seeds: `reset()` takes a hash of the last seed in place of the next number, so that environments
            with nearby seeds share no episodes.
        laws: Your own laws, by the names that rows may use, as in `{"mine": Mine}`.
    """

    metadata = {"name": "rotable_v0", "render_modes": []}
    render_mode = None

    def __init__(
        self,
        scenario: Source,
        *,
        changes: Mapping[str, Any] | None = None,
        shortage_cost: float = SHORTAGE_COST,
        highest: float = 100.0,
        reward: Literal["stock", "fleet"] = "stock",
        downtime_weight: float | None = None,
        give_back: bool = False,
        hash_seeds: bool = False,
        laws: Laws | None = None,
    ) -> None:
        super().__init__(
            scenario_for(scenario, None, changes),
            batch=(),
            shortage_cost=shortage_cost,
            highest=highest,
            reward=reward,
            downtime_weight=downtime_weight,
            give_back=give_back,
            hash_seeds=hash_seeds,
            laws=laws,
        )


class VectorEnvironment(BaseEnvironment):
    """Independent replications of an `Environment`, which all take each step at once and end together.

    Each agent's observation, action, reward, flags and info, and the state, gain a first axis for the
    replications. The other arguments are those of `Environment`, but seeds are hashed by default.
    """

    def __init__(
        self,
        scenario: Source,
        replications: int,
        *,
        changes: Mapping[str, Any] | None = None,
        shortage_cost: float = SHORTAGE_COST,
        highest: float = 100.0,
        reward: Literal["stock", "fleet"] = "stock",
        downtime_weight: float | None = None,
        give_back: bool = False,
        hash_seeds: bool = True,
        laws: Laws | None = None,
    ) -> None:
        super().__init__(
            scenario_for(scenario, None, changes),
            batch=(replications,),
            shortage_cost=shortage_cost,
            highest=highest,
            reward=reward,
            downtime_weight=downtime_weight,
            give_back=give_back,
            hash_seeds=hash_seeds,
            laws=laws,
        )
        self.replications = replications
