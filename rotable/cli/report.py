"""`rotable report`."""

from pathlib import Path
from typing import Annotated

import typer

from rotable.cli import terminal


def report(folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that --out wrote.")]) -> None:
    """Draw a folder's report.html again."""
    from rotable.analysis.output_folder import redraw

    terminal.show(f"Wrote {redraw(folder)}")
