"""A control law of one's own. Try it with either of:

rotable run paper-small --controller "examples/my_law.py:MyLaw(gain=2)"
python examples/my_law.py
"""

import numpy as np

import rotable


class MyLaw(rotable.Controller):
    """Covers recent backorders, and the shortage that the sites below report."""

    memory = {"recent": 0.0}
    signals = {"shortage": "up"}

    def __init__(self, gain=4.0):
        self.gain = gain

    def decide(self, site):
        weight = site.per_step(0.1)
        site.memory["recent"] = (1 - weight) * site.memory["recent"] + weight * site.backorders
        site.send("shortage", np.maximum(0, site.backorders - site.in_repair))
        return self.gain * site.memory["recent"] + site.heard("shortage")


if __name__ == "__main__":
    print(rotable.compare("paper-small", ["full(cp=4)", MyLaw(gain=4)], replications=50))
