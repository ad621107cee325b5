"""One run, from what a user gives to a result."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from rotable import log
from rotable.agents.job import Job
from rotable.analysis import output_folder
from rotable.analysis.law_loader import Law, Laws, bind, law_for
from rotable.analysis.notes import tell_notes
from rotable.analysis.notes.missed_targets import missed_targets
from rotable.analysis.results import Result
from rotable.coordinator.checkpoint_folder import file_of
from rotable.coordinator.clock import Progress
from rotable.coordinator.engines import Engine
from rotable.coordinator.run_setup import RunSetup, Shards
from rotable.errors import InputError
from rotable.scenario.loading import load
from rotable.scenario.model import Scenario

Source = str | Path | Mapping[str, Any] | Scenario
EngineName = Literal["local", "ray"]

_SMALL_CHAIN = 16  # stock-holding sites
_CHEAP_TO_WATCH = 100_000  # sites × parts × replications


def run(
    scenario: Source,
    controller: Law | None = None,
    *,
    seed: int | None = None,
    replications: int = 1,
    changes: Mapping[str, Any] | None = None,
    watch: Iterable[str] = (),
    engine: EngineName = "local",
    shards: Shards | None = None,
    address: str | None = None,
    out: str | Path | None = None,
    force: bool = False,
    progress: Progress | None = None,
    laws: Laws | None = None,
) -> Result:
    """Simulate a scenario under one controller.

    Args:
        scenario: A path, a bundled name, a dict in the file's shape, or what `load` gave.
        controller: In place of the scenario's law: text such as "full(cp=3)", or a `Controller`.
        seed: In place of the scenario's.
        replications: Independent runs. Two or more give intervals.
        changes: Values to change, by the keys of `--set`, as in `{"sites.base.stock": 5}`.
        watch: Sites that get rows of their own in `series`.
        engine: "local" for this process, or "ray".
        shards: How many shards to cut the chain into, or "per-site". The history is the same for any.
        address: The HOST:PORT of a Ray cluster to run on. It implies the engine "ray".
        out: A folder for the tables, the summary and the report.
        force: Replace the results that `out` holds.
        progress: A function that is told the steps done and in all.
        laws: Your own laws, by the names that rows and `controller` may use, as in `{"mine": Mine}`.

    Returns:
        The figures with their intervals, the tables and the digest.

    Raises:
        InputError: The scenario or an argument is wrong.
        RunError: A run started and could not finish.
    """
    loaded = scenario_for(scenario, seed, changes)
    chosen = engine_for(engine, shards, address)
    job = job_for(loaded, controller, replications, watch, reported=out is not None, laws=laws)
    setup = chosen.set_up(replace(job, banded=True))
    tell_notes([setup], replaced=controller is not None)
    with output_folder.claimed(out, force, files_read([setup.job])) as folder:
        result = simulate(chosen, setup, progress, folder.checkpoints if folder else None)
        if folder:
            folder.save(result)
    return result


def scenario_for(source: Source, seed: int | None, changes: Mapping[str, Any] | None) -> Scenario:
    return load(source, {**(changes or {}), **({} if seed is None else {"seed": seed})})


def engine_for(name: EngineName, shards: Shards | None, address: str | None) -> Engine:
    return Engine(name if address is None else "ray", shards, address)


def job_for(
    scenario: Scenario,
    controller: Law | None,
    replications: int,
    watch: Iterable[str] = (),
    reported: bool = False,
    laws: Laws | None = None,
) -> Job:
    """A job that is to be `reported` records its picture, and watches the sites that the report shows."""
    if isinstance(replications, bool) or not hasattr(replications, "__index__"):
        raise InputError(f"replications: {replications!r} is not a whole number")
    asked = [watch] if isinstance(watch, str) else list(watch)
    watched = dict.fromkeys(asked + (_worth_watching(scenario, replications) if reported else []))
    tracing = log.settings.level <= logging.DEBUG
    registry = bind(laws)
    law = law_for(scenario, controller, registry)
    return Job(scenario, law, int(replications), tuple(watched), tracing, registry, reported, banded=reported)


def files_read(jobs: Iterable[Job]) -> list[Path]:
    """The scenarios, tables and laws that the jobs were read from."""
    paths: set[Path] = set()
    for job in jobs:
        paths.update(job.scenario.files)
        sources = [file_of(job.law), *(binding.source for binding in job.laws.bound.values())]
        paths.update(Path(source.rpartition(":")[0]) for source in sources if source)
    return sorted(paths)


def simulate(
    engine: Engine,
    setup: RunSetup,
    progress: Progress | None = None,
    checkpoints: Path | None = None,
    trial: bool = False,
) -> Result:
    """A `trial` is one of a search's many runs, whose own notes would only be noise."""
    job = setup.job
    log.info("starting", scenario=job.scenario.name, controller=str(job.law), shards=len(setup.assignments))
    outcome = engine.run(setup, progress, checkpoints=checkpoints)
    for warning in missed_targets(outcome) + ([] if trial else outcome.notes):
        log.get_logger().warning(warning)
    result = Result.of(outcome)
    log.info("finished", digest=result.digest, seconds=round(result.seconds["simulate"], 3))
    return result


def _worth_watching(scenario: Scenario, replications: int) -> list[str]:
    """A supplier that gains customers, or else a manufacturer; then the rest of a small chain."""
    holders = {group.name: group for group in scenario.sites if not (group.end_node or group.pooled)}
    gaining = [event.values["supplier"] for event in scenario.events if event.values.get("supplier")]
    gaining = [name for name in gaining if name in holders or name.rpartition("-")[0] in holders]
    names = [*gaining, *(name for name, group in holders.items() if "supplier" not in group.values)][:1]
    watched = [f"{name}-1" if name in holders and holders[name].count else name for name in names]
    count = sum(group.count or 1 for group in holders.values())
    if count <= _SMALL_CHAIN and count * len(scenario.parts) * replications <= _CHEAP_TO_WATCH:
        for name, group in holders.items():
            watched += [f"{name}-{i + 1}" for i in range(group.count)] if group.count else [name]
    return watched
