"""A purchase cannot be undone. So a spare that exists costs only what it would save elsewhere: its resale."""

import numpy as np

from rotable.agents.channels import Signal
from rotable.agents.laws.learned import constants as c
from rotable.agents.laws.learned.books import Period
from rotable.agents.laws.learned.demand import Demand
from rotable.agents.laws.learned.octaves import TINY, coarse
from rotable.agents.observation import Observation
from rotable.array_types import Floats

_LEAST_RESALE = 1 / 64  # Chosen, so that stock which is of no use at all still goes back

SIGNALS = {
    # The resale, as a share of the price; and the idle spares that each customer may have at that price.
    "surplus": Signal("down", 2),
    "turnover": Signal("down"),
}


def turnover(site: Observation, period: Period, demand: Demand) -> Floats:
    """Near 1 where scrap soon uses up a spare too many, and near 0 where it would stay for years."""
    share, makers = site.heard("turnover"), np.flatnonzero(site.is_manufacturer)
    odds = np.square(demand.replaced[makers] * period.days[makers] * c.SOON)
    share[makers] = np.rint(8 * odds / (1 + odds)) / 8  # in eighths, so that it seldom has to be sent
    suppliers = np.flatnonzero(site.customers)
    site.send("turnover", share[suppliers], suppliers)
    return share


def resale_and_offer(
    site: Observation, period: Period, demand: Demand, surplus: Floats
) -> tuple[Floats, Floats]:
    """The resale, and the spares that the site may take at that price beyond those that it holds.

    A spare that goes back saves a purchase, but only once scrap has used up the manufacturer's surplus.
    """
    resale, offer = site.heard("surplus").T
    resale[site.heard_from("surplus") == 0] = c.RESALE
    makers = np.flatnonzero(site.is_manufacturer)
    offer[makers] = surplus[makers]
    idle = (offer[makers] + 1 / 2) / (demand.replaced[makers] * period.days[makers] + TINY)  # reviews
    resale[makers] = c.RESALE * coarse(np.maximum(1 / (1 + idle / c.IDLE), _LEAST_RESALE), 2)

    # A site in the middle may take half. The shares add up to no more than there is, so none needs making.
    taken = np.where(site.customers > 0, np.ceil(offer / 2), offer) * ~site.is_manufacturer
    suppliers = np.flatnonzero(site.customers)
    shares = (offer - taken)[suppliers] // site.customers[suppliers]
    site.send("surplus", np.array([resale[suppliers], shares]).T, suppliers)
    return resale, taken
