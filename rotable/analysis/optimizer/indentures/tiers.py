"""Some parts of a chain by themselves, with the stock of the children inside them taken as settled."""

from dataclasses import replace

import numpy as np

from rotable.analysis.optimizer import formulas
from rotable.analysis.optimizer.cell_values import NONE
from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.optimizer.formulas import Moments
from rotable.analysis.optimizer.marginal_analysis import Options
from rotable.analysis.optimizer.plan import TOKEN
from rotable.array_types import Floats, Ints

_OPTIONS = 100_000  # in one layer; fewer than in a plain chain, since many tiers are kept at once
_HALVINGS = 8  # of the log of the charge for an owned spare, which finds it to 5%
_LEAST_CHARGE = -12.0  # that log, as a share of the price


def folded(chain: Chain, stock: Ints, parts: np.ndarray) -> Chain:
    """A chain of the marked parts, in whose own pipelines are the parents that wait under this stock."""
    waits = formulas.waiting(chain, formulas.predict(chain, stock).backorders)
    assert waits
    marked, own = np.tile(parts, chain.shape[0]), chain.own + waits.mean
    spread = (chain.own * chain.dispersion + waits.variance) / np.maximum(own, NONE)
    return replace(
        chain,
        demand=chain.demand * marked,
        own=own,
        dispersion=np.where(waits.mean > 0, spread, chain.dispersion),
        standing=None if chain.standing is None else chain.standing * parts,
        swaps=None,
    )


class Tier:
    """The levels of parts of which none lies inside another. All amounts are in money."""

    def __init__(self, chain: Chain, stock: Ints, parts: np.ndarray, weights: Floats) -> None:
        self._chain = folded(chain, stock, parts)
        self._options = Options(self._chain, _OPTIONS)
        self._losses = self._options.weighed(weights)

    def best(self, worth: float, blame: Moments, rent: Floats | float = 0.0) -> tuple[Ints, Floats]:
        """The levels with the least sum of money, rent and harm, and that sum for each part.

        Args:
            worth: The harm in a unit of loss at end nodes.
            blame: By cell, the harm in a unit of the mean and of the variance of a child's backorders.
            rent: By cell, for each level.
        """
        chain, harm = self._chain, []
        for layer, loss in zip(self._options.layers, self._losses, strict=True):
            harm.append(worth * loss)
            for cost, owed in zip(blame, layer.owed or (), strict=False):
                harm[-1] += cost.take(layer.cell) * owed
        token = TOKEN * (worth or chain.outlay.max())

        def charged(share: Floats) -> tuple[Ints, Floats, np.ndarray]:
            """At this share of each price: the levels, their true sums, and whether all owned are held."""
            charge = np.maximum(chain.outlay * np.tile(share, chain.shape[0]), token * (chain.outlay == 0))
            stock, sums = self._options.best_with_sums(harm, charge + rent)
            if not chain.kept.any():
                return stock, sums, np.ones(len(sums), bool)
            beyond = chain.totals(stock) - chain.kept
            sums += chain.part_price * (np.maximum(beyond, 0) - share * chain.totals(stock))
            return stock, sums, beyond >= 0

        stock, sums, enough = charged(np.ones(chain.shape[1]))
        # A part that would leave owned spares unused is charged less, until it just holds them all.
        low, high = np.where(enough, 0, _LEAST_CHARGE), np.zeros(len(sums))
        for _ in range(_HALVINGS * (not enough.all())):
            middle = (low + high) / 2
            other, other_sums, enough = charged(np.exp(middle))
            low, high = np.where(enough, middle, low), np.where(enough, high, middle)
            stock = np.where(np.tile(other_sums < sums, chain.shape[0]), other, stock)
            sums = np.minimum(sums, other_sums)
        return stock, sums
