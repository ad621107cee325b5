"""What the agents are paid for a step, by replication and site."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from rotable.array_types import Floats
from rotable.errors import InputError
from rotable.rl.episode import Episode
from rotable.scenario.network import Network

SHORTAGE_COST = 10.0

# By default an end node that is down weighs as much as this many full sets of its parts. At 1 or less it
# would pay to let the fleet run down, since a part that is missing counts as minus one spare.
_SETS_OF_PARTS = 10.0


@dataclass(frozen=True)
class StockReward:
    """Each site pays for its own shelf and backorders."""

    shortage_cost: float

    def __call__(self, episode: Episode) -> Floats:
        held = episode.counts["on_hand"] + self.shortage_cost * episode.counts["backorders"]
        return -episode.network.scenario.step * held.sum(axis=2)


@dataclass(frozen=True)
class FleetReward:
    """Every site pays for the whole chain's spares and downtime, in the steps that the figures cover."""

    downtime_weight: float

    def __call__(self, episode: Episode) -> Floats:
        network = episode.network
        days = network.scenario.step if episode.step > network.warmup_steps else 0.0
        cost = days * (episode.spares_value() + self.downtime_weight * episode.down())
        return (0.0 - cost)[:, None].repeat(len(episode.rows), axis=1)


def reward_for(
    network: Network, name: str, shortage_cost: float, downtime_weight: float | None
) -> StockReward | FleetReward:
    """A weight of the other reward is refused, since it would do nothing."""
    if name == "stock":
        if downtime_weight is not None:
            raise InputError("downtime_weight: it counts only with reward='fleet'")
        if np.asarray(shortage_cost).dtype.kind not in "biuf" or not np.isfinite(shortage_cost).all():
            raise InputError(f"shortage_cost: {shortage_cost!r} is not a number")
        return StockReward(shortage_cost)
    if name != "fleet":
        raise InputError(f"reward: {name!r} is neither 'stock' nor 'fleet'")
    if shortage_cost != SHORTAGE_COST:
        raise InputError("shortage_cost: it counts only with reward='stock'; give downtime_weight instead")
    if downtime_weight is None:
        return FleetReward(_SETS_OF_PARTS * _dearest_set(network))
    if not (isinstance(downtime_weight, Real) and 0 <= downtime_weight < math.inf):
        raise InputError(f"downtime_weight: {downtime_weight!r} is not a number, 0 or more")
    return FleetReward(float(downtime_weight))


def _dearest_set(network: Network) -> float:
    """The most that the parts of one end node are worth, at the start."""
    prices = network.values.during(0)["price"][network.sites.holder].max(axis=0)
    value = float((network.quantity * prices).sum(axis=1).max())
    if not value:
        raise InputError("downtime_weight: give one, since no installed part has a price to go by")
    return value
