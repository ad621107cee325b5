"""The downtime that a site expects of its end nodes, once the planned levels hold."""

from typing import NamedTuple

import numpy as np

from rotable.agents.laws.learned import constants as c
from rotable.agents.laws.learned.books import Period
from rotable.agents.laws.learned.harm import Harm
from rotable.agents.laws.learned.octaves import TINY, from_octaves, octaves, within
from rotable.agents.laws.learned.sites import Sites
from rotable.agents.observation import Observation
from rotable.array_types import Floats

# All four are chosen.
_SHORT = 1 / 10  # about the share of demands that meet a shortage, to judge when enough have been seen
_NEARLY = 12  # the power of a share that tells "nearly always": 0.95 gives a half, and 0.8 next to nothing
_HEAD_START = 1 / 4  # of a period: so much demand is taken to have met no unavoidable downtime
_MOSTLY_UP = 0.8  # with less of the fleet up, the shortage that is seen counts for less

MEMORY = {
    f"downtime.{name}": 0.0 for name in ("unavoidable", "demand", "holds", "seen", "expected", "overrun")
}


class Expectation(NamedTuple):
    """What the formulas say of each cell."""

    rate: Floats
    pipeline: Floats
    harm: Harm
    downtime: Floats  # from shortage, at the planned level
    patience: Floats  # how many times its share of that the part is allowed for now
    holds: np.ndarray  # whether the plan is in force
    turnover: Floats  # how far extra spares would be only for a while


class Forecast(NamedTuple):
    """For each site: its end nodes, and how many of them are down on average."""

    nodes: Floats
    allowed: Floats
    unavoidable: Floats  # while parts are on their way to them, or being fitted
    shortage: Floats
    overrun: Floats  # beyond those allowed, in the run so far. It is what the site wants to make up for


def forecast(
    site: Observation, sites: Sites, period: Period, target: Floats | float, cells: Expectation
) -> Forecast:
    """Take in the downtime of a period."""
    evidence = _Evidence(site, sites, period, target, cells)
    shortage = evidence.correction() * sites.sum(cells.downtime / cells.patience)
    return Forecast(evidence.nodes, evidence.allowed, evidence.unavoidable(), shortage, evidence.overrun())


class _Evidence:
    """Fading sums of what end nodes have reported. About the last third of the run counts."""

    def __init__(
        self, site: Observation, sites: Sites, period: Period, target: Floats | float, cells: Expectation
    ) -> None:
        self._sites, self._period, self._cells = sites, period, cells
        self.nodes, self.allowed = sites.sum(site.fleet_share), sites.sum(site.fleet_share * (1 - target))
        self._days, self._rate = sites.mean(period.days), sites.sum(cells.rate * cells.harm.share)
        busy = self._rate * self._days * _SHORT / c.ENOUGH
        self._fading = within(np.maximum(2 / sites["books.reviews"], busy), 1 / c.MEMORY, 1 / 2)
        self._beyond = np.maximum(period.down - period.owing.days * cells.harm.share, 0)

    def unavoidable(self) -> Floats:
        """The downtime beyond the wait for stock."""
        sites, period, harm = self._sites, self._period, self._cells.harm
        # While many end nodes wait, one cause hides the other, so such a period says little.
        clear = 1 / np.square(
            1 + sites.sum(period.owing.days * harm.linear) / (self._days * self.allowed + TINY)
        )
        demands = self._faded("demand", clear * sites.sum(period.demand * harm.share))
        demands = demands + self._rate * self._days * _HEAD_START + TINY
        # It is marked down by a standard error: what an overestimate makes the site buy cannot be undone.
        each = self._faded("unavoidable", clear * sites.sum(self._beyond)) / (demands + np.sqrt(demands))
        return each * self._rate

    def correction(self) -> Floats:
        """The shortage that has been seen, over that which the formulas gave."""
        sites, period, cells, days = self._sites, self._period, self._cells, self._days
        # A part counts where its plan holds. Once that is nearly always so, the exceptions count too.
        now = sites.mean(cells.holds)
        usually = np.maximum(now, self._faded("holds", self._fading * now))
        nearly_always = from_octaves(np.maximum(_NEARLY * octaves(usually), -60))
        counted = np.maximum(cells.holds, sites.spread(nearly_always))
        due = sites.sum(cells.downtime * counted) * days
        bad_spell = 2 * c.CORRECTION * (due + days * self.allowed)  # no more counts, or it is paid for long
        seen = np.minimum(sites.sum((period.down - self._beyond) * counted), bad_spell)
        # Once a good part of the fleet is down anyway, a further shortage shows less than it should.
        up = within((1 - sites.sum(period.down) / (days * self.nodes + TINY)) / _MOSTLY_UP, 0, 1)
        seen, due = self._faded("seen", up * up * seen), self._faded("expected", up * up * due)

        # The sites' errors average out in their tree, so they share the spells that it takes to be believed.
        spell = sites.sum(cells.downtime * cells.pipeline / cells.rate) / (sites.sum(cells.downtime) + TINY)
        spells = c.SPELLS * self.nodes / np.maximum(sites["price.tree"], self.nodes + TINY)
        prior = c.TRUST * days * self.allowed + spells * spell + TINY
        return within((seen + prior) / (due + prior), 1 / c.CORRECTION / c.CORRECTION, c.CORRECTION)

    def overrun(self) -> Floats:
        """The mean excess over the allowance, as far as it is worth buying spares to make up for it."""
        sites, cells = self._sites, self._cells
        over = sites.sum(self._period.down) / self._days - self.allowed
        # A start from empty shelves is written off: no stock could make up for it.
        over /= 1 + np.square(np.square(over / (c.WRITTEN_OFF * self.allowed + TINY)))
        mean, reviews = sites["downtime.overrun"], np.minimum(sites["books.reviews"], c.MEMORY)
        sites["downtime.overrun"] = mean = mean + (over - mean) / reviews
        return mean * sites.sum(cells.turnover * cells.downtime) / (sites.sum(cells.downtime) + TINY)

    def _faded(self, name: str, value: Floats) -> Floats:
        total = self._sites[f"downtime.{name}"] = (1 - self._fading) * self._sites[f"downtime.{name}"] + value
        return total
