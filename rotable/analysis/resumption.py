"""Finishes a run from the checkpoints in its output folder."""

import dataclasses
import itertools
from pathlib import Path
from typing import Any

from rotable import log
from rotable.agents.controller import Controller, source_hash
from rotable.agents.job import Job
from rotable.agents.laws.registry import Registry
from rotable.analysis import output_folder, simulation
from rotable.analysis.law_loader import Law, Laws, bind, law_for
from rotable.analysis.results import Result
from rotable.coordinator import checkpoint_folder
from rotable.coordinator.clock import Progress
from rotable.errors import InputError, Place
from rotable.scenario.loading import load
from rotable.scenario.model import Scenario
from rotable.scenario.parsing.controller_specs import parse_controller


def resume(
    out: str | Path,
    controller: Law | None = None,
    *,
    engine: simulation.EngineName = "local",
    address: str | None = None,
    progress: Progress | None = None,
    laws: Laws | None = None,
) -> Result:
    """Finish an interrupted run from its last checkpoint, and write its results.

    Args:
        out: The folder that the run was given as `out`.
        controller: The run's law again, if it is one of your own: a checkpoint holds no code.
        engine: "local" for this process, or "ray". It need not be the one that the run began on.
        address: The HOST:PORT of a Ray cluster to run on. It implies the engine "ray".
        progress: A function that is told the steps done and in all.
        laws: The run's `laws` again, if it had any.

    Returns:
        What the run would have given had nothing stopped it.

    Raises:
        InputError: The folder holds no checkpoint that fits.
        RunError: A run started and could not finish.
    """
    path = Path(out)
    if not path.is_dir():
        raise InputError(f"{path}: {_why_not(path)}")
    with output_folder.locked(path) as folder:
        if not folder.checkpoints.is_dir():
            raise InputError(f"{path}: {_why_not(path)}")
        stored = checkpoint_folder.latest(folder.checkpoints)
        folder.check(replacing=True)  # any old results are there because the run was forced
        scenario = load(stored.run["scenario"])
        registry = bind(laws)
        law = _law(stored, scenario, controller, registry)
        job = simulation.job_for(
            scenario, law, stored.run["replications"], stored.run["watch"], laws=registry
        )
        job = dataclasses.replace(job, reported=True, banded=True)
        _check_laws(stored, job)
        chosen = simulation.engine_for(engine, None, address)
        setup = dataclasses.replace(chosen.set_up(job, stored.cut), start=stored.checkpoint)
        log.info("resuming", checkpoint=str(stored.path), step=stored.checkpoint.step)
        if stored.checkpoint.step > setup.network.warmup_steps and _has_old_fill_count(stored):
            log.get_logger().warning(
                "release 0.1.0 began this run, so its fill rate may be too high: there, a part that came "
                "later in the same step counted as on the shelf; run it afresh for the right figure"
            )
        result = simulation.simulate(chosen, setup, progress, folder.checkpoints)
        folder.save(result)
    return result


def _has_old_fill_count(stored: checkpoint_folder.StoredRun) -> bool:
    """Release 0.1.0 had no column `unfilled`. Its own, `late`, lives on in a resumed run's checkpoints."""
    ledgers = [state["ledger"] for state in stored.checkpoint.states or ()]
    return any("unfilled" not in (ledger.dtype.names or ()) or ledger["late"].any() for ledger in ledgers)


def _why_not(folder: Path) -> str:
    if (folder / output_folder.JOURNAL).exists():
        return "it holds an unfinished sweep; to go on, give the same sweep command again"
    if (folder / output_folder.SUMMARY).exists():
        return "what ran here has finished; there is nothing to resume"
    return "it holds no checkpoints; give the folder that `rotable run` had as --out"


def _law(
    stored: checkpoint_folder.StoredRun, scenario: Scenario, controller: Law | None, registry: Registry
) -> Controller:
    before = stored.run["controller"]
    if lacking := sorted(set(stored.run["laws"]["names"]) - registry.bound.keys()):
        cause = f"this run has a law of yours, {lacking[0]}, and a checkpoint holds no code"
        raise InputError(f"{stored.path}: {cause}; give it again with --law {lacking[0]}=FILE:CLASS")
    if controller is not None:
        return law_for(scenario, controller, registry)
    if before["built_in"] or stored.run["laws"]["controller_is_bound"]:
        return registry.make(parse_controller(before["spec"], Place(str(stored.path))))  # never reads a file
    cause = f"this run's controller, {before['spec']}, has code of yours, and a checkpoint holds none"
    raise InputError(f"{stored.path}: {cause}; give it again with --controller")


def _check_laws(stored: checkpoint_folder.StoredRun, job: Job) -> None:
    """Refuse laws that the checkpoint does not fit, and warn of code that has changed."""
    laws, described = [job.law, *job.row_laws()], [stored.run["controller"], *stored.run["laws"]["rows"]]
    for law, before in itertools.zip_longest(laws, described):
        if law is None or before is None:
            raise InputError(
                f"{stored.path}: the laws that are bound take other arguments than this run's did"
            )
        _check_law(stored.path, checkpoint_folder.describe_law(law), before)
    if not all(before["built_in"] for before in described) and source_hash(*laws) != stored.law_hash:
        step = stored.checkpoint.step
        log.get_logger().warning(f"the controller's code has changed; up to step {step:,} the old code ran")


def _check_law(path: Path, now: dict[str, Any], before: dict[str, Any]) -> None:
    if now["spec"] != before["spec"]:
        raise InputError(f"{path}: this run's controller is {before['spec']}, not {now['spec']}")
    if before["built_in"] and now["built_in"]:
        return  # a shard takes up an earlier release's memory and signals by name
    for declared in ("memory", "signals"):
        if now[declared] != before[declared]:
            raise InputError(f"{path}: the `{declared}` of {now['spec']} has changed since")
