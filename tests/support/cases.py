"""Scenarios small enough to work out on paper, and a way to hold random figures to exact ones."""

import numpy as np

from rotable import load

NEVER = 10**6  # days; longer than any of these runs
NO_ORDERS = "full(cp=0, cd=0)"


def line(parts, sites, horizon, **settings):
    """Each site is supplied by the one before it, and the last is the end node. The controller is `fixed`.

    `parts` and `sites` map names to fields.
    """
    rows = [
        {"name": name, "supplier": above} | sites[name]
        for above, name in zip([None, *sites], sites, strict=False)
    ]
    rows[-1]["role"] = "end_node"
    parts = [{"name": name, **fields} for name, fields in parts.items()]
    return {"horizon": horizon, "controller": "fixed", "parts": parts, "sites": rows, **settings}


def repairs(days, **fields):
    """The fields of a site whose repairs all succeed."""
    return {"repair_success": 1, "repair_time": days, **fields}


def assert_mean(samples, exact, precision):
    """The mean is within four standard errors of `exact`, and four of them are less than `precision`."""
    margin = 4 * np.std(samples, ddof=1) / np.sqrt(len(samples))
    assert abs(np.mean(samples) - exact) <= margin < precision, (np.mean(samples), exact, margin)


def two_manufacturers(**changes):
    """The paper's large chain with 14 stock holders. On day 60 all depots move to the first manufacturer."""
    counts = {"oem": 2, "depot": 4, "base": 8, "squadron": 16, "plane": 160}
    smaller = {f"sites.{name}.count": count for name, count in counts.items()}
    move = {"at": 60, "site": "depot", "supplier": "oem-1"}
    return load("paper-large", {**smaller, "horizon": 150, "events": [move], **changes})
