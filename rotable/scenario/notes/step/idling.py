"""How whole steps bend the downtime of an end node whose parts wear more slowly while it is down.

In unbroken time, the failure that grounds it puts off all others. In whole steps, those of the same step
happen, and their waits overlap. So it is down too little: by half its failures in a step, as a share.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from rotable.scenario.network import Network
from rotable.scenario.network.flows import failure_rates, peak_usage
from rotable.scenario.network.grids import compact
from rotable.scenario.network.replay_records import drawn
from rotable.scenario.notes.step.bends import Bend
from rotable.scenario.parsing.problems import shown

_MOST_FAILURES = 0.1  # in a step: 5% of the downtime, and at most 1.3 points of capability


def of_idling(network: Network, steps: Sequence[float]) -> Iterator[Bend]:
    values, sites = network.values, network.sites
    if not compact(values.ever("idle_usage", 1)).any():
        return
    usage, put_off = peak_usage(network), np.zeros(sites.kinds)
    for epoch in values.turns("life", "idle_usage"):
        grids = values.during(epoch)
        rates = failure_rates(network, grids, usage) * (1 - grids["idle_usage"]) * drawn(network)
        put_off = np.maximum(put_off, rates.sum(axis=1) * (sites.kind_size > 0))
    site = shown(sites.groups[sites.kind_group[put_off.argmax()]].name)
    words = f"idle_usage acts only from the step after a failure, so {site} can be down too little"
    yield Bend(words, [put_off.max() * step <= _MOST_FAILURES for step in steps])
