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

_OPTIONS = 400_000  # in one layer. Past this, levels are skipped and close outcomes count as one
_LEVELS = 96  # for one state, where levels are skipped
_STEPS = 24  # below the likely range of a pipeline, where each level saves about as much as the last
_OUTCOMES = 12  # that a cell keeps, on average, even if that passes _OPTIONS
_MOST_OPTIONS = 20_000_000  # in all; they take about 3 GB


@dataclass(frozen=True)
class Layer:
    cells: Ints
    offset: Ints  # by cell: its state is this plus the outcome at its supplier
    cause: Ints  # by state: that outcome, in the layer above; 0 for a cell with no supplier
    first: Ints  # by state: its first option
    count: Ints  # by state: its number of options
    cell: Ints  # by option, as are the next two
    level: Ints
    outcome: Ints  # from 1; 0 where no stock holder depends on it
    user: Ints  # by *use*, which pairs an option with a cell of end nodes that it serves: that cell
    option: Ints
    loss: Floats  # of one such end node
    owed: Moments | None  # by option: its backorders, if parents may wait for them


class Options:
    """The levels worth weighing. A *weighing* is each layer's loss by option, from `weighed`."""

    def __init__(self, chain: Chain, most: int | None = None) -> None:
        """`most` limits the options in one layer."""
        self.chain, self._most = chain, most or _OPTIONS
        self.layers: list[Layer] = []
        self.complete = self._list(every_level=True)
        if not self.complete:
            self._list(every_level=False)

    def weighed(self, weights: Floats) -> list[Floats]:
        """Each option's loss at the end nodes that it serves directly, given a weight for each class."""
        by_cell = np.repeat(weights, self.chain.shape[1])
        return [
            np.bincount(layer.option, layer.loss * by_cell[layer.user], len(layer.cell)).astype(float)
            for layer in self.layers
        ]

    def best(self, weighing: list[Floats], charge: Floats) -> Ints:
        """The levels with the least sum of loss and each cell's `charge` for each level."""
        return self.best_with_sums(weighing, charge)[0]

    def best_with_sums(self, weighing: list[Floats], charge: Floats) -> tuple[Ints, Floats]:
        """The same levels, and that sum for each part."""
        stock, outcome = np.zeros((2, len(charge)), np.int64)
        parts, totals = self.chain.shape[1], self._totals(weighing, charge)[1]
        for layer, (total, least) in zip(self.layers, totals, strict=True):
            supplier = self.chain.supplier[layer.cells]
            states = layer.offset + np.where(supplier == NOBODY, 0, outcome[supplier])
            owner, options = _ranges(layer.first[states], layer.count[states])
            ties = np.flatnonzero(total[options] == least[states][owner])
            chosen = options[ties[np.diff(owner[ties], prepend=-1) > 0]]
            stock[layer.cells], outcome[layer.cells] = layer.level[chosen], layer.outcome[chosen]
        sums = np.bincount(self.layers[0].cells % parts, totals[0][1], parts) if totals else np.zeros(parts)
        return stock, sums.astype(float, copy=False)

    def regrets(self, weighing: list[Floats], charge: Floats) -> tuple[float, list[Floats]]:
        """That least sum, and what each option adds to it if all the sites of its cell take it."""
        least_sum, totals = self._totals(weighing, charge)
        pairs = zip(self.layers, totals, strict=True)
        return least_sum, [total - np.repeat(least, layer.count) for layer, (total, least) in pairs]

    def along_paths(self, amounts: list[Floats], divisor: Floats) -> list[Floats]:
        """For each option, the least sum of amounts from the top down to it, each over its cell's divisor."""
        sums, above = [], np.zeros(1)
        for layer, amount in zip(self.layers, amounts, strict=True):
            sums.append(np.repeat(above[layer.cause], layer.count) + amount / divisor[layer.cell])
            above = np.full(layer.outcome.max() + 1, np.inf)
            np.minimum.at(above, layer.outcome, sums[-1])
            above[0] = 0
        return sums

    def least_with(self, weighing: list[Floats], charge: Floats) -> list[Floats]:
        """For each option, the least sum for its part of any plan in which one site takes that option."""
        parts, totals = self.chain.shape[1], self._totals(weighing, charge)[1]
        by_part = np.bincount(self.layers[0].cells % parts, totals[0][1], parts)
        paths = self.along_paths(self.regrets(weighing, charge)[1], self.chain.size.astype(float))
        return [by_part[layer.cell % parts] + path for layer, path in zip(self.layers, paths, strict=True)]

    def _totals(self, weighing: list[Floats], charge: Floats) -> tuple[float, list[tuple[Floats, Floats]]]:
        """The pass up: the least sum, and each layer's sum by option and least sum by state."""
        below, found = np.zeros(1), []
        for layer, loss in zip(reversed(self.layers), reversed(weighing), strict=True):
            total = charge.take(layer.cell)
            total *= layer.level
            total += loss
            if len(below) > 1:
                total += below.take(layer.outcome)
            least = np.minimum.reduceat(total, layer.first)
            below = np.bincount(layer.cause, least).astype(float, copy=False)
            found.append((total, least))
        return float(below[0]), found[::-1]

    def _list(self, every_level: bool) -> bool:
        """List the layers. With `every_level`, give up as soon as one would be too large."""
        chain, self.layers = self.chain, []
        source, owed = np.array([NOBODY]), Moments.zeros(1)  # of each outcome in the layer above
        most = _most_levels(chain)
        for cells, below in zip(chain.layers, [*chain.layers[1:], np.zeros(0, np.int64)], strict=False):
            owner, cause = _matches(source, chain.supplier[cells])
            pipelines = formulas.pipeline(chain, cells[owner], owed.at(cause))
            low, high = _bounds(pipelines)
            low = np.maximum(low - (chain.batch[cells[owner]] - 1), 0)  # a batch may do in place of stock
            high = np.minimum(high + every_level, most[cells[owner]])  # the tails of many parts add up
            low = np.zeros(len(low)) if every_level else np.minimum(low, high)
            count = np.minimum(high - low + 1, np.inf if every_level else _LEVELS).astype(np.int64)
            if every_level and count.sum() > self._most:
                return False
            if count.sum() + sum(len(layer.level) for layer in self.layers) > _MOST_OPTIONS:
                raise too_large(chain.network, f"more than {_MOST_OPTIONS:,} stock levels to weigh")
            state, level = _levels(low, high, count)
            count = np.bincount(state)
            cell = cells[owner][state]
            backorders = formulas.backorders(pipelines.at(state), level, chain.batch[cell])
            outcome, source, owed = self._outcomes(cell, backorders, below)
            if every_level and len(source) <= np.count_nonzero(outcome):  # outcomes had to be merged
                return False

            starts = np.searchsorted(owner, np.arange(len(cells)))
            offset, first = starts - cause[starts], np.cumsum(count) - count
            user, option = _matches(cell, chain.supplier[chain.fleet])
            user = chain.fleet[user]
            loss = formulas.loss(chain, user, backorders.mean[option])
            kept = backorders if chain.network.assemblies.is_child[cells % chain.shape[1]].any() else None
            self.layers.append(
                Layer(cells, offset, cause, first, count, cell, level, outcome, user, option, loss, kept)
            )
        return True

    def _outcomes(self, cell: Ints, owed: Moments, below: Ints) -> tuple[Ints, Ints, Moments]:
        """Each option's outcome, and each outcome's cell and backorders."""
        chain, outcome = self.chain, np.zeros(len(cell), np.int64)
        customers, own = chain.supplier[below], chain.own[below]
        work = np.bincount(customers, np.minimum(4 + 9 * np.sqrt(own), _LEVELS), len(chain.own))
        kept = np.flatnonzero(work[cell])
        kept = kept[np.lexsort((-owed.mean[kept], cell[kept]))]
        cells, (mean, variance) = cell[kept], owed.at(kept)

        # Backorders that are small beside the customers' own pipelines make no difference to them.
        floor = 1e-9 + 0.01 * np.bincount(customers, own * chain.size[below], len(work)) / chain.size
        size, spread = np.log(mean + floor[cells]), np.log((variance + floor[cells]) / (mean + floor[cells]))
        allowed = max(self._most, _OUTCOMES * work.sum())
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


