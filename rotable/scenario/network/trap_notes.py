"""Notes on input that is valid, but surely does not mean what it says."""

from rotable.scenario.network import Network, default_traps, idle_values
from rotable.scenario.network.given_values import GivenValues
from rotable.scenario.network.site_work import Work


def trap_notes(network: Network) -> list[str]:
    work = Work(GivenValues(network))
    return [
        *idle_values.idle_values(work),
        *idle_values.idle_sites(work.given),
        *default_traps.multiplied(work),
        *default_traps.on_every_link(work),
        *default_traps.held_without_repair(work),
        *default_traps.charged_without_repair(work),
        *default_traps.gaps(work),
    ]
