"""The files of an output folder, and how to tell that rotable wrote one.

A name proves nothing: users have a `report.html` of their own, and edit `plan.csv`. So the summary lists its
files with their checksums, and has one of itself. The report carries its own, since it can be drawn again.
"""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from rotable.errors import InputError

FORMAT, VERSION = "rotable results", 1
SUMMARY, REPORT, CHECKPOINTS, JOURNAL = "summary.json", "report.html", "checkpoints", "rotable-sweep.jsonl"

_TABLES: tuple[str, ...] = ("runs", "groups", "parts", "series", "table", "differences", "curve")
_TABLES += ("series_batches", "picture_nodes", "picture_levels", "picture_flows")
#: No command starts in a folder where one of these is somebody else's.
RESERVED = (SUMMARY, REPORT, "table.csv", *(f"{table}.parquet" for table in _TABLES))
WORKBOOK = "plan.xlsx"
#: All that any command writes. Whatever a summary lists, no other file is touched.
NAMES = (*RESERVED, "plan.csv", WORKBOOK)

_NOT_OURS = "rotable did not write it"
_REPORT_TITLE = " · rotable</title>".encode()
_JOURNAL_ENTRY = b'{"version": '  # how each line of a journal begins

Summary = Mapping[str, Any]


def read_summary(path: Path) -> dict[str, Any] | None:
    """None if the file is missing, or no summary of rotable's."""
    try:
        summary = json.loads(path.read_bytes()) if path.is_file() else None
    except (ValueError, RecursionError):
        return None
    return summary if isinstance(summary, dict) and summary.get("format") == FORMAT else None


def listed(summary: Summary | None) -> list[str]:
    names = summary.get("files") if summary else None
    if not isinstance(names, list):
        return []
    return [name for name in NAMES if name in names and name != SUMMARY]


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def signed(page: str) -> bytes:
    """The report, with its checksum on a last line."""
    content = page.encode()
    return content + _signature(content)


def sealed(summary: Summary) -> dict[str, Any]:
    """The summary, with the checksum of its other keys."""
    rest = {key: value for key, value in summary.items() if key != "checksum"}
    return rest | {"checksum": checksum(json.dumps(rest).encode())}


def is_ours(path: Path, summary: Summary | None) -> bool:
    """Whether the file is as the command that wrote `summary` left it."""
    if path.name == JOURNAL:
        return _is_journal(path)
    if summary is None or path.is_symlink() or not path.is_file():
        return False
    if path.name == SUMMARY:
        # Release 0.1.0 kept no checksum.
        return read_summary(path) == summary and ("checksum" not in summary or sealed(summary) == summary)
    if path.name not in listed(summary):
        return False
    content, checksums = path.read_bytes(), summary.get("checksums")
    if not content:
        return True  # nothing to lose
    if not isinstance(checksums, dict):  # release 0.1.0 kept none
        return path.name != REPORT or _REPORT_TITLE in content
    if path.name == REPORT:
        return content.endswith(_signature(content[: -len(_signature(b""))]))
    return checksums.get(path.name) == checksum(content)


def refuse_strangers(folder: Path, names: Iterable[str], summary: Summary | None) -> None:
    for path in (folder / name for name in names):
        if os.path.lexists(path) and not is_ours(path, summary):
            raise _refusal(path, summary)


def not_replaced(path: Path, why: str = _NOT_OURS) -> InputError:
    return InputError(f"{path}: {why}, so it will not be replaced; move it away")


def refuse_inputs(doomed: Iterable[Path], read: Iterable[Path]) -> None:
    """Of the files that are about to go, none may be one that the command has `read`."""
    inputs = [path for path in set(read) if path.exists()]
    for path in doomed:
        if any(map(path.samefile, inputs)):
            cure = "copy it to another folder and read it there, or choose another --out"
            raise InputError(f"{path}: this command reads it, and its results would take its place; {cure}")


def _refusal(path: Path, summary: Summary | None) -> InputError:
    """Only the summary can tell who wrote a file, so without its word nothing is sure."""
    if path.name == JOURNAL:
        return not_replaced(path)
    if summary is not None and path.name in (SUMMARY, *listed(summary)):
        return not_replaced(path, "it has changed since rotable wrote it")
    if path.name == SUMMARY:
        return not_replaced(path, f"{_NOT_OURS}, or it is damaged")
    report = path.with_name(REPORT)
    if summary is None and report.is_file() and _REPORT_TITLE in report.read_bytes():
        cause = f"these results have lost their {SUMMARY}, which tells rotable's files from yours"
        return InputError(
            f"{path}: {cause}, so none will be replaced; move them away, or choose another folder"
        )
    return not_replaced(path, f"{_NOT_OURS}, or the {SUMMARY} that listed it is gone")


def _is_journal(path: Path) -> bool:
    """Whether a sweep wrote the file. A kill may have cut its only line short."""
    if path.is_symlink() or not path.is_file():
        return False
    content = path.read_bytes().strip(b"\0\r\n")
    return _JOURNAL_ENTRY.startswith(content[: len(_JOURNAL_ENTRY)])


def _signature(content: bytes) -> bytes:
    return f"\n<!-- sha256 {checksum(content)} -->\n".encode()
