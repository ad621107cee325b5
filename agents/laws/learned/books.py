"""What happened at each shelf since the last review."""

from dataclasses import dataclass

import numpy as np

from rotable.agents.channels import Signal
from rotable.agents.observation import Observation
from rotable.array_types import Floats

_COUNTS = ("repaired", "rejected", "scrapped", "ordered")
_SUMS = ("in_repair", "due_in", "backorders", "down")
_STOCKS = ("in_repair", "due_in", "backorders", "requests")
_WRAP = 2.0**32  # the engine's counts start again from 0 here

MEMORY = {
    "books.opened": -np.inf,  # the step in which the period began
    "books.reviews": 0.0,
    **{f"books.{name}": 0.0 for name in (*_COUNTS, *_STOCKS)},
    **{f"books.{name} steps": 0.0 for name in _SUMS},
}
#: Parts a day, at the sender or below it: put right, passed up broken, and thrown away.
SIGNALS = {"usage": Signal("up", 3)}


@dataclass(frozen=True)
class Spell:
    """The two sides of Little's law: the mean stay is `days` over `parts`."""

    days: Floats  # that parts have spent in a state
    parts: Floats  # the mean of those that entered it and those that left


@dataclass(frozen=True)
class Period:
    age: Floats  # this is the cell's first review, its second, ...
    days: Floats
    failures: Floats  # at all the end nodes below, wherever they were put right
    demand: Floats  # for good parts here. Orders that only move stock are left out
    from_below: Floats  # the part of that which came from stock holders who signal
    replaced: Floats  # the part of it that had to be asked of the supplier, or made
    lost: Floats  # the part of that which took an order
    ordered: Floats
    handled: Floats  # parts that left the shop, or were ordered
    repair: Spell
    due: Spell
    owing: Spell
    down: Floats  # the days that end nodes were down


def open_books(site: Observation, cells: np.ndarray) -> None:
    """Start a period for cells that the law has not been governing."""
    site.memory["books.opened"][cells] = site.step - 1
    if site.step > 1:
        for name, reading in _readings(site).items():
            site.memory[f"books.{name}"][cells] = reading[cells]


def close_books(site: Observation) -> Period:
    """End the period, tell the supplier of it, and start the next."""
    memory, change = site.memory, {}
    for name, reading in _readings(site).items():
        mark = memory[f"books.{name}"]
        change[name], mark[:] = reading - mark, reading
    for name in _COUNTS:
        change[name][change[name] < 0] += _WRAP
    days = (site.step - memory["books.opened"]) * site.step_days
    memory["books.opened"].fill(site.step)
    memory["books.reviews"][:] += 1

    repaired, rejected, scrapped, ordered = (change[name] for name in _COUNTS)
    broken = change["in_repair"] + repaired + rejected + scrapped
    mended_below, rejected_below, lost_below = site.heard("usage").T * days
    from_below = rejected_below + lost_below
    if site._discarding.any():
        # A customer under another law does not say which of its orders replace lost parts, so all do.
        unheard = site._discarding & (site.heard_from("usage") < site.customers)
        lost_below = np.where(unheard, np.maximum(change["requests"] - broken, 0), lost_below)
    lost, demand = scrapped + lost_below, broken + lost_below
    site.send("usage", (np.array([repaired + mended_below, rejected, lost]) / days).T)

    def spell(name: str, entered: Floats) -> Spell:
        return Spell(change[f"{name} steps"] * site.step_days, entered - change[name] / 2)

    return Period(
        age=memory["books.reviews"],
        days=days,
        failures=demand + mended_below,
        demand=demand,
        from_below=from_below,
        replaced=rejected + lost,
        lost=lost,
        ordered=ordered,
        handled=repaired + rejected + scrapped + ordered,
        repair=spell("in_repair", demand),
        due=spell("due_in", rejected + ordered),
        owing=spell("backorders", change["requests"]),
        down=change["down steps"] * site.step_days,
    )


def _readings(site: Observation) -> dict[str, np.ndarray]:
    return {
        **{name: site._elements.count(name) for name in _COUNTS},
        **{name: getattr(site, name) for name in _STOCKS},
        **{f"{name} steps": site._elements.diary(name) for name in _SUMS},
    }
