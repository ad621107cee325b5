"""`rotable optimize`."""

from typing import Annotated

import typer

from rotable.cli import options, terminal

Target = Annotated[
    str | None, typer.Option(metavar="SHARE", help="The capability to reach at least cost: 0.99 or 99%.")
]
Budget = Annotated[
    str | None, typer.Option(metavar="MONEY", help="The most to spend on spares: 300k, 2.5M or '$2,500,000'.")
]
KeepStock = Annotated[
    bool, typer.Option("--keep-stock", help="Take the scenario's stock as owned, so a budget is new money.")
]
Replications = Annotated[
    int | None, typer.Option(metavar="N", help="Runs in each simulation; by default 3 to 100, by the size.")
]


def optimize(
    scenario: options.Scenario,
    target: Target = None,
    budget: Budget = None,
    keep_stock: KeepStock = False,
    seed: options.Seed = None,
    replications: Replications = None,
    changes: options.Changes = None,
    laws: options.Laws = None,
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
            keep_stock=keep_stock,
            laws=options.parse_laws(laws),
        )
    if json:
        terminal.show_json(found.to_dict())
        return
    terminal.show(found)
    terminal.show_folder(out)
    if out is not None:
        terminal.show(f"To run the plan, add --controller fixed --set overrides={out / planner.PLAN_FILE}")
    elif found.result is not None:
        terminal.show("\nTo keep the plan, with the whole list and a report, add --out DIR")
