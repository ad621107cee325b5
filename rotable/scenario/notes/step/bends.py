"""The ways in which whole steps bend a scenario's times, each judged for several lengths of step."""

import math
import operator
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from rotable.scenario.distributions import Distribution, snap
from rotable.scenario.network import Network
from rotable.scenario.network.field_values import UNSET
from rotable.scenario.network.flows import peak_usage
from rotable.scenario.network.grids import compact
from rotable.scenario.network.replay_records import drawn
from rotable.scenario.network.step_rounding import added_variance, stretch

Case = TypeVar("Case")

_TOLERANCE = 0.01  # for a mean, or a length of time
#: For a spread or a queue, whose errors can only be estimated, and which move a figure less than a mean does.
ROUGH_TOLERANCE = 0.03
_FEWEST_SHELF_STEPS = 10  # in trials, 2 steps lengthened the wait by 44%, 5 by 16%, and 10 by 1%


@dataclass(frozen=True)
class Bend:
    """One way in which a step could move the figures."""

    words: str  # what the first of the steps does, if it does not fit
    fits: Sequence[bool]  # for each step


def of_times(network: Network, steps: Sequence[float]) -> Iterator[Bend]:
    scenario = network.scenario
    yield from _of_lives(list(fastest_lives(network).values()), steps)
    for field in ("make_time", "transport_time", "return_time", "order_time"):
        yield _of_minimum(field, _durations(network, field), steps)
    if network.partners:
        yield _of_minimum("lend_time", _durations(network, "lend_time"), steps)
    yield _of_shelf_lives(_shelf_lives(network), steps)
    yield _of_length("horizon", [scenario.horizon], math.ceil, steps)
    yield _of_length("warmup", [scenario.warmup], math.floor, steps)


def worst(
    cases: Iterable[Case],
    error: Callable[[Case, float], float],
    tolerance: float,
    words: Callable[[Case, float], str],
    steps: Sequence[float],
) -> Bend:
    """Only the worst case is put in words, with its error."""
    listed = list(cases)
    errors = np.array([[error(case, step) for case in listed] for step in steps])
    fits = [bool((row <= tolerance).all()) for row in errors]
    return Bend("" if fits[0] else words(listed[errors[0].argmax()], errors[0].max()), fits)


def _of_minimum(field: str, durations: Iterable[Distribution], steps: Sequence[float]) -> Bend:
    def words(duration: Distribution, error: float) -> str:
        return f"{field} {_brief(duration)} takes at least one step, which lengthens its mean by {error:.1%}"

    return worst(durations, lambda duration, step: stretch(field, duration, step), _TOLERANCE, words, steps)


def _of_lives(lives: list[Distribution], steps: Sequence[float]) -> Iterator[Bend]:
    """A life of 12 days that becomes one week or two makes failures come in bunches that are not real."""

    def spread(life: Distribution, step: float) -> float:
        error = added_variance(life, step) / life.mean**2 if life.mean else 0
        return error if error > ROUGH_TOLERANCE and stretch("life", life, step) <= _TOLERANCE else 0

    def words(life: Distribution, error: float) -> str:
        added = f"a spread of {error**0.5:.0%}"
        return f"life {_brief(life)} is rounded to whole steps at random, which adds {added} to it"

    yield _of_minimum("life", lives, steps)
    yield worst(lives, spread, ROUGH_TOLERANCE, words, steps)


def _of_shelf_lives(lives: list[float], steps: Sequence[float]) -> Bend:
    """Parts expire before a step's requests are served, which costs them about half a step of use."""
    rounding, shortest = _of_length("shelf_life", lives, math.ceil, steps), min(lives, default=math.inf)
    early = (
        f"the shelf_life of {in_days(shortest)} is under {_FEWEST_SHELF_STEPS} steps, so parts expire early"
    )
    long_enough = [snap(shortest / step) >= _FEWEST_SHELF_STEPS for step in steps] if lives else rounding.fits
    return Bend(rounding.words or early, list(map(operator.and_, rounding.fits, long_enough)))


def _of_length(
    name: str, lengths: Iterable[float], rounded: Callable[[float], int], steps: Sequence[float]
) -> Bend:
    def whole(days: float, step: float) -> float:
        return rounded(snap(days / step)) * step

    def error(days: float, step: float) -> float:
        return abs(whole(days, step) / days - 1) if days else 0

    def words(days: float, _: float) -> str:
        return f"the {name} of {in_days(days)} becomes {in_days(whole(days, steps[0]))} in whole steps"

    return worst(lengths, error, _TOLERANCE, words, steps)


def _brief(duration: Distribution) -> str:
    """Two hours are 0.0833333 days, and not all the digits that would read back exactly."""
    return re.sub(r"\d+\.\d{7,}", lambda number: f"{float(number[0]):.6g}", str(duration))


def in_days(days: float) -> str:
    return f"{days:,.6g} day{'s' * (days != 1)}"


def fastest_lives(network: Network) -> dict[int, Distribution]:
    """Each life by its code, in days, at the highest usage that it meets. A lower one is bent less."""
    values, used = network.values, (network.ports > 0) & network.sites.end_node[:, None] & drawn(network)
    fastest = np.zeros(len(values.objects))
    for epoch in values.turns("life", "usage") if "life" in values.changing else [0]:
        usage = values.during(epoch)["usage"] if "life" in values.changing else peak_usage(network)
        codes = values.during(epoch)["life"]
        np.maximum.at(fastest, codes[used], np.broadcast_to(usage, used.shape)[used])
    return {code: values.objects[code].in_units_of(use) for code, use in enumerate(fastest.tolist()) if use}


def _durations(network: Network, field: str) -> list[Distribution]:
    """Those of manufacture where parts are made, and those of a link where there is one or a partner."""
    values, used, codes = network.values, network.ports > 0, set()
    lends = np.isin(np.arange(network.sites.kinds), network.sites.kind_of(network.partners.sites))[:, None]
    for epoch in values.turns(field, "supplier"):
        grids = values.during(epoch)
        where = used & ((compact(grids["supplier"]) == UNSET) == (field == "make_time"))
        if field in ("lend_time", "order_time") and network.partners:
            where = lends | (where & (field == "order_time"))
        given = compact(grids[field])
        alike = tuple(axis for axis, size in enumerate(given.shape) if size == 1)
        codes.update(np.unique(given[where.any(axis=alike, keepdims=True)]).tolist())
    return [values.objects[code] for code in sorted(codes)]


def _shelf_lives(network: Network) -> list[float]:
    values, holders, days = network.values, network.sites.holder, set()
    for epoch in values.turns("shelf_life"):
        given = compact(values.during(epoch)["shelf_life"])
        days.update(np.unique(given[holders] if len(given) > 1 else given).tolist())
    return sorted(days - {math.inf})
