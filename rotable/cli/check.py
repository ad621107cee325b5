"""`rotable check`."""

from typing import TYPE_CHECKING, Annotated

import typer

from rotable.analysis.display import counted
from rotable.cli import options, terminal

if TYPE_CHECKING:
    from rotable.coordinator.run_setup import RunSetup


def check(
    scenario: options.Scenario,
    controller: options.Controller = None,
    changes: options.Changes = None,
    whole: Annotated[bool, typer.Option("--all", help="Show every part and site of a long list.")] = False,
) -> None:
    """Report a scenario's problems, or show what will be assumed of each site and part.

    With --controller, also run that law in several ways, and say if it peeks across sites, draws its own
    random numbers or hides its state.
    """
    from rotable.analysis.check.law_audit import audit
    from rotable.analysis.check.terminal_text import outlook_text
    from rotable.analysis.notes import tell_notes
    from rotable.analysis.simulation import job_for
    from rotable.coordinator.run_setup import set_up_run
    from rotable.scenario.loading import load

    loaded = load(scenario, options.parse_changes(changes))
    setup = set_up_run(job_for(loaded, controller, 1))
    notes = tell_notes([setup], replaced=controller is not None)
    with terminal.progress_bar("runs") as progress:
        verdict = None if controller is None else audit(setup.job, progress)
    terminal.show(_heading(setup, notes))
    terminal.show(f"\n{outlook_text(setup.network, terminal.width(), whole)}")
    if verdict:
        terminal.show(f"\n{verdict}")


def _heading(setup: "RunSetup", notes: int) -> str:
    network, scenario = setup.network, setup.job.scenario
    sizes = {"site": network.sites.total, "part": network.parts}
    sizes |= {
        "override": sum(not row.on_part_row for row in scenario.overrides),
        "event": len(scenario.events),
    }
    verdict = "is sound" + f", apart from {counted(notes, 'note')}" * bool(notes)
    return (
        f"{scenario.name} {verdict}: {', '.join(counted(size, noun) for noun, size in sizes.items())}\n"
        f"{scenario.horizon:,g} days in {network.steps:,} steps, {scenario.warmup:,g} days of warm-up, "
        f"under {setup.job.law}" + ", starting with aged parts" * (scenario.start == "aged")
    )
