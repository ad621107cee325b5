"""What the user should know about a scenario, though it stops nothing."""

from rotable.scenario.network import Network
from rotable.scenario.network.step_notes import step_notes


def notes_on(network: Network) -> list[str]:
    return [*network.scenario.notes, *step_notes(network)]
