"""What the commands show. Results go to standard output, progress to standard error."""

import contextlib
import errno
import json
import logging
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rotable import log
from rotable.errors import RunError

if TYPE_CHECKING:
    from rotable.analysis.comparisons import Comparison
    from rotable.analysis.results import Result
    from rotable.analysis.sweeps.experiment import Sweep

_NARROWEST = 80  # columns


def width() -> int:
    """The columns that text may fill: those of the terminal, or 80 in a file or a pipe."""
    return max(_NARROWEST, shutil.get_terminal_size().columns) if sys.stdout.isatty() else _NARROWEST


def show(text: object = "") -> None:
    _print(log.printable(text))


def show_json(value: Any) -> None:
    _print(json.dumps(value, allow_nan=False))


def show_result(
    result: "Result | Comparison | Sweep", json: bool, out: Path | None, footer: str = ""
) -> None:
    if json:
        show_json(result.to_dict())
    else:
        show(f"{result}{footer}")
        show_folder(out)


def show_run(result: "Result", json: bool, out: Path | None) -> None:
    recovered = f"; recoveries: {result.recoveries}" if result.recoveries else ""
    shards = f" on {count:,} shards" if (count := result.transport["shards"]) > 1 else ""
    footer = f"\n\ndigest {result.digest}, simulated in {result.seconds['simulate']:.2f} s{shards}{recovered}"
    show_result(result, json, out, footer)


def show_folder(out: Path | None) -> None:
    if out is not None:
        show(f"\nThe tables and the report are in {out}; open {out / 'report.html'}")


def _print(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except OSError as error:
        # Python flushes once more at exit, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        # A reader such as `head` has seen enough. Windows calls a closed pipe an invalid argument.
        if not isinstance(error, BrokenPipeError) and (sys.platform, error.errno) != ("win32", errno.EINVAL):
            raise RunError(f"standard output: {error.strerror}") from None


@contextlib.contextmanager
def progress_bar(unit: str = "steps") -> Iterator[Callable[[int, int], None] | None]:
    """A bar, if standard error is a terminal and no log runs there. What a law prints goes there too."""
    if not sys.stderr.isatty() or log.settings.json or log.settings.level < logging.WARNING:
        with contextlib.redirect_stdout(sys.stderr):
            yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = (BarColumn(), MofNCompleteColumn(), unit, TimeRemainingColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
