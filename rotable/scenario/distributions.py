"""Durations as distributions, and the closed forms that the engine and the optimiser need."""

import math
from dataclasses import dataclass

import numpy as np

from rotable.array_types import Floats

#: Each family's parameters, in order. `choice` and `first` take any number of values.
FAMILIES: dict[str, tuple[str, ...]] = {
    "constant": ("value",),
    "normal": ("mean", "sd"),
    "exponential": ("mean",),
    "weibull": ("scale", "shape"),
    "lognormal": ("mean", "sd"),
    "gamma": ("mean", "sd"),
    "uniform": ("low", "high"),
    "triangular": ("low", "mode", "high"),
    "choice": (),
    "first": (),
}


@dataclass(frozen=True, slots=True)
class Distribution:
    """A duration that has some spread, unless it is `constant`. Negative draws count as 0."""

    family: str
    parameters: tuple[float, ...]
    weights: tuple[float, ...] = ()  # for `choice`: one for each value, all positive, summing to 1
    unit: str = ""  # of use, such as FH, for a life that is not counted in days

    @classmethod
    def constant(cls, value: float) -> "Distribution":
        return cls("constant", (float(value),))

    def __str__(self) -> str:
        arguments = [f"{_number(value)} {self.unit}".rstrip() for value in self.parameters]
        if self.family == "constant":
            return arguments[0]
        if self.family == "weibull":
            arguments[1] = _number(self.parameters[1])
        if len(set(self.weights)) > 1:
            arguments.append(f"weights=[{', '.join(map(_number, self.weights))}]")
        return f"{self.family}({', '.join(arguments)})"

    def in_units_of(self, unit: float) -> "Distribution":
        """The same duration, counted in lengths of `unit`."""
        if self.family == "weibull":
            return Distribution(self.family, (self.parameters[0] / unit, self.parameters[1]))
        return Distribution(self.family, tuple(snap(p / unit) for p in self.parameters), self.weights)

    @property
    def mean(self) -> float:
        if self.family in ("constant", "exponential", "lognormal", "gamma"):
            return self.parameters[0]
        return float(self.excess(np.zeros(1))[0])

    @property
    def lowest(self) -> float:
        bounded = self.family in ("constant", "uniform", "triangular", "choice")
        return min(self.parameters) if bounded else 0.0

    @property
    def highest(self) -> float:
        """A length that fewer than one draw in 10^12 passes."""
        match self.family, self.parameters:
            case "normal", (mean, sd):
                return mean + 7.5 * sd
            case "exponential", (mean,):
                return 28 * mean
            case "weibull", (scale, shape):
                return scale * 28 ** (1 / shape)
            case "lognormal", _:
                mu, sigma = self.log_moments
                return math.exp(mu + 7.5 * sigma)
            case "gamma", (mean, sd):
                return mean + 7.5 * sd + 28 * sd * sd / mean
        return max(self.parameters)

    @property
    def log_moments(self) -> tuple[float, float]:
        """The mean and sd of a lognormal's logarithm."""
        mean, sd = self.parameters
        variance = math.log1p((sd / mean) ** 2)
        return math.log(mean) - variance / 2, math.sqrt(variance)

    def excess(self, x: Floats) -> Floats:
        """E[max(X − x, 0)] for x ≥ 0. Rounded times and remaining lives both follow from it."""
        match self.family, self.parameters:
            case "normal", (mean, sd):
                z = (x - mean) / sd
                return sd * (np.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * _normal_tail(z))
            case "exponential", (mean,):
                return mean * np.exp(-x / mean)
            case "weibull", (scale, shape):
                return scale * math.gamma(1 + 1 / shape) * _gamma_tail(1 / shape, (x / scale) ** shape)
            case "lognormal", (mean, _):
                mu, sigma = self.log_moments
                z = (np.log(np.maximum(x, 1e-300)) - mu) / sigma
                return mean * _normal_tail(z - sigma) - x * _normal_tail(z)
            case "gamma", (mean, sd):
                shape, y = (mean / sd) ** 2, x * mean / sd**2
                return mean * _gamma_tail(shape + 1, y) - x * _gamma_tail(shape, y)
            case "uniform", (low, high):
                return np.maximum(low - x, 0) + (high - np.clip(x, low, high)) ** 2 / (2 * (high - low))
            case "triangular", (low, mode, high):
                rising = (low + mode + high) / 3 - x + _cubic(np.maximum(x - low, 0), mode - low, high - low)
                return np.where(x < mode, rising, _cubic(np.maximum(high - x, 0), high - mode, high - low))
        weights = self.weights or (1.0,)
        return np.sum([w * np.maximum(v - x, 0) for v, w in zip(self.parameters, weights, strict=True)], 0)

    def survival(self, x: Floats) -> Floats:
        """P(X ≥ x) for x > 0."""
        match self.family, self.parameters:
            case "normal", (mean, sd):
                return _normal_tail((x - mean) / sd)
            case "exponential", (mean,):
                return np.exp(-x / mean)
            case "weibull", (scale, shape):
                return np.exp(-((np.minimum(x, 2 * self.highest) / scale) ** shape))
            case "lognormal", _:
                mu, sigma = self.log_moments
                return _normal_tail((np.log(np.maximum(x, 1e-300)) - mu) / sigma)
            case "gamma", (mean, sd):
                return _gamma_tail((mean / sd) ** 2, x * mean / sd**2)
            case "uniform", (low, high):
                return np.clip((high - x) / (high - low), 0, 1)
            case "triangular", (low, mode, high):
                rising = 1 - _square(np.maximum(x - low, 0), mode - low, high - low)
                return np.where(x <= mode, rising, _square(np.maximum(high - x, 0), high - mode, high - low))
        weights = self.weights or (1.0,)
        return np.sum([w * (v >= x) for v, w in zip(self.parameters, weights, strict=True)], 0)

    def remaining(self, u: Floats) -> Floats:
        """Quantiles of what is left of a life that is met at a random moment."""
        if self.family == "exponential":
            return -self.mean * np.log1p(-u)
        body = np.linspace(0, min(self.highest, 4 * self.mean), 1024)
        grid = np.concatenate([body, np.geomspace(body[-1], self.highest, 512)[1:]])
        return np.interp(u, 1 - self.excess(grid) / self.mean, grid)


#: The life of a part that never fails. Only rows hold it: a network gives such a part a usage of 0.
NEVER = Distribution("exponential", (math.inf,))


def snap(steps: float) -> float:
    """Undo rounding in a change of units: three hours are 3 hourly steps, not 2.9999999999999996."""
    whole = round(steps)
    return float(whole) if abs(steps - whole) <= 1e-12 * whole else steps


def _number(value: float) -> str:
    return repr(value).removesuffix(".0")


def _square(x: Floats, side: float, width: float) -> Floats:
    return x**2 / (side * width) if side else np.zeros_like(x)


def _cubic(x: Floats, side: float, width: float) -> Floats:
    return x**3 / (3 * side * width) if side else np.zeros_like(x)


def _normal_tail(z: Floats) -> Floats:
    # The standard library's erfc spares most runs the import of scipy.
    return np.array([math.erfc(value) / 2 for value in z / math.sqrt(2)])


def _gamma_tail(shape: float, x: Floats) -> Floats:
    from scipy.special import gammaincc

    return np.asarray(gammaincc(shape, x))
