"""The file in which a sweep notes each point that it has finished."""

import contextlib
import importlib.metadata
import json
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from rotable import log
from rotable.analysis import output_folder, simulation
from rotable.analysis.output_folder import OutputFolder
from rotable.analysis.sweeps.points import Measured, Point
from rotable.errors import InputError, RunError


class Journal:
    """A line of JSON for each finished point, so that a sweep that was killed loses only those under way."""

    VERSION = 1

    def __init__(self, folder: OutputFolder, points: Sequence[Point], force: bool) -> None:
        self.folder, self._path = folder, folder.journal
        self._release = importlib.metadata.version("rotable")
        with output_folder.explained(folder.path, InputError):
            entries = [] if force else self._read()
        found: dict[str, Measured] = {entry["key"]: entry["measured"] for entry in entries}
        self.found = found if found.keys() <= {point.key for point in points} else {}
        # Another sweep's points stay until this one has a point to put in their place.
        self._mode = "a" if self.found else "w"
        folder.check(replacing=force or bool(self.found))
        if any(entry.get("rotable", self._release) != self._release for entry in entries):
            note = "another release ran some of the finished points, and may have given other figures"
            log.get_logger().warning(f"{note}; to run them again, add --force")

    def add(self, key: str, measured: Measured) -> None:
        line = json.dumps(
            {"version": self.VERSION, "rotable": self._release, "key": key, "measured": measured}
        )
        with output_folder.explained(self._path, RunError), self._path.open(self._mode) as file:
            file.write(f"\n{line}")  # the line before may have been cut short
            file.flush()
            os.fsync(file.fileno())
        self._mode = "a"

    def _read(self) -> list[dict[str, Any]]:
        entries = []
        for line in self._path.read_bytes().splitlines() if self._path.is_file() else ():
            with contextlib.suppress(ValueError, KeyError, TypeError):  # a line that was cut short
                entry = json.loads(line)
                if entry["version"] == self.VERSION and isinstance(entry["key"], str) and entry["measured"]:
                    entries.append(entry)
        return entries


@contextlib.contextmanager
def journal_in(out: str | Path | None, points: Sequence[Point], force: bool) -> Iterator[Journal | None]:
    """The journal of the sweep's folder, if it has one, which stays locked meanwhile."""
    if out is None:
        yield None
        return
    with output_folder.locked(Path(out), simulation.files_read(point.job for point in points)) as folder:
        yield Journal(folder, points, force)
