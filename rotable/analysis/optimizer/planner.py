"""From a scenario and a goal to a plan: predict, check by simulation, and refine if need be."""

from collections.abc import Mapping
from dataclasses import replace
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np

from rotable import limits, log
from rotable.analysis import output_folder, simulation
from rotable.analysis.law_loader import Laws, bind
from rotable.analysis.optimizer import remarks
from rotable.analysis.optimizer.assumptions import broken_assumptions
from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.optimizer.findings import Optimization
from rotable.analysis.optimizer.frontier import Answer, Frontier
from rotable.analysis.optimizer.goal_reader import read_goal
from rotable.analysis.optimizer.indentures.search import frontier_of
from rotable.analysis.optimizer.past import Past
from rotable.analysis.optimizer.plan import Plan
from rotable.analysis.optimizer.plan_table import overrides_csv, stocked
from rotable.analysis.optimizer.purchases import Purchases
from rotable.analysis.optimizer.refinement import Search
from rotable.analysis.optimizer.stock_notes import held_in_batches, overfull
from rotable.analysis.optimizer.trial import Trial
from rotable.analysis.results import Result
from rotable.coordinator.clock import Progress
from rotable.coordinator.engines import Engine
from rotable.errors import InputError
from rotable.scenario.model import Scenario
from rotable.scenario.network import Network

PLAN_FILE = "plan.csv"

_WORK = 2_000_000  # failures, or as much other work, in one simulation
_AGREEMENT = 0.05  # of the predicted downtime, beyond the simulation's interval


def optimize(
    scenario: simulation.Source,
    *,
    target: float | str | None = None,
    budget: float | str | None = None,
    seed: int | None = None,
    replications: int | None = None,
    changes: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    force: bool = False,
    progress: Progress | None = None,
    keep_stock: bool = False,
    laws: Laws | None = None,
) -> Optimization:
    """Find the best fixed stock for a target or a budget. With neither, find only the curve.

    Args:
        scenario: A path, a bundled name, a dict in the file's shape, or what `load` gave.
        target: The capability to reach at the least cost, such as 0.99 or "99%".
        budget: The most to spend on spares, such as 2500000, "2.5M" or "$2,500,000".
        seed: In place of the scenario's.
        replications: Runs in each simulation. By default 3 to 100, the more the smaller the chain.
        changes: Values to change, by the keys of `--set`, as in `{"sites.base.stock": 5}`.
        out: A folder for the plan, the tables, the summary and the report.
        force: Replace the results that `out` holds.
        progress: A function that is told the steps of each simulation done and in all.
        keep_stock: Take the scenario's `stock` as owned already, so that only more than that costs money.
        laws: Your own laws, by the names that the scenario's rows use, as in `{"mine": Mine}`.

    Returns:
        The curve of capability against money and, for a goal, the plan and its simulation.

    Raises:
        InputError: The scenario or an argument is wrong, or the target is out of reach.
        RunError: A run started and could not finish.
    """
    given = simulation.scenario_for(scenario, seed, changes)
    goal = read_goal(target, budget, given.currency)
    if goal is None and out is not None:
        raise InputError("out: a folder holds one plan and its simulation, so give a target or a budget")
    past, chain = _chain_of(given)
    frontier = frontier_of(chain.keeping_stock() if keep_stock else chain)
    broken = broken_assumptions(chain, past)
    notes = _logged(remarks.notes_on_input(given, frontier.chain, past, broken))
    found = Optimization(None, None, frontier.ceiling, tuple(notes), given, frontier.curve(), [])
    if goal is None:
        return found

    runs = _enough_runs(chain) if replications is None else replications
    # Stock that the plan ignores is only there to compare with, and must not double a large chain's time.
    runs_today = runs if keep_stock or replications else _enough_runs(chain, fewest=1)
    planner = _Planner(given, frontier, past, runs, out is not None, progress, bind(laws))
    with output_folder.claimed(out, force, given.files, also=[PLAN_FILE, "plan.xlsx"]) as folder:
        answer = frontier.answer(goal)
        checks, verdicts = planner.plan(answer, broken)
        plan = checks[-1].plan
        today = planner.today(runs_today) if keep_stock or folder else None
        verdicts += remarks.shortfall(checks[-1], goal.target) + overfull(plan)
        verdicts += remarks.no_gain(checks, goal.target)
        verdicts += held_in_batches(checks[-1], goal.budget) + remarks.fewer_runs(today, runs)
        found = replace(
            found,
            target=goal.target,
            budget=goal.budget if goal.target is None else None,
            notes=(*notes, *_logged(verdicts)),
            gap=answer.gap,
            _gap_proven=answer.proven,
            _checks=checks,
            _purchases=Purchases.of(plan, _afresh(chain, plan, answer)),
            _today=today,
        )
        if folder:
            folder.save(
                checks[-1].result,
                tables={"curve": found.curve},
                summary={"optimization": found._brief()},
                files={PLAN_FILE: overrides_csv(found.scenario)},
            )
    return found


