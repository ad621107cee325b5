"""`rotable sweep`."""

import re
from typing import Annotated, Any

import typer

from rotable.cli import options, terminal
from rotable.errors import InputError

Over = Annotated[
    list[str],
    typer.Option(
        metavar="KEY=A,B,...",
        help="A gain (cp=1,2,3) or a key of --set (sites.base.stock=0,5). Repeat it for a grid.",
    ),
]

_NUMBER = re.compile(r"[-+]?(?!0\d)(\d{1,18}\.?\d*|\.\d+)([eE][-+]?\d\d?)?", re.ASCII)


def sweep(
    scenario: options.Scenario,
    over: Over,
    controllers: options.Controllers = None,
    laws: options.Laws = None,
    seed: options.Seed = None,
    replications: options.Replications = 1,
    changes: options.Changes = None,
    engine: options.Engine = options.EngineName.LOCAL,
    address: options.Address = None,
    out: options.Out = None,
    force: options.Force = False,
    json: options.Json = False,
    verbose: options.Verbose = 0,
    log_format: options.Log = options.LogFormat.TEXT,
) -> None:
    """Run a grid of gains and scenario values.

    With --out, the same command goes on where an interrupted sweep stopped.
    """
    from rotable.analysis.sweeps import experiment

    options.start_log(verbose, log_format)
    with terminal.progress_bar("points") as progress:
        swept = experiment.sweep(
            scenario,
            _parse_grid(over),
            controllers,
            seed=seed,
            replications=replications,
            changes=options.parse_changes(changes),
            engine=engine.value,
            address=address,
            out=out,
            force=force,
            progress=progress,
            laws=options.parse_laws(laws),
        )
    terminal.show_result(swept, json, out)


def _parse_grid(texts: list[str]) -> dict[str, list[Any]]:
    grid = {}
    for text in texts:
        key, _, listed = (piece.strip() for piece in text.partition("="))
        values = _split(listed)
        if not (key and all(values)):
            raise InputError(f"--over {text}: write KEY=A,B,..., as in cp=1,2,3")
        if key in grid:
            raise InputError(f"--over {text}: {key} is swept twice")
        grid[key] = [literal(value) for value in values]
    return grid


def _split(text: str) -> list[str]:
    """At the commas outside brackets, so that `normal(10, 3)` is one value."""
    pieces, depth = [""], 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if character == "," and not depth:
            pieces.append("")
        else:
            pieces[-1] += character
    return [piece.strip() for piece in pieces]


def literal(text: str) -> Any:
    if _NUMBER.fullmatch(text):
        return int(text) if text.lstrip("+-").isdecimal() else float(text)
    return {"true": True, "false": False}.get(text, text)
