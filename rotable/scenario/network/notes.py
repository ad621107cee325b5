"""What the user should know about a scenario, though it stops nothing."""

from rotable.scenario.network import Network
from rotable.scenario.network.history_notes import history_notes
from rotable.scenario.network.replay_notes import replay_notes
from rotable.scenario.network.step_notes import step_notes
from rotable.scenario.network.trap_notes import trap_notes


def notes_on(network: Network) -> list[str]:
    return [
        *network.scenario.notes,
        *history_notes(network),
        *trap_notes(network),
        *replay_notes(network),
        *step_notes(network),
    ]
