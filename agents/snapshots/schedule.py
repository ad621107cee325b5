"""A recorder that looks at a shard after certain steps."""

import bisect
import zlib
from abc import ABC, abstractmethod

import numpy as np

from rotable.array_types import Ints

Arrays = dict[str, np.ndarray]


class Scheduled(ABC):
    """`plan` is whatever gives its numbers their meaning, besides the steps.

    A checkpoint may have been taken with another plan, or with no such recorder. What came before it is then
    lost, and `since` says after which step the record starts.
    """

    def __init__(self, steps: Ints, *plan: Ints) -> None:
        self._steps: list[int] = steps.tolist()
        self._plan = zlib.crc32(b"".join(np.asarray(part, "<i8").tobytes() for part in (steps, *plan)))
        self._since = 0

    def step_after(self, step: int) -> int | None:
        at = bisect.bisect_right(self._steps, step)
        return self._steps[at] if at < len(self._steps) else None

    def visit(self, step: int) -> None:
        if self.step_after(step - 1) == step:
            self._take(bisect.bisect_left(self._steps, step), step)

    def arrays(self) -> Arrays:
        return {"plan": np.array([self._plan]), "since": np.array([self._since]), **self._arrays()}

    def resume(self, saved: Arrays, step: int) -> None:
        if "plan" in saved and saved["plan"][0] == self._plan:
            self._since = int(saved["since"][0])
            self._restore(saved)
        else:
            self._since = step

    @abstractmethod
    def _take(self, number: int, step: int) -> None: ...

    @abstractmethod
    def _arrays(self) -> Arrays: ...

    @abstractmethod
    def _restore(self, saved: Arrays) -> None: ...
