"""Says so when a law missed its target. No site sees the whole fleet, so this looks at the finished run."""

import bisect

import numpy as np

from rotable.agents.law_table import LawTable
from rotable.agents.laws.learned import Learned
from rotable.analysis.display import share
from rotable.array_types import Floats
from rotable.scenario.network import Network
from rotable.scenario.network.upkeep import downtime_for_fitting, has_upkeep

_TOLERANCE = 0.2  # of the downtime that the target allows


def missed_targets(network: Network, law_table: LawTable, capability: Floats) -> list[str]:
    """A warning, if the runs' `capability` is clearly under the lowest target of any site."""
    laws, values = law_table.laws, network.values
    if not any(isinstance(named, Learned) for named in laws.values()):
        return []
    in_force = {
        code
        for epoch in values.turns("controller")
        for code in np.unique(values.during(epoch)["controller"][network.sites.holder]).tolist()
    }
    targets = [used.target for code in in_force if isinstance(used := laws[code], Learned)]
    if not targets:
        return []
    target, reached = min(targets), float(capability.mean())
    if target - reached <= _TOLERANCE * (1 - target):
        return []
    fitting = _lost_to_fitting(network)
    return [
        f"learned reached {share(reached)}, short of its target of {target * 100:g}%. The target may be out "
        "of reach: stock cannot make up for transport to the end nodes, a jammed shop or link, or a closure. "
        "Or the figures include the time that the law takes to learn: try a longer warmup"
        + f". Fitting parts takes about {share(fitting)} of the fleet's time, whatever the stock"
        * (fitting > 0)
    ]


def _lost_to_fitting(network: Network) -> float:
    """With the values that hold as the warm-up ends."""
    if not has_upkeep(network):
        return 0.0
    epoch = bisect.bisect_right(network.values.epoch_starts, network.warmup_steps + 1) - 1
    down = downtime_for_fitting(network, network.values.on_average(epoch)).sum(axis=1)
    return float(np.average(down, weights=network.sites.kind_size * network.sites.end_node))
