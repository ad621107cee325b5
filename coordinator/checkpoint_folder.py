"""The folder of a run's checkpoints: the one of step 0, which says whose folder it is, and the last two."""

import contextlib
import dataclasses
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from rotable.agents import saved_state
from rotable.agents.controller import Controller, source_hash
from rotable.agents.job import Assignment, Job
from rotable.agents.memory import sized
from rotable.coordinator import checkpoint_file, tally
from rotable.coordinator.checkpoint_file import Arrays, Checkpoint, Damaged
from rotable.coordinator.run_setup import RunSetup
from rotable.errors import InputError, RunError
from rotable.log import get_logger
from rotable.scenario.writing import to_dict
from rotable.transport.mailbox import Border

_KEPT = 2  # besides that of step 0
_NAME = re.compile(r"step-(\d{8,})\.checkpoint")
_SITE_LISTS = ("holders", "end_nodes", "neighbours", "owners")


@dataclass(frozen=True)
class StoredRun:
    """All that a checkpoint's file says. `run` has its scenario, controller, laws, replications and watch."""

    path: Path
    run: dict[str, Any]
    law_hash: str
    cut: list[Assignment]
    checkpoint: Checkpoint


class CheckpointFolder:
    def __init__(self, folder: Path, setup: RunSetup) -> None:
        self.folder, self._setup = folder, setup
        self._law_hash = source_hash(setup.job.law, *setup.job.row_laws())

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        """A new run starts the folder afresh, and removes it if it fails unsaved."""
        if self._setup.start:
            yield
            return
        try:
            discard(self.folder)
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{self.folder}: cannot keep checkpoints here: {error.strerror}") from error
        try:
            self.store(Checkpoint())
            yield
        except (InputError, RunError):
            if not self.last_step():
                discard(self.folder)
            raise

    def last_step(self) -> int:
        return max(files(self.folder), default=0)

    def store(self, checkpoint: Checkpoint) -> None:
        cut, step = self._setup.assignments, checkpoint.step
        header = {
            "run": self._run,
            "law_hash": self._law_hash,
            "layout": saved_state.description(),
            "borders": [[dataclasses.asdict(border) for border in each.borders] for each in cut],
            "step": step,
            "recoveries": checkpoint.recoveries,
        }
        groups = {
            "tally": checkpoint.tally,
            **{f"sites/{each.shard}": {name: getattr(each, name) for name in _SITE_LISTS} for each in cut},
            **{f"state/{shard}": state for shard, state in enumerate(checkpoint.states or ())},
        }
        try:
            checkpoint_file.write(self.folder / f"step-{step:08}.checkpoint", header, groups)
            present = files(self.folder)
            # One of a later step is there only if it is damaged, or of an earlier run.
            for old in present.keys() - {0, *[number for number in present if number <= step][-_KEPT:]}:
                present[old].unlink()
        except OSError as error:
            cause = f"could not write the checkpoint of step {step:,}: {error.strerror}"
            raise RunError(f"{self.folder}: {cause}") from error

    @cached_property
    def _run(self) -> dict[str, Any]:
        job = self._setup.job
        return {
            "scenario": to_dict(job.scenario),
            "controller": describe_law(job.law),
            "laws": {
                "names": bound_names(job),
                "controller_is_bound": job.laws.made_it(job.law),
                "rows": [describe_law(law) for law in job.row_laws()],
            },
            "replications": job.replications,
            "watch": job.watch,
        }


def describe_law(law: Controller) -> dict[str, Any]:
    """Enough to tell whether a law is the one that a checkpoint was made under."""
    return {
        "spec": re.sub(r" at 0x[0-9a-f]+", "", str(law).removeprefix(file_of(law))),  # the file may move
        "built_in": type(law).__module__.startswith("rotable.")
        and not any(map(callable, vars(law).values())),
        "memory": sorted(sized(name, start) for name, start in law.memory.items()),
        "signals": json.loads(json.dumps(list(law.signals.items()), default=int)),
    }


def bound_names(job: Job) -> list[str]:
    """The names of the user's laws that the job makes use of."""
    return sorted({vars(law)["_spec"].name for law in (job.law, *job.row_laws()) if job.laws.made_it(law)})


def file_of(law: Controller) -> str:
    """The `law.py:` that names where a law was read from, or nothing."""
    spec = vars(law).get("_spec")
    return "".join(spec.name.rpartition(":")[:2]) if spec else ""


def latest(folder: Path) -> StoredRun:
    """The last checkpoint that is whole."""
    paths = list(files(folder).values())
    if not paths:
        raise InputError(
            f"{folder}: there is no checkpoint here; a run leaves them only if it does not finish"
        )
    last = _first_whole(paths[::-1])
    if last is None:
        raise InputError(f"{folder}: every checkpoint here is damaged; start the run again")
    first = _first_whole(paths[: paths.index(last.path)]) or last
    for key, value in first.run.items():
        if last.run[key] != value:
            ours, theirs = (stored.run["scenario"]["name"] for stored in (first, last))
            cause = f"this checkpoint is of a run of {theirs!r}, and its {key} is not that of"
            raise InputError(f"{last.path}: {cause} the run of {ours!r} in this folder; move it away")
    return last


def discard(folder: Path) -> None:
    """Remove a run's checkpoints, and their folder unless something else is in it."""
    for path in (*files(folder).values(), folder / checkpoint_file.DRAFT):
        path.unlink(missing_ok=True)
    with contextlib.suppress(OSError):
        folder.rmdir()


def strangers(folder: Path) -> list[Path]:
    """The files that bear a name of ours, but that rotable did not write."""
    steps, drafts = list(files(folder).values()), folder.glob(checkpoint_file.DRAFT)
    if any(map(checkpoint_file.begins_as_one, steps)):
        steps = []  # a run's own, though some may be damaged
    return [*steps, *(path for path in drafts if not checkpoint_file.begins_as_one(path))]


def files(folder: Path) -> dict[int, Path]:
    """By step, in order."""
    named = ((_NAME.fullmatch(path.name), path) for path in folder.glob("step-*"))
    return dict(sorted((int(name[1]), path) for name, path in named if name))


def _first_whole(paths: list[Path]) -> StoredRun | None:
    for path in paths:
        try:
            return _stored(path, *checkpoint_file.read(path))
        except Damaged as cause:
            get_logger().warning(f"passing over {path}: {cause}")
    return None


def _stored(path: Path, header: dict[str, Any], groups: dict[str, Arrays]) -> StoredRun:
    try:
        run = {key: header["run"][key] for key in ("scenario", "controller", "replications", "watch")}
        run["laws"] = header["run"].get("laws", {"names": [], "controller_is_bound": False, "rows": []})
        cut = [
            Assignment(shard, **groups[f"sites/{shard}"], borders=tuple(Border(**b) for b in borders))
            for shard, borders in enumerate(header["borders"])
        ]
        shards = cut if header["step"] else ()
        states = [saved_state.translate(groups[f"state/{each.shard}"], header["layout"]) for each in shards]
        sums = tally.translate(groups["tally"])
        checkpoint = Checkpoint(header["step"], states or None, sums, header["recoveries"])
        return StoredRun(path, run, header["law_hash"], cut, checkpoint)
    except (LookupError, TypeError, ValueError) as error:
        raise Damaged("it lacks something that its format has") from error
    except saved_state.Unclaimed as what:
        cause = f"this checkpoint holds {what}, for which this release has no place"
        raise InputError(f"{path}: {cause}; resume it with the release that wrote it") from None
