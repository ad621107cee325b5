"""Random draws. Each is a pure function of the seed, a port's key, a purpose and a count."""

import math

import numpy as np

from rotable.agents.kernel import hashing
from rotable.agents.kernel.codes import GUIDE_BITS, Sampler
from rotable.agents.kernel.hashing import GOLDEN
from rotable.agents.kernel.numba_extension import compiled, inlined
from rotable.agents.kernel.tables import Tables
from rotable.limits import STEPS

Word = np.uint64

mix = inlined(hashing.mix)


@inlined
def draw(s: Tables, port: int, purpose: int, count: int) -> Word:
    stream = s.ports[port].key ^ s.salts[purpose]
    return mix(stream + Word((np.int64(s.ports[port].slot) << 32) + count) * GOLDEN)


@inlined
def uniform(word: Word) -> float:
    return np.int64(word >> Word(11)) * 2.0**-53


@inlined
def draw_steps(s: Tables, duration: int, port: int, purpose: int, count: int) -> int:
    """A duration in whole steps. Short ones are looked up, already rounded, in a table."""
    spec = s.durations[duration]
    if spec.sampler == Sampler.FIXED:
        return np.int64(spec.least)  # type: ignore[return-value]
    word = draw(s, port, purpose, count)
    if spec.sampler != Sampler.TABLE:
        return _sample_steps(s, duration, word, 1.0)
    at = spec.first + s.guides[spec.guide + np.int64(word >> Word(64 - GUIDE_BITS))]
    while word > s.outcomes[at].up_to:
        at += 1
    return s.outcomes[at].steps


@inlined
def draw_paced(s: Tables, duration: int, port: int, purpose: int, count: int, pace: float) -> int:
    """The same when time runs at `pace`. A duration that is not `paced` was made for that pace."""
    if s.durations[duration].paced:
        return _sample_steps(s, duration, draw(s, port, purpose, count), pace)
    return draw_steps(s, duration, port, purpose, count)


@compiled
def reaches_limit(s: Tables, duration: int, word: Word) -> bool:
    """Whether the life that this word draws lasts until its limit, if it has one."""
    spec = s.durations[duration]
    return spec.sampler == Sampler.FIRST and _shortest(s, duration, word) == spec.a


@compiled
def _sample_steps(s: Tables, duration: int, word: Word, pace: float) -> int:
    is_first = s.durations[duration].sampler == Sampler.FIRST
    length = max(0.0, _shortest(s, duration, word) if is_first else _sample(s, duration, word))
    if pace != 1:
        length /= pace
    steps = min(length + uniform(mix(word - GOLDEN)), STEPS + 1.0)  # rounding at random keeps the mean
    return max(int(steps), s.durations[duration].least)


@compiled
def _shortest(s: Tables, duration: int, word: Word) -> float:
    spec = s.durations[duration]
    length = spec.a
    for way in range(spec.guide):
        # `_sample` and the rounding use the words at one stride to either side, so these start at two.
        length = min(length, _sample(s, spec.first + way, mix(word + Word(way + 2) * GOLDEN)))
    return length


@compiled
def _sample(s: Tables, duration: int, word: Word) -> float:
    spec = s.durations[duration]
    u = uniform(word)
    if spec.sampler == Sampler.WEIBULL:
        exponential = -math.log(1 - u)
        return spec.a * (exponential if spec.b == 1 else exponential ** (1 / spec.b))
    if spec.sampler == Sampler.UNIFORM:
        return spec.a + u * (spec.b - spec.a)
    if spec.sampler == Sampler.NORMAL:
        return spec.a + spec.b * _normal(word)
    if spec.sampler == Sampler.LOGNORMAL:
        return math.exp(spec.a + spec.b * _normal(word))
    if spec.sampler == Sampler.GAMMA:
        return spec.b * _gamma(spec.a, word)
    if spec.sampler == Sampler.TRIANGULAR:
        low, mode, high = spec.a, spec.b, spec.c
        if u * (high - low) < mode - low:
            return low + math.sqrt(u * (high - low) * (mode - low))
        return high - math.sqrt((1 - u) * (high - low) * (high - mode))
    at = np.int64(spec.first)
    while word > s.outcomes[at].up_to:
        at += 1
    return s.outcomes[at].value


@compiled
def _next(word: Word) -> Word:
    return mix(word + GOLDEN)


@compiled
def _normal(word: Word) -> float:
    """Box and Muller's method; it uses this word and the next."""
    return math.sqrt(-2 * math.log(1 - uniform(word))) * math.cos(2 * math.pi * uniform(_next(word)))


@compiled
def _gamma(shape: float, word: Word) -> float:
    """Marsaglia and Tsang's method (2000)."""
    shrink = (1 - uniform(word)) ** (1 / shape) if shape < 1 else 1.0
    d = (shape + 1 if shape < 1 else shape) - 1 / 3
    while True:
        word = _next(word)
        z = _normal(word)
        word = _next(_next(word))
        root = 1 + z / math.sqrt(9 * d)
        v = root * root * root
        if v > 0 and math.log(1 - uniform(word)) < z * z / 2 + d * (1 - v + math.log(v)):
            return shrink * d * v
