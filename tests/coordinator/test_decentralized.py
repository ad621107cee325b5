"""On real Ray: actors talk only to their neighbours, and give the history that one process gives."""

import sys
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pytest

from rotable import load
from rotable.agents.actor import ShardActor
from rotable.coordinator.clock import keep_time
from rotable.coordinator.outcome import Outcome
from rotable.coordinator.ray_backend import RayBackend
from rotable.transport.frames import Frame
from support.cases import NEVER, line, repairs, two_manufacturers
from support.histories import essence, in_words, outcome_of, setup_for

LINKS = [("oem", "depot"), ("depot", "base"), ("base", "plane-1"), ("base", "plane-2")]
BOTH_WAYS = {*LINKS, *(link[::-1] for link in LINKS)}


class Recorder(ShardActor):
    def start(self, job, assignment, neighbours, *rest):
        self.handles, self.frames = list(neighbours), []
        super().start(job, assignment, neighbours, *rest)

    def deliver(self, frame):
        self.frames.append(frame)
        super().deliver(frame)

    def recorded(self):
        return self.handles, self.frames


@dataclass
class Recording:
    """What the actors of a run were given, by the names of their sites."""

    outcome: Outcome
    handles: set  # pairs: the first can call the second
    frames: list  # sender, receiver and messages
    calls: Counter  # by the coordinator, of the actors' methods
    traced: int  # messages in the actors' answers to it

    def messages(self, kind):
        found = [m for _, _, messages in self.frames for m in messages if m.kind == kind]
        return [(m.sender, m.receiver, m.sent, m.due, m.amount) for m in sorted(found, key=lambda m: m.sent)]


class RecordingBackend(RayBackend):
    traced = 0

    def run(self, until):
        traces = super().run(until)
        self.traced += sum(map(len, traces))
        return traces

    def stop(self):
        self.recorded = self._ray.get([actor.recorded.remote() for actor in self.actors])
        super().stop()


def record(ray, scenario, controller):
    setup, calls = setup_for(scenario, controller, "per-site"), Counter()
    names = [
        setup.network.sites.name(np.concatenate([a.holders, a.end_nodes]).item()) for a in setup.assignments
    ]
    call = ray.actor.ActorHandle._actor_method_call

    def counted(handle, method, *arguments, **options):
        calls[method] += 1
        return call(handle, method, *arguments, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ray.actor.ActorHandle, "_actor_method_call", counted)
        ray.cloudpickle.register_pickle_by_value(sys.modules[__name__])  # actors cannot import this file
        backend = RecordingBackend(ray, setup, Recorder)
        outcome = keep_time(setup, backend)

    handles, frames = set(), []
    for name, (known, delivered) in zip(names, backend.recorded, strict=True):
        handles |= {(name, names[shard]) for shard in known}
        for frame in map(Frame.decode, delivered):
            frames.append((names[frame.sender], name, in_words(frame.messages, setup.network)))
    return Recording(outcome, handles, frames, calls, backend.traced)


@pytest.fixture(scope="module")
def busy(ray):
    """Under `full`, with random lives, repairs that fail, and orders on every link."""
    shop = {"repair_success": 0.5, "repair_time": "choice(1, 2)"}
    sites = {
        "oem": shop,
        "depot": {"transport_time": "choice(3, 4, 5)", **shop},
        "base": {"transport_time": 2, **shop},
        "plane": {"count": 2, "transport_time": 1},
    }
    return record(ray, line({"p": {"life": "normal(10, 3)"}}, sites, 100), "full")


@pytest.fixture(scope="module")
def grounded(ray):
    """Under `partial` with no feedback. plane-1 fails on day 5, and no part comes for it."""
    sites = {
        "oem": {"make_time": NEVER},
        "depot": {"transport_time": 1, "order_time": 3},
        "base": repairs(NEVER, transport_time=1, order_time=2),
        "plane": {"count": 2, "transport_time": 1},
    }
    scenario = line({"p": {"life": NEVER}}, sites, 14, overrides=[{"site": "plane-1", "life": 5}])
    return record(ray, scenario, "partial(cp=0, cd=0, ke=3, kd=1.5, kc=0.75)")


@pytest.fixture(params=["busy", "grounded"])
def recording(request):
    return request.getfixturevalue(request.param)


def test_every_frame_follows_a_supply_link(recording):
    assert recording.handles == BOTH_WAYS
    assert {(sender, receiver) for sender, receiver, _ in recording.frames} == BOTH_WAYS
    for sender, receiver, messages in recording.frames:
        assert {(m.sender, m.receiver) for m in messages} <= {(sender, receiver)}


