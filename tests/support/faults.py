"""A run of the real shards, clock and checkpoints, in which one seed decides all that goes wrong."""

import dataclasses
import random
import time
from collections import Counter

from rotable.coordinator import checkpoint_folder, recovery
from rotable.coordinator.backend import LocalBackend, ShardLost
from rotable.coordinator.clock import Clock
from rotable.transport.links import UnreliableLink
from support.chains import random_chain
from support.histories import essence, outcome_of, setup_for


class DriverDied(Exception):
    pass


class Fate:
    """Each call of `tempt` is a point at which a shard, or the driver, may die."""

    def __init__(self, seed):
        self.random, self.happened = random.Random(seed), Counter()
        self.crashes_left = recovery.MOST_TRIES  # any more, and the run may rightly give up
        self.risk = self.random.choice([0.002, 0.01, 0.05])

    def tempt(self, point, weight=1):
        if self.crashes_left and self.random.random() < self.risk * weight:
            self.crashes_left -= 1
            victim = "driver" if self.random.random() < 0.25 else "shard"
            self.happened[f"{victim} died in {point}"] += 1
            raise DriverDied if victim == "driver" else ShardLost("fate")


class FatefulLink(UnreliableLink):
    """Frames outlive a crash, and reach the shards of the next attempt."""

    def __init__(self, fate):
        super().__init__(fate.random.getrandbits(32))
        self.fate = fate

    def send(self, shard, frame):
        self.fate.tempt("send")
        super().send(shard, frame)

    def receive(self):
        self.fate.tempt("receive")
        return super().receive()


class FatefulBackend(LocalBackend):
    def __init__(self, setup, fate):
        super().__init__(setup, FatefulLink(fate))
        self.fate = fate

    def start(self, attempt, states):
        self.fate.happened["start from a checkpoint"] += states is not None
        self.tempted("start", super().start(attempt, states))

    def run(self, until):
        return self.tempted("run", super().run(until))

    def reports(self):
        return self.tempted("reports", super().reports())

    def save(self):
        return self.tempted("save", super().save())

    def tempted(self, point, answer):
        self.fate.tempt(point, weight=4)
        return answer


def disturbed(setup, fate, folder):
    while True:
        files = checkpoint_folder.CheckpointFolder(folder, setup)
        checkpointer = recovery.Checkpointer(setup, files)
        clock = Clock(setup, FatefulBackend(setup, fate), checkpointer)
        # These two go by wall time, which no seed could replay.
        checkpointer.is_due = lambda: fate.random.random() < 0.4
        clock.next_grant = lambda *_: fate.random.choice([1, 2, 5, 9, 20])
        try:
            with files.claimed():
                return clock.run(time.perf_counter())
        except DriverDied:
            if files.last_step() and fate.random.random() < 0.3:
                last = max(folder.iterdir())
                last.write_bytes(last.read_bytes()[: fate.random.randrange(last.stat().st_size)])
                fate.happened["checkpoint cut off"] += 1
            stored = checkpoint_folder.latest(folder)
            setup = dataclasses.replace(setup, assignments=stored.cut, start=stored.checkpoint)


def check_seed(seed, folder):
    """Raises if the result is not the undisturbed one. Gives a count of what happened."""
    fate, chain = Fate(seed), random_chain(seed)
    copies, shards = fate.random.choice([1, 1, 3]), fate.random.choice([2, 3, 5, "per-site"])
    calm = essence(outcome_of(setup_for(chain, replications=copies)))
    rough = essence(disturbed(setup_for(chain, shards=shards, replications=copies), fate, folder))
    differing = [key for key in calm if key != "recoveries" and calm[key] != rough[key]]
    assert not differing, f"seed {seed}: {differing} differ after {dict(fate.happened)}"
    return fate.happened
