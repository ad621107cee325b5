"""The laws of Krishnamurthy, Khorrami and Schoenwald, and the classic one that they set out to replace."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rotable.agents.laws.builtin import BuiltIn, gain
from rotable.agents.observation import Observation
from rotable.scenario.distributions import Floats
from rotable.scenario.sites import Ints

Shape = Callable[[Ints], Floats]


@dataclass
class Fixed(BuiltIn):
    """One for one: holds the position at `stock`."""

    spec_name = "fixed"

    def decide(self, site: Observation) -> Floats:
        return site.stock + site.backorders


@dataclass
class Full(BuiltIn):
    """Fully decentralized: proportional and derivative action on filtered backorders (equation 9)."""

    cp: float = gain(5)
    cd: float = gain(1)
    alpha: float = gain(0.1, high=1)

    spec_name = "full"
    memory = {"filtered": 0.0}

    def decide(self, site: Observation) -> Floats:
        return np.maximum(0.0, self.feedback(site))

    def feedback(self, site: Observation) -> Floats:
        alpha, before = site.per_step(self.alpha), site.memory["filtered"]
        filtered = site.memory["filtered"] = alpha * site.backorders + (1 - alpha) * before
        return self.cp * filtered + self.cd / site.step_days * (filtered - before)


@dataclass
class Partial(Full):
    """Partially decentralized: adds the end nodes' deficits, passed up hop by hop (equations 13 and 14).

    `f_e` takes the stock on hand; `f_d` and `f_c` take the position, and count where it is negative.
    """

    ke: float = gain(0.5)
    kd: float = gain(0.5)
    kc: float = gain(0.5)
    f_e: Shape | None = None
    f_d: Shape | None = None
    f_c: Shape | None = None

    spec_name = "partial"
    signals = {"deficit": "up"}

    def decide(self, site: Observation) -> Floats:
        return np.maximum(0.0, self.feedback(site) + self.feedforward(site))

    def feedforward(self, site: Observation) -> Floats:
        deficit, position = site.heard("deficit"), site.position
        shortage = np.maximum(-position, 0)
        g = shortage / (1 + shortage)
        f_e = self.f_e(site.on_hand) if self.f_e else self.ke / (1 + site.on_hand)
        f_d = self.f_d(position) if self.f_d else self.ke + self.kd * g
        f_c = self.f_c(position) if self.f_c else 1 + self.kc * g
        short = position < 0
        site.send("deficit", np.where(short, f_c * deficit, deficit))
        return deficit * np.where(short, f_d, f_e)
