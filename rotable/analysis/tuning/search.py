"""Chooses where to run next, in a cube with an axis from 0 to 1 for each argument.

Runs are dear, and the best arguments lie along a narrow ridge where the target is just met. So SciPy's
differential evolution works on smooth models of the runs so far, and only what it finds there is run.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import RBFInterpolator
from scipy.optimize import differential_evolution
from scipy.stats import qmc

from rotable.array_types import Floats

ROUND = 8  # places run at once. It is the same on any machine, so that the answer is too

_PENALTY = 10  # 1% more downtime than allowed weighs as much as 10% more spares
_TIE_BREAK = 1e-3  # short of the aim, ten times the spares must still save 0.2% of the downtime
_FLOOR = 0.1  # of the allowed downtime is added to all downtime, so that none at all has a logarithm
_WORST = 1.0  # in logarithms above the best run's cost; dearer runs and runaways would swamp the model
_NEIGHBOURS = 12  # runs that a model is fitted to, for each axis and for one more
_SMOOTHING = 1e-3  # lets a model pass by a lucky run, and not through it
_PROBES = 2  # in a round
_OTHER_AIMS = 0.6  # their scatter, in logarithms
_WIDEST, _NARROWEST = (0.5, 0.1), (0.1, 0.01)  # half-widths of a round's boxes: at first, and at last


class Search:
    """Looks for the least cost at which the downtime is at most `aim`, in units of the allowed downtime."""

    def __init__(self, start: Floats, seed: int) -> None:
        self.aim = 1.0
        self._start, self._random = start, np.random.default_rng(seed)
        self._turns = _turns(len(start))
        self._places, self._scores = np.zeros((0, len(start))), np.zeros((0, 2))

    def survey(self, count: int) -> Floats:
        """The start, and places spread over the whole cube."""
        spread = qmc.LatinHypercube(len(self._start), seed=self._random).random(count - 1)
        return np.vstack([self._start, spread])

    def tell(self, place: Floats, cost: float, downtime: float) -> None:
        """Both are NaN for a run that failed."""
        # asinh is a logarithm that also takes the cost of a chain with no spares.
        scores = np.arcsinh(cost * 1e3), np.log(downtime + _FLOOR)
        self._places, self._scores = np.vstack([self._places, place]), np.vstack([self._scores, scores])

    def best(self, aim: float | None = None) -> int:
        """The cheapest run that meets the aim, or else the nearest to it. Runs count from 0, as told."""
        aim = self.aim if aim is None else aim
        meets, merits = self._meets(aim), self._merit(self._scores, aim)
        return int(np.nanargmin(np.where(meets, merits, np.nan) if meets.any() else merits))

    def propose(self, spent: float) -> Floats:
        """A round of places near the best ones. They draw closer as `spent` goes from 0 to 1."""
        probes = [self._probe() for _ in range(_PROBES if spent < 1 else 0)]
        widest, narrowest = (np.interp(spent, (0, 1), ends) for ends in (_WIDEST, _NARROWEST))
        reaches = np.geomspace(widest, narrowest, ROUND - len(probes))
        # Every other box lies about the best run for some other aim, which may be on a better ridge.
        aims = self.aim * np.exp(self._random.normal(0, _OTHER_AIMS, len(reaches)))
        aims[::-2] = self.aim
        centres = (self._places[self.best(aim)] for aim in aims)
        return np.array([*map(self._best_near, centres, reaches), *probes])

    def _probe(self) -> Floats:
        """The best place with one argument far from it: a gain may do nothing until it is far larger."""
        place = self._places[self.best()].copy()
        axis, share = next(self._turns)
        place[axis] = share
        return np.asarray(place)

    def _best_near(self, centre: Floats, reach: float) -> Floats:
        # The box is moved at random, so that the search goes on where the model has nothing new to offer.
        middle = np.clip(centre + reach * self._random.uniform(-1.2, 1.2, len(centre)), 0, 1)
        low, high = np.maximum(middle - reach, 0), np.minimum(middle + reach, 1)
        try:
            model = self._model(middle)
        except (np.linalg.LinAlgError, ValueError):  # too few runs so far, or all in one line
            return middle
        found = differential_evolution(
            lambda places: self._merit(model(places.T), self.aim),
            list(zip(low, high, strict=True)),
            maxiter=20,
            popsize=6,
            tol=0,
            seed=self._random,
            polish=False,
            updating="deferred",
            vectorized=True,
        )
        return np.asarray(found.x)

    def _model(self, middle: Floats) -> RBFInterpolator:
        distances = np.linalg.norm(self._places - middle, axis=1)
        near = np.argsort(distances, kind="stable")[: _NEIGHBOURS * (len(middle) + 1)]
        best, scores = self._scores[self.best()], self._scores[near]
        worst = best[0] + _WORST
        scores = np.where(np.isnan(scores), (worst, best[1]), np.minimum(scores, (worst, np.inf)))
        epsilon = 1 / max(distances[near].max(), 1e-9)  # so that smoothing means the same at any scale
        return RBFInterpolator(
            self._places[near], scores, smoothing=_SMOOTHING, kernel="cubic", epsilon=epsilon
        )

    def _meets(self, aim: float) -> NDArray[np.bool_]:
        return np.asarray(self._scores[:, 1] <= np.log(aim + _FLOOR))

    def _merit(self, scores: Floats, aim: float) -> Floats:
        """Until some run meets the aim, cost only breaks ties: a fleet that never flies costs nothing."""
        if not self._meets(self.aim).any():
            return scores[:, 1] + _TIE_BREAK * scores[:, 0]
        return scores[:, 0] + _PENALTY * np.maximum(scores[:, 1] - np.log(aim + _FLOOR), 0)


def _turns(axes: int) -> Iterator[tuple[int, float]]:
    """Each axis in turn, at places that fill it ever more finely."""
    shares = qmc.Halton(1, scramble=False).fast_forward(1)
    while True:
        share = shares.random().item()
        yield from ((axis, share) for axis in range(axes))
