"""Checks a scenario, and any law of the user's, without measuring anything."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rotable.analysis import simulation
from rotable.analysis.check.law_audit import audit
from rotable.analysis.check.terminal_text import outlook_text
from rotable.analysis.display import counted
from rotable.analysis.law_loader import Law, Laws
from rotable.analysis.notes import tell_notes
from rotable.coordinator.clock import Progress
from rotable.coordinator.run_setup import RunSetup, set_up_run
from rotable.log import printable

_WIDTH = 80  # columns


@dataclass(frozen=True)
class Check:
    """What `check` found in a scenario that can run. Printed, it is what `rotable check` shows.

    Attributes:
        notes: What may not be as its author meant it, though it stops nothing.
        verdict: In which ways the laws gave one history, or None if no law was tried.
    """

    notes: tuple[str, ...]
    verdict: str | None
    _setup: RunSetup = field(repr=False, compare=False)

    def __str__(self) -> str:
        return printable(self._text(_WIDTH, whole=False))

    def _text(self, width: int, whole: bool) -> str:
        blocks = self._heading(), outlook_text(self._setup.network, width, whole), self.verdict
        return "\n\n".join(filter(None, blocks))

    def _heading(self) -> str:
        network, scenario = self._setup.network, self._setup.job.scenario
        sizes = {"site": network.sites.total, "part": network.parts}
        sizes |= {
            "override": sum(not row.on_part_row for row in scenario.overrides),
            "event": len(scenario.events),
        }
        verdict = "is sound" + f", apart from {counted(len(self.notes), 'note')}" * bool(self.notes)
        return (
            f"{scenario.name} {verdict}: {', '.join(counted(size, noun) for noun, size in sizes.items())}\n"
            f"{scenario.horizon:,g} days in {network.steps:,} steps, {scenario.warmup:,g} days of warm-up, "
            f"under {self._setup.job.law}" + ", starting with aged parts" * (scenario.start == "aged")
        )


def check(
    scenario: simulation.Source,
    controller: Law | None = None,
    *,
    changes: Mapping[str, Any] | None = None,
    laws: Laws | None = None,
    progress: Progress | None = None,
) -> Check:
    """Find a scenario's problems, and whether a law keeps the rules that give it one history.

    Args:
        scenario: A path, a bundled name, a dict in the file's shape, or what `load` gave.
        controller: A law to try, as text such as "full(cp=3)" or as a `Controller`.
        changes: Values to change, by the keys of `--set`, as in `{"sites.base.stock": 5}`.
        laws: Your own laws, by the names that rows and `controller` may use. Those in use are tried too.
        progress: A function that is told the trials done and in all.

    Returns:
        The notes on the scenario, and the verdict on the laws.

    Raises:
        InputError: The scenario or an argument is wrong, or a law breaks a rule.
        RunError: A law failed in a trial.
    """
    job = simulation.job_for(simulation.scenario_for(scenario, None, changes), controller, 1, laws=laws)
    setup = set_up_run(job)
    notes = tell_notes([setup], replaced=controller is not None)
    tried = [job.law] * (controller is not None or job.laws.made_it(job.law)) + job.row_laws()
    return Check(tuple(notes), audit(job, progress, tried) if tried else None, setup)
