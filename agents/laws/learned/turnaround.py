"""How long repair, resupply and making take, leaving out the wait for the supplier's stock."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from rotable.agents.laws.learned import constants as c
from rotable.agents.laws.learned.books import Period, Spell
from rotable.agents.laws.learned.demand import Demand
from rotable.agents.laws.learned.octaves import coarse
from rotable.agents.laws.learned.sites import Sites
from rotable.agents.observation import Observation
from rotable.array_types import Floats

_LONG = 4  # Chosen. In periods: a longer wait at the supplier is only told as "long"

MEMORY = {
    **{f"{spell}.{side}": 0.0 for spell in ("repair", "resupply", "last due") for side in ("days", "parts")},
    **dict.fromkeys(("supply.jammed", "supply.blocked", "supply.extra", "supply.closed"), 0.0),
    "supply.idle": np.inf,  # the reviews since the site last worked between two at which it was closed
}
#: The days that requests waited for stock in the last period, and the state of `Supply`.
SIGNALS = {"waited": "down", "supply": "down"}


class Supply(IntEnum):
    STEADY = 0
    CATCHING_UP = 1  # the manufacturer is still adding to the stock, so the plan does not hold yet
    BLOCKED = 2  # by a closure or a jam, which more stock cannot cure


@dataclass(frozen=True)
class Turnaround:
    repair: Floats  # the days in the shop, for each demand
    resupply: Floats  # the days that a part takes to be made, or to come from a supplier that has it
    made: Floats  # the finished parts that a manufacturer's time rests on; elsewhere, infinity
    adding: Floats  # the parts that a manufacturer is making for stock, and not for scrap
    steady: np.ndarray  # whether the supply is
    resting: np.ndarray  # whether the site is closed only for a while, as at night


def learn_turnaround(
    site: Observation, sites: Sites, period: Period, demand: Demand, batches: Floats
) -> Turnaround:
    """Take in a period, unless the site was blocked in it. `batches` is the variance of its customers'."""
    memory, makes, above = site.memory, site.is_manufacturer, site.heard("supply")
    jammed = memory["supply.jammed"][:] = (memory["supply.jammed"] + 1) * site.congested
    resting = _resting(site, sites, period)
    blocked = (site.closed & ~resting) | (jammed >= c.JAM) | (above == Supply.BLOCKED)
    flowing = ~blocked & (memory["supply.blocked"] == 0)
    memory["supply.blocked"][:] = blocked

    def mean_stay(
        name: str, spell: Spell, trust: np.ndarray, fading: Floats, prior: Floats | float
    ) -> Floats:
        """By Little's law. The mean over the site's parts counts as `prior` further parts."""
        days, parts = memory[f"{name}.days"], memory[f"{name}.parts"]
        days += trust * (spell.days - fading * days)
        parts += trust * (spell.parts - fading * parts)
        counted = np.maximum(parts, 0)
        weight = c.FEW / (c.FEW + counted)
        usual = sites.sum(weight * days) / (sites.sum(weight * counted) + 1 / c.FEW)
        return np.maximum(days + prior * sites.spread(usual), 0) / (counted + prior)

    repair = mean_stay("repair", period.repair, flowing, demand.fading, c.LIKE_THE_REST)
    due, trust = _less_the_suppliers_delay(site, period)
    trust = flowing * np.where(makes, jammed < 2, trust)  # its own queue of orders is no time to make
    prior = np.where(makes, c.FIRST_GUESS, c.LIKE_THE_REST)  # parts differ far more in their making
    resupply = mean_stay("resupply", due, trust, demand.fading * demand.replaced / demand.rate, prior)

    made = np.where(makes, np.maximum(memory["resupply.parts"] - site.due_in / 2, 0), np.inf)
    adding = _adding(site, period)
    by_chance = demand.replaced * resupply + batches + (site.order_quantity - 1) * site.order_quantity / 4
    catching_up = (adding > np.maximum(2 * np.sqrt(by_chance), 1 / 2)) | (above > 0)
    site.send("supply", np.maximum(Supply.BLOCKED * blocked, catching_up & (site.backorders > 0)))
    return Turnaround(repair, resupply, made, adding, flowing & ~catching_up, resting)


def _resting(site: Observation, sites: Sites, period: Period) -> np.ndarray:
    """Closed at one review after another, but at work between them. Such closures are part of its times."""
    memory = site.memory
    worked = site.closed & (memory["supply.closed"] > 0) & sites.spread(sites.sum(period.handled) > 0)
    memory["supply.closed"][:] = site.closed
    idle = memory["supply.idle"][:] = np.where(worked, 0, memory["supply.idle"] + 1)
    return site.closed & (idle < c.JAM)


def _less_the_suppliers_delay(site: Observation, period: Period) -> tuple[Spell, Floats]:
    """The stay of parts that were due in, and how far it can be trusted: a long delay drowns the rest.

    The supplier's word on a period comes after the review, so a customer is always one period behind.
    """
    suppliers = np.flatnonzero(site.customers)
    delay = period.owing.days[suppliers] / np.maximum(period.owing.parts[suppliers], 1 / 2)
    site.send("waited", coarse(np.minimum(delay, _LONG * period.days[suppliers]), 32), suppliers)

    makes, delay = site.is_manufacturer, site.heard("waited")
    days, parts = site.memory["last due.days"], site.memory["last due.parts"]
    due = Spell(
        np.where(makes, period.due.days, days - delay * parts), np.where(makes, period.due.parts, parts)
    )
    days[:], parts[:] = period.due.days, period.due.parts
    length = delay / period.days
    drowning = _LONG * length
    return due, (length < _LONG - 1) / (1 + drowning * drowning * drowning)


def _adding(site: Observation, period: Period) -> Floats:
    """Parts that are being made for stock and for scrap are taken to finish in proportion."""
    extra, due = site.memory["supply.extra"], site.due_in
    finished = 2 * period.due.parts - period.ordered
    unfinished = site.is_manufacturer * due / np.maximum(due + finished, 1)
    extra[:] = np.maximum(extra + period.ordered - period.lost, 0) * unfinished
    return extra
