"""Puts new results in the place of old ones, so that a kill at any point loses neither.

The new files are first written to a hidden folder, their summary last. Until that summary stands there, the
old results are untouched, and the next command drops the draft. From then on the swap only goes forward: the
old summary leaves first and the new one comes last, so no summary ever describes a mix, and each step can be
repeated by the next command.
"""

import contextlib
from collections.abc import Iterable, Mapping
from pathlib import Path

from rotable.analysis.output_folder import contents
from rotable.analysis.output_folder.contents import CHECKPOINTS, JOURNAL, SUMMARY
from rotable.coordinator import checkpoint_folder
from rotable.coordinator.durable_files import sync_folder, write_durably

_DRAFT = ".rotable-draft"
_OLD_SUMMARY, _PART = "old-summary.json", "part"  # in the draft


def draft(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write files beside the results, in their order. With a summary, last, the draft is whole."""
    try:
        (folder / _DRAFT).mkdir(exist_ok=True)
        for name, content in files.items():
            write_durably(folder / _DRAFT / name, [content], _PART)
    except BaseException:
        if not is_pending(folder):
            _drop_draft(folder)
        raise


def is_pending(folder: Path) -> bool:
    """Whether new results are whole, but not yet all in place."""
    return (folder / _DRAFT / SUMMARY).exists()


def settle(folder: Path, read: Iterable[Path] = ()) -> None:
    """Finish the swap if its draft is whole, and drop what is left of the draft."""
    if is_pending(folder):
        _finish(folder, read)
    _drop_draft(folder)


def replace_file(folder: Path, name: str, content: bytes) -> None:
    """All or nothing, for a file that the summary does not vouch for."""
    draft(folder, {name: content})
    try:
        (folder / _DRAFT / name).replace(folder / name)
    finally:
        _drop_draft(folder)


def _finish(folder: Path, read: Iterable[Path]) -> None:
    drafts = folder / _DRAFT
    old = contents.read_summary(drafts / _OLD_SUMMARY) or contents.read_summary(folder / SUMMARY)
    new = contents.listed(contents.read_summary(drafts / SUMMARY))
    coming = [name for name in new if (drafts / name).exists()]
    contents.refuse_strangers(folder, [*coming, SUMMARY], old)
    outdated = (folder / name for name in contents.listed(old) if name in coming or name not in new)
    going = [path for path in outdated if contents.is_ours(path, old)]
    contents.refuse_inputs(going, read)

    if (folder / SUMMARY).exists():
        (folder / SUMMARY).replace(drafts / _OLD_SUMMARY)
        sync_folder(folder)
    for path in going:
        path.unlink()
    for name in coming:
        (drafts / name).replace(folder / name)
    checkpoint_folder.discard(folder / CHECKPOINTS)
    if contents.is_ours(folder / JOURNAL, old):
        (folder / JOURNAL).unlink()
    sync_folder(folder)
    (drafts / SUMMARY).replace(folder / SUMMARY)
    sync_folder(folder)


def _drop_draft(folder: Path) -> None:
    if (folder / _DRAFT).is_dir() and not (folder / _DRAFT).is_symlink():
        for name in (*contents.NAMES, _OLD_SUMMARY, _PART):
            (folder / _DRAFT / name).unlink(missing_ok=True)
        with contextlib.suppress(OSError):
            (folder / _DRAFT).rmdir()
