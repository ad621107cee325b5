"""Refuses events that would take too long to follow."""

import numpy as np

from rotable import limits
from rotable.errors import InputError
from rotable.scenario.model import Scenario
from rotable.scenario.network.timeline import Timeline, occurrences


def timeline_of(scenario: Scenario, steps: int) -> Timeline:
    """The events through so many steps."""
    repeating = {(event.at, event.until, event.every): event for event in scenario.events if event.every}
    counts = [occurrences(event, steps * scenario.step) for event in repeating.values()]
    if sum(counts) > limits.REPEATS:
        cause = (
            f"the events repeat over {limits.REPEATS:,} times in all, which is the limit; "
            "give a longer period, or let more of them share their times"
        )
        raise list(repeating.values())[int(np.argmax(counts))].error("every", cause)
    return Timeline(scenario.events, scenario.step, steps)


def check_times(scenario: Scenario, timeline: Timeline) -> None:
    spans = frozenset(timeline.span_of)
    if (times := len(timeline.turning_steps(spans, repeats=False))) > limits.EPOCHS:
        cause = (
            f"they start or end at {times - 1:,} different times, and the limit is "
            f"{limits.EPOCHS - 1:,}; let more of them share a time, such as the start of their week, "
            "or give one that repeats an `every`"
        )
        raise InputError.at(scenario.place, "events", cause)
    if timeline.repeating and (states := len(np.unique(timeline.states(spans)))) > limits.STATES:
        cause = (
            f"they hold together in {states:,} different ways, and the limit is {limits.STATES:,}; "
            "give those that repeat periods that are multiples of each other"
        )
        raise InputError.at(scenario.place, "events", cause)
