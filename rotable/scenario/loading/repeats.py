"""Checks the period of each event that repeats."""

from collections.abc import Sequence

from rotable.scenario.distributions import snap
from rotable.scenario.model import Override
from rotable.scenario.parsing.problems import Problems


def check(events: Sequence[Override], step: float, problems: Problems) -> None:
    for event in events:
        if event.every and (cause := _fault(event, event.every, step)):
            problems.add(event.place_of("every"), "every", f"a period of {event.every:g} days {cause}")


def _fault(event: Override, every: float, step: float) -> str:
    if snap(every / step) < 1:
        return f"is shorter than the step of {step:g}; give a shorter step, or the event's average value"
    if event.until and snap(event.until / (event.at + every)) > 1:
        return (
            f"is shorter than the {event.until - event.at:g} from `at` to `until`. "
            "Those give the first occurrence, and not the time in which it repeats"
        )
    return ""
