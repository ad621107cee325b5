"""Whatever bytes a shard is given as a frame, it takes the true messages or raises a `FrameError`."""

import contextlib
import functools

import msgpack
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotable.agents.shard import Shard
from rotable.transport.frames import VERSION, Frame, FrameError
from rotable.transport.mailbox import Border, Mailbox
from rotable.transport.messages import MESSAGE
from support.fuzzing import fuzz
from support.histories import setup_for

WORDS = st.integers(0, 2) | st.integers(0, 2**64 - 1)
BODIES = st.binary(max_size=3 * MESSAGE.itemsize)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-(2**63), 2**64 - 1) | st.floats() | st.text(max_size=4) | BODIES,
    lambda inner: st.lists(inner, max_size=9) | st.dictionaries(st.text(max_size=1) | WORDS, inner),
    max_leaves=12,
)
NOISE = st.one_of(
    st.binary(max_size=100),
    VALUES.map(msgpack.packb),
    st.lists(WORDS | VALUES, min_size=6, max_size=8).map(lambda rest: msgpack.packb([VERSION, *rest])),
    st.builds(
        bytes.__mul__, st.sampled_from([b"\x91", b"\x81\xa0", b"\xdd\xff\xff\xff\xff"]), st.integers(0, 5000)
    ),
)
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 9), st.binary(max_size=9)), min_size=1, max_size=3)


@functools.cache
def waiting_shard():
    """A shard of paper-small, and a true frame for it that holds messages."""
    setup = setup_for("paper-small", "partial", shards=2)
    shards = [Shard(setup.network, setup.job, assignment) for assignment in setup.assignments]
    while True:
        for shard in shards:
            shard.run(setup.network.steps)
            for neighbour, data in shard.frames():
                if len(Frame.decode(data).messages):
                    return shards[neighbour], data
                shards[neighbour].receive(data)


@fuzz
@given(NOISE)
def test_noise_is_refused(data):
    with pytest.raises(FrameError):
        Frame.decode(data)


@fuzz
@given(EDITS)
def test_damage_to_a_true_frame_never_reaches_the_step(edits):
    shard, true = waiting_shard()
    data = true
    for share, cut, pasted in edits:
        at = int(share * len(data))
        data = data[:at] + pasted + data[at + cut :]
    with contextlib.suppress(FrameError):
        shard.receive(data)
        assert Frame.decode(data).encode() == true  # msgpack can spell a number in several ways


@fuzz
@given(st.lists(st.tuples(st.tuples(*[WORDS] * 5), BODIES), max_size=8))
def test_a_mailbox_takes_or_refuses_any_sound_frame(frames):
    box = Mailbox(0, (Border(1, 1, 1), Border(2, 1, 1)), step=0, attempt=0)
    for header, body in frames:
        messages = np.frombuffer(body, MESSAGE, len(body) // MESSAGE.itemsize)
        data = Frame(*header, messages).encode()
        assert Frame.decode(data).messages.tobytes() == messages.tobytes()
        with contextlib.suppress(FrameError):
            list(box.open(data))
            assert header[0] != 0 or header[1:3] in [(1, 0), (2, 0)]
