"""Frames and bytes a step against the number of shards, and what a frame costs on Ray.

python benchmarks/traffic.py
"""

import time
from collections import Counter
from typing import Any

from rotable import load
from rotable.agents.actor import THREADS, ShardActor
from rotable.agents.job import Job
from rotable.agents.laws.paper import Full
from rotable.coordinator.backend import LocalBackend
from rotable.coordinator.clock import keep_time
from rotable.coordinator.engines import Engine
from rotable.coordinator.run_setup import set_up_run
from rotable.scenario.writing import to_dict
from rotable.transport.frames import Frame
from rotable.transport.links import Link

FRAMES = 3000


class CountingLink(Link):
    def __init__(self) -> None:
        super().__init__()
        self.frames: Counter[int] = Counter()
        self.bytes: Counter[int] = Counter()

    def send(self, shard: int, frame: bytes) -> None:
        for end in (shard, Frame.decode(frame).sender):
            self.frames[end] += 1
            self.bytes[end] += len(frame)
        super().send(shard, frame)


def paper_large(times: int) -> Job:
    """A larger one runs for 100 days, with all depots on one manufacturer from the start: the worst case."""
    chain = to_dict(load("paper-large"))
    if times > 1:
        chain["horizon"], chain["events"][0]["at"] = 100, 1
        for group in chain["sites"]:
            group["count"] *= times
    return Job(load(chain), Full(cp=3))


def in_one_process(job: Job, shards: int) -> str:
    setup, link = set_up_run(job, shards), CountingLink()
    began = time.process_time()
    outcome, steps = keep_time(setup, LocalBackend(setup, link)), setup.network.steps
    if shards == 1:
        each = (time.process_time() - began) / steps
        return f"{setup.network.sites.total:,} sites: {each * 1e3:.2f} ms a step"
    neighbours = max(len(each.borders) for each in setup.assignments)
    busiest = f"{max(link.frames.values()) / steps:.1f} frames, {max(link.bytes.values()) / steps:,.0f} bytes"
    return f"{a_step(outcome)}; busiest shard, in and out: {neighbours} neighbours, {busiest}"


def a_step(outcome: Any) -> str:
    sent, steps = outcome.transport, outcome.setup.network.steps
    return (
        f"{sent['shards']:>4} shards: {sent['frames'] / steps:.2f} frames, {sent['bytes'] / steps:,.0f} bytes"
    )


def cost_of_a_frame(ray: Any) -> str:
    actor = ray.remote(max_concurrency=THREADS, enable_task_events=False)(ShardActor).remote(None)

    def seconds() -> tuple[float, float]:
        return ray.get(actor.__ray_call__.remote(lambda _: time.process_time())), time.process_time()

    before = seconds()
    ray.get([actor.deliver.remote(bytes(10_000)) for _ in range(FRAMES)])
    received, sent = ((end - start) / FRAMES * 1e3 for start, end in zip(before, seconds(), strict=True))
    return f"a frame of 10 kB: {sent:.2f} ms of CPU time to send, {received:.2f} ms to receive"


def main() -> None:
    for times, counts in ((1, (1, 2, 4, 8, 20, 100)), (100, (1, 2, 8, 100))):
        for shards in counts:
            print(in_one_process(paper_large(times), shards), flush=True)
    with Engine("ray").session() as ray:
        print("on Ray:", cost_of_a_frame(ray))
        for engine in (Engine("ray", 2), Engine("ray", 4)):
            print(a_step(engine.run(engine.set_up(paper_large(1)))), flush=True)


if __name__ == "__main__":
    main()
