"""What the commands show. Results go to standard output, progress to standard error."""

import contextlib
import json
import logging
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from rotable.scenario import log

if TYPE_CHECKING:
    from rotable.analysis.statistics import Estimate


def show(text: str = "") -> None:
    print(log.printable(text))


def show_json(value: Any) -> None:
    print(json.dumps(value, allow_nan=False))


def show_table(rows: Sequence[Sequence[str]], left: int = 1) -> None:
    """The first `left` columns hold text, and the others numbers."""
    cells = [[log.printable(cell).replace("\n", " ") for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (
            c.ljust(w) if i < left else c.rjust(w) for i, (c, w) in enumerate(zip(row, widths, strict=True))
        )
        print("  ".join(padded).rstrip())


def number(value: float | None, form: str = "") -> str:
    if value is None:
        return "-"
    return format(value, form or (",.0f" if abs(value) >= 1000 or value == int(value) else ".3g"))


def estimate(figure: "Estimate", form: str = "") -> str:
    """A mean, with half its 95% interval if it has one."""
    if figure.mean is None or figure.high is None:
        return number(figure.mean, form)
    return f"{number(figure.mean, form)} ± {number(figure.high - figure.mean, form)}"


@contextlib.contextmanager
def progress_bar(unit: str = "steps") -> Iterator[Callable[[int, int], None] | None]:
    """A bar, if standard error is a terminal and no log is running there."""
    if not sys.stderr.isatty() or log.settings.json or log.settings.level < logging.WARNING:
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = (BarColumn(), MofNCompleteColumn(), unit, TimeRemainingColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
