"""One run, from what a user gives to a result."""

import logging
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal

from rotable.agents.controller import Controller
from rotable.agents.job import Job
from rotable.agents.laws import make_law
from rotable.analysis.results import Result
from rotable.coordinator.clock import Progress
from rotable.coordinator.engines import Engine
from rotable.coordinator.plan import Shards
from rotable.scenario import log
from rotable.scenario.errors import Place
from rotable.scenario.expressions import parse_controller
from rotable.scenario.loading import load
from rotable.scenario.model import Scenario

Source = str | Path | Mapping[str, Any] | Scenario


def run(
    scenario: Source,
    controller: str | Controller | None = None,
    *,
    seed: int | None = None,
    replications: int = 1,
    changes: Mapping[str, Any] | None = None,
    watch: Iterable[str] = (),
    engine: Literal["local", "ray"] = "local",
    shards: Shards | None = None,
    progress: Progress | None = None,
) -> Result:
    """Simulate a scenario: a path, a bundled name, a dict in the file's shape, or what `load` gave."""
    loaded = load(scenario, {**(changes or {}), **({} if seed is None else {"seed": seed})})
    tracing = log.settings.level <= logging.DEBUG
    job = Job(loaded, law_for(loaded, controller), replications, tuple(watch), tracing)
    chosen = Engine(engine, shards)
    plan = chosen.plan(job)
    for note in plan.notes:
        log.get_logger().warning(note)
    log.info("starting", scenario=loaded.name, controller=str(job.law), shards=len(plan.assignments))
    result = Result.of(chosen.run(plan, progress))
    log.info("finished", digest=result.digest, seconds=round(result.seconds["simulate"], 3))
    return result


def law_for(scenario: Scenario, controller: str | Controller | None) -> Controller:
    if isinstance(controller, Controller):
        return controller
    return make_law(scenario.controller if controller is None else parse_controller(controller, Place()))
