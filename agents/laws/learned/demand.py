"""How often each part is asked for: a gamma posterior, pooled over the tree and over the site's parts."""

from dataclasses import dataclass

import numpy as np

from rotable.agents.laws.learned import constants as c
from rotable.agents.laws.learned.books import Period
from rotable.agents.laws.learned.octaves import TINY, from_octaves, octaves, within
from rotable.agents.laws.learned.sites import Sites
from rotable.agents.observation import Observation
from rotable.array_types import Floats

_TALLIES = ("days", "failures", "demand", "from_below", "replaced", "lost")  # of `Period`'s figures
# All three are chosen.
_UNLIKE = 0.1  # until a site's parts show how much they differ, by about a third: this is the variance
_CLEARLY = 2  # the standard errors by which failures must come in lumps, before that is believed
_KEPT = c.FEW / 3  # the events' worth of evidence that outlasts a change of demand

MEMORY = {
    **{f"tally.{name}": 0.0 for name in (*_TALLIES, "lumps")},
    **dict.fromkeys(("demand.failures", "demand.recent", "demand.drift", "demand.site drift"), 0.0),
    "demand.scatter": 1.0,
    "demand.calm": np.inf,  # the reviews since the whole site's demand changed
}


@dataclass(frozen=True)
class Demand:
    """Rates are by the day."""

    failures: Floats  # at all the end nodes below
    rate: Floats  # of demand here
    replaced: Floats  # the part of that which is asked of the supplier, or made
    lost: Floats  # the part of that which takes an order
    own: Floats  # the share of demand that does not come from stock holders who signal
    doubt: Floats  # the variance of the rate, over its square
    scatter: Floats  # the variance of a period's demand, over its mean
    fading: Floats  # the share of the past that this review forgot


def learn_demand(
    site: Observation, sites: Sites, period: Period, above: Floats, doubt_above: Floats
) -> Demand:
    """Take in a period. `above` is the failure rate in the supplier's tree, or 0 if it has not said."""
    memory = site.memory
    _follow_the_site(site, sites, period)
    _follow_each_part(site, period)
    events = memory["demand.failures"] * period.days / memory["demand.scatter"]
    # The first periods are seldom typical, so they fade fast wherever there are events to spare.
    fading = within(within(1 / period.age, events / c.ENOUGH, events / c.FEW), 1 / c.MEMORY, 1 / 2)
    kept = 1 - fading
    for name in _TALLIES:
        total = memory[f"tally.{name}"]
        total *= kept
        total += getattr(period, name)
    days, count, demand, from_below, replaced, lost = (memory[f"tally.{name}"] for name in _TALLIES)
    scatter = _scatter(site, sites, period, kept)

    # A lump of failures says no more about the rate than a single one.
    events, told = count / scatter, above > 0
    guess = np.where(
        told, above, sites.mean_of_peers((count + c.FIRST_GUESS / sites.spread(sites.parts)) / days)
    )
    factor, shape = _pooled(sites, events, guess * days / scatter, alone=~told)
    failures = memory["demand.failures"][:] = factor * guess

    share = _share(sites, demand, count)
    rate = failures * share + TINY
    passed_on = rate * _share(sites, replaced, demand)
    return Demand(
        failures=failures,
        rate=rate,
        replaced=passed_on,
        lost=passed_on * lost / (replaced + TINY),
        own=within(1 - from_below / (demand + c.FIRST_GUESS), 0, 1),
        doubt=np.minimum(doubt_above + 1 / shape, 1 / (events + c.FIRST_GUESS)),
        scatter=1 + (scatter - 1) * share,
        fading=fading,
    )


def _pooled(
    sites: Sites, count: Floats, guess: Floats, alone: np.ndarray | None = None
) -> tuple[Floats, Floats]:
    """The posterior mean of `count` over `guess`, and its shape.

    The prior is fitted to the site's parts: it is strong where they differ no more than chance explains. It
    stays weak for a part that is `alone`, of which the guess says only that it is like others of its price.
    """
    weight = 1 / (c.FEW + count)
    usual = sites.spread(sites.sum(weight * count) / (sites.sum(weight * guess) + TINY * TINY))
    expected = usual * guess
    weight = 1 / np.square(1 + expected)
    excess = sites.sum(weight * (np.square(count - expected) - count))
    variance = (excess + _UNLIKE) / (sites.sum(weight * expected * expected) + 1)
    prior = sites.spread(1 / within(variance, 1 / c.FEW, 1 / c.FIRST_GUESS))
    if alone is not None:
        prior[alone] = np.minimum(prior[alone], c.LIKE_THE_REST)
    return usual * (count + prior) / (expected + prior), count + prior


