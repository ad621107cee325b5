"""Sees delimited text, such as CSV or TSV, as sheets."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial

from rotable import limits
from rotable.errors import InputError, Place
from rotable.scenario.spreadsheets.sheets import NumberedRow, Sheet

_DELIMITERS = ",;\t|"
_FENCE = re.compile(r"^```\w*(?=\r?$)", re.MULTILINE)  # around a table that was copied from a chat or a wiki


def text_sheets(text: str, source: str) -> list[Sheet]:
    """The text under each delimiter. Whichever shows the best header is the right one."""
    if max(map(text.count, "\r\n")) > limits.LINES:
        raise InputError.at(Place(source), "", f"passes the limit of {limits.LINES:,} lines")
    if max(map(text.count, _DELIMITERS)) > limits.CELLS:
        raise InputError.at(Place(source), "", f"passes the limit of {limits.CELLS:,} cells")
    if text.lstrip().startswith("```"):
        text = _FENCE.sub("", text)
    return [Sheet(source, partial(_split, text, delimiter, source), delimiter) for delimiter in _DELIMITERS]


def _split(text: str, delimiter: str, source: str) -> Iterator[NumberedRow]:
    taken: list[str] = []  # the lines of the row in hand

    def lines() -> Iterator[str]:
        for line in io.StringIO(text, newline=None):
            taken.append(line)
            yield line
        taken.append("")

    start = 1
    try:
        for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            # Loose quoting is harmless within a line. Across lines, a stray quote would swallow rows.
            if len(taken) > 1:
                list(csv.reader(taken, delimiter=delimiter, skipinitialspace=True, strict=True))
            yield start, cells
            start += len(taken)
            taken.clear()
    except csv.Error as error:
        raise InputError.at(
            Place(source, start), "", f"is a quote in this row left open? ({error})"
        ) from None
