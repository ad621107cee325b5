"""Meta-sites: the paper's laws, run by each site together with its supplier."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rotable.agents.laws.builtin import gain
from rotable.agents.laws.paper import Full, Partial
from rotable.agents.observation import Observation
from rotable.array_types import Floats
from rotable.errors import InputError

_STEPS_A_PART = 8  # the reserve travels in eighths of a part, so that it seldom changes


@dataclass
class Meta(Partial):
    """Each site and its supplier adapt one set-point, by `full` or by `partial`, and split it.

    Only backorders that leave the pair feed the law. Those between the two are passed on one for one, so no
    layer multiplies the orders of the layer below. The supplier splits its share in turn with its own
    supplier.

    Args:
        cp, cd, alpha, ke, kd, kc, f_e, f_d, f_c, priorities: As for `Partial`.
        share: How much of each customer's set-point its supplier holds, from 0 to 1.
        partial: Whether to use the end nodes' deficits too.
    """

    share: float = gain(0.25, high=1)
    partial: bool = False

    spec_name = "meta"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.priorities is True and not self.partial and type(self) is Meta:
            raise InputError("meta's priorities go by the end nodes' deficits, and so need partial=true")

    @property
    def signals(self) -> Mapping[str, str]:  # type: ignore[override]
        return {"reserve": "up", **(Partial.signals if self.partial else {})}

    @property
    def ranges(self) -> Mapping[str, tuple[float, float]]:  # type: ignore[override]
        return {**(Partial if self.partial else Full).ranges, "share": (0, 1)}

    def decide(self, site: Observation) -> Floats:
        outward = site.end_nodes > 0
        own = self.feedback(site) * outward + (self.feedforward(site) if self.partial else 0)
        joint = np.maximum(0.0, own) + site.heard("reserve")
        reserve = np.floor(self.share * joint * ~site.is_manufacturer * _STEPS_A_PART) / _STEPS_A_PART
        site.send("reserve", reserve)
        return joint - reserve + site.backorders * ~outward
