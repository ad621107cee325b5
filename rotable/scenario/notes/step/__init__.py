"""Notes on a step that is too coarse for what the scenario describes, with a step that would do."""

from collections.abc import Sequence

from rotable import limits
from rotable.scenario.distributions import snap
from rotable.scenario.network import Network
from rotable.scenario.notes.step.bends import Bend, of_times
from rotable.scenario.notes.step.events import of_events
from rotable.scenario.notes.step.idling import of_idling
from rotable.scenario.notes.step.queues import of_queues
from rotable.scenario.notes.step.shelves import of_shelves
from rotable.scenario.notes.wording import at, likewise

_ROUND_STEPS = {"1d": 1.0, "6h": 1 / 4, "1h": 1 / 24, "15min": 1 / 96, "5min": 1 / 288, "1min": 1 / 1440}


def step_notes(network: Network) -> list[str]:
    return [*_coarse_step(network), *_late_events(network)]


def _coarse_step(network: Network) -> list[str]:
    """All the notes name one step, at which none of them and no other would be given."""
    scenario = network.scenario
    if all(bend.fits[0] for bend in _bends(network, [scenario.step])):
        return []
    finest = scenario.horizon / limits.STEPS
    finer = {name: days for name, days in _ROUND_STEPS.items() if finest <= days < scenario.step}
    bends = _bends(network, [scenario.step, *finer.values()])

    def cure(of: list[Bend]) -> str | None:
        fitting = (name for n, name in enumerate(finer, 1) if all(bend.fits[n] for bend in of))
        return next((f"step: {name} would do" for name in fitting), None)

    none = "it needs a step of under a minute"
    if finest > min(_ROUND_STEPS.values()):
        none = "a step that is short enough needs a shorter horizon"
    return [f"{bend.words}; {cure(bends) or cure([bend]) or none}" for bend in bends if not bend.fits[0]]


def _bends(network: Network, steps: Sequence[float]) -> list[Bend]:
    return [
        bend for of in (of_times, of_events, of_queues, of_shelves, of_idling) for bend in of(network, steps)
    ]


def _late_events(network: Network) -> list[str]:
    """No step would do for these."""
    scenario = network.scenario
    late = [event for event in scenario.events if snap(event.at / scenario.step) > network.steps]
    if not late:
        return []
    text = f"the event of day {late[0].at:,.6g} comes after the horizon, so it changes nothing"
    return [at(late[0].place, text + likewise(len(late) - 1))]
