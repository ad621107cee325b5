"""Logarithms that every machine works out alike, since they are read from the bits of a float."""

import numpy as np

from rotable.array_types import Floats

#: Added to what may be 0, before dividing by it or taking its logarithm.
TINY = 1e-12

_ONE, _OCTAVE = 1023 << 52, 1 << 52  # in the bits of a float


def octaves(values: Floats) -> Floats:
    """The base-2 logarithm, drawn straight between the powers of two. That of 0 is -1023."""
    return np.multiply(values.view(np.int64) - _ONE, 1 / _OCTAVE, dtype=float)


def from_octaves(values: Floats) -> Floats:
    """The inverse of `octaves`."""
    return ((values * _OCTAVE).astype(np.int64) + _ONE).view(float)


def coarse(values: Floats, steps: int) -> Floats:
    """Rounded to so many steps an octave, so that a small change sends no signal. 0 stays 0."""
    return from_octaves(np.rint(octaves(values) * steps) / steps)


def within(values: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """`np.clip`, which is several times slower on short arrays."""
    return np.minimum(np.maximum(values, low), high)
