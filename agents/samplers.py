"""Turns distributions into what the kernel draws from."""

import math

import numpy as np
from numpy.typing import NDArray

from rotable.agents.kernel.codes import GUIDE_BITS, Sampler
from rotable.agents.kernel.records import DURATION, OUTCOME
from rotable.agents.kernel.tables import Tables
from rotable.array_types import Floats, Ints
from rotable.limits import STEPS
from rotable.scenario.distributions import Distribution
from rotable.scenario.network import Network
from rotable.scenario.network.field_values import UNSET
from rotable.scenario.network.step_rounding import least_steps
from rotable.scenario.shortest import First, Limited

_LONGEST_TABLE = 255  # outcomes; a guide is one byte
# A short life has a table of some kilobytes for each usage. With more pairs of a listed site and a part
# than this, those could fill the memory, so lives are drawn by their formulas. Changing it moves histories.
_MOST_PAIRS_WITH_TABLES = 4_000_000
_GUIDE_WORDS = np.arange(2**GUIDE_BITS, dtype=np.uint64) << np.uint64(64 - GUIDE_BITS)


class SamplerTable:
    """Every duration that the run has needed so far, each once."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._numbers: dict[tuple[str, int, float | None], int] = {}
        self._records = _Growing(DURATION)
        self._records.add([(Sampler.FIXED, False, 1, 0, 0, 0, 0, 0)])  # for "not given"
        self._guides, self._outcomes = _Growing(np.dtype(np.uint8)), _Growing(OUTCOME)
        # By code, and so with UNSET last: the row of a life that serves any pace, and its range in steps.
        self._paced = np.zeros(len(network.values.objects) + 1, np.int64)
        self._ranges = np.full(len(self._paced), math.inf)

    def numbers(self, field: str, codes: Ints) -> Ints:
        """The row of the kernel's table for each code."""
        found, rows = np.unique(codes), np.zeros(len(self._paced), np.int64)
        rows[found] = [self._number(field, code, 1.0) for code in found.tolist()]
        return rows[codes]

    def lives(self, codes: Ints, pace: Floats) -> Ints:
        """The same for lives that are used up at `pace`. Only a short one needs a row for its pace."""
        for code in np.unique(codes[(self._paced[codes] == 0) & (codes != UNSET)]).tolist():
            self._paced[code], life = self._number("life", code, None), self._network.duration(code)
            if life.family not in ("constant", "limited"):
                self._ranges[code] = life.highest - life.lowest
        codes, pace = np.broadcast_arrays(codes, pace)
        rows = self._paced[codes]
        if self._network.listed * self._network.parts <= _MOST_PAIRS_WITH_TABLES:
            short = self._ranges[codes] < pace * _LONGEST_TABLE
            pairs, where = np.unique(codes[short] + 1j * pace[short], return_inverse=True)
            numbers = [self._number("life", int(pair.real), pair.imag) for pair in pairs.tolist()]
            rows[short] = np.array(numbers, np.int64)[where]
        return rows

    def store(self, tables: Tables) -> None:
        tables.durations = self._records.rows
        tables.guides, tables.outcomes = self._guides.rows, self._outcomes.rows

    def _number(self, field: str, code: int, pace: float | None) -> int:
        """Without a pace, the kernel divides each draw by the pace that holds then."""
        if code == UNSET:
            return 0
        if (field, code, pace) not in self._numbers:
            steps = self._network.duration(code, pace or 1.0)
            sampler, *rest = (self._record if pace else self._formula)(steps, least_steps(field, steps))
            self._numbers[field, code, pace] = self._records.add([(sampler, pace is None, *rest)])
        return self._numbers[field, code, pace]

    def _record(self, steps: Distribution, least: int) -> tuple[float, ...]:
        if isinstance(steps, Limited):  # whole steps could not tell a failure from a planned removal
            return self._formula(steps, least)
        low, high = math.floor(steps.lowest), math.ceil(steps.highest)
        if low == high or high <= least or low > STEPS:
            return Sampler.FIXED, min(max(low, least), STEPS + 1), 0, 0, 0, 0, 0
        if steps.family == "constant" or high - low >= _LONGEST_TABLE:
            return self._formula(steps, least)
        # floor(X + u) passes k with the chance E[(X − k)+] − E[(X − k − 1)+].
        lengths = np.arange(max(low, least), high + 2)
        outcomes = _outcomes(1 + np.diff(steps.excess(lengths.astype(float))))
        outcomes["steps"] = lengths[:-1]
        guide = self._guides.add(np.searchsorted(outcomes["up_to"], _GUIDE_WORDS))
        return Sampler.TABLE, least, guide, self._outcomes.add(outcomes), 0, 0, 0

    def _formula(self, steps: Distribution, least: int) -> tuple[float, ...]:
        if isinstance(steps, First | Limited):
            ways = [self._formula(way, 0) for way in steps.ways]
            first = self._records.add([(sampler, False, *rest) for sampler, *rest in ways])
            limit = steps.limit if isinstance(steps, Limited) else math.inf
            return Sampler.FIRST, least, len(ways), first, limit, 0, 0
        first = 0
        if steps.family == "choice":
            outcomes = _outcomes(np.cumsum(steps.weights))
            outcomes["value"] = steps.parameters
            first = self._outcomes.add(outcomes)
        sampler, *parameters = _sampler(steps)
        return sampler, least, 0, first, *[*parameters, 0, 0, 0][:3]


class _Growing:
    """A table that doubles its room when it is full, so that an event costs only the rows that it adds."""

    def __init__(self, record: np.dtype) -> None:
        self.rows = self._room = np.zeros(0, record)

    def add(self, rows: np.ndarray | list[tuple[float, ...]]) -> int:
        """Gives the number of the first new row."""
        first, end = len(self.rows), len(self.rows) + len(rows)
        if end > len(self._room):
            self._room = np.zeros(2 * end, self.rows.dtype)
            self._room[:first] = self.rows
        self._room[first:end] = rows
        self.rows = self._room[:end]
        return first


def remaining_lives(life: Distribution, pace: Floats, u: Floats) -> Floats:
    """Quantiles of the whole steps that are left, in steady state, of a life that is used up at `pace`."""
    paces, where = np.unique(pace, return_inverse=True)
    excess = life.excess(np.concatenate([[0.0], paces]))
    whole, past_one = excess[0], excess[1:][where]
    # The time that the one-step minimum adds to short lives is all spent with one step left.
    left = life.remaining(np.maximum(0, 1 - (1 - u) * (pace + past_one) / whole)) / pace
    return np.where(past_one == 0, 1, np.maximum(1, np.ceil(left)))


def end_at_limit(life: Limited, u: Floats, luck: Floats) -> NDArray[np.bool_]:
    """Which of those lives end in a planned removal.

    Every life that lasts as long as what is left is equally likely to be the one that was met.
    """
    return luck * life.survival(life.remaining(u)) < life.planned_share


def _outcomes(cumulative: Floats) -> np.ndarray:
    outcomes = np.zeros(len(cumulative), OUTCOME)
    outcomes["up_to"] = np.maximum.accumulate(np.clip(cumulative, 0, 1 - 2.0**-53)) * 2.0**64
    outcomes["up_to"][-1] = 2**64 - 1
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
