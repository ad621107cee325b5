"""Turns distributions into what the kernel draws from."""

import math

import numpy as np

from rotable.agents.kernel.tables import DURATION, GUIDE_BITS, OUTCOME, Sampler, Tables
from rotable.array_types import Floats, Ints
from rotable.limits import STEPS
from rotable.scenario.distributions import Distribution
from rotable.scenario.network import Network
from rotable.scenario.network.field_values import UNSET
from rotable.scenario.network.step_rounding import least_steps

_LONGEST_TABLE = 255  # outcomes; a guide is one byte
_GUIDE_WORDS = np.arange(2**GUIDE_BITS, dtype=np.uint64) << np.uint64(64 - GUIDE_BITS)


class SamplerTable:
    """Every duration that the run has needed so far, each once."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._numbers: dict[tuple[str, int, float], int] = {}
        self._records: list[tuple[float, ...]] = [(Sampler.FIXED, 1, 0, 0, 0, 0, 0)]  # for "not given"
        self._guides: list[np.ndarray] = [np.zeros(0, np.uint8)]
        self._outcomes: list[np.ndarray] = [np.zeros(0, OUTCOME)]
        self._outcomes_used = 0

    def numbers(self, field: str, codes: Ints, pace: Floats | None = None) -> Ints:
        """The row of the kernel's table for each code, when time runs at `pace`."""
        pairs, where = np.unique(codes + 1j * (1.0 if pace is None else pace), return_inverse=True)
        return np.array([self._number(field, int(pair.real), pair.imag) for pair in pairs.tolist()])[where]

    def store(self, tables: Tables) -> None:
        tables.durations = np.array(self._records, DURATION)
        tables.guides = np.concatenate(self._guides)
        tables.outcomes = np.concatenate(self._outcomes, dtype=OUTCOME)

    def _number(self, field: str, code: int, pace: float) -> int:
        if code == UNSET:
            return 0
        if (field, code, pace) not in self._numbers:
            steps = self._network.duration(code, pace)
            self._numbers[field, code, pace] = len(self._records)
            self._records.append(self._record(steps, least_steps(field, steps)))
        return self._numbers[field, code, pace]

    def _record(self, steps: Distribution, least: int) -> tuple[float, ...]:
        low, high = math.floor(steps.lowest), math.ceil(steps.highest)
        if low == high or high <= least or low > STEPS:
            return Sampler.FIXED, min(max(low, least), STEPS + 1), 0, 0, 0, 0, 0
        first = self._outcomes_used
        if steps.family != "constant" and high - low < _LONGEST_TABLE:
            # floor(X + u) passes k with the chance E[(X − k)+] − E[(X − k − 1)+].
            lengths = np.arange(max(low, least), high + 2)
            outcomes = self._add_outcomes(1 + np.diff(steps.excess(lengths.astype(float))))
            outcomes["steps"] = lengths[:-1]
            self._guides.append(np.searchsorted(outcomes["up_to"], _GUIDE_WORDS).astype(np.uint8))
            return Sampler.TABLE, least, (len(self._guides) - 2) << GUIDE_BITS, first, 0, 0, 0
        if steps.family == "choice":
            self._add_outcomes(np.cumsum(steps.weights))["value"] = steps.parameters
        sampler, *parameters = _sampler(steps)
        return sampler, least, 0, first, *[*parameters, 0, 0, 0][:3]

    def _add_outcomes(self, cumulative: Floats) -> np.ndarray:
        outcomes = np.zeros(len(cumulative), OUTCOME)
        outcomes["up_to"] = np.maximum.accumulate(np.clip(cumulative, 0, 1 - 2.0**-53)) * 2.0**64
        outcomes["up_to"][-1] = 2**64 - 1
        self._outcomes.append(outcomes)
        self._outcomes_used += len(outcomes)
        return outcomes


def _sampler(steps: Distribution) -> tuple[float, ...]:
    match steps.family, steps.parameters:
        case "constant", (value,):
            return Sampler.UNIFORM, value, value
        case "exponential", (mean,):
            return Sampler.WEIBULL, mean, 1
        case "lognormal", _:
            return Sampler.LOGNORMAL, *steps.log_moments
        case "gamma", (mean, sd):
            return Sampler.GAMMA, (mean / sd) ** 2, sd * sd / mean
    return Sampler[steps.family.upper()], *steps.parameters
