"""The output folder: a versioned summary, Parquet tables, the report and a plan's workbook.

A command holds its folder's lock from its start to its end. It replaces nothing until its results are whole,
and then only files that rotable wrote and that the command did not read.
"""

import contextlib
import importlib.metadata
import io
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from rotable import log
from rotable.analysis.output_folder import contents, swap
from rotable.analysis.output_folder.contents import (
    CHECKPOINTS,
    JOURNAL,
    REPORT,
    SUMMARY,
    VERSION,
    WORKBOOK,
)
from rotable.analysis.output_folder.safe_csv import csv_text
from rotable.coordinator import checkpoint_folder
from rotable.coordinator.shell_words import command_line
from rotable.errors import InputError, RotableError, RunError

if TYPE_CHECKING:
    import polars as pl

_LOCK = ".rotable-lock"


class Storable(Protocol):
    def _stored(self) -> tuple[dict[str, Any], dict[str, "pl.DataFrame"]]:
        """Its summary, and its tables by name."""


class OutputFolder:
    """A folder whose lock is held. `read` are the command's own input files."""

    def __init__(self, path: Path, read: Iterable[Path] = ()) -> None:
        self.path, self.checkpoints, self.journal = path, path / CHECKPOINTS, path / JOURNAL
        self._read = list(read)

    def check(self, replacing: bool, also: Iterable[str] = ()) -> None:
        """Refuse now what could not be saved later. `also` names the further files that will be written."""
        with explained(self.path, InputError):
            summary = contents.read_summary(self.path / SUMMARY)
            contents.refuse_strangers(self.path, [*contents.RESERVED, JOURNAL, *also], summary)
            for path in checkpoint_folder.strangers(self.checkpoints):
                raise contents.not_replaced(path)
            if not replacing and (holdings := self._holdings()):
                raise InputError(f"{self.path}: {holdings}; to replace them, add --force")
            old = (self.path / name for name in contents.listed(summary))
            contents.refuse_inputs((path for path in old if contents.is_ours(path, summary)), self._read)

    def save(
        self,
        result: Storable,
        *,
        tables: Mapping[str, "pl.DataFrame | Mapping[str, Any]"] | None = None,
        summary: Mapping[str, Any] | None = None,
        files: Mapping[str, str | bytes] | None = None,
    ) -> None:
        """Write a result, with any further tables, summary keys and files, in place of the old results."""
        written = _files_of(result, tables or {}, summary or {}, files or {})
        try:
            with explained(self.path, RunError):
                swap.draft(self.path, written)
                swap.settle(self.path, self._read)
        except RotableError as error:
            if not swap.is_pending(self.path):
                raise
            report = command_line("rotable", "report", self.path)
            kept = f"The new results are safe; `{report}` will then put them in place"
            raise type(error)(f"{error}\n{kept}") from None

    def _holdings(self) -> str:
        if checkpoint_folder.files(self.checkpoints):
            resume = command_line("rotable", "resume", self.path)
            return f"it holds the checkpoints of an unfinished run, which `{resume}` would finish"
        if self.journal.exists():
            return "it holds the points of another, unfinished sweep"
        return "it holds results" if (self.path / SUMMARY).exists() else ""


@contextlib.contextmanager
def claimed(
    out: str | Path | None, force: bool, read: Iterable[Path], also: Iterable[str] = ()
) -> Iterator[OutputFolder | None]:
    """The folder that a command writes to, if it has one, locked and checked."""
    if out is None:
        yield None
        return
    with locked(Path(out), read) as folder:
        folder.check(force, also)
        yield folder