class _Planner:
    def __init__(
        self,
        given: Scenario,
        frontier: Frontier,
        past: Past | None,
        runs: int,
        reported: bool,
        progress: Progress | None,
        laws: Laws,
    ) -> None:
        self._given, self._frontier, self._runs, self._laws = given, frontier, runs, laws
        self._past, self._reported, self._progress = past, reported, progress
        # Refuse a job that cannot run before the search spends time on it.
        Engine().set_up(simulation.job_for(given, "fixed", runs, laws=laws))
        # Whether a target can be reached must not hang on the luck of the few runs that a user may ask for.
        self._sure_runs = max(runs, _enough_runs(frontier.chain))

    def plan(self, answer: Answer, broken: list[str]) -> tuple[list[Trial], list[str]]:
        """The checked plans, the last of which is the one to use, and what to tell the user of them."""
        frontier, target = self._frontier, answer.goal.target
        search, first = Search(lambda plan: self._experiment(plan, self._runs)), self._check(answer.plan)
        beyond = target is not None and first.plan.capability < target
        # A back-test's check has seen the later records, so a rehearsal decides in its place.
        sound = _holds_up(search.tried(first.plan)) if self._past else not broken and _agrees(first)
        if sound and not beyond:
            return [first], []
        if target and beyond and (reached := self._surely(first.plan)) < target:
            raise remarks.out_of_reach(target, reached, frontier, broken)

        best = search.reaching(frontier, target) if target else search.within(frontier, answer.goal.budget)
        if target and best.capability < target and not beyond:
            reached = self._surely(best.plan) if self._sure_runs > self._runs else best.capability
            if reached < target - _AGREEMENT * (1 - target):
                raise remarks.out_of_reach(target, reached, frontier, broken)

        log.info("refined", plans=len(search.trials))
        # A broken assumption has a note of its own.
        notes = [] if broken else [remarks.disagreement(self._runs)]
        if best.plan.same_as(first.plan):
            return [first], notes
        return [first, self._check(best.plan.under(frontier.chain))], notes

    def today(self, runs: int) -> Trial | None:
        """The scenario's own stock where it stands, checked as a plan is."""
        chain = self._frontier.chain
        if not (levels := chain.given_stock()).any():
            return None
        plan = Plan.at(chain, levels)
        return Trial(plan, self._simulate(self._given, plan, runs))

    def _check(self, plan: Plan) -> Trial:
        return Trial(plan, self._simulate(self._given, plan, self._runs, self._reported))

    def _experiment(self, plan: Plan, runs: int) -> Result:
        """The search has a seed of its own, so that its luck cannot flatter the check."""
        scenario = self._past.rehearsal if self._past else self._frontier.chain.network.scenario
        return self._simulate(replace(scenario, seed=(scenario.seed + 1) % (limits.SEED + 1)), plan, runs)

    def _surely(self, plan: Plan) -> float:
        return Trial(plan, self._experiment(plan, self._sure_runs)).capability

    def _simulate(self, scenario: Scenario, plan: Plan, runs: int, reported: bool = False) -> Result:
        if plan.stock.max() > limits.STOCK:
            cause = f"the plan needs more than the limit of {limits.STOCK:,} of one part at one site"
            raise InputError.at(scenario.place, "stock", cause)
        job = simulation.job_for(stocked(scenario, plan), None, runs, reported=reported, laws=self._laws)
        return simulation.simulate(Engine(), Engine().set_up(job), self._progress, trial=True)


def _chain_of(given: Scenario) -> tuple[Past | None, Chain]:
    """In a back-test, the chain holds only the records that the plan may know."""
    network = Network(_by_name(given))
    past = Past.of(network)
    return past, Chain.of(Network(past.scenario) if past else network, past)


def _logged(notes: list[str]) -> list[str]:
    for note in notes:
        log.get_logger().warning(note)
    return notes


def _afresh(chain: Chain, plan: Plan, answer: Answer) -> Plan:
    """What would be bought for the same capability if nothing were owned. `chain` has nothing owned."""
    kept, target = plan.chain.kept, answer.goal.target
    if not ((kept > 0) & (plan.totals == kept)).any():  # then nothing can be surplus
        return plan
    as_asked = target and (plan.cost == 0 or plan.same_as(answer.plan))
    return frontier_of(chain).reaching(target if target and as_asked else plan.capability)


def _by_name(scenario: Scenario) -> Scenario:
    """With its parts and sites in order of name, so that the order of their rows can never break a tie."""
    name = attrgetter("name")
    parts, sites = sorted(scenario.parts, key=name), sorted(scenario.sites, key=name)
    return replace(scenario, parts=tuple(parts), sites=tuple(sites))


def _enough_runs(chain: Chain, fewest: int = 3) -> int:
    shelves, failures = chain.size @ ~chain.end_node, chain.size @ (chain.demand * chain.end_node)
    work = (failures + shelves / 20) * chain.network.steps + chain.size @ chain.values["quantity"]
    return int(np.clip(_WORK / work, fewest, 100))


def _holds_up(rehearsal: Trial) -> bool:
    """It replays the very records that the rates were fitted to, so only a shortfall is news."""
    return 1 - rehearsal.capability <= (1 + _AGREEMENT) * (1 - rehearsal.plan.capability)


def _agrees(check: Trial) -> bool:
    estimate, predicted = check.result["mission_capability"], check.plan.capability
    low, high = (check.capability if end is None else end for end in (estimate.low, estimate.high))
    slack = _AGREEMENT * (1 - predicted)
    return low - slack <= predicted <= high + slack
