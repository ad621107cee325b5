"""The (s, S) law: once the position has fallen to s, order up to S. Try it with either of:

rotable run paper-small --law ss=examples/reorder_point_law.py:ReorderPoint --controller "ss(s=2, S=6)"
python examples/reorder_point_law.py
"""

import numpy as np

import rotable


class ReorderPoint(rotable.Controller):
    def __init__(self, s=2, S=6):
        self.s, self.S = s, S
        self.label = f"(s, S) = ({s:g}, {S:g})"

    def decide(self, site):
        # A set-point is a net inventory, and so includes the parts that customers wait for.
        return np.where(site.position <= self.s, self.S + site.backorders, site.net_inventory)


if __name__ == "__main__":
    controllers = ["ss(s=2, S=6)", "ss(s=4, S=5)"]
    print(rotable.compare("paper-small", controllers, laws={"ss": ReorderPoint}, replications=20))
