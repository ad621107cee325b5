"""`rotable tune`."""

from typing import Annotated, Any

import typer

from rotable.cli import options, terminal
from rotable.cli.sweep import literal
from rotable.errors import InputError

Target = Annotated[str, typer.Option(metavar="SHARE", help="The capability to reach: 0.99 or 99%.")]
Over = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=LOW:HIGH", help="An argument's range (cp=0.1:100), or a value to hold it at (cd=0)."
    ),
]
Runs = Annotated[int, typer.Option(metavar="N", help="The most simulations, with the final check.")]
Replications = Annotated[
    int | None, typer.Option(metavar="N", help="In each trial; by default 1 to 50, by the size.")
]


def tune(
    scenario: options.Scenario,
    target: Target,
    controller: options.Controller = None,
    laws: options.Laws = None,
    over: Over = None,
    runs: Runs = 300,
    seed: options.Seed = None,
    replications: Replications = None,
    changes: options.Changes = None,
    engine: options.Engine = options.EngineName.LOCAL,
    address: options.Address = None,
    json: options.Json = False,
    verbose: options.Verbose = 0,
    log_format: options.Log = options.LogFormat.TEXT,
) -> None:
    """Find a law's best arguments for a target.

    They reach the capability with the least value of spares. The search starts from those in --controller.
    """
    from rotable import log
    from rotable.analysis.tuning import tuner

    options.start_log(verbose, log_format)
    with terminal.progress_bar("runs") as progress:
        tuned = tuner.tune(
            scenario,
            controller,
            target=target,
            over=_parse_ranges(over or []),
            runs=runs,
            seed=seed,
            replications=replications,
            changes=options.parse_changes(changes),
            engine=engine.value,
            address=address,
            progress=progress,
            laws=options.parse_laws(laws),
        )
    if json:
        for note in tuned.notes:
            log.get_logger().warning(note)
        terminal.show_json(tuned.to_dict())
    else:
        terminal.show(tuned)


def _parse_ranges(texts: list[str]) -> dict[str, Any]:
    ranges = {}
    for text in texts:
        name, _, given = (piece.strip() for piece in text.partition("="))
        ends = [literal(end.strip()) for end in given.split(":")]
        if not name or len(ends) > 2 or any(isinstance(end, str) for end in ends):
            raise InputError(
                f"--over {text}: write NAME=LOW:HIGH, as in cp=0.1:100, or NAME=VALUE to hold it"
            )
        if name in ranges:
            raise InputError(f"--over {text}: {name} is given twice")
        ranges[name] = ends[0], ends[-1]
    return ranges
