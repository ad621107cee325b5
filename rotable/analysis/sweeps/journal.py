"""The file in which a sweep notes each point that it has finished."""

import contextlib
import json
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from rotable.analysis import output_folder
from rotable.analysis.sweeps.points import Measured, Point
from rotable.errors import InputError, RunError


class Journal:
    """A line of JSON for each finished point, so that a sweep that was killed loses only those under way."""

    VERSION = 1

    def __init__(self, folder: Path, points: Sequence[Point], force: bool) -> None:
        self.folder = output_folder.OutputFolder(folder)
        self._path = folder / output_folder.JOURNAL
        with output_folder.explained(folder, InputError):
            self.found = {} if force else self._read()
        if self.found and self.found.keys() <= {point.key for point in points}:
            return
        self.found = {}
        output_folder.prepare(folder, force)

    def add(self, key: str, measured: Measured) -> None:
        line = json.dumps({"version": self.VERSION, "key": key, "measured": measured})
        with output_folder.explained(self._path, RunError), self._path.open("a", encoding="utf-8") as file:
            file.write(f"\n{line}")  # the line before may have been cut short
            file.flush()
            os.fsync(file.fileno())

    def _read(self) -> dict[str, Measured]:
        found = {}
        for line in self._path.read_bytes().splitlines() if self._path.is_file() else ():
            try:
                entry = json.loads(line)
                if entry["version"] == self.VERSION:
                    found[entry["key"]] = entry["measured"]
            except (ValueError, KeyError, TypeError):
                continue
        return found


@contextlib.contextmanager
def journal_in(out: str | Path | None, points: Sequence[Point], force: bool) -> Iterator[Journal | None]:
    yield None if out is None else Journal(Path(out), points, force)
