"""A site raises its level only when the manufacturer has the parts.

Queues are first in, first out. An order for parts that take a year to make would stand in front of every
request behind it, and repaired parts would go onto shelves while end nodes wait. So a site sends a *wish*
instead. The manufacturer makes what is wished for, and *grants* it when it is there.
"""

import numpy as np

from rotable.agents.channels import Signal
from rotable.agents.laws.learned import constants as c
from rotable.agents.laws.learned.books import Period
from rotable.agents.laws.learned.octaves import coarse, within
from rotable.agents.laws.learned.turnaround import Turnaround
from rotable.agents.observation import Observation
from rotable.array_types import Floats

MEMORY = {
    "purchase.turn": 0.0,  # a draw: the cell's wish is met once the grant is above it
    "purchase.grant": 0.0,
    "purchase.quiet": np.inf,  # the reviews since the manufacturer's last grant
}
#: The parts that are wished for, at the sender and below it; and the share of all wishes that is granted.
SIGNALS = {"wish": "up", "grant": Signal("down")}


def move_levels(site: Observation, period: Period, times: Turnaround, best: Floats) -> Floats:
    """Bring the levels as near to the `best` as is granted. Gives the position to order up to, this once."""
    memory, makes, wished = site.memory, site.is_manufacturer, site.heard("wish")
    level, turn, quiet = memory["level"], memory["purchase.turn"], memory["purchase.quiet"]

    # After a grant, the wishes that the manufacturer hears are out of date for a round trip.
    quiet += 1
    listening = makes & (quiet >= c.ROUND_TRIP)
    arrived = site.position - times.adding - best + 1 / 2
    share = within(arrived / np.maximum(wished, 1), 0, 1) * (wished > 0) * (arrived >= 1)
    # Where parts are made sooner than a wish would be answered, all may order at once.
    quick = times.resupply < period.days * c.ROUND_TRIP / 2
    grant = memory["purchase.grant"]
    grant[:] = np.where(quick, 1, np.where(listening, coarse(share, 4), grant))
    quiet[listening & (grant > 0)] = 0

    granted = np.where(makes, grant, np.where(site.heard_from("grant") > 0, site.heard("grant"), 1))
    level[:] = np.where(makes | (granted > turn), best, np.minimum(level, best))
    turn[:] = np.where(level == best, site.random(), turn)
    site.send("wish", best - level + wished)
    site.send("grant", granted)
    return level + wished * (listening & ~quick)
