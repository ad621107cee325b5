"""VARI-METRIC: each pipeline's mean and variance, from the manufacturers down, and the downtime."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, betainc, gammainc, gammaln, xlog1py, xlogy

from rotable.analysis.optimizer.chain import Chain
from rotable.array_types import Floats, Ints

_TINY = 1e-200
_SHAPELESS = 1e-30  # a mean so small that its variance is only rounding
_LEAST_WORKING = 1e-9  # of a position's time, where recorded failures come faster than parts are fitted
_POISSON = 1e-6  # a variance this close to the mean, as a share, counts as equal to it


class Moments(NamedTuple):
    mean: Floats
    variance: Floats

    @classmethod
    def zeros(cls, count: int) -> "Moments":
        return cls(np.zeros(count), np.zeros(count))

    def at(self, where: Ints) -> "Moments":
        return Moments(self.mean[where], self.variance[where])

    def put(self, where: Ints, moments: "Moments") -> None:
        self.mean[where], self.variance[where] = moments


@dataclass(frozen=True)
class Prediction:
    """What the formulas expect of some stock levels, by cell."""

    pipeline: Moments
    backorders: Moments
    loss: Floats  # by class and part
    capability: float


def predict(chain: Chain, stock: Ints) -> Prediction:
    pipelines, owed = Moments.zeros(len(stock)), Moments.zeros(len(stock))
    for layers in chain.tiers:
        waits = waiting(chain, owed)
        for cells in layers:
            pipelines.put(
                cells, pipeline(chain, cells, owed.at(chain.supplier[cells]), waits and waits.at(cells))
            )
            owed.put(cells, backorders(pipelines.at(cells), stock[cells], chain.batch[cells]))
    lost = _losses(chain, owed.mean)
    return Prediction(pipelines, owed, lost, float(capability(chain, lost.sum(axis=1))))


def ceiling(chain: Chain) -> float:
    """The capability if no shelf is ever empty, so that end nodes wait only for transport and fitting."""
    return float(capability(chain, _losses(chain, np.zeros(len(chain.own))).sum(axis=1)))


def waiting(chain: Chain, owed: Moments) -> Moments | None:
    """By cell, the parents that wait for a child: their binomial share of each child's backorders."""
    return None if chain.swaps is None else Moments(*chain.swaps.waiting(*owed))


def pipeline(chain: Chain, cells: Ints, owed: Moments, waits: Moments | None = None) -> Moments:
    """A cell's own pipeline, plus its binomial share of what its supplier owes, plus what `waits`."""
    own, share = chain.own[cells], chain.share[cells]
    variance = share * (1 - share) * owed.mean + share**2 * owed.variance
    if (batched := chain.batch[cells] > 1).any():
        # A site's own batch, while it is owed, raises its position as much as its pipeline. So only the
        # demand during the delay counts, and the delay is at most that with no stock above.
        delayed = share * owed.mean
        widest = delayed * (1 + np.maximum(chain.most_owed[cells] - delayed, 0))
        variance = np.where(batched, np.minimum(variance, widest), variance)
    mean, variance = own + share * owed.mean, own * chain.dispersion[cells] + variance
    return Moments(mean, variance) if waits is None else Moments(mean + waits.mean, variance + waits.variance)


def backorders(pipeline: Moments, stock: Ints, batch: Ints | None = None) -> Moments:
    """The moments of max(X − position, 0). The position is uniform on `batch` levels from `stock` up."""
    first, second, _ = _powers(pipeline, stock)
    if batch is not None and len(cells := np.flatnonzero(batch > 1)):
        low, high = (_over_levels(pipeline.at(cells), level[cells]) for level in (stock, stock + batch))
        first[cells], second[cells] = np.maximum(low - high, 0) / batch[cells]
    return Moments(first, np.maximum(second - first**2, 0))


def _over_levels(pipeline: Moments, stock: Ints) -> Floats:
    """The sums of the mean and of the mean square of backorders, over all levels from `stock` up."""
    first, second, third = _powers(pipeline, stock)
    return np.array([(second + first) / 2, (2 * third() + 3 * second + first) / 6])


