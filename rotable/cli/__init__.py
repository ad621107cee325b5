"""The command line. Each command imports the engine only when it runs, so that `--help` is quick."""

import sys
from typing import Annotated

import typer

from rotable.cli import check, compare, init, optimize, report, resume, run, sweep, terminal, tune
from rotable.errors import InputError, RotableError

app = typer.Typer(
    help="Simulate and control supply chains of repairable parts.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    run.run,
    compare.compare,
    sweep.sweep,
    tune.tune,
    report.report,
    optimize.optimize,
    resume.resume,
    check.check,
    init.init,
):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        import importlib.metadata

        terminal.show(f"rotable {importlib.metadata.version('rotable')}")
        raise typer.Exit


Version = Annotated[
    bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
]


@app.callback()
def _before_any_command(version: Version = False) -> None:
    pass


def main() -> None:
    """Exits with 0 when done, 1 if the run failed, 2 on bad input and 130 if interrupted."""
    try:
        app(prog_name="rotable")
    except RotableError as error:
        from rotable.log import get_logger

        get_logger().error(str(error))
        sys.exit(2 if isinstance(error, InputError) else 1)
