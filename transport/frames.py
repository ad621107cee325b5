"""The protocol between two shards, which has four rules.

1. A shard sends frames only to shards that its sites have links with: suppliers, customers and partners.
2. A frame holds all messages for that neighbour since the frame before, and says through which step
   the sender has run. It may hold no message: the step alone lets the receiver go on.
3. Frames from one sender are numbered from 0. A link may delay, reorder and repeat them.
4. Each recovery starts a new attempt. Frames of any other attempt are void.

On the wire a frame is a msgpack array: the version, five header numbers, the packed messages, and a CRC-32.
The compiled step trusts the messages that it is given, so damage must stop here.
"""

import zlib
from dataclasses import dataclass
from typing import Any

import msgpack
import numpy as np

from rotable.errors import RunError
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
        body = self.messages.view(np.uint8).data
        return msgpack.packb([VERSION, *header, body, _checksum(header, body)])

    @classmethod
    def decode(cls, data: bytes) -> "Frame":
        try:
            fields = msgpack.unpackb(data)
        except (ValueError, TypeError, msgpack.UnpackException):
            fields = None
        match fields:
            case [int(version), *_] if version != VERSION:
                raise FrameError(f"a frame has version {version}, but this release reads version {VERSION}")
            case [int(), *header, bytes(body), checksum] if _is_sound(header, body, checksum):
                attempt, sender, receiver, number, through = header
                return cls(attempt, sender, receiver, number, through, np.frombuffer(body, MESSAGE))
        raise FrameError("a frame is damaged")


def _is_sound(header: list[Any], body: bytes, checksum: object) -> bool:
    numbers = len(header) == 5 and all(type(value) is int and value >= 0 for value in header)
    return numbers and len(body) % MESSAGE.itemsize == 0 and checksum == _checksum(header, body)


def _checksum(header: list[int], body: bytes | memoryview) -> int:
    return zlib.crc32(body, zlib.crc32(msgpack.packb(header)))
