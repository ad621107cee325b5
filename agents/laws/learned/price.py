"""The price of downtime: what one end node that is always down is worth in spares.

The sites of a tree that share a target add up their downtime, and the highest steers one price for all.
"""

import numpy as np

from rotable.agents.channels import Signal
from rotable.agents.laws.learned import constants as c
from rotable.agents.laws.learned.forecast import Forecast
from rotable.agents.laws.learned.octaves import TINY, from_octaves, octaves, within
from rotable.agents.laws.learned.sites import Sites
from rotable.agents.observation import Observation
from rotable.array_types import Floats

# All three are chosen.
_REACH = 6, 24  # the octaves by which the price may lie below and above a first guess, so that it can recover
_STEEPER = 2  # far short of the target, each octave of shortage takes so many more of price than the last
_SAME_TARGET = 1e-4  # octaves; a signal rounds a target by less

MEMORY = {"price.agreed": 0.0, "price.tree": 0.0}  # the second is the end nodes that share the price
SIGNALS = {
    # A `Forecast`. Then the octaves of the price behind it and of a first guess, times the end nodes.
    "downtime": Signal("up", len(Forecast._fields) + 2),
    # The octaves of the price and of the downtime that the sender's target allows; the tree's end nodes.
    "price": Signal("down", 3),
}


def first_guess(sites: Sites, own: Forecast, price: Floats, unstocked: Floats) -> Floats:
    """A price that is on the low side, given each part's downtime if it had no stock."""
    counted = np.minimum(unstocked, 1) + TINY
    return sites.sum(price * counted) / np.minimum(own.allowed + TINY, sites.sum(counted)) / 2


def agree_price(
    site: Observation, sites: Sites, own: Forecast, target: Floats | float, guess: Floats
) -> Floats:
    """Each site's price: its suppliers', if they have the same target, and otherwise one that it steers."""
    last = sites["price.agreed"]
    used = octaves(np.where(last > 0, last, guess))
    customers = np.flatnonzero(site.heard_from("downtime"))
    report = np.array([*own, own.nodes * used, own.nodes * octaves(guess)]).T
    report += sites.sum_signals(customers, site.heard("downtime", customers))
    price, nodes = _steered(report, last, sites["books.reviews"]), report[:, 0]

    aim, carriers = octaves(sites.mean(np.broadcast_to(1 - target, len(site)))), sites.carriers
    theirs, their_aim, their_tree = site.heard("price", carriers).T
    answered = site.heard_from("price", carriers) > 0
    agrees = answered & (np.abs(their_aim - sites.spread(aim, carriers)) < _SAME_TARGET)
    voices, *sums = sites.sum_signals(carriers, np.array([agrees, theirs * agrees, their_tree * agrees]).T).T
    price, tree = np.where(voices > 0, sums / np.maximum(voices, 1), [price, nodes])
    sites["price.tree"] = tree
    sites["price.agreed"] = agreed = from_octaves(price) * (nodes > 0)

    site.send("downtime", sites.spread(report, carriers) * (agrees | ~answered)[:, None], carriers)
    customers = customers[sites.spread(nodes, customers) > 0]
    site.send("price", sites.spread(np.array([price, aim, tree]).T, customers), customers)
    return agreed


def _steered(report: Floats, last: Floats, age: Floats) -> Floats:
    """The octaves of the next price. Shortage is about inverse to the price.

    The right price is reckoned from the one that the reports were made at, so their delay causes no swings.
    """
    nodes, allowed, unavoidable, shortage, overrun, used, guess = report.T
    used, guess = used / (nodes + TINY), guess / (nodes + TINY)
    budget = np.maximum(allowed - unavoidable, c.LEAST_BUDGET * allowed) + TINY
    # What a target out of reach must be missed by is not made up for.
    conceded = np.where(unavoidable > allowed, unavoidable + budget - allowed, 0)
    budget /= within(1 + (overrun - conceded) / (c.OVERRUN * allowed + TINY), 1, c.TIGHTEST)
    excess = octaves(shortage / budget)
    right = used + excess * (1 + _STEEPER * np.maximum(excess, 0))
    now = np.where(last > 0, octaves(last), guess)
    stepped = now + within(c.GAIN * (right - now), -c.PACE, c.PACE)
    # Young estimates flatter the stock, so the price is slow to leave the first guess behind.
    return within(stepped, guess - np.minimum(age / c.ROUND_TRIP / 2, _REACH[0]), guess + _REACH[1])
