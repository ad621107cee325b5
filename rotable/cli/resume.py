"""`rotable resume`."""

from pathlib import Path
from typing import Annotated

import typer

from rotable.cli import options, terminal


def resume(
    out: Annotated[Path, typer.Argument(metavar="DIR", help="The folder that the run had as --out.")],
    controller: Annotated[
        str | None, typer.Option(metavar="SPEC", help="The run's law again, if it is one of your own.")
    ] = None,
    laws: options.Laws = None,
    engine: options.Engine = options.EngineName.LOCAL,
    address: options.Address = None,
    json: options.Json = False,
    verbose: options.Verbose = 0,
    log_format: options.Log = options.LogFormat.TEXT,
) -> None:
    """Finish an interrupted run from its last checkpoint."""
    from rotable.analysis import resumption

    options.start_log(verbose, log_format)
    with terminal.progress_bar() as progress:
        result = resumption.resume(
            out,
            controller,
            engine=engine.value,
            address=address,
            progress=progress,
            laws=options.parse_laws(laws),
        )
    terminal.show_run(result, json, out)
