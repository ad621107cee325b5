"""What the user is told before and after a run, though it stops nothing."""

from collections.abc import Iterable

from rotable import log
from rotable.analysis.missed_targets import missed_targets
from rotable.coordinator.outcome import Outcome
from rotable.coordinator.run_setup import RunSetup


def tell_notes(setups: Iterable[RunSetup], replaced: bool) -> None:
    """Log the runs' notes, each once. `replaced` says that the user named a controller."""
    notes: list[str] = []
    for setup in setups:
        notes += setup.notes
        if replaced and len(setup.law_table.laws) > 1:
            notes.append("some rows of the scenario name a controller of their own, and keep it")
    for note in dict.fromkeys(notes):
        log.get_logger().warning(note)


def warnings_of(outcome: Outcome) -> list[str]:
    return missed_targets(outcome.setup.network, outcome.setup.job.law, outcome.figures["mission_capability"])
