"""One site's step of the dynamic program: its best level, and its least cost at each wait at its supplier.

Every cost is in spares: what it comes to, over the part's price.
"""

from dataclasses import dataclass

import numpy as np

from rotable.agents.laws.learned.columns import Columns
from rotable.agents.laws.learned.octaves import TINY, octaves, within
from rotable.agents.laws.learned.shortage import Pipelines
from rotable.array_types import Floats, Ints

#: The waits, in days, for which a site tells its supplier its least cost. From the second, each is four times
#: the last.
WAITS = np.array([0, 1 / 2, 2, 8, 32, 128])

_TRIES = np.arange(6.0)[:, None]  # the rungs that one round of the search compares
_AT_ONCE = 400  # cells, so that the search stays in the processor's cache


@dataclass(frozen=True)
class Shelves(Columns):
    """All that the best level depends on, with an element for each cell."""

    rate: Floats  # of demand, a day
    replaced: Floats  # the part of it that waits for the supplier
    pipeline: Floats  # the mean number of parts under way, if the supplier always had stock
    scatter: Floats  # their variance over their mean, if the rate were known
    doubt: Floats  # the variance of the rate, over its square
    wait: Floats  # at the supplier, in days
    bunching: Floats  # how far the supplier's backorders come together, in days
    batch: Floats
    linear: Floats  # b backorders cost the site's own end nodes and parents b * (linear + square * b)
    square: Floats
    customers: Floats  # a row for each cell: its customers' costs at `WAITS`
    held: Floats  # so many spares cost only `resale` each
    resale: Floats
    least: Floats  # the stock that will be there, whatever the level


@dataclass(frozen=True)
class Choice(Columns):
    level: Floats
    backorders: Floats
    variance: Floats  # of the backorders
    costs: Floats  # a row for each cell: the least cost at `WAITS`, less that with no wait
    burden: Floats  # what one more part under way would cost


@dataclass(frozen=True)
class _Costs(Columns):
    """What a level costs, with an element for each cell and case."""

    cell: Ints
    held: Floats
    rebate: Floats
    linear: Floats
    square: Floats
    rate: Floats


def choose(shelves: Shelves, burdens: bool = False) -> Choice:
    """`Choice.burden` is worked out only on request."""
    starts = range(0, len(shelves.rate), _AT_ONCE)
    return Choice.joined([_choose(shelves[at : at + _AT_ONCE], burdens) for at in starts])


def _choose(shelves: Shelves, burdens: bool) -> Choice:
    # The cases: the wait that the supplier has told, each of `WAITS`, and a somewhat longer pipeline.
    cells = len(shelves.rate)
    waits = [shelves.wait, *(np.full(cells, wait) for wait in WAITS), *[shelves.wait] * burdens]
    waiting = shelves.replaced * np.array(waits)
    mean = shelves.pipeline + waiting + TINY
    longer = np.minimum(mean[0], np.sqrt(mean[0])) / 2
    mean[-1] += longer * burdens
    variance = mean * (shelves.scatter + mean * shelves.doubt) + waiting * shelves.replaced * shelves.bunching
    pipelines = Pipelines.of(mean.ravel(), variance.ravel(), np.tile(shelves.batch, len(waits)))
    costs, rungs = _search(shelves, pipelines, np.tile(np.arange(cells), len(waits)))

    costs, actual, rung = costs.reshape(-1, cells), pipelines[:cells], rungs[:cells]
    level = np.rint(actual.level(rung))
    level = np.where(np.abs(level - shelves.held) < actual.stretch, shelves.held, level)
    rung = np.minimum(rung + np.maximum(shelves.least - level, 0) // actual.stretch, actual.highest)
    table = np.maximum.accumulate(costs[1 : 1 + len(WAITS)] - costs[1]).T
    burden = np.maximum(costs[-1] - costs[0], 0) / longer * burdens
    return Choice(level, actual.backorders(rung), actual.variance(rung), table, burden)


def _search(shelves: Shelves, pipelines: Pipelines, cell: Ints) -> tuple[Floats, Floats]:
    """Each case's least cost, and its rung. Rungs are tried far apart, then ever closer around the best."""
    columns = shelves.held, 1 - shelves.resale, shelves.linear, shelves.square, shelves.rate
    terms = _Costs(cell, *(column[cell] for column in columns))
    least, best, open_cases = np.empty(len(cell)), np.empty(len(cell)), np.arange(len(cell))
    low, high = pipelines.lowest, pipelines.highest
    while True:
        stride = np.maximum(np.ceil((high - low) / _TRIES[-1]), 1)
        rungs = np.minimum(low + stride * _TRIES, high)
        costs = _cost(terms, shelves.customers, pipelines.level(rungs), pipelines.backorders(rungs))
        least[open_cases] = lowest = costs.min(axis=0)
        best[open_cases] = found = np.where(costs == lowest, rungs, np.inf).min(axis=0)
        if not len(coarse := np.flatnonzero(stride > 1)):
            return least, best
        low, high = np.maximum(found - stride + 1, low)[coarse], np.minimum(found + stride - 1, high)[coarse]
        open_cases, terms, pipelines = open_cases[coarse], terms[coarse], pipelines[coarse]


def _cost(terms: _Costs, customers: Floats, level: Floats, backorders: Floats) -> Floats:
    cost = level - terms.rebate * np.minimum(level, terms.held)
    cost += backorders * (terms.linear + terms.square * backorders)
    if customers.any():
        cost += _at_wait(customers, terms.cell, backorders / terms.rate)
    return cost


def _at_wait(table: Floats, row: Ints, wait: Floats) -> Floats:
    """Rows of costs at a wait: straight between `WAITS`, and straight on past the last."""
    slopes = np.diff(table, axis=1) / np.diff(WAITS)
    starts = table[:, :-1] - slopes * WAITS[:-1]
    pieces = slopes.shape[1]
    piece = within(octaves(wait / WAITS[1]) / 2 + 1, 0, pieces - 1).astype(np.int64) + row * pieces
    return starts.take(piece) + slopes.take(piece) * wait
