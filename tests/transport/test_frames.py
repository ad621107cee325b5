"""The wire format, and the rules by which a mailbox puts frames in order."""

import itertools
import struct
import zlib

import msgpack
import numpy as np
import pytest

from rotable import RunError
from rotable.agents.shard import Shard
from rotable.transport.frames import Frame, FrameError
from rotable.transport.links import UnreliableLink
from rotable.transport.mailbox import Border, Mailbox
from rotable.transport.messages import MESSAGE, MessageType
from support.histories import setup_for


def parcel(*counts):
    messages = np.zeros(len(counts), MESSAGE)
    messages["count"] = counts
    return messages


def frame(number, through, *counts, attempt=0, sender=1, receiver=0):
    return Frame(attempt, sender, receiver, number, through, parcel(*counts)).encode()


def mailbox(first_step=1, attempt=0):
    return Mailbox(0, (Border(1, first_step, lookahead=3),), step=0, attempt=attempt)


def opened(box, *frames):
    return [count for data in frames for messages in box.open(data) for count in messages["count"].tolist()]


def test_the_bytes_of_version_1():
    order = (7, MessageType.ORDER, 10, 12, 0, 5, 1, 4, 1, 0, 0, 99)
    header, body = bytes([0, 2, 1, 3, 10]), struct.pack("<q8i2HI", *order)
    checksum = msgpack.packb(zlib.crc32(b"\x95" + header + body))
    data = b"\x98\x01" + header + b"\xc4\x30" + body + checksum

    read = Frame.decode(data)
    assert (read.attempt, read.sender, read.receiver, read.number, read.through) == (0, 2, 1, 3, 10)
    assert read.messages.tolist() == [order]
    assert read.encode() == data


def test_another_version_is_named_whatever_its_shape():
    with pytest.raises(FrameError, match="version 2, but this release reads version 1"):
        Frame.decode(msgpack.packb([2, {"new": "layout"}]))


def test_every_flipped_bit_and_every_cut_is_noticed():
    data = frame(3, 10, 7, 8)
    flips = (int.from_bytes(data) ^ 1 << bit for bit in range(8 * len(data)))
    for damaged in [*(flip.to_bytes(len(data)) for flip in flips), *(data[:n] for n in range(len(data)))]:
        with pytest.raises(FrameError):
            Frame.decode(damaged)


def test_messages_come_once_and_in_order_however_frames_arrive():
    frames = [frame(0, 2, 10), frame(1, 4), frame(2, 6, 11, 12)]
    for arrivals in itertools.permutations([*frames, *frames[::2]]):
        box = mailbox()
        assert opened(box, *arrivals) == [10, 11, 12]
        assert box.safe_through(100) == 6 + 3


def test_a_frame_that_overtook_another_does_not_move_the_clock():
    box = mailbox()
    assert opened(box, frame(1, 50, 11)) == []
    assert box.safe_through(100) == 3
    assert not box.heard_through(1)


def test_a_link_that_is_not_in_use_yet_holds_nobody_up():
    box = mailbox(first_step=500)
    assert box.safe_through(1000) == 499 + 3
    assert list(box.seal(499, parcel(), np.zeros(0))) == []
    assert len(list(box.seal(500, parcel(), np.zeros(0)))) == 1


def test_frames_of_another_attempt_are_void():
    box = mailbox(attempt=1)
    assert opened(box, frame(0, 9, 10, attempt=0), frame(0, 2, 11, attempt=1)) == [11]
    assert box.safe_through(100) == 2 + 3


@pytest.mark.parametrize("address", [{"sender": 2}, {"receiver": 2}])
def test_a_frame_that_follows_no_link_is_refused(address):
    with pytest.raises(FrameError, match="shard 0 got a frame from"):
        opened(mailbox(), frame(0, 1, **address))


@pytest.mark.parametrize(
    "wrong",
    [
        {"kind": 99},
        {"due": 0},
        {"replication": 1},
        {"from_site": 2},
        {"to_site": 1},
        {"to_part": 2},
        {"to_slot": 1},
    ],
    ids=str,
)
def test_a_sound_frame_with_a_message_that_is_late_or_misaddressed_is_refused(wrong):
    setup = setup_for("paper-small", shards="per-site")
    oem, order = Shard(setup.network, setup.job, setup.assignments[0]), parcel(1)
    order[["kind", "due", "from_site"]] = MessageType.ORDER, 1, 1
    oem.receive(Frame(0, 1, 0, 0, 0, order).encode())
    order[list(wrong)] = tuple(wrong.values())
    with pytest.raises(RunError, match="late or follows none of its links"):
        oem.receive(Frame(0, 1, 0, 1, 0, order).encode())


def test_each_neighbour_gets_one_frame_with_only_its_messages():
    box = Mailbox(0, (Border(1, 1, 1), Border(2, 1, 1), Border(3, 1, 1)), step=0, attempt=0)
    sealed = box.seal(4, parcel(10, 11, 12), shards=np.array([2, 1, 2]))
    counts = [(shard, Frame.decode(data).messages["count"].tolist()) for shard, data in sealed]
    assert counts == [(1, [11]), (2, [10, 12]), (3, [])]


def test_the_unreliable_link_reorders_and_repeats_but_loses_nothing():
    link, arrived = UnreliableLink(seed=1), []
    for number in range(100):
        link.send(number, b"")
    while frames := link.receive():
        arrived += [number for number, _ in frames]
    assert set(arrived) == set(range(100))
    assert len(arrived) > 100
    assert arrived != sorted(arrived)
