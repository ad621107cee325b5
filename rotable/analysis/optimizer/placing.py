"""Brings each part's stock to a total, by adding the spares that save most or taking the least missed."""

import numpy as np
from numpy.typing import NDArray

from rotable.analysis.optimizer import formulas
from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.optimizer.plan import TOKEN, Plan
from rotable.analysis.optimizer.sensitivity import sensitivities
from rotable.array_types import Floats, Ints

_ALIKE = np.log(
    1.25
)  # sites whose next spare is worth this near the best one's take theirs in the same round


def with_totals(plan: Plan, totals: Ints) -> Plan:
    """A part stays short of its total if more of it would save nothing, or would not fit."""
    while (left := totals - plan.totals).any() and (moves := _next_moves(plan, left)).any():
        plan = Plan.at(plan.chain, plan.by_holder + moves)
    return plan


def with_all_owned(plan: Plan) -> Plan:
    """With every spare that is owned. One that is of no use stays where it stands, if there is room."""
    chain = plan.chain
    if chain.standing is None:
        return plan
    # An owned spare costs the search nothing, so it may have moved some to where they do nothing.
    if plan.stock[~(useful := _may_be_useful(chain))].any():
        plan = Plan.of(chain, plan.stock * useful)
    if (plan.totals >= chain.kept).all():
        return plan
    plan = with_totals(plan, np.maximum(plan.totals, chain.kept))
    levels, volume, free = plan.by_holder, plan.chain.by_holder("volume"), plan.free_room
    for part in np.flatnonzero(plan.totals < chain.kept).tolist():
        for stays, must_fit in ((True, True), (False, True), (True, False)):
            left = chain.kept[part] - levels[:, part].sum()
            most = (
                np.maximum(chain.standing[:, part] - levels[:, part], 0)
                if stays
                else np.full(len(free), left)
            )
            added = _first(np.minimum(most, _fitting(free, volume[:, part])) if must_fit else most, left)
            levels[:, part] += added
            free = free - added * volume[:, part]
    return Plan.at(plan.chain, levels)


def _may_be_useful(chain: Chain) -> NDArray[np.bool_]:
    """By cell. The formulas see no loan, alternate or event, by which a needed part may serve anywhere."""
    network, values = chain.network, chain.network.values
    stand_ins = any(values.objects[code] for code in np.unique(chain.values["alternates"]))
    if network.partners or stand_ins or values.changing & {"supplier", "needed", "alternates"}:
        return np.tile(chain.part_can_ground, chain.shape[0])
    return chain.can_ground


def _next_moves(plan: Plan, left: Ints) -> Ints:
    """By holder and part. Only sites of one layer move together, since they do not affect each other."""
    chain, levels, way = plan.chain, plan.by_holder, np.sign(left)
    volume, free = chain.by_holder("volume"), plan.free_room[:, None]
    most = np.where(way > 0, _fitting(free, volume), levels)
    effect, depth, stride = (
        figure.reshape(chain.shape)[chain.classes.of_holder] for figure in _effects(plan, way)
    )
    merit = np.round(way * np.log(np.maximum(effect, 1e-300)), 9)
    merit[(most == 0) | (way == 0) | ((way > 0) & (effect < TOKEN))] = -np.inf

    # Of like sites the first keep the most, so that the plan has few kinds of site.
    order = np.lexsort((np.arange(len(levels))[:, None] * way, -depth, -merit), axis=0)
    best, its_depth = (np.take_along_axis(figure, order[:1], axis=0) for figure in (merit, depth))
    chosen = np.isfinite(merit) & (merit >= best - _ALIKE) & (depth == its_depth)
    fair = np.maximum(abs(left) // (4 * np.maximum(chosen.sum(axis=0), 1)), 1)
    moves = chosen * np.minimum(np.minimum(stride, fair), most)
    np.put_along_axis(moves, order, _first(np.take_along_axis(moves, order, axis=0), abs(left)), axis=0)
    moves *= way
    return np.where((moves < 0) | (np.cumsum(moves.clip(0) * volume, axis=1) <= free.clip(0)), moves, 0)


def _effects(plan: Plan, way: Ints) -> tuple[Floats, Ints, Ints]:
    """By cell: the loss that one spare more or less is worth, the layer, and a safe stride."""
    chain, stock = plan.chain, plan.stock
    effect, depth = np.zeros(len(stock)), np.zeros(len(stock), np.int64)
    children = np.tile(chain.network.assemblies.is_child, chain.shape[0])
    for number, cells in enumerate(chain.layers):
        depth[cells], cells = number, cells[~children[cells]]
        moved = stock.copy()
        moved[cells] = np.maximum(stock[cells] + way[cells % len(way)], 0)
        change = (chain.fleet_share[:, None] * (plan.losses - formulas.predict(chain, moved).loss)).ravel()
        for below in (chain.fleet, *chain.layers[:number:-1]):
            np.add.at(change, chain.supplier[below], change[below])
        effect[cells] = abs(change[cells]) / chain.size[cells]
    expected = formulas.predict(chain, stock)
    if chain.swaps:  # children share their parents' loss, so one prediction cannot tell their effects apart
        cells = np.flatnonzero(children)
        levels = np.maximum(stock[cells] + way[cells % len(way)], 0)
        moved_to = formulas.backorders(expected.pipeline.at(cells), levels, chain.batch[cells])
        costs = sensitivities(chain, stock, chain.fleet_share).total.at(cells)
        change = (np.array(costs) * np.subtract(moved_to, expected.backorders.at(cells))).sum(axis=0)
        effect[cells] = abs(change) / chain.size[cells]
    mean, variance = expected.pipeline
    stride = np.maximum(np.sqrt(variance) / 3, abs(stock - mean) - 3 * np.sqrt(variance))
    return effect, depth, np.maximum(stride, 1).astype(np.int64)


def _fitting(free: Floats, volume: Floats) -> Ints:
    """How many more there is room for; a great many, where there is no limit."""
    return np.clip((free.clip(0, 1e30) + 1e-15) / np.maximum(volume, 1e-30), 0, 1e12).astype(np.int64)


def _first(amounts: Ints, total: Ints) -> Ints:
    """The amounts, taken in order along the first axis until they come to the total."""
    return np.diff(np.minimum(np.cumsum(amounts, axis=0), total), axis=0, prepend=0)
