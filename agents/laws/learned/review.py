"""One review, step by step as docs/learned.md derives it."""

from typing import Any

import numpy as np

from rotable.agents.laws.learned import books, demand, forecast, ownership, plan, price, purchases, turnaround
from rotable.agents.laws.learned import constants as c
from rotable.agents.laws.learned.assemblies import Assemblies
from rotable.agents.laws.learned.harm import harm_of_backorders
from rotable.agents.laws.learned.levels import Shelves
from rotable.agents.laws.learned.octaves import TINY, within
from rotable.agents.laws.learned.sites import Sites
from rotable.agents.observation import DOWN, Observation
from rotable.array_types import Floats

_FREE, _ALL_FREE = 1e-6, 1e-100  # a free part counts as this share of the mean price, or else as this much
_THAW = 3 * c.ROUND_TRIP  # Chosen. Owned spares gain their resale over so many reviews, as the price is found

MEMORY: dict[str, float] = {
    name: first
    for step in (books, demand, turnaround, forecast, price, plan, purchases)
    for name, first in step.MEMORY.items()
}
SIGNALS: dict[str, Any] = {
    DOWN: "up",
    **books.SIGNALS,
    **turnaround.SIGNALS,
    **price.SIGNALS,
    **ownership.SIGNALS,
    **plan.SIGNALS,
    **purchases.SIGNALS,
}


def revise(site: Observation, target: Floats | float, number: int) -> Floats:
    """Set `site.memory["level"]`, and give the position for this step. `number` counts the run's reviews."""
    memory, sites, makes = site.memory, Sites.of(site), site.is_manufacturer
    backorders, best = memory["plan.backorders"], memory["plan.level"]
    planned = best[:] = np.maximum(best, memory["level"])

    # 1. Learn each part's pipeline.
    period, outlook, costs = books.close_books(site), plan.hear_outlook(site), plan.hear_costs(site)
    rates = demand.learn_demand(site, sites, period, outlook.failures, outlook.doubt)
    times = turnaround.learn_turnaround(site, sites, period, rates, costs.batches)
    assemblies = Assemblies(sites, rates)
    due = rates.replaced * times.resupply
    pipeline = rates.rate * times.repair + due + assemblies.waiting(backorders)
    mean = pipeline + rates.replaced * outlook.wait + TINY
    doubt = rates.doubt + np.square(due / mean) / (times.made + 1)
    # A lump of demand may last for several periods, and a long pipeline then holds all of it.
    lumps = (rates.scatter - 1) * within(mean / (rates.rate * period.days), 1, c.SITE_WINDOW)
    scatter = 1 + lumps + np.minimum(costs.batches_a_day / rates.rate, costs.batches / mean)

    # 2. Agree on the price of downtime.
    harm = harm_of_backorders(site, rates, mean)
    patience = 1 + c.PATIENCE * rates.doubt * rates.doubt / period.age
    holds = times.steady & (period.age > c.UNSETTLED) & (memory["level"] == planned)
    turnover = ownership.turnover(site, period, rates)
    expected = forecast.Expectation(rates.rate, mean, harm, harm.of(backorders), patience, holds, turnover)
    downtime = forecast.forecast(site, sites, period, target, expected)
    prices = site.price + sites.spread(_FREE * sites.mean(site.price) + _ALL_FREE)
    guess = price.first_guess(sites, downtime, prices, harm.of(mean))
    agreed = sites.spread(price.agree_price(site, sites, downtime, target, guess))
    worth = np.minimum(agreed / prices, 1 / TINY)

    # 3. Put a cost on backorders. It rises with their share of the downtime allowed, so that one price
    # always picks one level.
    informed = period.age > c.ROUND_TRIP
    silent = informed * (site.heard_from("costs") < site.customers) * rates.own
    linear = worth * harm.linear + assemblies.worth(memory["plan.burden"], prices) + c.SILENT * silent
    square = worth * (harm.square + harm.linear * harm.linear / sites.spread(2 * downtime.allowed + TINY))

    # 4. Put a cost on spares. Those that exist are cheap, and cheaper still while a site may need them yet.
    batch = np.where(rates.lost > 0, site.order_quantity, 1)
    stock = np.maximum(site.position - (batch - 1), 0)
    unclaimed = np.maximum(stock - site.heard("wish"), 0) * makes
    resale, offered = ownership.resale_and_offer(site, period, rates, np.maximum(unclaimed - planned, 0))
    thaw = within((period.age - c.ROUND_TRIP) / _THAW, 0, 1)
    offered *= informed & (number % c.ROUND_TRIP == 0)

    # 5. Choose the levels. Nothing goes back before the customers can have been heard.
    shelves = Shelves(
        rate=rates.rate,
        replaced=rates.replaced,
        pipeline=pipeline,
        scatter=scatter,
        doubt=doubt,
        wait=outlook.wait,
        bunching=outlook.bunching,
        batch=batch,
        linear=linear,
        square=square,
        customers=costs.at_waits,
        held=(planned + offered) * ~makes,
        resale=np.where(makes, 1, resale * thaw / patience),
        least=unclaimed,
    )
    plan.revise_levels(site, sites, shelves, rates, prices)
    np.maximum(best, planned * ~informed, out=best)

    # 6. Move towards them.
    position = purchases.move_levels(site, period, rates.rate, times, best)
    surplus = np.maximum(stock - memory["level"], 0)
    site.give_back(surplus)
    purchases.put_off(site, times.resting, position, surplus)
    return position
