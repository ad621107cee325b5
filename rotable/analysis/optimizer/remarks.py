"""What `optimize` tells the user about the input, and about how the plan fared."""

import numpy as np

from rotable.analysis import display
from rotable.analysis.money import fields_given
from rotable.analysis.optimizer.chain import Chain, measured_steps
from rotable.analysis.optimizer.frontier import Frontier
from rotable.analysis.optimizer.past import Past, ignored_lumps
from rotable.analysis.optimizer.stock_notes import free_parts, notes_on_batches, notes_on_stock
from rotable.analysis.optimizer.trial import Trial
from rotable.errors import InputError
from rotable.scenario.model import Scenario
from rotable.scenario.network import Network
from rotable.scenario.notes import notes_on


def notes_on_input(given: Scenario, chain: Chain, past: Past | None, broken: list[str]) -> list[str]:
    return [
        *notes_on(Network(given)),
        *(past.notes(given) if past else ignored_lumps(chain.network)),
        *_ignored_sites(chain, past),
        *_period(chain),
        *[f"the formulas are only a guide here: {'; '.join(broken)}"] * bool(broken),
        *free_parts(chain),
        *notes_on_stock(chain),
        *notes_on_batches(chain),
    ]


def shortfall(check: Trial, target: float | None) -> list[str]:
    if target is None or check.capability >= target:
        return []
    short = f"the plan simulates at {check.capability:.3%}, short of the target of {target * 100:g}%"
    if check.result.scenario.replay:
        return [f"{short}, on the records that it had not seen"]
    high = check.result["mission_capability"].high
    chance = "; its interval covers the target, so this may be chance" * (high is not None and high >= target)
    advice = chance or "; try more replications, or a slightly higher target"
    return [short + advice]


def no_gain(checks: list[Trial], target: float | None) -> list[str]:
    """The refined plan is listed even if the check favours the first, or the check would be no fair test."""
    first, last = checks[0], checks[-1]
    if last.capability >= first.capability or (target is not None and last.plan.cost < first.plan.cost):
        return []
    return [
        "the refined plan was the best in the search, but the final check is a separate simulation, in which "
        "the first plan does better. Refining may have gained nothing"
    ]


def disagreement(runs: int) -> str:
    advice = "so go by the simulated capability" if runs > 1 else "which may be chance in a single run"
    return f"the simulation disagrees with the formulas, {advice}"


def fewer_runs(today: Trial | None, runs: int) -> list[str]:
    if today is None or today.result.replications == runs:
        return []
    return [f"to save time, today's capability is from only {display.runs(today.result.replications)}"]


def out_of_reach(target: float, reached: float, frontier: Frontier, broken: list[str]) -> InputError:
    causes = list(broken)
    if np.isfinite(frontier.chain.values["storage_capacity"][~frontier.chain.end_node]).any():
        causes.insert(0, "the stock must fit each site's storage_capacity")
    if frontier.ceiling < target:
        waits = f"end nodes wait for {_own_waits(frontier.chain)} however full the shelves are"
        causes.insert(0, f"{waits}, which allows {frontier.ceiling:.3%}")
    because = "; ".join(causes) or "the simulation disagrees with the formulas; try a longer warm-up"
    best = f"the best plan found simulates at {reached:.3%}"
    return InputError(f"target: {target * 100:g}% is out of reach: {best}. Mind that {because}")


def _own_waits(chain: Chain) -> str:
    """What keeps the ceiling under 100%."""
    journey, fleet = "their own return_time and transport_time", chain.fleet
    if not chain.fitting[fleet].any():
        return journey
    given = fields_given(chain.network.scenario)
    fields = " and ".join(field for field in ("fit_time", "planned_fit_time") if field in given)
    fitting = f"parts to be fitted ({fields})"
    return f"{journey} and for {fitting}" if chain.own[fleet].any() else fitting


def _period(chain: Chain) -> list[str]:
    """Say which values the formulas use, if there is a choice."""
    network = chain.network
    if np.count_nonzero(measured_steps(network)) < 2:
        return []
    step = max(network.values.epoch_starts[chain.epoch], network.warmup_steps + 1)
    day = f"{step * network.scenario.step:,.0f}"
    average = ", with the time average of the usage that repeats" * network.values.repeats("usage")
    return [f"the formulas use the values of day {day}, since they hold longest after the warm-up{average}"]


def _ignored_sites(chain: Chain, past: Past | None) -> list[str]:
    """Where a failure falls matters only for a part that end nodes get from several shelves."""
    network, shelves = chain.network, np.unique(chain.supplier[chain.fleet])
    several = np.bincount(shelves % network.parts, chain.size[shelves], network.parts) > 1
    affected = several & (past.rate > 0 if past else network.life_from_history)
    end_nodes = [group.name for group in network.scenario.sites if group.end_node]
    anywhere = {None, *end_nodes} if len(end_nodes) == 1 else {None}
    rows = (row for row in network.scenario.history if row.count and row.site not in anywhere)
    if not any(affected[network.part_index[row.part]] for row in rows):
        return []
    return [
        "the records name sites, but the formulas share each part's failures over the whole fleet, and so "
        "promise too much if one site has more than its share or takes a whole lump. "
        "Give the end nodes that fail more often a higher `usage`"
    ]