def _powers(pipeline: Moments, stock: Ints) -> tuple[Floats, Floats, Callable[[], Floats]]:
    """The means of B = max(X − stock, 0), B² and, on demand, B³, for the X that fits.

    That is a Poisson, a negative binomial or a binomial.
    With r for the variance over the mean m, all three obey E[(X − m) g(X)] = E[(m + (r − 1) X) Δg(X)],
    which gives all the means from one tail and one probability.
    """
    mean, s = np.maximum(pipeline.mean, _TINY), stock.astype(float)
    ratio = np.where(pipeline.mean > _SHAPELESS, pipeline.variance / mean, 1.0)
    above, exactly = np.empty((2, len(s)))
    wide, narrow = ratio > 1 + _POISSON, ratio < 1 - _POISSON
    for family, chosen in ((_negative_binomial, wide), (_binomial, narrow), (_poisson, ~(wide | narrow))):
        if chosen.any():
            above[chosen], exactly[chosen], ratio[chosen] = family(mean[chosen], ratio[chosen], s[chosen])
    spread = mean + (ratio - 1) * s
    first = np.maximum((mean - s) * above + spread * exactly, 0)
    second = spread * (above + exactly) + (ratio - 1 + mean - s) * first

    def third() -> Floats:
        return (
            spread * (2 * first + above + exactly) + (ratio - 1) * (2 * second + first) + (mean - s) * second
        )

    return first, second, third


def loss(chain: Chain, cells: Ints, owed: Floats) -> Floats:
    """Minus the log of the chance that an end node has enough of a part. Losses add up over parts.

    A position that is out does not wear, so it works for a share life / (life + wait) of the time.
    The wait includes the fitting.
    """
    quantity, needed = chain.values["quantity"][cells], chain.values["needed"][cells]
    wait_over_life = (chain.own[cells] + chain.share[cells] * owed) / quantity
    if (fitting := chain.fitting[cells]).any():
        wait_over_life = (wait_over_life + fitting) / np.maximum(1 - fitting, _LEAST_WORKING)
    lost = quantity * np.log1p(wait_over_life)
    if (spare := needed < quantity).any():
        empty = wait_over_life[spare] / (1 + wait_over_life[spare])
        enough = bdtr((quantity - needed)[spare], quantity[spare].astype(np.int64), empty)
        lost[spare] = -np.log(np.maximum(enough, _TINY))
    return lost * chain.weight[cells]


def capability(chain: Chain, lost: Floats) -> Floats:
    """The fleet's mean, from each class's loss over all parts."""
    return chain.fleet_share @ np.exp(-lost)


def _losses(chain: Chain, owed: Floats) -> Floats:
    lost = np.zeros(chain.shape)
    lost.flat[chain.fleet] = loss(chain, chain.fleet, owed[chain.supplier[chain.fleet]])
    return lost


# Each family gives P(X > s), P(X = s), and the ratio of variance to mean that it really has.


def _poisson(mean: Floats, ratio: Floats, s: Floats) -> tuple[Floats, Floats, Floats]:
    return gammainc(s + 1, mean), np.exp(xlogy(s, mean) - mean - gammaln(s + 1)), np.ones(len(s))


def _negative_binomial(mean: Floats, ratio: Floats, s: Floats) -> tuple[Floats, Floats, Floats]:
    n, q = mean / (ratio - 1), 1 - 1 / ratio
    ways = gammaln(n + s) - gammaln(n) - gammaln(s + 1)
    return betainc(s + 1, n, q), np.exp(ways + s * np.log(q) - n * np.log(ratio)), ratio


def _binomial(mean: Floats, ratio: Floats, s: Floats) -> tuple[Floats, Floats, Floats]:
    n = np.maximum(np.round(mean / (1 - ratio)), np.floor(mean) + 1)
    p, rest = mean / n, np.maximum(n - s, 0)
    exactly = np.exp(gammaln(n + 1) - gammaln(s + 1) - gammaln(rest + 1) + xlogy(s, p) + xlog1py(rest, -p))
    return np.where(s < n, betainc(s + 1, np.maximum(rest, 1), p), 0), np.where(s <= n, exactly, 0), 1 - p
