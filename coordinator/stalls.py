"""Tells a grant that is slow from one that will never end."""

import math
from typing import Any

from rotable.agents.actor import Pulse
from rotable.coordinator.backend import ShardLost
from rotable.coordinator.ray_settings import seconds_in
from rotable.errors import RunError

_VARIABLE = "ROTABLE_STALL_SECONDS"
_SECONDS = 120.0
_SECONDS_WITHOUT_STEPS = 900.0  # to start, which may mean compiling, or to send a large state
# Time is counted in ticks of waiting, so a machine that was suspended has not stalled.
_TICKS = 24


def stall_limit() -> float:
    """The seconds for which a run may go on with no shard finishing a step."""
    return seconds_in(_VARIABLE, _SECONDS)


class StallDetector:
    """Follows one call to all actors. It asks them nothing unless a whole tick passes without an answer."""

    def __init__(self, ray: Any, actors: list[Any], limit: float, stepping: bool) -> None:
        self._ray, self._actors, self._stepping = ray, actors, stepping
        self._limit = limit if stepping else max(limit, _SECONDS_WITHOUT_STEPS)
        #: How long to wait for an answer before calling `quiet`.
        self.tick = min(self._limit, _SECONDS) / _TICKS
        self._quiet_ticks = 0
        self._asked: dict[int, Any] = {}
        self._pulses: dict[int, Pulse] = {}
        self._unanswered_ticks = [0] * len(actors)

    def answered(self) -> None:
        self._quiet_ticks = 0

    def quiet(self, awaited: list[int]) -> None:
        """Raises once the shards in `awaited` have been given time enough."""
        self._quiet_ticks += 1
        if self._stepping:
            self._take_pulses(awaited)
        if self._quiet_ticks >= math.ceil(self._limit / self.tick):
            raise self._verdict(awaited)

    def _take_pulses(self, shards: list[int]) -> None:
        for shard in shards:
            if shard in self._asked:
                if not self._ray.wait([self._asked[shard]], timeout=0)[0]:
                    self._unanswered_ticks[shard] += 1
                    continue
                try:
                    pulse = self._ray.get(self._asked[shard])
                except self._ray.exceptions.RayError:
                    self._unanswered_ticks[shard] += 1
                else:
                    if shard not in self._pulses or pulse.step > self._pulses[shard].step:
                        self._quiet_ticks = 0
                    self._pulses[shard], self._unanswered_ticks[shard] = pulse, 0
            self._asked[shard] = self._actors[shard].pulse.remote()

    def _verdict(self, awaited: list[int]) -> RunError:
        span = f"{self._limit:g} s"
        silent = max(awaited, key=self._unanswered_ticks.__getitem__)
        if self._unanswered_ticks[silent] > _TICKS // 2 or silent not in self._pulses:
            return ShardLost(f"the actor of shard {silent} has not answered for {span}")
        for shard in awaited:
            if (pulse := self._pulses.get(shard)) and pulse.busy_at:
                place = f"shard {shard} has been in step {pulse.step} for {span}, at {pulse.busy_at}"
                return RunError(f"{place}; if a step can take that long, raise {_VARIABLE}")
        return ShardLost(f"the shards have waited {span} for a frame that was lost")
