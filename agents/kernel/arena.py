"""Memory for a shard's tables."""

import numpy as np

from rotable.agents.kernel.codes import CACHE_LINE

_SMALL = 2**17  # bytes; the processor has no trouble with the pages of smaller tables
_LARGE = 2**22  # from here on, numpy asks the system for huge pages
_BLOCK = 4 * _LARGE


class Arena:
    """Tables of middling size share a large block, and so lie on huge pages too.

    A chain with thousands of parts reads all over some thirty such tables. On pages of the usual size, the
    processor spends about a sixth of its time on finding them.
    """

    def __init__(self) -> None:
        self._free = np.zeros(0, np.uint8)

    def take(self, size: int) -> np.ndarray:
        """So many zero bytes. They start on a cache line, so that no port lies across two."""
        if not _SMALL <= size < _LARGE:
            return _aligned(np.zeros(size + CACHE_LINE, np.uint8))[:size]
        if size > len(self._free):
            self._free = _aligned(np.zeros(_BLOCK, np.uint8))
        taken, self._free = self._free[:size], _aligned(self._free[size:])
        return taken


def _aligned(memory: np.ndarray) -> np.ndarray:
    return memory[-memory.ctypes.data % CACHE_LINE :]