@contextlib.contextmanager
def locked(path: Path, read: Iterable[Path] = ()) -> Iterator[OutputFolder]:
    """Keeps other commands out of a folder, which is made if need be, and settles a swap that was cut off."""
    from filelock import FileLock, Timeout

    read = list(read)
    with explained(path, InputError):
        new = [folder for folder in (path, *path.parents) if not folder.exists()]
        path.mkdir(parents=True, exist_ok=True)
        if not os.access(path, os.W_OK | os.X_OK):
            raise InputError(f"{path}: you may not write in this folder")
        lock = FileLock(path / _LOCK)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            raise InputError(f"{path}: another run is writing here; wait, or choose another folder") from None
    try:
        with explained(path, InputError):
            pending = swap.is_pending(path)
            swap.settle(path, read)
        if pending:
            log.get_logger().warning(f"{path}: the results of the last command here are now in place")
        yield OutputFolder(path, read)
    finally:
        # The file goes while it is still held, so nobody can be holding it. On Windows, release removes it.
        with contextlib.suppress(OSError):
            (path / _LOCK).unlink()
        lock.release()
        with contextlib.suppress(OSError):  # they stay if anything was written
            for folder in new:
                folder.rmdir()


def redraw(path: Path) -> Path:
    """Draw a folder's report again, from its summary and tables."""
    import polars as pl

    from rotable.analysis.report import render
    from rotable.analysis.report.stored_results import StoredResults

    with explained(path, InputError), locked(path) if path.is_dir() else contextlib.nullcontext():
        summary = contents.read_summary(path / SUMMARY)
        if summary is None:
            raise InputError(f"{path}: it holds no {SUMMARY} of rotable's; write one with --out")
        if summary.get("version") != VERSION:
            cause = f"its version is {summary.get('version')!r}, and this rotable reads {VERSION}"
            raise InputError(f"{path / SUMMARY}: {cause}")
        contents.refuse_strangers(path, [REPORT], summary)
        try:
            tables = (path / name for name in contents.listed(summary) if name.endswith(".parquet"))
            frames = {table.stem: pl.read_parquet(table.read_bytes()) for table in tables}
            page = render(StoredResults(summary, frames))
        except (LookupError, TypeError, ValueError, AttributeError, pl.exceptions.PolarsError) as error:
            raise InputError(f"{path}: its results are damaged: {type(error).__name__}: {error}") from error
        swap.replace_file(path, REPORT, contents.signed(page))
    return path / REPORT


@contextlib.contextmanager
def explained(folder: Path, kind: type[RotableError]) -> Iterator[None]:
    """Turns the system's errors about a folder into ours."""
    try:
        yield
    except FileExistsError:
        raise kind(f"{folder}: it is a file, not a folder") from None
    except OSError as error:
        raise kind(f"{error.filename or folder}: {error.strerror or error}") from None


def _files_of(
    result: Storable, tables: Mapping[str, Any], keys: Mapping[str, Any], more: Mapping[str, str | bytes]
) -> dict[str, bytes]:
    """By name, with the summary last."""
    import polars as pl

    from rotable.analysis.report import render
    from rotable.analysis.report.stored_plan import has_purchases
    from rotable.analysis.report.stored_results import StoredResults

    own_keys, frames = result._stored()
    frames |= {name: pl.DataFrame(table) for name, table in tables.items()}
    files = {}
    for name, frame in frames.items():
        frame.write_parquet(buffer := io.BytesIO())
        files[f"{name}.parquet"] = buffer.getvalue()
    files |= {
        name: content.encode() if isinstance(content, str) else content for name, content in more.items()
    }
    if "table" in frames:
        files["table.csv"] = csv_text(frames["table"].columns, frames["table"].rows()).encode()
    origin = {"format": contents.FORMAT, "version": VERSION, "rotable": importlib.metadata.version("rotable")}
    stored = StoredResults({**origin, **own_keys, **keys}, frames)  # once, as a long list is slow to load
    if has_purchases(keys):
        from rotable.analysis.report.workbook import plan_workbook

        files[WORKBOOK] = plan_workbook(stored)
    summary = {
        **origin,
        "files": [*files, REPORT],
        "checksums": {name: contents.checksum(content) for name, content in files.items()},
        **own_keys,
        **keys,
    }
    report = contents.signed(render(stored))
    text = json.dumps(contents.sealed(summary), allow_nan=False, indent=1)
    return files | {REPORT: report, SUMMARY: text.encode()}
