"""What life limits and the fitting of parts come to on average."""

import numpy as np

from rotable.array_types import Floats
from rotable.scenario.network import Network
from rotable.scenario.network.flows import failure_rates, mean_days, planned_shares
from rotable.scenario.network.grids import Grid, Grids, compact
from rotable.scenario.network.replay_records import drawn


def has_upkeep(network: Network) -> bool:
    """Whether any row gives a time to fit or a life limit."""
    scenario = network.scenario
    rows = (*scenario.parts, *scenario.sites, *scenario.overrides, *scenario.events)
    return any("fit_time" in row.values or "life_limit" in row.values for row in rows)


def fit_days(network: Network, grids: Grids) -> Grid:
    """The mean time to fit a part, over removals of both kinds, likewise."""
    unplanned, planned = (mean_days(network, compact(grids[f])) for f in ("fit_time", "planned_fit_time"))
    return unplanned + planned_shares(network, grids) * (planned - unplanned)


def downtime_for_fitting(network: Network, grids: Grids) -> Floats:
    """By kind and part, the share of the time that an end node is down even if it never waits for a part.

    A kind's shares add up to its whole downtime, so a time with two fittings under way counts once.
    """
    from scipy.special import bdtrc

    quantity, days = network.quantity, fit_days(network, grids)
    per_life = failure_rates(network, grids, grids["usage"]) / np.maximum(quantity, 1) * days
    out = per_life / (1 + per_life)
    if (replayed := ~drawn(network)).any():  # no record is lost while a position is out
        out = np.where(replayed, np.minimum(network.recorded_rates() * grids["usage"] * days, 1), out)
    short = bdtrc(np.maximum(quantity - grids["needed"], 0).astype(np.int64), quantity, out)
    ordered = np.sort(short, axis=1)  # so that it rounds alike in any order of the parts
    down, summed = 1 - np.prod(1 - ordered, axis=1, keepdims=True), ordered.sum(axis=1, keepdims=True)
    return short * np.divide(down, summed, out=np.zeros(down.shape), where=summed > 0)
