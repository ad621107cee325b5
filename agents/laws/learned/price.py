"""The price of downtime: what one end node that is always down is worth in spares.

The sites of a tree that share a target add up their downtime, and the highest steers one price for all.
"""

from typing import NamedTuple

import numpy as np

from rotable.agents.channels import Signal
from rotable.agents.laws.learned import constants as c
from rotable.agents.laws.learned.books import Period
from rotable.agents.laws.learned.harm import Harm
from rotable.agents.laws.learned.octaves import TINY, from_octaves, octaves, within
from rotable.agents.laws.learned.sites import Sites
from rotable.agents.observation import Observation
from rotable.array_types import Floats

_REACH = 6, 24  # the octaves by which the price may lie below and above a first guess, so that it can recover


class Forecast(NamedTuple):
    """For each site: its end nodes, and how many of them are down on average."""

    nodes: Floats
    allowed: Floats
    unavoidable: Floats  # while parts are on their way to them, or being fitted
    shortage: Floats


MEMORY = {f"downtime.{name}": 0.0 for name in ("price", "unavoidable", "demand", "seen", "expected")}
SIGNALS = {
    # A `Forecast`. Then the octaves of the price behind it and of a first guess, times the end nodes.
    "downtime": Signal("up", len(Forecast._fields) + 2),
    # The octaves of the price, and of the downtime that the sender's own target allows.
    "price": Signal("down", 2),
}


def forecast(
    site: Observation,
    sites: Sites,
    period: Period,
    target: Floats | float,
    harm: Harm,
    rate: Floats,
    pipeline: Floats,
    expected: Floats,
    patience: Floats,
    steady: np.ndarray,
) -> Forecast:
    """The downtime once the planned levels hold: the formulas' `expected`, corrected by what was seen."""
    nodes, allowed = sites.sum(site.fleet_share), sites.sum(site.fleet_share * (1 - target))
    days, demand = sites.mean(period.days), sites.sum(rate * harm.share)
    busy = demand * days / c.ENOUGH / c.TRUST
    fading = within(np.maximum(c.SITE_WINDOW / sites["books.reviews"], busy), 1 / c.MEMORY, 1 / 2)

    def faded(name: str, value: Floats) -> Floats:
        sites[f"downtime.{name}"] = total = (1 - fading) * sites[f"downtime.{name}"] + value
        return total

    # Downtime beyond the wait for stock cannot be avoided. While many wait, one cause hides the other.
    beyond = np.maximum(period.down - period.owing.days * harm.share, 0)
    clear = 1 / np.square(1 + sites.sum(period.owing.days * harm.linear) / (days * allowed + TINY))
    demands = faded("demand", clear * demand * days) + demand * days / 4 + TINY
    each = faded("unavoidable", clear * sites.sum(beyond)) / demands

    # Shortage counts where the supply is steady. Once it is so for nearly all parts, the rest counts too.
    counted = np.maximum(
        steady, sites.spread(from_octaves(np.maximum(16 * octaves(sites.mean(steady)), -60)))
    )
    up = np.maximum(1 - sites.sum(period.down) / (days * nodes + TINY), 0)
    due = sites.sum(expected * counted) * days
    # One bad spell is not paid for long.
    seen = np.minimum(sites.sum((period.down - beyond) * counted), 2 * c.CORRECTION * (due + days * allowed))
    spell = sites.sum(expected * pipeline / rate) / (sites.sum(expected) + TINY)  # the days of one shortage
    prior = c.TRUST * days * allowed + c.SPELLS * spell + TINY
    ratio = (faded("seen", up * up * seen) + prior) / (faded("expected", up * up * due) + prior)
    correction = within(ratio, 1 / c.CORRECTION / c.CORRECTION, c.CORRECTION)
    return Forecast(nodes, allowed, each * demand, correction * sites.sum(expected / patience))


def first_guess(sites: Sites, own: Forecast, price: Floats, unstocked: Floats) -> Floats:
    """A price that is on the low side, given each part's downtime if it had no stock."""
    counted = np.minimum(unstocked, 1) + TINY
    return sites.sum(price * counted) / np.minimum(own.allowed + TINY, sites.sum(counted)) / 2


def agree_price(
    site: Observation, sites: Sites, own: Forecast, target: Floats | float, guess: Floats
) -> Floats:
    """Each site's price: its suppliers', if they have the same target, and otherwise one that it steers."""
    last = sites["downtime.price"]
    used = octaves(np.where(last > 0, last, guess))
    customers = np.flatnonzero(site.heard_from("downtime"))
    report = np.array([*own, own.nodes * used, own.nodes * octaves(guess)]).T
    report += sites.sum_signals(customers, site.heard("downtime", customers))
    price, nodes = _steered(report, last, sites["books.reviews"]), report[:, 0]

    aim, carriers = octaves(sites.mean(np.broadcast_to(1 - target, len(site)))), sites.carriers
    theirs, their_aim = site.heard("price", carriers).T
    answered = site.heard_from("price", carriers) > 0
    agrees = answered & (np.abs(their_aim - sites.spread(aim, carriers)) < 1e-4)
    voices, total = sites.sum_signals(carriers, np.array([agrees, theirs * agrees]).T).T
    price = np.where(voices > 0, total / np.maximum(voices, 1), price)
    sites["downtime.price"] = agreed = from_octaves(price) * (nodes > 0)

    site.send("downtime", sites.spread(report, carriers) * (agrees | ~answered)[:, None], carriers)
    customers = customers[sites.spread(nodes, customers) > 0]
    site.send("price", sites.spread(np.array([price, aim]).T, customers), customers)
    return agreed


def _steered(report: Floats, last: Floats, age: Floats) -> Floats:
    """The octaves of the next price. Shortage is about inverse to the price.

    The right price is reckoned from the one that the reports were made at, so their delay causes no swings.
    """
    nodes, allowed, unavoidable, shortage, used, guess = report.T
    used, guess = used / (nodes + TINY), guess / (nodes + TINY)
    budget = np.maximum(allowed - unavoidable, c.LEAST_BUDGET * allowed) + TINY
    excess = octaves(shortage / budget)
    right = used + excess * (1 + 2 * np.maximum(excess, 0))  # far short, it takes more than that
    now = np.where(last > 0, octaves(last), guess)
    stepped = now + within(c.GAIN * (right - now), -c.PACE, c.PACE)
    # Young estimates flatter the stock, so the price is slow to leave the first guess behind.
    return within(stepped, guess - np.minimum(age / c.ROUND_TRIP / 2, _REACH[0]), guess + _REACH[1])
