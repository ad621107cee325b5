"""Links that carry frames between shards in one process."""

import heapq
import itertools
import random
from collections import deque


class Link:
    """Delivers each frame once, in the order sent."""

    def __init__(self) -> None:
        self._frames: deque[tuple[int, bytes]] = deque()

    def send(self, shard: int, frame: bytes) -> None:
        self._frames.append((shard, frame))

    def receive(self) -> list[tuple[int, bytes]]:
        """Some of the frames under way, with the shards that they are for; none only if there are none."""
        frames = list(self._frames)
        self._frames.clear()
        return frames


class UnreliableLink(Link):
    """Delays, reorders and repeats frames. One seed gives one such ordeal."""

    def __init__(self, seed: int, repeat: float = 0.2) -> None:
        self._random, self._repeat = random.Random(seed), repeat
        self._under_way: list[tuple[float, int, int, bytes]] = []
        self._order = itertools.count()
        self._time = 0.0

    def send(self, shard: int, frame: bytes) -> None:
        for _ in range(1 + (self._random.random() < self._repeat)):
            arrival = self._time + self._random.paretovariate(1.0)  # now and then, very late
            heapq.heappush(self._under_way, (arrival, next(self._order), shard, frame))

    def receive(self) -> list[tuple[int, bytes]]:
        if not self._under_way:
            return []
        self._time, _, shard, frame = heapq.heappop(self._under_way)
        return [(shard, frame)]
