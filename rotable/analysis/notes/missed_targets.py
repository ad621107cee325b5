"""Says so when a law missed its target. No site sees the whole fleet, so this looks at the finished run."""

import bisect

import numpy as np
from numpy.typing import NDArray

from rotable.agents.laws.learned import Learned
from rotable.analysis.display import share
from rotable.array_types import Floats
from rotable.coordinator.outcome import Outcome
from rotable.coordinator.run_setup import RunSetup
from rotable.scenario.network import Network
from rotable.scenario.network.grids import compact
from rotable.scenario.network.routes import NOBODY
from rotable.scenario.network.sites import SiteIndex
from rotable.scenario.network.upkeep import downtime_for_fitting, has_upkeep
from rotable.scenario.notes.wording import listed

_TOLERANCE = 0.2  # of the downtime that the target allows
_DECIMALS = 9  # of a mean of targets, so that equal ones stay equal


def missed_targets(outcome: Outcome) -> list[str]:
    """A warning, if the end nodes that share a target are clearly under it."""
    setup = outcome.setup
    network, books = setup.network, setup.books
    if not any(isinstance(law, Learned) for law in setup.law_table.laws.values()):
        return []
    of_kind = _targets_of_kinds(setup)
    if np.isnan(of_kind).all():
        return []

    fleet = books.end_node & (books.size > 0)
    targets = _targets_of_books(setup, of_kind)
    down = outcome.sums["down"].sum(axis=2).mean(axis=0) / (network.steps - network.warmup_steps)
    misses = []
    for target in np.unique(targets[fleet & ~np.isnan(targets)]).tolist():
        sharing = fleet & (targets == target)
        reached = float(1 - down[sharing].sum() / books.size[sharing].sum())
        if target - reached > _TOLERANCE * (1 - target):
            names = listed(_names(network.sites, sharing[books.of_kind]))
            where = "" if sharing[fleet].all() else f" at {names}"
            goal = "target" if target in of_kind.round(_DECIMALS) else "mean target"
            misses.append(f"{share(reached)}{where}, short of its {goal} of {target * 100:g}%")
    if not misses:
        return []
    fitting = _lost_to_fitting(network)
    return [
        f"learned reached {', and '.join(misses)}. The target may be out "
        "of reach: stock cannot make up for transport to the end nodes, a jammed shop or link, or a closure. "
        "Or the figures include the time that the law takes to learn: try a longer warmup"
        + f". Fitting parts takes about {share(fitting)} of the fleet's time, whatever the stock"
        * (fitting > 0)
    ]


def _names(sites: SiteIndex, kinds: NDArray[np.bool_]) -> list[str]:
    """Those of the chosen kinds' groups, and of members that are chosen without their group."""
    groups = len(sites.groups)
    apart = sites.singles[kinds[groups:] & ~kinds[sites.kind_group[groups:]]]
    whole = [sites.groups[group].name for group in np.flatnonzero(kinds[:groups]).tolist()]
    return whole + [sites.name(site) for site in apart.tolist()]


def _targets_of_kinds(setup: RunSetup) -> Floats:
    """The lowest target that each kind of stock holder ever has for a part; NaN if it has none."""
    laws, values, sites = setup.law_table.laws, setup.network.values, setup.network.sites
    of_code = np.full(max(laws) + 2, np.nan)
    for code, law in laws.items():
        if isinstance(law, Learned):
            of_code[code] = law.target
    lowest = np.full(sites.kinds, np.nan)
    for epoch in values.turns("controller"):
        lowest = np.fmin(lowest, np.fmin.reduce(of_code[compact(values.during(epoch)["controller"])], axis=1))
    return np.where(sites.holder & (sites.kind_size > 0), lowest, np.nan)


def _targets_of_books(setup: RunSetup, of_kind: Floats) -> Floats:
    """The mean target of each book's end nodes, since their downtime is known only as a sum.

    An end node has the lowest target of its suppliers, or else the lowest of all.
    A book whose end nodes are all under other laws gets NaN, unless every book is like that.
    """
    network, books, lowest = setup.network, setup.books, np.nanmin(of_kind)
    if (of_kind[network.sites.holder & (network.sites.kind_size > 0)] == lowest).all():
        return np.full(len(books), lowest).round(_DECIMALS)
    nodes = network.sites.members(network.sites.end_node)
    targets = np.full(len(nodes), np.nan)
    for epoch in network.values.turns("supplier"):
        for _, parts in network.routes.batches(len(nodes)):
            for suppliers in network.routes.suppliers(nodes, parts, epoch):
                theirs = np.where(suppliers == NOBODY, np.nan, of_kind[network.sites.kind_of(suppliers)])
                targets = np.fmin(targets, theirs)
    book = books.of_kind[network.sites.kind_of(nodes)]
    sums = np.bincount(book, np.fmax(targets, lowest), len(books))
    steered = np.bincount(book, ~np.isnan(targets), len(books)) > 0
    return np.where(steered | ~steered.any(), sums / np.maximum(books.size, 1), np.nan).round(_DECIMALS)


def _lost_to_fitting(network: Network) -> float:
    """With the values that hold as the warm-up ends."""
    if not has_upkeep(network):
        return 0.0
    epoch = bisect.bisect_right(network.values.epoch_starts, network.warmup_steps + 1) - 1
    down = downtime_for_fitting(network, network.values.on_average(epoch)).sum(axis=1)
    return float(np.average(down, weights=network.sites.kind_size * network.sites.end_node))
