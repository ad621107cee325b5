"""`rotable optimize`."""

from typing import Annotated

import typer

from rotable.cli import options, terminal

Target = Annotated[
    float | None, typer.Option(metavar="SHARE", help="The capability to reach at least cost, such as 0.99.")
]
Budget = Annotated[float | None, typer.Option(metavar="N", help="The most that the spares may be worth.")]
Replications = Annotated[
    int | None, typer.Option(metavar="N", help="Runs in each simulation; by default 3 to 100, by the size.")
]


def optimize(
    scenario: options.Scenario,
    target: Target = None,
    budget: Budget = None,
    seed: options.Seed = None,
    replications: Replications = None,
    changes: options.Changes = None,
    out: options.Out = None,
    force: options.Force = False,
    json: options.Json = False,
    verbose: options.Verbose = 0,
    log_format: options.Log = options.LogFormat.TEXT,
) -> None:
    """Find the best fixed stock for a target or a budget, or the whole curve."""
    from rotable.analysis.optimizer import planner

    options.start_log(verbose, log_format)
    with terminal.progress_bar() as progress:
        found = planner.optimize(
            scenario,
            target=target,
            budget=budget,
            seed=seed,
            replications=replications,
            changes=options.parse_changes(changes),
            out=out,
            force=force,
            progress=progress,
        )
    if json:
        terminal.show_json(found.to_dict())
        return
    terminal.show(found)
    terminal.show_folder(out)
    if out is not None:
        terminal.show(f"To run the plan, add --controller fixed --set overrides={out / planner.PLAN_FILE}")
    elif found.result is not None:
        terminal.show("\nTo keep the plan as a table of overrides, add --out DIR")
