"""Notes on input that is valid, but surely does not mean what it says."""

from rotable.scenario.network import Network
from rotable.scenario.notes.given_values import GivenValues
from rotable.scenario.notes.traps import children, defaults, idle_values, life_limits, sharing
from rotable.scenario.notes.traps.site_work import Work


def trap_notes(network: Network) -> list[str]:
    work = Work(GivenValues(network))
    return [
        *idle_values.idle_values(work),
        *idle_values.idle_sites(work.given),
        *idle_values.idle_shops(work),
        *idle_values.never_ordered(work),
        *defaults.multiplied(work),
        *defaults.on_every_link(work),
        *defaults.held_without_repair(work),
        *defaults.charged_without_repair(work),
        *defaults.gaps(work),
        *life_limits.all_new(work),
        *life_limits.limits_out_of_reach(work),
        *life_limits.beside_a_history(work),
        *children.counts(work),
        *children.never_opened(work),
        *children.in_other_units(work),
        *sharing.lending_times(work),
        *sharing.nothing_to_lend(work),
        *sharing.beyond_the_fleet(work),
        *sharing.between_shifts(work),
    ]
