"""Says so when a law missed its target. No site sees the whole fleet, so this looks at the finished run."""

import numpy as np

from rotable.agents.controller import Controller
from rotable.agents.law_table import LawTable
from rotable.agents.laws.learned import Learned
from rotable.analysis.display import share
from rotable.array_types import Floats
from rotable.scenario.network import Network

_TOLERANCE = 0.2  # of the downtime that the target allows


def missed_targets(network: Network, law: Controller, capability: Floats) -> list[str]:
    """A warning, if the runs' `capability` is clearly under the lowest target of any site."""
    laws, values = LawTable(network, law).laws, network.values
    if not any(isinstance(named, Learned) for named in laws.values()):
        return []
    in_force = {
        code
        for epoch in values.epochs("controller")
        for code in np.unique(values.during(epoch)["controller"][network.sites.holder]).tolist()
    }
    targets = [used.target for code in in_force if isinstance(used := laws[code], Learned)]
    if not targets:
        return []
    target, reached = min(targets), float(capability.mean())
    if target - reached <= _TOLERANCE * (1 - target):
        return []
    return [
        f"learned reached {share(reached)}, short of its target of {target * 100:g}%. The target may be out "
        "of reach: stock cannot make up for transport to the end nodes, a jammed shop or link, or a closure. "
        "Or the figures include the time that the law takes to learn: try a longer warmup"
    ]
