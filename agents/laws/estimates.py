"""What a site can learn of each part's pipeline from its own books.

The mean pipeline is demand times turnaround (Little's law). The two are learned apart, so that a level
follows a change of demand before the pipeline has filled.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rotable.agents.observation import DISCARDS, FITTING, Observation
from rotable.array_types import Floats

_SUMS = ("pipeline_sum", "square_sum", "on_order_sum", "backorders_sum", "deficit_sum")
_MARKS = ("clock", "since", "repairs", "requests", "orders", "on_order", "topping_up", "pipeline")

#: The memory that holds the period under way, and the memory that holds what has been learned.
BOOKS = dict.fromkeys((*_SUMS, *_MARKS), 0.0) | {"clock": -1.0}
ESTIMATES = dict.fromkeys(
    ("age", "count", "span", "drift", "calm", "part_days", "flow", "mean", "scatter", "samples"), 0.0
)

_ENOUGH, _TOO_FEW = 3000, 30  # demands: older ones are forgotten, but so few are never
_ALARM = 4  # standard deviations of drift that mean a change of demand
_OWN_PRIOR, _SUPPLIERS_PRIOR = 0.3, 2  # what a first guess of demand is worth, in demands
_TURNAROUND_PRIOR = 5  # likewise, of the site's turnaround over all parts
_POISSON_PRIOR = 6  # and of a variance that equals the mean, in samples
_TINY = 1e-12


def resume(site: Observation) -> np.ndarray | None:
    """Open a period for the elements that the law did not govern in the last step, and say which they are."""
    memory, step = site.memory, site.step
    fresh = memory["clock"] < step - 1
    memory["clock"].fill(step)
    if not np.count_nonzero(fresh):
        return None
    if step == 1:
        return fresh
    marks: dict[str, ArrayLike] = {
        **_counters(site),
        "clock": step,
        "since": step - 1,
        "pipeline": site.in_repair + site.due_in - site.on_order,
        "on_order": site.on_order,
    }
    for name in BOOKS:
        memory[name] = np.where(fresh, marks.get(name, 0), memory[name])
    return fresh


def discarded(site: Observation) -> np.ndarray:
    """Where the site or one below it discards the part, so that orders are steady demand."""
    return site._discarding | (site.heard(DISCARDS) > 0) if site._hears(DISCARDS) else site._discarding


def record(site: Observation) -> None:
    """Add this step to the period, and pass on word of discards. This runs every step, so adds in place."""
    on_order, deficit = site.on_order, site.heard("deficit")
    whole = pipeline = (site.in_repair + site.due_in - on_order).astype(float)
    if site._hears(DISCARDS):
        site.send(DISCARDS, steady := discarded(site))
        whole = pipeline + on_order * steady
    if site._hears(FITTING):
        deficit += site.heard(FITTING)
    values = pipeline, whole * whole, on_order, site.backorders, deficit
    for name, value in zip(_SUMS, values, strict=True):
        total = site.memory[name]
        total += value


def record_order(site: Observation, set_point: Floats) -> None:
    """Count what the site is about to order."""
    orders = site.memory["orders"]
    orders += np.maximum(set_point - site.net_inventory, 0)


@dataclass(frozen=True)
class Period:
    """The time since the last review. Stocks are means over it."""

    days: Floats
    demand: Floats
    growth: Floats  # of the pipeline
    pipeline: Floats
    square: Floats  # of the pipeline
    backorders: Floats
    deficit: Floats  # with the end nodes that are down for fitting
    topping_up: Floats  # parts now due in that add to stock, and replace no broken part

    @classmethod
    def close(cls, site: Observation, raised: Floats) -> "Period":
        """`raised` is how far the last review raised the level."""
        memory, on_order = site.memory, site.on_order
        steps = site.step - memory["since"]
        pipeline, square, ordered, backorders, deficit = (memory[name] / steps for name in _SUMS)
        counters = _counters(site)
        repairs, requests = (count - memory[name] for name, count in counters.items())
        makes = memory["orders"] * ~site.closed

        # Where a part is discarded, customers' orders are steady demand. Elsewhere they only move stock.
        demand = np.where(discarded(site), requests, repairs)

        # What a site makes or orders for scrap belongs to its pipeline. What adds to any stock does not.
        for_orders = memory["topping_up"] + np.minimum(np.maximum(requests - demand + raised, 0), makes)
        for_scrap = np.maximum(1 - for_orders / np.maximum(memory["on_order"] + makes, 1), 0)
        for_scrap *= site.is_manufacturer | discarded(site)
        topping_up = (1 - for_scrap) * on_order
        last = site.in_repair + site.due_in - topping_up
        growth = last - memory["pipeline"]

        marks = {
            **counters,
            "since": site.step,
            "pipeline": last,
            "on_order": on_order,
            "topping_up": topping_up,
        }
        for name, value in (marks | dict.fromkeys((*_SUMS, "orders"), 0)).items():
            memory[name][:] = value
        pipeline += for_scrap * ordered
        return cls(steps * site.step_days, demand, growth, pipeline, square, backorders, deficit, topping_up)


@dataclass(frozen=True)
class PipelineEstimate:
    rate: Floats  # of demand, a day
    popularity: Floats  # the rate, over the mean rate of the site's parts
    count: Floats  # the demands that the rate rests on
    site_turnaround: Floats  # in days, over all the site's parts
    mean: Floats  # of the pipeline
    dispersion: Floats  # its variance over its mean
    settled: np.ndarray  # whether the pipeline has had time to fill since demand last changed

    @classmethod
    def update(cls, site: Observation, period: Period, parts: Floats, trust: Floats) -> "PipelineEstimate":
        """Take in a period. `trust` is the weight of what it says of turnaround."""
        memory = site.memory
        memory["age"] = memory["age"] + 1
        rate, popularity = _demand(site, period, parts)
        turnaround, site_turnaround = _turnaround(site, period, rate, trust)
        settled = memory["calm"] > 2 * turnaround + period.days
        mean = rate * turnaround
        dispersion = np.minimum(_dispersion(site, period, turnaround, settled), 1 + mean)
        memory["mean"] = mean
        return cls(rate, popularity, memory["count"], site_turnaround, mean, dispersion, settled)


def _counters(site: Observation) -> dict[str, np.ndarray]:
    return {"repairs": site.repairs, "requests": site.requests}


def _demand(site: Observation, period: Period, parts: Floats) -> tuple[Floats, Floats]:
    """A long mean, which starts afresh when demand drifts from it by more than chance explains."""
    memory = site.memory
    share = period.days / np.maximum(memory["span"], period.days)
    expected = memory["count"] * share
    drift = 0.7 * memory["drift"] + period.demand - expected
    changed = np.abs(drift) > _ALARM * np.sqrt(2 * (expected + share) * (1 + 3 * share)) + 3
    memory["drift"] = drift * ~changed
    memory["calm"] = (memory["calm"] + period.days) * ~changed
    kept = np.where(changed, 10 / (memory["count"] + 100), np.maximum(1 - expected / _ENOUGH, 0.9))
    count = memory["count"] = kept * memory["count"] + period.demand
    span = memory["span"] = kept * memory["span"] + period.days

    # A slow mover shows too few demands. Its supplier sees more, and says how it ranks among the parts.
    own, popularity = count / span, site.heard("popularity")
    usual, told = site.total(own) / parts + _TINY, popularity > 0
    guess = usual * np.where(told, popularity, 1)
    days = np.minimum(np.where(told, _SUPPLIERS_PRIOR, _OWN_PRIOR) / np.maximum(guess, own), 20 * span)
    rate = (count + guess * days) / (span + days)
    return rate, rate / usual


def _turnaround(site: Observation, period: Period, rate: Floats, trust: Floats) -> tuple[Floats, Floats]:
    """Part-days over the mean of the flows in and out. The first periods, seldom typical, fade fast."""
    memory, expected = site.memory, rate * period.days
    fading = np.minimum(np.maximum(3 / memory["age"], expected / _ENOUGH), expected / _TOO_FEW)
    kept = 1 - np.minimum(fading, 0.6)
    part_days = memory["part_days"] = kept * memory["part_days"] + trust * period.pipeline * period.days
    flow = memory["flow"] = np.maximum(kept * memory["flow"] + trust * (period.demand - period.growth / 2), 0)
    overall = site.total(part_days) / (site.total(flow) + 1)
    return (part_days + _TURNAROUND_PRIOR * overall) / (flow + _TURNAROUND_PRIOR), overall


def _dispersion(site: Observation, period: Period, turnaround: Floats, settled: np.ndarray) -> Floats:
    """The scatter about the last estimate. A manufacturer's is not measured, and stays a Poisson's."""
    memory, mean = site.memory, site.memory["mean"]
    samples = period.days / np.maximum(2 * turnaround, period.days / 3) * np.minimum(mean, 1)
    # Orders for discards count in the scatter, so it says little while batches or top-ups are among them.
    muddled = discarded(site) & ((site.order_quantity > 1) | (period.topping_up > 0.5))
    samples *= settled & ~(site.is_manufacturer | muddled)
    seen = np.minimum((period.square - (2 * period.pipeline - mean) * mean) / (mean + _TINY), 8)
    kept = 1 - np.minimum(np.maximum(2 / memory["age"], 0.02), samples / 10)
    scatter = memory["scatter"] = kept * memory["scatter"] + samples * seen
    samples = memory["samples"] = kept * memory["samples"] + samples
    return np.minimum(np.maximum((scatter + _POISSON_PRIOR) / (samples + _POISSON_PRIOR), 0.3), 3)
