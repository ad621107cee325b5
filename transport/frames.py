"""The protocol between two shards, which has four rules.

1. A shard sends frames only to shards that its sites have supply links with.
2. A frame holds all messages for that neighbour since the frame before, and says through which step
   the sender has run. It may hold no message: the step alone lets the receiver go on.
3. Frames from one sender are numbered from 0. A link may delay, reorder and repeat them.
4. Each recovery starts a new attempt. Frames of any other attempt are void.
"""

from dataclasses import dataclass

import msgpack
import numpy as np

from rotable.scenario.errors import RunError
from rotable.transport.messages import MESSAGE

VERSION = 1


class FrameError(RunError):
    """Bytes that are not a frame that this release can read."""


@dataclass(frozen=True)
class Frame:
    attempt: int
    sender: int
    receiver: int
    number: int
    through: int
    messages: np.ndarray

    def encode(self) -> bytes:
        header = [self.attempt, self.sender, self.receiver, self.number, self.through]
        return msgpack.packb([VERSION, *header, self.messages.view(np.uint8).data])

    @classmethod
    def decode(cls, data: bytes) -> "Frame":
        try:
            version, *header, body = msgpack.unpackb(data)
        except (ValueError, TypeError, msgpack.UnpackException) as error:
            raise FrameError("a frame is damaged") from error
        if version != VERSION:
            raise FrameError(f"a frame has version {version!r:.20}, but this release reads version {VERSION}")
        whole = isinstance(body, bytes) and len(body) % MESSAGE.itemsize == 0
        if not whole or len(header) != 5 or any(type(value) is not int or value < 0 for value in header):
            raise FrameError("a frame is damaged")
        attempt, sender, receiver, number, through = header
        return cls(attempt, sender, receiver, number, through, np.frombuffer(body, MESSAGE))
