"""The command line. Each command imports the engine only when it runs, so that `--help` is quick."""

import sys

import typer

from rotable.cli import checking, experiments, optimizing, resuming, running
from rotable.scenario.errors import InputError, RotableError

app = typer.Typer(
    help="Simulate and control supply chains of repairable parts.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for module in (running, experiments, optimizing, resuming, checking):
    for command in module.COMMANDS:
        app.command()(command)


def main() -> None:
    """Exits with 0 when done, 1 if the run failed, 2 on bad input and 130 if interrupted."""
    try:
        app(prog_name="rotable")
    except RotableError as error:
        from rotable.scenario.log import get_logger

        get_logger().error(str(error))
        sys.exit(2 if isinstance(error, InputError) else 1)
