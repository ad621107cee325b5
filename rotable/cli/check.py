"""`rotable check`."""

from typing import Annotated

import typer

from rotable.cli import options, terminal


def check(
    scenario: options.Scenario,
    controller: options.Controller = None,
    laws: options.Laws = None,
    changes: options.Changes = None,
    whole: Annotated[bool, typer.Option("--all", help="Show every part and site of a long list.")] = False,
) -> None:
    """Report a scenario's problems, or show what will be assumed of each site and part.

    With --controller or --law, also run the law in several ways, and say if it peeks across sites, draws
    its own random numbers or hides its state.
    """
    from rotable.analysis import checking

    with terminal.progress_bar("runs") as progress:
        found = checking.check(
            scenario,
            controller,
            changes=options.parse_changes(changes),
            laws=options.parse_laws(laws),
            progress=progress,
        )
    terminal.show(found._text(terminal.width(), whole))
