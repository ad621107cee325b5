"""How whole steps bend what a shelf can fill. Each limit here comes from trials against a step of an hour."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from rotable.array_types import Floats, Ints
from rotable.scenario.network import Network
from rotable.scenario.network.field_values import UNSET
from rotable.scenario.network.flows import FLOW_FIELDS, Flows, at_shelves, mean_days, peak_usage
from rotable.scenario.network.grids import Grid, Grids, compact
from rotable.scenario.network.step_rounding import stretch
from rotable.scenario.notes.step.bends import Bend, fastest_lives
from rotable.scenario.parsing.problems import shown

_FEWEST_STEPS = 5  # for alternates: 2 steps moved the fill rate by 3 points, 4 by 1.5, and 8 by under 1
_MOST_PASSED_UP = 0.3  # parts in a step; the fill rate falls by up to 9 points for each
_WAIT_TOLERANCE = 0.1
_SLIGHT_STRETCH = 0.001  # a life that gains less hides under a tenth of a point of capability
_ROUND_TRIP = ("reject_time", "return_time", "transport_time")
_FIELDS = (*FLOW_FIELDS, *_ROUND_TRIP, "repair_time", "make_time", "order_time")


def of_shelves(network: Network, steps: Sequence[float]) -> Iterator[Bend]:
    yield from _of_alternates(network, steps)
    for of_epochs in (_of_instant_links, _of_few_positions):
        if bends := list(of_epochs(network, steps)):
            worst = min(bends, key=lambda bend: sum(bend.fits))
            yield Bend(worst.words, np.all([bend.fits for bend in bends], axis=0).tolist())


def _of_alternates(network: Network, steps: Sequence[float]) -> Iterator[Bend]:
    """A request takes its own part if that comes at any time in the step, and not an alternate at once."""
    if not network.stand_ins.any():
        return
    values, shortest, part = network.values, math.inf, 0
    for epoch in values.turns("alternates", *_FIELDS):
        grids = values.during(epoch)
        listed = [code for code in np.unique(compact(grids["alternates"])).tolist() if values.objects[code]]
        accepting = np.isin(compact(grids["alternates"]), listed) & (network.quantity > 0)
        kinds, parts = np.nonzero(at_shelves(network, grids, accepting))
        days = _days_away(network, grids, kinds, parts)
        days[days == 0] = math.inf  # no step is too long for what takes no time
        if days.min(initial=math.inf) < shortest:
            shortest, part = days.min(), parts[days.argmin()]
    name = shown(network.scenario.parts[part].name)
    words = (
        f"{name} is back on the shelf in under {_FEWEST_STEPS} steps, so its alternates are used too seldom"
    )
    yield Bend(words, [_FEWEST_STEPS * step <= shortest * (1 + 1e-9) for step in steps])


def _of_instant_links(network: Network, steps: Sequence[float]) -> Iterator[Bend]:
    """A supplier's last parts go to the first requests of a step, but each shelf is counted on its own."""
    step = np.array(steps)[:, None]
    for epoch in network.values.turns(*_FIELDS):
        grids = network.values.during(epoch)
        trip = sum(mean_days(network, compact(grids[field])) for field in _ROUND_TRIP)
        stocked = network.sites.holder[:, None] & (compact(grids["stock"]) > 0)
        near = stocked & (compact(grids["supplier"]) != UNSET) & (2 * trip < steps[0])
        near = near & (compact(grids["discard"]) < 1)  # an order takes at least a step
        if not near.any():
            continue
        near = np.broadcast_to(near, network.quantity.shape)
        if not (above := (at_shelves(network, grids, near) > 0) & stocked).any():
            continue
        flows = Flows.of(network, grids, peak_usage(network))
        _, short_parts = _running_short(network, grids, flows, above)
        serving = at_shelves(network, grids, network.quantity) > 0
        kinds, parts = np.nonzero(near & serving & np.isin(np.arange(network.parts), short_parts))
        # The error was gone with a round trip of half a step.
        at_once = np.maximum(0, step - 2 * np.broadcast_to(trip, near.shape)[kinds, parts])
        words = "{site} swaps {part} with its supplier within a step, so its fill rate is too low"
        errors = flows.replaced[kinds, parts] * at_once
        yield from _worst_shelf(network, kinds, parts, errors > _MOST_PASSED_UP, errors[0], words)


def _of_few_positions(network: Network, steps: Sequence[float]) -> Iterator[Bend]:
    """No position fails twice in a step. Where few share a shelf, that spares it its worst moments."""
    lives = fastest_lives(network)
    bent = [
        [code for code, life in lives.items() if stretch("life", life, step) > _SLIGHT_STRETCH]
        for step in steps
    ]
    if not bent[0]:
        return
    step = np.array(steps)[:, None]
    for epoch in network.values.turns(*_FIELDS):
        grids = network.values.during(epoch)
        positions = at_shelves(network, grids, network.quantity)
        flows = Flows.of(network, grids, peak_usage(network))
        kinds, parts = _running_short(network, grids, flows, (positions > 0) & (grids["stock"] > 0))
        short_lived = [(np.isin(grids["life"], codes) & (network.quantity > 0)).any(axis=0) for codes in bent]
        away = _days_away(network, grids, kinds, parts)
        # The share of the wait that is lost.
        errors = grids["stock"][kinds, parts] / positions[kinds, parts] / np.maximum(1, away / step) ** 2
        errors *= np.array(short_lived)[:, parts]
        words = "no {part} can fail twice in a step, so the few that {site} serves wait too little"
        yield from _worst_shelf(network, kinds, parts, errors > _WAIT_TOLERANCE, errors[0], words)


def _worst_shelf(
    network: Network, kinds: Ints, parts: Ints, too_far: Grid, errors: Floats, words: str
) -> Iterator[Bend]:
    """`too_far` is by step and shelf, and `errors` are those of the first step."""
    if len(kinds):
        sites, worst = network.sites, errors.argmax()
        site, part = sites.groups[sites.kind_group[kinds[worst]]], network.scenario.parts[parts[worst]]
        yield Bend(
            words.format(site=shown(site.name), part=shown(part.name)), [not row.any() for row in too_far]
        )


def _running_short(network: Network, grids: Grids, flows: Flows, shelves: Grid) -> tuple[Ints, Ints]:
    """The kinds and parts of those shelves whose stock is within three deviations of the number away."""
    kinds, parts = np.nonzero(shelves)
    away = flows.asked[kinds, parts] * _days_away(network, grids, kinds, parts)
    short = (away > 0) & (grids["stock"][kinds, parts] <= away + 3 * np.sqrt(away) + 1)
    return kinds[short], parts[short]


def _days_away(network: Network, grids: Grids, kinds: Ints, parts: Ints) -> Floats:
    """The mean time until a shelf has a good part for a broken one, if its supplier has stock."""

    def mean(field: str) -> Floats:
        return mean_days(network, grids[field][kinds, parts])

    success, makes = grids["repair_success"][kinds, parts], grids["supplier"][kinds, parts] == UNSET
    asking = mean("return_time") + grids["discard"][kinds, parts] * (mean("order_time") - mean("return_time"))
    replacing = np.where(makes, mean("make_time"), asking + mean("transport_time"))
    return success * mean("repair_time") + (1 - success) * (mean("reject_time") + replacing)
