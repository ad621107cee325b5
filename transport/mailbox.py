"""One shard's end of the protocol in `frames`: it numbers what leaves and puts what arrives in order."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from rotable.transport.frames import Frame, FrameError


@dataclass(frozen=True)
class Border:
    """What a shard knows of the links from one neighbouring shard."""

    shard: int
    first_step: int  # no link between the two is in use before this step
    lookahead: int  # the fewest steps that a message from there takes


@dataclass
class _Neighbour:
    border: Border
    through: int  # it has sent us everything up to this step
    told: int  # and we have sent it everything up to this one
    frames_in: int = 0
    frames_out: int = 0
    early: dict[int, Frame] = field(default_factory=dict)


class Mailbox:
    def __init__(self, shard: int, borders: tuple[Border, ...], step: int, attempt: int) -> None:
        self._shard, self._attempt = shard, attempt
        self._neighbours = {}
        for border in borders:
            quiet = max(step, border.first_step - 1)
            self._neighbours[border.shard] = _Neighbour(border, through=quiet, told=quiet)

    def safe_through(self, limit: int) -> int:
        """The last step, up to `limit`, for which no message can still be on its way."""
        return min([limit, *(n.through + n.border.lookahead for n in self._neighbours.values())])

    def heard_through(self, step: int) -> bool:
        return all(neighbour.through >= step for neighbour in self._neighbours.values())

    def open(self, data: bytes) -> Iterator[np.ndarray]:
        """Take a frame, and give the messages that are now in order, each once."""
        frame = Frame.decode(data)
        if frame.attempt != self._attempt:
            return
        if frame.receiver != self._shard or frame.sender not in self._neighbours:
            raise FrameError(f"shard {self._shard} got a frame from {frame.sender} for {frame.receiver}")
        neighbour = self._neighbours[frame.sender]
        if frame.number >= neighbour.frames_in:
            neighbour.early[frame.number] = frame
        while ready := neighbour.early.pop(neighbour.frames_in, None):
            neighbour.frames_in += 1
            neighbour.through = ready.through
            yield ready.messages

    def seal(self, step: int, messages: np.ndarray, shards: np.ndarray) -> Iterator[tuple[int, bytes]]:
        """A frame for each neighbour that has not heard of `step`. `shards` says where each message goes."""
        for shard, neighbour in self._neighbours.items():
            if step > neighbour.told:
                theirs = messages if len(self._neighbours) == 1 else messages.compress(shards == shard)
                frame = Frame(self._attempt, self._shard, shard, neighbour.frames_out, step, theirs)
                neighbour.frames_out += 1
                neighbour.told = step
                yield shard, frame.encode()
