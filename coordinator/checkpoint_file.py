"""A run between two steps, and the file that holds one.

The file is a line with the format's version, a line of JSON, the bytes of the arrays that the JSON lists,
and the SHA-256 of all that. It holds no code and no pickle.
"""

import hashlib
import json
import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rotable.agents.saved_state import State
from rotable.coordinator.durable_files import write_durably
from rotable.errors import InputError

VERSION = 1
DRAFT = "draft"  # the name of a file while it is written

_MARK = b"rotable checkpoint "
_FIRST_LINE = re.compile(_MARK + rb"(\d{1,9})\n")
_CHECKSUM_BYTES = hashlib.sha256().digest_size

Arrays = dict[str, np.ndarray]


@dataclass(frozen=True)
class Checkpoint:
    """Every shard is settled, so what was under way between them is in its receiver's calendar."""

    step: int = 0
    states: list[State] | None = None  # at step 0 they follow from the scenario
    tally: Arrays = field(default_factory=dict)
    recoveries: int = 0


class Damaged(Exception):
    """A file is not as it was written."""


def write(path: Path, header: dict[str, Any], groups: dict[str, Arrays]) -> None:
    listing = {
        group: {name: [array.dtype.str, array.shape] for name, array in arrays.items()}
        for group, arrays in groups.items()
    }
    lines = _MARK + f"{VERSION}\n{json.dumps({**header, 'arrays': listing})}\n".encode()
    bodies = (array.ravel().view(np.uint8).data for arrays in groups.values() for array in arrays.values())
    pieces, checksum = [memoryview(lines), *bodies], hashlib.sha256()
    for piece in pieces:
        checksum.update(piece)
    write_durably(path, [*pieces, checksum.digest()], DRAFT)


def begins_as_one(path: Path) -> bool:
    """Whether a file is a checkpoint, or could be the start of one."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return _MARK.startswith(file.read(len(_MARK)))


def read(path: Path) -> tuple[dict[str, Any], dict[str, Arrays]]:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise Damaged(f"it cannot be read: {error.strerror}") from error
    first = _FIRST_LINE.match(data)
    if first and int(first[1]) > VERSION:
        cause = f"this checkpoint has format {int(first[1])}, and this release reads up to format {VERSION}"
        raise InputError(f"{path}: {cause}; resume it with a newer rotable")
    content = memoryview(data)[:-_CHECKSUM_BYTES]
    if not first or hashlib.sha256(content).digest() != data[-_CHECKSUM_BYTES:]:
        raise Damaged("it was cut off or altered")
    try:
        offset = data.index(b"\n", first.end()) + 1
        header = json.loads(data[first.end() : offset])
        groups: dict[str, Arrays] = {}
        for group, listing in header.pop("arrays").items():
            groups[group] = {}
            for name, (kind, shape) in listing.items():
                groups[group][name] = np.frombuffer(content, kind, math.prod(shape), offset).reshape(shape)
                offset += groups[group][name].nbytes
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise Damaged("it is not laid out as its format says") from error
    return header, groups