def _share(sites: Sites, count: Floats, whole: Floats) -> Floats:
    """`count` over `whole`: pooled over the site's parts, except for one that is plainly unlike the rest.

    An engine that no base can mend is such a part. It would hardly weaken the prior of a whole site.
    """
    share = np.minimum(_pooled(sites, count, whole)[0], 1)
    cells = np.flatnonzero(np.square(count - share * whole) > 1)
    pooled, whole = share[cells], whole[cells]
    count = within(count[cells], 0, whole)
    # Square roots of counts all have a standard deviation of a half (Anscombe), whatever their means.
    seen, expected = np.array([count, whole - count]), np.array([pooled, 1 - pooled]) * whole
    surprise = np.square(2 * (np.sqrt(seen + 3 / 8) - np.sqrt(expected + 3 / 8))).sum(axis=0)
    odds = np.square(np.square(surprise / c.EXCEPTION))
    share[cells] = (pooled + odds * (count + pooled) / (whole + 1)) / (1 + odds)
    return share


def _scatter(site: Observation, sites: Sites, period: Period, kept: Floats) -> Floats:
    """The variance of a period's failures over their mean: 1, unless they clearly come in lumps.

    Where a site's parts usually do, any of them may have a larger lump to come.
    """
    memory = site.memory
    count, lumps, share = memory["tally.failures"], memory["tally.lumps"], period.days / memory["tally.days"]
    lumps *= kept
    started = period.age > c.ROUND_TRIP  # the swings of a chain that is starting up are no lumps
    lumps += (np.square(period.failures - count * share) - period.failures) * started
    by_chance = np.sqrt(2 * share)  # the standard error
    own, seen = np.maximum(lumps / (count + 1) - _CLEARLY * by_chance, 0), count / (count + 1)
    usual = from_octaves(sites.sum(seen * octaves(1 + own)) / (sites.sum(seen) + 1)) - 1
    memory["demand.scatter"][:] = 1 + seen * own + sites.spread(usual)
    return memory["demand.scatter"]


def _follow_the_site(site: Observation, sites: Sites, period: Period) -> None:
    """When all parts together fail more or less than chance explains, scale all their rates.

    That shows in a review or two, though a single slow mover would take years to show it.
    """
    memory = site.memory
    rate, scatter = memory["demand.failures"], memory["demand.scatter"]
    expected = rate * period.days
    weight = (period.age > c.UNSETTLED) / (scatter * (1 + expected))
    seen, due = weight * period.failures, weight * expected
    all_seen, all_due = sites.sum(seen), sites.sum(due) + TINY
    # One part's lump is no change of the whole, so the parts' disagreement counts as noise too.
    disagreement = sites.sum(np.square(seen - due * sites.spread(all_seen / all_due)))
    variance = np.maximum(sites.sum(weight * due * scatter) + sites.mean(weight * weight), disagreement)

    drift = (1 - 1 / c.SITE_WINDOW) * sites["demand.site drift"] + all_seen - all_due
    changed = np.abs(drift) > _alarm(c.SITE_WINDOW) * np.sqrt(variance) + c.DRIFT * c.SITE_WINDOW * all_due
    sites["demand.site drift"] = drift * ~changed
    sites["demand.calm"] = calm = np.where(changed, 1, sites["demand.calm"] + 1)

    # For a while the scale is the mean over the reviews since the change.
    if (settling := calm <= 2 * c.PART_WINDOW).any():
        margin = np.sqrt(variance) / 8 + TINY  # keeps the scale finite and above 0
        scale = sites.spread(1 + settling * (all_seen - all_due) / (all_due + margin) / calm)
        memory["tally.days"][:] /= scale
        rate *= scale
        _forget(site, np.flatnonzero(sites.spread(changed)))


def _follow_each_part(site: Observation, period: Period) -> None:
    """Start afresh where one part's failures have strayed the same way for several reviews."""
    memory = site.memory
    drift, recent = memory["demand.drift"], memory["demand.recent"]
    expected = memory["demand.failures"] * period.days
    surprise = (period.failures - expected) / np.sqrt((expected + 1) * memory["demand.scatter"])
    drift *= 1 - 1 / c.PART_WINDOW
    drift += within(surprise, -c.ALARM / 2, c.ALARM / 2) * (period.age > 1)
    recent += (period.failures - recent) / np.minimum(period.age, c.SITE_WINDOW)
    if len(cells := np.flatnonzero(np.abs(drift) > _alarm(c.PART_WINDOW))):
        _forget(site, cells)
        drift[cells] = memory["tally.lumps"][cells] = 0
        periods = (memory["tally.failures"][cells] + 1) / (recent[cells] + 1 / c.PART_WINDOW)
        memory["tally.days"][cells] = periods * period.days[cells]


def _alarm(window: float) -> float:
    """The limit for a fading sum of surprises that each have a standard deviation of 1."""
    return c.ALARM * window / np.sqrt(2 * window - 1)


def _forget(site: Observation, cells: np.ndarray) -> None:
    """Keep the rates, but only a few events' worth of evidence for them."""
    memory = site.memory
    kept = 1 / (1 + memory["tally.failures"][cells] / (_KEPT * memory["demand.scatter"][cells]))
    for name in (*_TALLIES, "lumps"):
        memory[f"tally.{name}"][cells] *= kept