def test_no_frame_passes_the_coordinator(recording):
    assert recording.calls["start"] == 5
    assert recording.calls["deliver"] == recording.traced == 0
    assert len(recording.frames) == recording.outcome.transport["frames"]


def test_every_part_and_order_travels_in_a_frame(busy):
    counted = busy.outcome.messages
    assert sum(amount for *_, amount in busy.messages("good")) == counted["good_parts"] > 0
    assert len(busy.messages("broken")) == counted["broken_parts"] > 0
    assert len(busy.messages("order")) == counted["orders"] > 0


def test_full_sends_no_signal(busy):
    assert busy.outcome.figures["mission_capability"] < 1
    assert busy.messages("signal") == []
    assert busy.outcome.messages["signals"] == 0


def test_a_deficit_reaches_the_manufacturer_hop_by_hop(grounded):
    """With s = −position and g = s / (1 + s):

    day 6,  base,  position 0,  eq. 13: passes on 1;                 D = 1 × 3, of which 1 is in repair
    day 8,  depot, position −2, eq. 14: passes on 1 + 0.75 × 2/3;    D = 1 × (3 + 1.5 × 2/3) = 4
    day 9,  depot, position 2,  eq. 13: passes on 1;                 D = 3
    day 11, oem,   position −4, eq. 14:                              D = 1.5 × (3 + 1.5 × 4/5) = 6.3
    day 12, oem,   position 3,  eq. 13:                              D = 3
    """
    assert grounded.messages("signal") == [
        ("plane-1", "base", 5, 6, 1),
        ("base", "depot", 6, 8, 1),
        ("depot", "oem", 8, 11, 1.5),
        ("depot", "oem", 9, 12, 1),
    ]
    assert grounded.messages("order") == [("base", "depot", 6, 8, 2), ("depot", "oem", 8, 11, 4)]
    series = grounded.outcome.series()
    set_points = series["set_point"][series["group"] == "oem"]
    assert set_points == pytest.approx([0] * 10 + [6.3, 3, 3, 3], abs=2**-12)
    assert grounded.outcome.figures["made"] == 7


@pytest.mark.parametrize("shards", [2, 3])
@pytest.mark.parametrize("controller", ["full(cp=3)", "partial(cp=3)"])
def test_ray_gives_the_history_of_one_process(ray, controller, shards):
    setup = setup_for(two_manufacturers(), controller, shards)
    on_ray = keep_time(setup, RayBackend(ray, setup))
    assert on_ray.transport["shards"] == shards
    assert on_ray.transport["frames"] > 0
    assert essence(on_ray) == essence(outcome_of(setup_for(two_manufacturers(), controller)))


def test_so_it_does_in_a_replay(ray):
    history = [{"part": "p", "at": 0, "over": 40, "count": 90}, {"part": "p", "at": 9, "count": 20}]
    sites = {"depot": {"stock": 3}, "unit": {"count": 12, "transport_time": 2}}
    scenario = line({"p": {"life": 5}}, sites, 40, replay=True, history=history)
    on_ray = keep_time(setup := setup_for(scenario, shards=2, replications=2), RayBackend(ray, setup))
    assert on_ray.transport["shards"] == 2
    assert essence(on_ray) == essence(outcome_of(setup_for(scenario, replications=2)))


def test_so_it_does_with_the_limits_of_a_real_fleet(ray):
    scenario = load("air-wing", {"horizon": 10, "warmup": 0})
    setup = setup_for(scenario, "partial", shards=2)
    on_ray = keep_time(setup, RayBackend(ray, setup))
    assert on_ray.transport["shards"] == 2
    assert essence(on_ray) == essence(outcome_of(setup_for(scenario, "partial")))


@pytest.mark.slow
def test_a_loan_goes_straight_from_actor_to_actor(ray):
    """The unit fails on day 5, and `here` hears of it on day 6. The repair ends on day 12."""
    sites = {
        "depot": {},
        "here": repairs(6, transport_time=1, partners="siblings", lend_time=2),
        "unit": {"transport_time": 1},
    }
    scenario = line({"p": {"life": 5}}, sites, 14)
    scenario["sites"].append(
        {"name": "there", "supplier": "depot", "stock": 1, "transport_time": 1, "lend_time": 2}
    )
    recording = record(ray, scenario, "fixed")
    assert recording.messages("ask") == [("here", "there", 6, 7, 1)]
    assert recording.messages("loan") == [("there", "here", 7, 9, 1)]
    assert recording.messages("repayment") == [("here", "there", 12, 14, 1)]
    assert recording.calls["deliver"] == 0
    for sender, receiver, messages in recording.frames:
        assert {(m.sender, m.receiver) for m in messages} <= {(sender, receiver)}
