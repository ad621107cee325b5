"""Echelon base stock: each site holds the stock at and below it at a level. Try it with either of:

rotable run paper-small --controller "examples/echelon_law.py:Echelon(level=3, more=2)"
python examples/echelon_law.py
"""

import numpy as np

import rotable


class Echelon(rotable.Controller):
    """A site's echelon position is its own position plus the echelon positions of its customers.

    Its level is `level` for each site in the echelon that serves end nodes, and `more` for each other one.
    """

    signals = {"echelon": rotable.Signal("up", size=2)}  # the position, and the level
    recorded = ["echelon"]
    label = "echelon"

    def __init__(self, level=3, more=2):
        self.level, self.more = level, more

    def decide(self, site):
        position_below, level_below = site.heard("echelon").T
        level = level_below + np.where(site.end_nodes > 0, self.level, self.more)
        # Silence is no empty shelf, so wait until every customer has spoken.
        ready = site.heard_from("echelon") == site.customers
        position = site.position + position_below
        order = np.maximum(level - position, 0) * ready
        # This step's order is counted in, since it reaches the supplier together with the signal.
        site.send("echelon", np.column_stack([position + order, level])[ready], where=ready)
        return site.net_inventory + order


if __name__ == "__main__":
    print(rotable.compare("paper-small", ["full", Echelon()], replications=20))
