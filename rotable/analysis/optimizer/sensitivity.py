"""What a little more of each cell's backorders would add to the loss, by the chain rule."""

from typing import NamedTuple

import numpy as np

from rotable.analysis.optimizer import formulas
from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.optimizer.formulas import Moments
from rotable.array_types import Floats, Ints

_NUDGE = 1e-3  # of a pipeline: well above what the formulas round away


class Sensitivities(NamedTuple):
    """By cell, the loss for a unit of the mean and of the variance of backorders at each of its sites."""

    total: Moments
    direct: Moments  # only through the parents that wait at the same site


def sensitivities(chain: Chain, stock: Ints, weights: Floats) -> Sensitivities:
    """`weights` tells how much the loss of each class of end node counts."""
    expected, count, fleet = formulas.predict(chain, stock), len(stock), chain.fleet
    total, direct = Moments.zeros(count), Moments.zeros(count)
    owed = expected.backorders.mean[chain.supplier[fleet]]
    rise = (formulas.loss(chain, fleet, owed + _NUDGE) - expected.loss.flat[fleet]) / _NUDGE
    np.add.at(total.mean, chain.supplier[fleet], rise * weights[fleet // chain.shape[1]])
    for layers in reversed(chain.tiers):
        piped = Moments.zeros(count)
        for cells in reversed(layers):
            costs = _of_pipelines(
                expected.pipeline.at(cells), stock[cells], chain.batch[cells], total.at(cells)
            )
            piped.put(cells, costs)
            share = chain.share[cells]  # 0 where there is no supplier
            np.add.at(total.mean, chain.supplier[cells], share * (costs.mean + (1 - share) * costs.variance))
            np.add.at(total.variance, chain.supplier[cells], share**2 * costs.variance)
        if chain.swaps:
            blamed = chain.swaps.blamed(*piped)
            total, direct = (Moments(*np.add(sums, blamed)) for sums in (total, direct))
    return Sensitivities(total, direct)


def _of_pipelines(pipeline: Moments, stock: Ints, batch: Ints, costs: Moments) -> Moments:
    """No nudge takes a variance below its mean, where the formulas move in jumps."""
    mean, variance = pipeline.mean, np.maximum(*pipeline)
    nudge = _NUDGE * (mean + _NUDGE)
    before, wider, longer = (
        (np.array(costs) * formulas.backorders(Moments(mean + more, variance + spread), stock, batch)).sum(
            axis=0
        )
        for more, spread in ((0, 0), (0, nudge), (nudge, nudge))
    )
    return Moments((longer - wider) / nudge, (wider - before) / nudge)
