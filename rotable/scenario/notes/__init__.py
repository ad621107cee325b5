"""What the user should know about a scenario, though it stops nothing."""

from rotable.scenario.network import Network
from rotable.scenario.notes.history import history_notes
from rotable.scenario.notes.replay import replay_notes
from rotable.scenario.notes.step import step_notes
from rotable.scenario.notes.traps import trap_notes


def notes_on(network: Network) -> list[str]:
    return [
        *network.scenario.notes,
        *history_notes(network),
        *trap_notes(network),
        *replay_notes(network),
        *step_notes(network),
    ]
