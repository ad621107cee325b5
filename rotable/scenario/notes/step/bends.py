"""The ways in which whole steps bend a scenario's times, each judged for several lengths of step."""

import math
import operator
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from rotable.scenario.distributions import Distribution, snap
from rotable.scenario.model import Override, Scenario
from rotable.scenario.network import Network
from rotable.scenario.network.field_values import UNSET
from rotable.scenario.network.flows import peak_usage
from rotable.scenario.network.grids import compact
from rotable.scenario.network.replay_records import drawn
from rotable.scenario.network.step_rounding import added_variance, stretch
from rotable.scenario.notes.wording import at, likewise

Case = TypeVar("Case")

_TOLERANCE = 0.01  # for a mean, or a length of time
#: For a spread or a queue, whose errors can only be estimated, and which move a figure less than a mean does.
ROUGH_TOLERANCE = 0.03
_EVENT_TOLERANCE = 0.05  # an event of a month may then gain or lose a day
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
    yield _of_shelf_lives(_shelf_lives(network), steps)
    yield _of_length("horizon", [scenario.horizon], math.ceil, steps)
    yield _of_length("warmup", [scenario.warmup], math.floor, steps)
    yield _of_events(scenario, steps)


def _worst(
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

    return _worst(durations, lambda duration, step: stretch(field, duration, step), _TOLERANCE, words, steps)


def _of_lives(lives: list[Distribution], steps: Sequence[float]) -> Iterator[Bend]:
    """A life of 12 days that becomes one week or two makes failures come in bunches that are not real."""

    def spread(life: Distribution, step: float) -> float:
        error = added_variance(life, step) / life.mean**2 if life.mean else 0
        return error if error > ROUGH_TOLERANCE and stretch("life", life, step) <= _TOLERANCE else 0

    def words(life: Distribution, error: float) -> str:
        added = f"a spread of {error**0.5:.0%}"
        return f"life {_brief(life)} is rounded to whole steps at random, which adds {added} to it"

    yield _of_minimum("life", lives, steps)
    yield _worst(lives, spread, ROUGH_TOLERANCE, words, steps)


def _of_shelf_lives(lives: list[float], steps: Sequence[float]) -> Bend:
    """Parts expire before a step's requests are served, which costs them about half a step of use."""
    rounding, shortest = _of_length("shelf_life", lives, math.ceil, steps), min(lives, default=math.inf)
    early = f"the shelf_life of {_days(shortest)} is under {_FEWEST_SHELF_STEPS} steps, so parts expire early"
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
        return f"the {name} of {_days(days)} becomes {_days(whole(days, steps[0]))} in whole steps"

    return _worst(lengths, error, _TOLERANCE, words, steps)


def _of_events(scenario: Scenario, steps: Sequence[float]) -> Bend:
    horizon = scenario.horizon

    def held(event: Override, step: float) -> float:
        """The days in the steps that the event covers."""
        end = math.ceil(snap(horizon / step)) + 1
        if event.until is not None:
            end = min(end, math.ceil(snap(event.until / step)))
        return max(0, end - max(1, math.ceil(snap(event.at / step)))) * step

    def meant(event: Override) -> float:
        return min(event.until or horizon, horizon) - event.at

    def error(event: Override, step: float) -> float:
        if not held(event, step):
            return math.inf
        # One that lasts to the end can only start early, which matters less the longer the run is.
        ends = event.until is not None and event.until <= horizon
        return abs(held(event, step) - meant(event)) / (meant(event) if ends else horizon)

    def words(event: Override, _: float) -> str:
        days, others = held(event, steps[0]), sum(error(e, steps[0]) > _EVENT_TOLERANCE for e in events) - 1
        fate = f"holds for {_days(days)} in whole steps" if days else "covers no step, so it changes nothing"
        return at(
            event.place,
            f"the event of {_days(meant(event))} from day {event.at:,.6g} {fate}{likewise(others)}",
        )

    events = [event for event in scenario.events if event.at < horizon]
    return _worst(events, error, _EVENT_TOLERANCE, words, steps)


def _brief(duration: Distribution) -> str:
    """Two hours are 0.0833333 days, and not all the digits that would read back exactly."""
    return re.sub(r"\d+\.\d{7,}", lambda number: f"{float(number[0]):.6g}", str(duration))


def _days(days: float) -> str:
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
    """Those of manufacture where parts are made, and those of a link where there is one."""
    values, used, codes = network.values, network.ports > 0, set()
    for epoch in values.turns(field, "supplier"):
        grids = values.during(epoch)
        where = used & ((compact(grids["supplier"]) == UNSET) == (field == "make_time"))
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
