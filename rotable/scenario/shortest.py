"""Durations that end at the first of several times: `first(a, b, ...)`, and a life with a limit."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from rotable.array_types import Floats
from rotable.scenario.distributions import NEVER, Distribution, snap

_NODES = 8  # of Gauss-Legendre quadrature, between each two knots
_DEVIATIONS = np.linspace(-7.5, 7.5, 31)
_HAZARDS = np.geomspace(1e-12, 28, 64)  # minus the log of the chance to survive
_FRACTIONS = np.geomspace(1e-12, 1, 64)  # of the longest draw


@dataclass(frozen=True, slots=True)
class First(Distribution):
    """The shortest of independent draws from its `ways`. These carry no unit, and none is a `First`."""

    ways: tuple[Distribution, ...] = ()

    @classmethod
    def of(cls, ways: tuple[Distribution, ...]) -> "First":
        return cls("first", (), ways=tuple(way for given in ways for way in _ways_of(given)))

    def __str__(self) -> str:
        return f"first({', '.join(str(replace(way, unit=self.unit)) for way in self.ways)})"

    def in_units_of(self, unit: float) -> "First":
        return First.of(tuple(way.in_units_of(unit) for way in self.ways))

    @property
    def lowest(self) -> float:
        return min(way.lowest for way in self.ways)

    @property
    def highest(self) -> float:
        return min(way.highest for way in self.ways)

    def survival(self, x: Floats) -> Floats:
        return np.prod([way.survival(x) for way in self.ways], axis=0)

    def excess(self, x: Floats) -> Floats:
        """The area under the survival curve from x on, which has no closed form."""
        knots, beyond = _areas(self)
        x = np.minimum(x, knots[-1])
        following = np.searchsorted(knots, x)
        return beyond[following] + _area(self, x, knots[following])


@dataclass(frozen=True, slots=True)
class Limited(Distribution):
    """The time until a part fails or reaches its limit. Only a network holds one, in place of the `life`."""

    life: Distribution = NEVER  # with no unit
    limit: float = 0.0

    @classmethod
    def of(cls, life: Distribution, limit: Distribution) -> Distribution:
        """The two must be in one unit, unless the part never fails."""
        if limit == NEVER or limit.mean > life.highest:
            return life
        life = limit if life == NEVER else life
        return cls("limited", (), (), limit.unit, replace(life, unit=""), limit.mean)

    def __str__(self) -> str:
        limit = replace(Distribution.constant(self.limit), unit=self.unit)
        return f"{replace(self.life, unit=self.unit)} with a life_limit of {limit}"

    def in_units_of(self, unit: float) -> "Limited":
        return replace(self, life=self.life.in_units_of(unit), limit=snap(self.limit / unit), unit="")

    @property
    def ways(self) -> tuple[Distribution, ...]:
        """In which the part can fail."""
        return _ways_of(self.life)

    @property
    def planned_share(self) -> float:
        """Of the removals."""
        return float(self.life.survival(np.array([self.limit]))[0])

    @property
    def lowest(self) -> float:
        return min(self.life.lowest, self.limit)

    @property
    def highest(self) -> float:
        return self.limit

    def survival(self, x: Floats) -> Floats:
        return self.life.survival(x) * (x <= self.limit)

    def excess(self, x: Floats) -> Floats:
        excess = self.life.excess(np.append(np.minimum(x, self.limit), self.limit))
        # For a limit far below the life, that difference is mostly rounding. The bounds are then tight.
        room = np.maximum(self.limit - x, 0)
        return np.clip(excess[:-1] - excess[-1], room * self.planned_share, room)


def _ways_of(duration: Distribution) -> tuple[Distribution, ...]:
    return duration.ways if isinstance(duration, First) else (duration,)


@lru_cache(maxsize=1024)
def _areas(duration: First) -> tuple[Floats, Floats]:
    """Knots between which the survival curve is smooth, and the area beyond each."""
    knots = np.concatenate([[0.0, duration.highest], *map(_knots, duration.ways)])
    knots = np.unique(knots.clip(0, duration.highest))
    pieces = _area(duration, knots[:-1], knots[1:])
    return knots, np.append(np.cumsum(pieces[::-1])[::-1], 0.0)


def _knots(way: Distribution) -> Floats:
    match way.family, way.parameters:
        case "exponential", (mean,):
            return mean * _HAZARDS
        case "weibull", (scale, shape):
            return scale * _HAZARDS ** (1 / shape)
        case "lognormal", _:
            mu, sigma = way.log_moments
            return np.exp(mu + sigma * _DEVIATIONS)
        case "normal" | "gamma", (mean, sd):
            return np.concatenate([mean + sd * _DEVIATIONS, way.highest * _FRACTIONS])
    return np.array(way.parameters)


def _area(duration: First, starts: Floats, ends: Floats) -> Floats:
    nodes, weights = _quadrature()
    half = (ends - starts) / 2
    points = starts[:, None] + half[:, None] * (1 + nodes)
    # No matrix product, whose last bit could depend on how many rows there are.
    return half * (duration.survival(points.ravel()).reshape(points.shape) * weights).sum(axis=1)


@lru_cache(maxsize=1)
def _quadrature() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(_NODES)
