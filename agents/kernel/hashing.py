"""The hash behind every draw, tie and digest. It works on numpy arrays and, compiled, on single words."""

import hashlib
from enum import IntEnum
from typing import Any

import numpy as np

GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class Purpose(IntEnum):
    """Each decision has a stream of its own, so that no draw shifts another."""

    LIFE = 0
    AGE = 1
    SUCCESS = 2
    REPAIR = 3
    MAKE = 4
    TRANSPORT = 5
    RETURN = 6
    ORDER = 7
    SIGNAL = 8
    LOSS = 9
    TIE = 10
    SURPLUS = 11
    CONTROL = 12
    FILL = 13
    REPLAY = 14
    FIT = 15
    DISCARD = 16
    CHILD = 17
    PARTNER = 18
    WORD = 19
    LOAN = 20
    CREW = 21


def mix(x: Any) -> Any:
    """SplitMix64's output function (Steele, Lea and Flood, 2014), with Stafford's constants."""
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


def name_key(name: str) -> int:
    """Streams go by names, so that adding or moving a row leaves the other rows' draws alone."""
    return int.from_bytes(hashlib.blake2b(name.encode(errors="replace"), digest_size=8).digest(), "little")


def salts(seed: int) -> np.ndarray:
    return np.array([name_key(f"{seed}/{purpose.name}") for purpose in Purpose], np.uint64)


def uniforms(keys: np.ndarray, salt: np.uint64, counts: Any) -> np.ndarray:
    """One draw on [0, 1) from the stream of each key."""
    words = mix((keys ^ salt) + np.atleast_1d(counts).astype(np.uint64) * GOLDEN)
    return (words >> np.uint64(11)) * 2.0**-53
