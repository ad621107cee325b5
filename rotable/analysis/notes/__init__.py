"""What the user is told before and after a run, though it stops nothing."""

import re
from collections.abc import Iterable

from rotable import log
from rotable.analysis.notes.unchosen_law import unchosen_law
from rotable.coordinator.run_setup import RunSetup
from rotable.scenario.network import Network
from rotable.scenario.notes.given_values import GivenValues
from rotable.scenario.notes.traps.site_work import Work

_SWEPT_VALUE = re.compile(r"(--set [^=]+)=[^:]*")


def tell_notes(setups: Iterable[RunSetup], replaced: bool) -> list[str]:
    """Log the runs' notes, each once, and give them. `replaced` says that the user named a controller."""
    notes: list[str] = []
    tried = False
    for setup in setups:
        notes += setup.notes
        governed, own = _laws_in_force(setup.network)
        chosen = replaced or setup.job.scenario.controller.chosen
        if chosen and not governed:
            notes.append(
                "rows of the scenario name a controller for every site and part, and keep it, so the run's "
                "own controller and its gains take effect nowhere. Take `controller` off those rows, or "
                "sweep it there, as in --over sites.NAME.controller=A,B"
            )
        elif own and replaced:
            notes.append("some rows of the scenario name a controller of their own, and keep it")
        elif governed and not (chosen or tried):
            notes += unchosen_law(setup)
            tried = True  # one trial speaks for all the points of a sweep
    distinct: dict[str, str] = {}
    for note in notes:
        distinct.setdefault(_SWEPT_VALUE.sub(r"\1", note), note)
    for note in distinct.values():
        log.get_logger().warning(note)
    return list(distinct.values())


def _laws_in_force(network: Network) -> tuple[bool, bool]:
    """Whether the run's own law governs some site and part, and whether a row's law does."""
    given = GivenValues(network)
    holds = Work(given).holds
    unnamed, named = given.ever("controller", lambda law: law is None), given.ever("controller", bool)
    return bool((holds & unnamed).any()), bool((holds & named).any())
