"""Finishes a run from the checkpoints in its output folder."""

import dataclasses
from pathlib import Path

from rotable.agents.controller import Controller, source_hash
from rotable.agents.laws import make_law
from rotable.analysis import running, storage
from rotable.analysis.controllers import Law, law_for
from rotable.analysis.results import Result
from rotable.coordinator import archive
from rotable.coordinator.clock import Progress
from rotable.scenario import log
from rotable.scenario.errors import InputError, Place
from rotable.scenario.expressions import parse_controller
from rotable.scenario.loading import load
from rotable.scenario.model import Scenario


def resume(
    out: str | Path,
    controller: Law | None = None,
    *,
    engine: running.EngineName = "local",
    address: str | None = None,
    progress: Progress | None = None,
) -> Result:
    """Go on with the run that was given `out`, on any engine, and write its results there.

    A checkpoint holds no code, so a run under a law of your own needs that `controller` again.
    """
    folder = Path(out)
    checkpoints = folder / storage.CHECKPOINTS
    if not checkpoints.is_dir():
        raise InputError(f"{folder}: {_why_not(folder)}")
    stored = archive.latest(checkpoints)
    scenario = load(stored.run["scenario"])
    law = _law(stored, scenario, controller)
    job = running.job_for(scenario, law, stored.run["replications"], stored.run["watch"])
    chosen = running.engine_for(engine, None, address)
    plan = dataclasses.replace(chosen.plan(job, stored.cut), start=stored.checkpoint)
    log.info("resuming", checkpoint=str(stored.path), step=stored.checkpoint.step)
    result = running.simulate(chosen, plan, progress, checkpoints)
    storage.save(result, folder)
    return result


def _why_not(folder: Path) -> str:
    if (folder / storage.SUMMARY).exists():
        return "what ran here has finished; there is nothing to resume"
    if (folder / storage.JOURNAL).exists():
        return "it holds an unfinished sweep; to go on, give the same sweep command again"
    return "it holds no checkpoints; give the folder that `rotable run` had as --out"


def _law(stored: archive.Stored, scenario: Scenario, controller: Law | None) -> Controller:
    before = stored.run["controller"]
    if controller is not None:
        law = law_for(scenario, controller)
    elif before["built_in"]:
        law = make_law(parse_controller(before["spec"], Place(str(stored.path))))  # never reads a file
    else:
        cause = f"this run's controller, {before['spec']}, has code of yours, and a checkpoint holds none"
        raise InputError(f"{stored.path}: {cause}; give it again with --controller")
    now = archive.describe_law(law)
    if now["spec"] != before["spec"]:
        raise InputError(f"{stored.path}: this run's controller is {before['spec']}, not {now['spec']}")
    for declared in ("memory", "signals"):
        if now[declared] != before[declared]:
            raise InputError(f"{stored.path}: the `{declared}` of {now['spec']} has changed since")
    if not before["built_in"] and source_hash(law) != stored.law_hash:
        step = stored.checkpoint.step
        log.get_logger().warning(f"the controller's code has changed; up to step {step:,} the old code ran")
    return law
