"""How whole steps bend the times for which events hold."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from rotable.array_types import Floats
from rotable.scenario.distributions import snap
from rotable.scenario.model import Override, Scenario
from rotable.scenario.network import Network
from rotable.scenario.network.timeline import first_steps
from rotable.scenario.notes.step.bends import Bend, in_days, worst
from rotable.scenario.notes.wording import at, likewise

_EVENT_TOLERANCE = 0.05  # an event of a month may then gain or lose a day
_OCCURRENCES = 200  # of an event that repeats, by which the others are judged


def of_events(network: Network, steps: Sequence[float]) -> Iterator[Bend]:
    yield _of_single(network.scenario, steps)
    yield _of_repeats(network.scenario, steps)


def _of_single(scenario: Scenario, steps: Sequence[float]) -> Bend:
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
        fate = (
            f"holds for {in_days(days)} in whole steps" if days else "covers no step, so it changes nothing"
        )
        return at(
            event.place,
            f"the event of {in_days(meant(event))} from day {event.at:,.6g} {fate}{likewise(others)}",
        )

    events = [event for event in scenario.events if event.at < horizon and not _repeats(event, scenario)]
    return worst(events, error, _EVENT_TOLERANCE, words, steps)


def _repeats(event: Override, scenario: Scenario) -> bool:
    return bool(event.every and event.until and event.until + event.every <= scenario.horizon)


def _of_repeats(scenario: Scenario, steps: Sequence[float]) -> Bend:
    """The pause between two occurrences counts as much as they do."""

    def held(event: Override, step: float) -> Floats:
        """The days in the steps of each occurrence but the first, of which time 0 may take a step."""
        until, every = event.until or 0, event.every or 0
        count = min(math.floor((scenario.horizon - until) / every), _OCCURRENCES)
        later: Floats = every * np.arange(1.0, max(count, 1) + 1)
        return (first_steps(until + later, step) - first_steps(event.at + later, step)) * step

    def error(event: Override, step: float) -> float:
        meant = (event.until or 0) - event.at
        pause = (event.every or 0) - meant
        return float(abs(held(event, step) - meant).mean() / min(meant, pause)) if pause > 1e-9 else 0

    def words(event: Override, _: float) -> str:
        days, others = held(event, steps[0]), sum(error(e, steps[0]) > _EVENT_TOLERANCE for e in events) - 1
        least = f"{days.min():,.6g} to " if days.min() < days.max() else ""
        fate = (
            f"holds for {least}{in_days(float(days.max()))} in whole steps"
            if days.any()
            else "covers no step"
        )
        which = f"the event of {in_days((event.until or 0) - event.at)} in every {in_days(event.every or 0)}"
        return at(event.place, f"{which} {fate}{likewise(others)}")

    events = [event for event in scenario.events if _repeats(event, scenario)]
    return worst(events, error, _EVENT_TOLERANCE, words, steps)
