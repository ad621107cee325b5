"""Marginal analysis for a chain of any depth: the stock that is worth its price.

It is a dynamic program over each part's supply tree. A site's stock matters to those below it only through
the mean and variance of its backorders, which we call an *outcome*. Going down the tree once, we list each
cell's *states* (one for each outcome at its supplier) and each state's *options* (the levels that it may
hold).

None of that depends on prices. For any prices, one pass up then finds each state's best option, counting the
best that the customers can do with its outcome. One pass down reads off the plan.

Invariants: a layer's states are sorted by cell and its options by state, so both passes work on whole arrays;
and the first option of every state is to hold nothing.
"""

from dataclasses import dataclass

import numpy as np

from rotable.analysis.optimizer import formulas
from rotable.analysis.optimizer.chain import Chain, too_large
from rotable.analysis.optimizer.formulas import Moments
from rotable.array_types import Floats, Ints
from rotable.scenario.network.routes import NOBODY

# Within these sizes the answer is exact. Past them, levels are skipped and close outcomes count as one.
_LEVELS = 96  # for one state
_OPTIONS = 400_000  # in one layer
_OUTCOMES = 12  # that a cell keeps, on average, even if that passes _OPTIONS
_MOST_OPTIONS = 20_000_000  # in all; they take about 3 GB


@dataclass(frozen=True)
class _Layer:
    cells: Ints
    offset: Ints  # by cell: its state is this plus the outcome at its supplier
    cause: Ints  # by state: that outcome, in the layer above; 0 for a cell with no supplier
    first: Ints  # by state: its first option
    count: Ints  # by state: its number of options
    cell: Ints  # by option, as are the rest
    level: Ints
    loss: Floats  # of the end nodes that the cell serves directly
    outcome: Ints  # from 1; 0 where no stock holder depends on it


