"""Rationing by bids: each site holds its `stock`, and scarce parts and benches go to the highest bid. Try:

rotable run air-wing --controller "examples/bidding_law.py:Bidding(caution=0.5)"
python examples/bidding_law.py
"""

import rotable


class Bidding(rotable.Controller):
    """A site bids for what it and its customers need, and bids less the more it has on the shelf.

    It needs each part that an end node lacks, and `caution` more if it serves any, for the next failure.
    """

    priorities = True
    signals = {"deficit": "up", "bid": "up"}  # only end nodes send a deficit here
    ranges = {"caution": (0.01, 100.0), "ease": (0.01, 100.0)}
    label = "bids"

    def __init__(self, caution=0.5, ease=2.0):
        self.caution, self.ease = caution, ease

    def decide(self, site):
        need = site.heard("deficit") + self.caution * (site.end_nodes > 0) + site.heard("bid")
        bid = need / (1 + self.ease * site.on_hand)
        site.prioritize(bid)  # against the supplier's other customers
        site.rank(bid)  # against this site's other parts
        site.send("bid", bid)
        return site.stock + site.backorders


if __name__ == "__main__":
    print(rotable.compare("air-wing", ["fixed", Bidding()], replications=10))
