"""A family's menu: ways to stock it that are found by trying one spare more, less or elsewhere.

The search starts from some known plans. It tries the neighbours of the entries on the front, and then of
those nearest to it, so it can cross a dip of a few spares.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rotable.analysis.optimizer import formulas
from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.optimizer.formulas import Moments
from rotable.analysis.optimizer.menus import LOSS, MONEY, REGRET, UPSTREAM, Columns, front
from rotable.array_types import Floats, Ints

_ROUND = 4000  # cells worked out in a round, or as much time as it takes whatever its size
_FEWEST_ROUNDS = 60  # so that a long way along the front can be walked
_FEWEST_TRIED = 30  # entries whose neighbours are tried, however little regret is allowed


class Limits(NamedTuple):
    """What a better plan than the best can have. Entries far beyond either limit lead nowhere further."""

    money: float
    regret: float
    worth: float  # that regret is measured at


class Ways(NamedTuple):
    levels: Ints
    figures: Floats  # as in a menu
    settled: bool  # the neighbours of the whole front were tried, and those of as many more entries


@dataclass(frozen=True)
class Family:
    """Its levels are rows with a column for each of its `cells`."""

    chain: Chain
    parts: np.ndarray  # a mask

    @cached_property
    def stages(self) -> list[Ints]:
        stages = (cells[self.parts[cells % len(self.parts)]] for tier in self.chain.tiers for cells in tier)
        return [cells for cells in stages if len(cells)]

    @cached_property
    def cells(self) -> Ints:
        return np.concatenate([np.zeros(0, np.int64), *self.stages])

    @property
    def least_work(self) -> int:
        """The cells to work out for the neighbours of a few entries."""
        count = len(self.cells)
        return 4 * (_ROUND + count * (2 * count + int((self._of_part.sum(axis=0) ** 2).sum())))

    def explored(self, seeds: Ints, columns: Columns, limits: Limits, work: float) -> Ways:
        money, regret, worth = limits
        words = np.random.default_rng(0).integers(2**62, size=len(self.cells))  # a row's sum stands for it
        levels, figures = seeds[:0], np.zeros((0, columns.count))
        seen, tried, new = set[int](), np.zeros(0, bool), seeds
        at_once = max(int(max(work / _FEWEST_ROUNDS, _ROUND) / self._moves.size), 1)
        while True:
            keys, first = np.unique(new @ words, return_index=True)
            new = new[first[np.array([key not in seen for key in keys.tolist()], bool)]]
            seen.update(keys.tolist())
            found = self.figures(new, columns)
            fits = columns.fit(found)
            levels, figures = np.vstack([levels, new[fits]]), np.vstack([figures, found[fits]])
            tried = np.append(tried, np.zeros(fits.sum(), bool))
            if not len(levels):
                return Ways(levels, figures, False)
            merit = figures[:, LOSS] + figures[:, MONEY] / worth
            figures[:, REGRET] = merit - merit.min()
            order, excess = front(figures)
            distance = np.maximum(excess, 0) + np.maximum(figures[order, REGRET] - regret, 0)
            distance += np.maximum(figures[order, MONEY] - money, 0) / worth
            nearest = order[np.lexsort((figures[order, REGRET], distance))]
            reach = max(np.count_nonzero(distance <= 2 * regret), _FEWEST_TRIED)
            chosen = nearest[:reach][~tried[nearest[:reach]]][:at_once]
            if (work := work - new.size - _ROUND) < 0 or not len(chosen):
                enough = min(2 * np.count_nonzero(distance == 0) + _FEWEST_TRIED, reach)
                return Ways(levels, figures, bool(tried[nearest[:enough]].all()))
            tried[chosen] = True
            new = (levels[chosen, None] + self._moves).reshape(-1, len(self.cells))
            new = new[(new >= 0).all(axis=1)]

    def figures(self, levels: Ints, columns: Columns) -> Floats:
        """As `formulas.predict` would have them, for many rows at once."""
        chain, count, column = self.chain, len(levels), self._column
        mean, variance = np.zeros((2, count, len(self.cells) + 1))
        for cells, shares in zip(self.stages, self._shares, strict=True):
            own, above, each = column[cells], column[chain.supplier[cells]], np.tile(cells, count)
            waits = None
            if shares.any():
                spread = _times(mean, shares * (1 - shares)) + _times(variance, shares**2)
                waits = Moments(_times(mean, shares).ravel(), spread.ravel())
            piped = formulas.pipeline(
                chain, each, Moments(mean[:, above].ravel(), variance[:, above].ravel()), waits
            )
            owed = formulas.backorders(piped, levels[:, own].ravel(), chain.batch[each])
            mean[:, own], variance[:, own] = (moment.reshape(count, len(own)) for moment in owed)

        figures, parts = np.zeros((count, columns.count)), len(self.parts)
        users = chain.fleet[self.parts[chain.fleet % parts]]
        losses = formulas.loss(chain, np.tile(users, count), mean[:, column[chain.supplier[users]]].ravel())
        np.add.at(figures.T, columns.of_class[users // parts], losses.reshape(count, len(users)).T)
        figures[:, LOSS] = (figures[:, columns.losses] * chain.fleet_share[columns.fleets]).sum(axis=1)
        stored = np.flatnonzero(store := columns.of_class[self.cells // parts])
        np.add.at(figures.T, store[stored], (levels * chain.values["volume"][self.cells]).T[stored])
        held = levels * chain.size[self.cells]
        figures[:, UPSTREAM] = held @ self._height
        if chain.standing is None:
            figures[:, MONEY] = (held * chain.price[self.cells]).sum(axis=1)
        else:
            bought = np.maximum(held @ self._of_part - chain.kept[self.parts], 0)
            figures[:, MONEY] = (bought * chain.part_price[self.parts]).sum(axis=1)
        return figures

    @cached_property
    def _column(self) -> Ints:
        """By cell. Other cells, and the lack of a supplier, get a last column that owes nothing."""
        column = np.full(len(self.chain.own) + 1, len(self.cells))
        column[self.cells] = np.arange(len(self.cells))
        return column

    @cached_property
    def _shares(self) -> list[Floats]:
        """For each stage, by child's column and parent's cell."""
        assert self.chain.swaps
        parent, child, share = self.chain.swaps.pairs
        ours = self.parts[parent % len(self.parts)]
        shares = np.zeros((len(self.cells) + 1,) * 2)
        shares[self._column[child[ours]], self._column[parent[ours]]] = share[ours]
        return [shares[:, self._column[cells]] for cells in self.stages]

    @cached_property
    def _of_part(self) -> Ints:
        return (self.cells[:, None] % len(self.parts) == np.flatnonzero(self.parts)).astype(np.int64)

    @cached_property
    def _height(self) -> Ints:
        above = self.chain.layers[::-1]
        return np.sum([height * np.isin(self.cells, cells) for height, cells in enumerate(above)], axis=0)

    @cached_property
    def _moves(self) -> Ints:
        one = np.eye(len(self.cells), dtype=np.int64)
        source, destination = np.nonzero(self._of_part @ self._of_part.T - one)
        return np.vstack([one, -one, one[destination] - one[source]])


def _times(rows: Floats, matrix: Floats) -> Floats:
    """Without BLAS, whose threads cost more than such small products."""
    return np.asarray(np.einsum("ij,jk->ik", rows, matrix))
