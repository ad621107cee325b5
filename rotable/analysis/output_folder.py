"""The output folder: a versioned summary, Parquet tables and the report."""

import contextlib
import csv
import importlib.metadata
import io
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from rotable.coordinator import checkpoint_folder
from rotable.errors import InputError, RotableError, RunError

if TYPE_CHECKING:
    import polars as pl

VERSION = 1
SUMMARY, REPORT, CHECKPOINTS, JOURNAL = "summary.json", "report.html", "checkpoints", "rotable-sweep.jsonl"

_FORMAT = "rotable results"
_TABLES = ("runs", "groups", "parts", "series", "table", "differences", "curve")
_NAMES = (SUMMARY, REPORT, "table.csv", *(f"{table}.parquet" for table in _TABLES))
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


class Storable(Protocol):
    def _stored(self) -> tuple[dict[str, Any], dict[str, "pl.DataFrame"]]:
        """Its summary, and its tables by name."""


class OutputFolder:
    def __init__(self, path: Path) -> None:
        self.path, self.checkpoints = path, path / CHECKPOINTS

    def save(self, result: Storable, **more: Any) -> None:
        save(result, self.path, **more)


@contextlib.contextmanager
def claimed(
    out: str | Path | None, force: bool, read: Iterable[Path], also: Iterable[str] = ()
) -> Iterator[OutputFolder | None]:
    """The folder that a command writes to, if it has one. `read` are the command's own inputs."""
    if out is not None:
        prepare(Path(out), force, also)
    yield None if out is None else OutputFolder(Path(out))


def prepare(folder: Path, force: bool = False, also: Iterable[str] = ()) -> None:
    """Make a folder ready before a run. `also` names the further files that will be written."""
    with explained(folder, InputError):
        folder.mkdir(parents=True, exist_ok=True)
        if not os.access(folder, os.W_OK | os.X_OK):
            raise InputError(f"{folder}: you may not write in this folder")
        ours = _our_files(folder)
        for path in (folder / name for name in (*_NAMES, *also)):
            if path not in ours and (path.exists() or path.is_symlink()):
                raise InputError(f"{path}: rotable did not write it and will not replace it; move it away")
        if ours and not force:
            raise InputError(f"{folder}: {_holdings(folder, ours)}; to replace them, add --force")
        checkpoint_folder.discard(folder / CHECKPOINTS)
        for path in ours:
            path.unlink(missing_ok=True)


def save(
    result: Storable,
    folder: Path,
    *,
    tables: Mapping[str, "pl.DataFrame | Mapping[str, Any]"] | None = None,
    summary: Mapping[str, Any] | None = None,
    files: Mapping[str, str] | None = None,
) -> None:
    """Write a result, with any further tables, summary keys and text files, into a prepared folder."""
    import polars as pl

    from rotable.analysis.report import render

    own_summary, frames = result._stored()
    frames |= {name: pl.DataFrame(table) for name, table in (tables or {}).items()}
    texts = dict(files or {})
    if "table" in frames:
        texts["table.csv"] = csv_text(frames["table"].columns, frames["table"].rows())
    whole = {
        "format": _FORMAT,
        "version": VERSION,
        "rotable": importlib.metadata.version("rotable"),
        "files": [*(f"{name}.parquet" for name in frames), *texts, REPORT],
        **own_summary,
        **(summary or {}),
    }
    with explained(folder, RunError):
        # The summary goes first: whatever else gets written is then known to be ours.
        _write(folder / SUMMARY, json.dumps(whole, allow_nan=False, indent=1).encode())
        for name, frame in frames.items():
            frame.write_parquet(buffer := io.BytesIO())
            _write(folder / f"{name}.parquet", buffer.getvalue())
        for name, text in texts.items():
            _write(folder / name, text.encode())
        checkpoint_folder.discard(folder / CHECKPOINTS)
        (folder / JOURNAL).unlink(missing_ok=True)
        _write(folder / REPORT, render(whole, frames).encode())


def redraw(folder: Path) -> Path:
    """Draw a folder's report again, from its summary and tables."""
    import polars as pl

    from rotable.analysis.report import render

    with explained(folder, InputError):
        summary = _summary(folder)
        if summary is None:
            raise InputError(f"{folder}: it holds no {SUMMARY} of rotable's; write one with --out")
        if summary.get("version") != VERSION:
            cause = f"its version is {summary.get('version')!r}, and this rotable reads {VERSION}"
            raise InputError(f"{folder / SUMMARY}: {cause}")
        try:
            tables = (path for path in _listed(folder, summary) if path.suffix == ".parquet")
            page = render(summary, {path.stem: pl.read_parquet(path.read_bytes()) for path in tables})
        except (LookupError, TypeError, ValueError, AttributeError, pl.exceptions.PolarsError) as error:
            raise InputError(f"{folder}: its results are damaged: {type(error).__name__}: {error}") from error
        _write(folder / REPORT, page.encode())
    return folder / REPORT


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """CSV in which no text is a formula to a spreadsheet. The scenario reader takes the added `'` off."""
    text = io.StringIO()
    text.write("\ufeff")  # or Excel takes the file for the local code page
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row]
        for row in (header, *rows)
    )
    return text.getvalue()


def _summary(folder: Path) -> dict[str, Any] | None:
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
    except (FileNotFoundError, ValueError, RecursionError):
        return None
    return summary if isinstance(summary, dict) and summary.get("format") == _FORMAT else None


def _listed(folder: Path, summary: Mapping[str, Any]) -> list[Path]:
    """The files that a summary lists. Whatever it says, they lie in its own folder."""
    names = summary.get("files")
    plain = (name for name in names if isinstance(name, str)) if isinstance(names, list) else ()
    return [folder / name for name in plain if re.fullmatch(r"\w[\w.-]*", name)]


def _our_files(folder: Path) -> list[Path]:
    summary = _summary(folder)
    finished = [*_listed(folder, summary), folder / SUMMARY] if summary else []
    return [*folder.glob(f"{CHECKPOINTS}/step-*.checkpoint"), *folder.glob(JOURNAL), *finished]


def _holdings(folder: Path, ours: list[Path]) -> str:
    if folder / SUMMARY in ours:
        return "it holds results"
    if folder / JOURNAL in ours:
        return "it holds the points of another, unfinished sweep"
    return f"it holds the checkpoints of an unfinished run, which `rotable resume {folder}` would finish"


def _write(path: Path, content: bytes) -> None:
    """All or nothing."""
    draft = path.with_name(f".{path.name}.part")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextlib.contextmanager
def explained(folder: Path, kind: type[RotableError]) -> Iterator[None]:
    """Turns the system's errors about a folder into ours."""
    try:
        yield
    except FileExistsError:
        raise kind(f"{folder}: it is a file, not a folder") from None
    except OSError as error:
        raise kind(f"{error.filename or folder}: {error.strerror or error}") from None