class Options:
    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        self._layers: list[_Layer] = []
        source, owed = np.array([NOBODY]), Moments.zeros(1)  # of each outcome in the layer above
        for cells, below in zip(chain.layers, [*chain.layers[1:], np.zeros(0, np.int64)], strict=False):
            owner, cause = _matches(source, chain.supplier[cells])
            pipelines = formulas.pipeline(chain, cells[owner], owed.at(cause))
            low, high = _bounds(pipelines)
            count = np.minimum(high - low + 1, _LEVELS).astype(np.int64)
            if count.sum() + sum(len(layer.level) for layer in self._layers) > _MOST_OPTIONS:
                raise too_large(chain.network, f"more than {_MOST_OPTIONS:,} stock levels to weigh")
            state, level = _levels(low, high, count)
            cell, backorders = cells[owner][state], formulas.backorders(pipelines.at(state), level)
            outcome, source, owed = self._outcomes(cell, backorders, below)

            starts = np.searchsorted(owner, np.arange(len(cells)))
            offset, first = starts - cause[starts], np.cumsum(count) - count
            lost = self._loss(cell, backorders)
            self._layers.append(_Layer(cells, offset, cause, first, count, cell, level, lost, outcome))

    def best(self, charge: Floats) -> Ints:
        """The levels with the least sum of the fleet's mean loss and each cell's `charge` for each level."""
        below, found = np.zeros(1), []
        for layer in reversed(self._layers):
            total = charge.take(layer.cell)
            total *= layer.level
            total += layer.loss
            if len(below) > 1:
                total += below.take(layer.outcome)
            least = np.minimum.reduceat(total, layer.first)
            below = np.bincount(layer.cause, least).astype(float, copy=False)
            found.append((total, least))

        stock, outcome = np.zeros((2, len(charge)), np.int64)
        for layer, (total, least) in zip(self._layers, reversed(found), strict=True):
            supplier = self._chain.supplier[layer.cells]
            states = layer.offset + np.where(supplier == NOBODY, 0, outcome[supplier])
            owner, options = _ranges(layer.first[states], layer.count[states])
            ties = np.flatnonzero(total[options] == least[states][owner])
            chosen = options[ties[np.diff(owner[ties], prepend=-1) > 0]]
            stock[layer.cells], outcome[layer.cells] = layer.level[chosen], layer.outcome[chosen]
        return stock

    def _loss(self, cell: Ints, owed: Moments) -> Floats:
        chain = self._chain
        user, option = _matches(cell, chain.supplier[chain.fleet])
        users = chain.fleet[user]
        lost = formulas.loss(chain, users, owed.mean[option]) * chain.fleet_share[users // chain.shape[1]]
        return np.bincount(option, lost, len(cell)).astype(float, copy=False)

    def _outcomes(self, cell: Ints, owed: Moments, below: Ints) -> tuple[Ints, Ints, Moments]:
        """Each option's outcome, and each outcome's cell and backorders."""
        chain, outcome = self._chain, np.zeros(len(cell), np.int64)
        customers, own = chain.supplier[below], chain.own[below]
        work = np.bincount(customers, np.minimum(4 + 9 * np.sqrt(own), _LEVELS), len(chain.own))
        kept = np.flatnonzero(work[cell])
        kept = kept[np.lexsort((-owed.mean[kept], cell[kept]))]
        cells, (mean, variance) = cell[kept], owed.at(kept)

        # Backorders that are small beside the customers' own pipelines make no difference to them.
        floor = 1e-9 + 0.01 * np.bincount(customers, own * chain.size[below], len(work)) / chain.size
        size, spread = np.log(mean + floor[cells]), np.log((variance + floor[cells]) / (mean + floor[cells]))
        allowed = max(_OPTIONS, _OUTCOMES * work.sum())
        same = leaders = np.arange(len(kept))
        grain = 0.01
        while work[cells[leaders]].sum() > allowed:
            # The worst of each bucket stands for it, so that rounding never flatters a plan.
            bucket = np.floor([size / grain + 2**16, spread / grain / 3 + 0.5]).astype(np.int64)
            key = (cells << 36) + (bucket[0] << 18) + bucket[1]
            _, leaders, same = np.unique(key, return_index=True, return_inverse=True)
            grain *= max(1.25, np.sqrt(work[cells[leaders]].sum() / allowed))
        outcome[kept] = same + 1
        moments = Moments(np.append(0, mean[leaders]), np.append(0, variance[leaders]))
        return outcome, np.append(NOBODY, cells[leaders]), moments


def _bounds(pipelines: Moments) -> tuple[Floats, Floats]:
    """The range that a pipeline has only a remote chance to leave."""
    mean, sd = pipelines.mean, np.sqrt(pipelines.variance)
    long_tail = 10 * np.maximum(pipelines.variance - mean, 0) / np.maximum(mean, 1e-9)
    return np.maximum(np.floor(mean - 4 * sd), 0), np.ceil(mean + 5 * sd + 1.5 + long_tail)


def _levels(low: Floats, high: Floats, count: Ints) -> tuple[Ints, Ints]:
    """Each option's state and level. The first is no stock. Skips come late, where the tail is flat."""
    state, rung = _ranges(np.zeros_like(count), count)
    skipped = (high - low + 1 - count)[state] * (rung / (count[state] - 1)) ** 2
    return state, np.where(rung, low[state] + rung + np.round(skipped), 0).astype(np.int64)


def _matches(ordered: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """All pairs of indexes into `wanted` and `ordered` that hold the same value."""
    first = np.searchsorted(ordered, wanted)
    return _ranges(first, np.searchsorted(ordered, wanted, side="right") - first)


def _ranges(first: Ints, count: Ints) -> tuple[Ints, Ints]:
    """Several ranges end to end: which range each element is of, and the element."""
    owner = np.repeat(np.arange(len(count)), count)
    return owner, np.arange(len(owner)) + (first - np.cumsum(count) + count)[owner]
