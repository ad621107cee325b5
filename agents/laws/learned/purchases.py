"""A site raises its level only when the manufacturer has the parts.

Queues are first in, first out. An order for parts that take a year to make would stand in front of every
request behind it, and repaired parts would go onto shelves while end nodes wait. So a site sends a *wish*
instead. The manufacturer makes what is wished for, and *grants* it when it is there.
"""

import numpy as np

from rotable.agents.channels import Signal
from rotable.agents.laws.learned import constants as c
from rotable.agents.laws.learned.books import Period
from rotable.agents.laws.learned.octaves import coarse
from rotable.agents.laws.learned.turnaround import Turnaround
from rotable.agents.observation import Observation
from rotable.array_types import Floats, Ints

_SEEN_MADE = 1 / 4  # Chosen. A time to make that rests on less than this share of a part is not known

MEMORY = {
    "purchase.turn": 0.0,  # a draw: the cell's wish is met once the grant is above it
    "purchase.grant": 0.0,
    "purchase.quiet": np.inf,  # the reviews since the manufacturer's last grant
    "purchase.waited": 0.0,  # and those for which some wish has been open
    "purchase.put off": 0.0,  # until the site opens: parts to make beyond the level, or else to give back
}
#: The parts that are wished for, at the sender and below it; and the share of all wishes that is granted.
SIGNALS = {"wish": "up", "grant": Signal("down")}


def move_levels(site: Observation, period: Period, rate: Floats, times: Turnaround, best: Floats) -> Floats:
    """Bring the levels as near to the `best` as is granted. Gives the position to order up to, this once."""
    memory, wished = site.memory, site.heard("wish")
    level, turn = memory["level"], memory["purchase.turn"]
    granted, position = np.where(site.heard_from("grant") > 0, site.heard("grant"), 1), np.zeros(len(best))
    makers = np.flatnonzero(site.is_manufacturer)
    granted[makers], position[makers] = _grant(
        site, makers, period, rate, times, best[makers], wished[makers]
    )

    level[:] = np.where(site.is_manufacturer | (granted > turn), best, np.minimum(level, best))
    turn[:] = np.where(level == best, site.random(), turn)
    site.send("wish", best - level + wished)
    suppliers = np.flatnonzero(site.customers)
    site.send("grant", granted[suppliers], suppliers)
    return np.maximum(level, position)


def put_off(site: Observation, resting: np.ndarray, position: Floats, surplus: Floats) -> None:
    """A closed site orders and gives back nothing, so it keeps what a review decided until it opens."""
    deeds = np.where(site.is_manufacturer, position - site.memory["level"], surplus)
    site.memory["purchase.put off"][:] = deeds * resting


def hold(site: Observation) -> Floats:
    """The position between reviews: the level, except in the step in which the site does what it put off."""
    level, waiting = site.memory["level"], site.memory["purchase.put off"]
    if not waiting.any():
        return level
    now = waiting * ~site.closed
    waiting -= now
    site.give_back(now * ~site.is_manufacturer)
    return level + now * site.is_manufacturer


def _grant(
    site: Observation,
    cells: Ints,
    period: Period,
    rate: Floats,
    times: Turnaround,
    best: Floats,
    wished: Floats,
) -> tuple[Floats, Floats]:
    """For a manufacturer's cells: the share of the wishes that is granted, and the position to make up to."""
    memory, days = site.memory, period.days[cells]
    grant, quiet, waited = (memory[f"purchase.{name}"][cells] for name in ("grant", "quiet", "waited"))
    making = np.where(times.made[cells] > _SEEN_MADE, times.resupply[cells] / days, np.inf)  # in reviews
    position = site.position[cells] + period.lost[cells] * (site.position[cells] > best)

    # All may order at once where making is quicker than an answer to a wish, or the queue moves fast.
    at_once = (making < c.ROUND_TRIP / 2) | (rate[cells] * days > 1)
    arrived = np.maximum(position - times.adding[cells] - best + 1 / 2, site.on_hand[cells] - 1)
    share = coarse(
        np.where((wished > 0) & (arrived >= 1), np.minimum(arrived / np.maximum(wished, 1), 1), 0), 4
    )
    overdue = waited > 2 * (making + c.ROUND_TRIP)  # no wish may wait for ever
    # After a grant, the wishes heard are out of date for a round trip. Only scrap is replaced then.
    listening = quiet >= c.ROUND_TRIP
    grant = np.where(at_once, 1, np.where(listening, np.maximum(share, overdue), grant))

    memory["purchase.grant"][cells] = grant
    memory["purchase.quiet"][cells] = np.where(listening & (grant > 0), 0, quiet) + 1
    memory["purchase.waited"][cells] = (waited + 1) * (wished > 0) * (grant < 1)
    return grant, np.minimum(best + wished, np.where(listening & ~at_once, np.inf, position * ~at_once))