def _most_levels(chain: Chain) -> Floats:
    """The most that each cell may hold, if it has its site's storage to itself."""
    volume, room = chain.values["volume"], np.repeat(chain.room, chain.shape[1])
    fitting = np.floor(np.divide(room, volume, out=np.full(len(room), np.inf), where=volume > 0))

    # A supplier holds nothing where its only customer has room for all that could be of use.
    ample = _bounds(formulas.predict(chain, np.zeros(len(room), np.int64)).pipeline)[1] * (chain.demand > 0)
    roomy = (ample * volume).reshape(chain.shape).sum(axis=1) <= chain.room
    fitting[chain.supplier[chain.heir & np.repeat(roomy, chain.shape[1])]] = 0
    return fitting


def _bounds(pipelines: Moments) -> tuple[Floats, Floats]:
    """The range that a pipeline has only a remote chance to leave."""
    mean, sd = pipelines.mean, np.sqrt(pipelines.variance)
    long_tail = 10 * np.maximum(pipelines.variance - mean, 0) / np.maximum(mean, 1e-9)
    return np.maximum(np.floor(mean - 4 * sd), 0), np.ceil(mean + 5 * sd + 1.5 + long_tail)


def _levels(low: Floats, high: Floats, count: Ints) -> tuple[Ints, Ints]:
    """Each option's state and level: a few even steps from no stock up to `low`, then `count` up to `high`.

    Skips among those come late, where the tail is flat.
    """
    steps = np.minimum(low, _STEPS).astype(np.int64)
    state, rung = _ranges(-steps, count + steps)
    skipped = (high - low + 1 - count)[state] * (rung / np.maximum(count[state] - 1, 1)) ** 2
    rise = np.where(rung < 0, low[state] * rung / np.maximum(steps[state], 1), rung + skipped)
    return state, (low[state] + np.round(rise)).astype(np.int64)


def _matches(ordered: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """All pairs of indexes into `wanted` and `ordered` that hold the same value."""
    first = np.searchsorted(ordered, wanted)
    return _ranges(first, np.searchsorted(ordered, wanted, side="right") - first)


def _ranges(first: Ints, count: Ints) -> tuple[Ints, Ints]:
    """Several ranges end to end: which range each element is of, and the element."""
    owner = np.repeat(np.arange(len(count)), count)
    return owner, np.arange(len(owner)) + (first - np.cumsum(count) + count)[owner]
