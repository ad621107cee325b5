"""`rotable init`."""

from pathlib import Path
from typing import Annotated

import typer

from rotable.cli import terminal
from rotable.errors import InputError


def init(path: Annotated[Path, typer.Argument(help="The file to write.")] = Path("scenario.yaml")) -> None:
    """Write a commented scenario to start from."""
    from rotable.scenario.loading import template

    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(template())
    except FileExistsError:
        raise InputError(f"{path}: it exists already, and was left as it is; name another file") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    terminal.show(f"Wrote {path}. Edit it, then try: rotable run {path}")
