"""Finishes a run from the checkpoints in its output folder."""

import dataclasses
from pathlib import Path

from rotable import log
from rotable.agents.controller import Controller, source_hash
from rotable.agents.laws.registry import make_law
from rotable.analysis import output_folder, simulation
from rotable.analysis.law_loader import Law, law_for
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
) -> Result:
    """Finish an interrupted run from its last checkpoint, and write its results.

    Args:
        out: The folder that the run was given as `out`.
        controller: The run's law again, if it is one of your own: a checkpoint holds no code.
        engine: "local" for this process, or "ray". It need not be the one that the run began on.
        address: The HOST:PORT of a Ray cluster to run on. It implies the engine "ray".
        progress: A function that is told the steps done and in all.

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
        law = _law(stored, scenario, controller)
        job = simulation.job_for(scenario, law, stored.run["replications"], stored.run["watch"])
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


def _law(stored: checkpoint_folder.StoredRun, scenario: Scenario, controller: Law | None) -> Controller:
    before = stored.run["controller"]
    if controller is not None:
        law = law_for(scenario, controller)
    elif before["built_in"]:
        law = make_law(parse_controller(before["spec"], Place(str(stored.path))))  # never reads a file
    else:
        cause = f"this run's controller, {before['spec']}, has code of yours, and a checkpoint holds none"
        raise InputError(f"{stored.path}: {cause}; give it again with --controller")
    now = checkpoint_folder.describe_law(law)
    if now["spec"] != before["spec"]:
        raise InputError(f"{stored.path}: this run's controller is {before['spec']}, not {now['spec']}")
    if before["built_in"] and set(before["memory"]) <= set(now["memory"]):
        now["memory"] = before["memory"]  # what a later release has added starts at its first value
    for declared in ("memory", "signals"):
        if now[declared] != before[declared]:
            raise InputError(f"{stored.path}: the `{declared}` of {now['spec']} has changed since")
    if not before["built_in"] and source_hash(law) != stored.law_hash:
        step = stored.checkpoint.step
        log.get_logger().warning(f"the controller's code has changed; up to step {step:,} the old code ran")
    return law
