"""What the moving picture of a run will show: which nodes, and at which steps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rotable.array_types import Ints
from rotable.scenario.network import Network
from rotable.scenario.network.folding import Folding
from rotable.scenario.network.timeline import first_steps

_MOST_STILLS, _FEWEST_STILLS = 1000, 200
_MOST_MARKS = 300_000  # stills × nodes and links; two such pictures fit a report
_MOST_EVENTS = 3  # that get a close-up
_LEAD_IN = 0.1  # the share of a close-up that comes before its event


@dataclass(frozen=True)
class Storyboard:
    """A *still* has the state at the end of a step, and the messages that were sent since the still before.

    In a long run, half the stills are spread evenly. The others are *close-ups*, with a still for each
    step: at the start, at the end of the warm-up, and at the first events.
    """

    folding: Folding
    steps: Ints

    @classmethod
    def of(cls, network: Network) -> "Storyboard":
        folding = Folding.of(network)
        marks = folding.nodes + len(folding.pairs) // 2
        return cls(folding, _steps(network, max(_FEWEST_STILLS, min(_MOST_MARKS // marks, _MOST_STILLS))))

    @cached_property
    def pairs(self) -> Ints:
        return self.folding.pairs


def _steps(network: Network, stills: int) -> Ints:
    if network.steps <= stills:
        return np.arange(1, network.steps + 1)
    days = np.array([event.at for event in network.scenario.events], float)
    events = np.unique(first_steps(days, network.scenario.step))
    events = events[(events > 1) & (events <= network.steps)][:_MOST_EVENTS].astype(np.int64)
    starts = np.union1d([1, network.warmup_steps + 1], events)
    length = stills // 2 // len(starts)
    close_ups = np.maximum(1, starts - int(length * _LEAD_IN))[:, None] + np.arange(length)
    every = -(-network.steps // (stills // 2))
    even = np.arange(every, network.steps + every, every)
    return np.unique(np.minimum(np.concatenate([close_ups.ravel(), even]), network.steps))
