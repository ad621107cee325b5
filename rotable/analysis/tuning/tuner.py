"""`tune`: from what a user gives to a law's best arguments, checked on fresh random numbers."""

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

from rotable import limits
from rotable.agents.job import Job
from rotable.analysis import simulation
from rotable.analysis.law_loader import Law, Laws, with_gains
from rotable.analysis.optimizer.goal_reader import read_goal
from rotable.analysis.results import Result
from rotable.analysis.sweeps import workers
from rotable.analysis.sweeps.points import Point
from rotable.analysis.tuning import findings
from rotable.analysis.tuning.findings import Tuning
from rotable.analysis.tuning.ranges import read_ranges, starting_place
from rotable.analysis.tuning.search import Search
from rotable.analysis.tuning.stages import CHECK, FEWEST_RUNS, Stages
from rotable.analysis.tuning.trials import Trials
from rotable.coordinator.clock import Progress
from rotable.coordinator.engines import Engine
from rotable.errors import InputError, RunError
from rotable.scenario.parsing.problems import shown

MOST_RUNS = 10_000

# Without `replications`, a trial has as many as give it this many shelves and installed parts, up to a limit.
_ENOUGH_SIZE, _MOST_REPLICATIONS = 8_000, 50


def tune(
    scenario: simulation.Source,
    controller: Law | None = None,
    *,
    target: float | str,
    over: Mapping[str, tuple[float, float] | float] | None = None,
    runs: int = 300,
    seed: int | None = None,
    replications: int | None = None,
    changes: Mapping[str, Any] | None = None,
    engine: simulation.EngineName = "local",
    address: str | None = None,
    progress: Progress | None = None,
    laws: Laws | None = None,
) -> Tuning:
    """Find the arguments with which a law reaches a capability for the least `spares_value`.

    Args:
        scenario: A path, a bundled name, a dict in the file's shape, or what `load` gave.
        controller: The law, as text or a `Controller`; by default the scenario's. The search starts from
            its arguments, and keeps those that have no range.
        target: The capability to reach, such as 0.99 or "99%".
        over: Ranges to add to the law's own `ranges`, or to replace them, as in `{"cp": (0.1, 100)}`.
            One number holds an argument at that value.
        runs: The most simulations, each of `replications` replications. The final check is among them.
        seed: In place of the scenario's. The final check uses it, and the search uses others.
        replications: In each trial. By default 1 to 50, the more the smaller the chain.
        changes: Values to change, by the keys of `--set`, as in `{"sites.base.stock": 5}`.
        engine: "local" for this machine's cores, or "ray". The answer is the same.
        address: The HOST:PORT of a Ray cluster to run on. It implies the engine "ray".
        progress: A function that is told the runs done and in all.
        laws: Your own laws, by the names that rows and `controller` may use, as in `{"mine": Mine}`.

    Returns:
        The law that was found, and its result on random numbers that the search never met.

    Raises:
        InputError: The scenario or an argument is wrong.
        RunError: No trial could finish, or the final check could not.
    """
    goal = read_goal(target, None)
    if goal is None or goal.target is None:
        raise InputError("target: give the capability to reach, such as 0.99")
    if not (isinstance(runs, Integral) and FEWEST_RUNS <= runs <= MOST_RUNS):
        raise InputError(f"runs: {shown(runs)} is not a whole number from {FEWEST_RUNS} to {MOST_RUNS:,}")
    loaded = simulation.scenario_for(scenario, seed, changes)
    # To tune the default law is to choose it, so no note need suggest another.
    loaded = replace(loaded, controller=replace(loaded.controller, chosen=True))
    job = simulation.job_for(loaded, controller, 1 if replications is None else replications, laws=laws)
    ranges, held = read_ranges(job.law, over)
    job = replace(job, law=with_gains(job.law, held))
    chosen = simulation.engine_for(engine, 1, address)
    size = workers.check(chosen, [Point("", {}, job, "")], controller is not None) // job.replications
    if replications is None:
        job = replace(job, replications=min(math.ceil(_ENOUGH_SIZE / size), _MOST_REPLICATIONS))
    check = replace(job, replications=CHECK * job.replications)
    chosen.set_up(check)  # if it is too large, say so before the search

    def tell(used: int) -> None:
        if progress:
            progress(used, runs)

    with chosen.session():
        search = Search(starting_place(job.law, ranges), loaded.seed)
        trials, tests = Trials(chosen, _reseeded(job, 1), size), Trials(chosen, _reseeded(check, 2), size)
        stages = Stages(ranges, search, trials, tests, goal.target, int(runs), tell)
        arguments = stages.pick()
        result = _checked(chosen, replace(check, law=with_gains(job.law, arguments)))
    tell(runs)
    tried = list(trials.done.values())
    notes = findings.notes_on(job.law, ranges, arguments, tried, result, goal.target)
    used = stages.used + CHECK
    return Tuning(result.controller, arguments, goal.target, result, used, notes, ranges, tried)


def _checked(engine: Engine, job: Job) -> Result:
    try:
        return simulation.simulate(engine, engine.set_up(job))
    except RunError as error:
        raise RunError(f"the search found {job.law}, but its final check failed: {error}") from error


def _reseeded(job: Job, step: int) -> Job:
    return replace(job, scenario=replace(job.scenario, seed=(job.scenario.seed + step) % (limits.SEED + 1)))
