"""How likely each child is to be the cause of its parent's failure."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from rotable import limits
from rotable.array_types import Floats
from rotable.scenario.distributions import NEVER, Distribution
from rotable.scenario.model import Part
from rotable.scenario.network.nesting import Nesting
from rotable.scenario.parsing.problems import Problems, shown

_SLACK = 1e-9  # for rounding, in chances that add up to just 1


class Assemblies(Nesting):
    """The links, each with the `chance` that a failure of the parent is traced to the child."""

    def __init__(self, parts: Sequence[Part]) -> None:
        super().__init__(parts)
        self._parts = parts
        self.chance: Floats = np.zeros(len(self))
        #: By part, the life that counts for the chances, in its own unit. It has no `life_limit`.
        self.lives: dict[int, Distribution] = {}

    def trace(
        self, recorded: Mapping[int, Distribution], days_in: Callable[[str], float]
    ) -> dict[int, Distribution]:
        """Work out the chances, and give the lives of the parents that take theirs from their children.

        Args:
            recorded: The lives that a history gives, for parts with none on their row.
            days_in: The days that one unit of use takes.
        """
        problems, summed = Problems(), {}
        rates = np.zeros(len(self._parts))  # failures of one part in a day
        involved = np.flatnonzero(self.is_child | self.is_parent)
        for p in involved[np.argsort(-self.depth[involved], kind="stable")].tolist():
            part, links = self._parts[p], self.links_of(p)
            inside = self.count[links] * rates[self.child[links]]
            life, total = part.values.get("life") or recorded.get(p), math.fsum(inside)
            if life is None and self.is_parent[p]:
                life = summed[p] = self._sum(links, inside, days_in)
            if life is None:
                cause = f"{shown(part.name)} has a `parent`, so it needs a life or mtbf on its own row"
                problems.add(part.place, "life", cause)
            self.lives[p] = life = life or NEVER
            rates[p] = total if p in summed else 1 / (max(life.mean, limits.SHORTEST) * days_in(life.unit))
            if total > rates[p] * (1 + _SLACK):
                problems.add(part.place_of("life"), "life", self._too_likely(p, inside, rates[p]))
            elif total:
                self.chance[links] = inside / max(rates[p], total)
        problems.raise_any()
        return summed

    def _sum(self, links: slice, rates: Floats, days_in: Callable[[str], float]) -> Distribution:
        """It is in the unit that most of the children's failures go by."""
        if not (total := math.fsum(rates)):
            return NEVER
        units = np.array([self.lives[child].unit for child in self.child[links].tolist()])
        unit = max(sorted(set(units.tolist())), key=lambda unit: math.fsum(rates[units == unit]))
        mean = min(max(1 / (total * days_in(unit)), limits.SHORTEST), limits.AMOUNT)
        return Distribution("exponential", (mean,), unit=unit)

    def _too_likely(self, parent: int, rates: Floats, own: float) -> str:
        part, total = self._parts[parent], math.fsum(rates)
        chief = self._parts[self.child[self.links_of(parent)][rates.argmax()]]
        if own:
            life = self.lives[parent]
            shorter = f"{_rounded_down(life.mean * own / total)} {life.unit or 'days'}"
            fault = f"would cause {_rounded_up(100 * total / own)}% of its failures"
            cure = f"give it a mean life of at most {shorter}"
        else:
            fault, cure = "fail, though it never does", "give it a life"
        if "life" in part.values:
            cure += ", or none, so that it takes the sum of its children's rates"
        source = "" if "life" in part.values else ", at the history's rate for it"
        return f"the children of {shown(part.name)}, above all {shown(chief.name)}, {fault}{source}; {cure}"


def _rounded_down(amount: float) -> str:
    """To four digits, so that the advice can be typed as it stands."""
    unit = 10.0 ** (math.floor(math.log10(amount)) - 3)
    return f"{math.floor(amount / unit * (1 + _SLACK / 2)) * unit:.10g}"


def _rounded_up(percent: float) -> str:
    return f"{math.ceil(percent * 10 - _SLACK) / 10:,.10g}"
