"""The laws of Krishnamurthy, Khorrami and Schoenwald, and the classic one that they set out to replace."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from rotable.agents.laws.builtin import BuiltIn, gain
from rotable.agents.laws.routines import Feedback, Holding
from rotable.agents.observation import Observation
from rotable.array_types import Floats, Ints

Shape = Callable[[Ints], Floats]


@dataclass
class Fixed(BuiltIn):
    """One for one: each site holds its position at the scenario's `stock`. It takes no arguments."""

    spec_name = "fixed"

    def decide(self, site: Observation) -> Floats:
        return site.stock + site.backorders

    def _routine(self, site: Observation) -> Holding:
        return Holding(site.stock)


@dataclass
class Full(BuiltIn):
    """Fully decentralized: proportional and derivative action on filtered backorders (the paper's eq. 9).

    Args:
        cp: The set-point for each filtered backorder.
        cd: The set-point for each backorder a day by which the filtered value grows.
        alpha: The filter's weight for one day's backorders, from 0 to 1.
    """

    cp: float = gain(5)
    cd: float = gain(1)
    alpha: float = gain(0.1, high=1)

    spec_name = "full"
    memory = {"filtered": 0.0}
    # So wide, since a very slow filter with a high cp acts as an integrator, and cd * alpha as its gain.
    ranges = {"cp": (0.01, 1e5), "cd": (0, 1e6), "alpha": (1e-5, 1)}

    def decide(self, site: Observation) -> Floats:
        return np.maximum(0.0, self.feedback(site))

    def feedback(self, site: Observation) -> Floats:
        """The paper's equation 9 for `site`, before it is cut off at 0. It also updates the filter."""
        alpha, before = site.per_step(self.alpha), site.memory["filtered"]
        filtered = site.memory["filtered"] = alpha * site.backorders + (1 - alpha) * before
        return self.cp * filtered + self.cd / site.step_days * (filtered - before)

    def _routine(self, site: Observation) -> Feedback | None:
        return Feedback(site.per_step(self.alpha), self.cp, self.cd / site.step_days)


@dataclass
class Partial(Full):
    """Partially decentralized: `Full`, plus the end nodes' deficits (the paper's equations 13 and 14).

    A deficit is a part that an end node lacks. Each site adds up those that it hears, and passes the sum on.

    Args:
        cp, cd, alpha: As for `Full`.
        ke: The set-point for each deficit at an empty shelf. It falls with the stock on hand.
        kd: How much that grows while the position is negative.
        kc: How much the deficit that is passed on then grows.
        f_e: A function of the stock on hand, to use in place of `ke / (1 + on_hand)`.
        f_d: A function of a negative position -s, in place of `ke + kd * g`, where g is s / (1 + s).
        f_c: Likewise, in place of `1 + kc * g`.
        priorities: Whether the deficit that a site hears is also its priority, and each part's rank.
    """

    ke: float = gain(0.5)
    kd: float = gain(0.5)
    kc: float = gain(0.5)
    f_e: Shape | None = None
    f_d: Shape | None = None
    f_c: Shape | None = None
    priorities: bool = field(default=False, kw_only=True)

    spec_name = "partial"
    signals = {"deficit": "up"}
    ranges = Full.ranges | dict.fromkeys(("ke", "kd", "kc"), (0, 30))

    def decide(self, site: Observation) -> Floats:
        return np.maximum(0.0, self.feedback(site) + self.feedforward(site))

    def feedforward(self, site: Observation) -> Floats:
        """What the deficits add to the set-points of `site`. It also passes them on."""
        deficit, position = site.heard("deficit"), site.position
        if self.priorities is True:
            site.prioritize(deficit)
            site.rank(deficit)
        shortage = np.maximum(-position, 0)
        g = shortage / (1 + shortage)
        f_e = self.f_e(site.on_hand) if self.f_e else self.ke / (1 + site.on_hand)
        f_d = self.f_d(position) if self.f_d else self.ke + self.kd * g
        f_c = self.f_c(position) if self.f_c else 1 + self.kc * g
        short = position < 0
        site.send("deficit", np.where(short, f_c * deficit, deficit))
        return deficit * np.where(short, f_d, f_e)

    def _routine(self, site: Observation) -> Feedback | None:
        if self.f_e or self.f_d or self.f_c or self.priorities:
            return None
        alpha, cd = site.per_step(self.alpha), self.cd / site.step_days
        return Feedback(alpha, self.cp, cd, True, self.ke, self.kd, self.kc)
