"""Which nodes of a Ray cluster can take shards, and which takes which."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rotable.coordinator.crew import CrewLost
from rotable.scenario.errors import InputError
from rotable.scenario.log import get_logger

_FIRST_ANSWER_SECONDS = 60.0
_OTHER_ANSWERS_SECONDS = 10.0  # more, after the last that came


@dataclass(frozen=True)
class Node:
    identity: str
    address: str
    cpus: float
    memory: float


def nodes(ray: Any) -> list[Node]:
    """Those that Ray believes alive. One without CPUs, as a head often is, gets no work."""
    found = [
        Node(node["NodeID"], node["NodeManagerAddress"], cpus, node["Resources"].get("memory", 0))
        for node in ray.nodes()
        if node["Alive"] and (cpus := node["Resources"].get("CPU", 0))
    ]
    return sorted(found, key=lambda node: (node.address, node.identity))


def on(ray: Any, node: Node) -> Any:
    """The scheduling strategy that puts an actor or a task on a node."""
    return ray.util.scheduling_strategies.NodeAffinitySchedulingStrategy(node.identity, soft=False)


def roll_call(ray: Any, listed: list[Node]) -> list[Node]:
    """The nodes that answer now; Ray takes a while to miss a dead one. All must have our own code."""
    release = _release_finder()
    task = ray.remote(num_cpus=0, max_retries=0)(release)
    waiting = {task.options(scheduling_strategy=on(ray, node)).remote(): node for node in listed}
    present, ours, deadline = set(), release(), time.monotonic() + _FIRST_ANSWER_SECONDS
    while waiting and (ready := ray.wait(list(waiting), timeout=max(0, deadline - time.monotonic()))[0]):
        node = waiting.pop(ready[0])
        try:
            theirs = ray.get(ready[0])
        except ray.exceptions.RayError:
            continue
        if theirs != ours:
            cure = "install the same there, and start that node again"
            raise InputError(f"the node {node.address} has {theirs}, and this one has {ours}; {cure}")
        present.add(node)
        deadline = time.monotonic() + _OTHER_ANSWERS_SECONDS
    if not present:
        raise CrewLost("no node of the cluster that has CPUs answers")
    for node in listed:
        if node not in present:
            get_logger().warning(f"the node {node.address} does not answer, and gets no shard")
    return [node for node in listed if node in present]


def spread(shards: int, over: list[Node]) -> list[Node]:
    """A node for each shard, in proportion to CPUs. Consecutive shards share a node: most are neighbours."""
    ends = np.cumsum([node.cpus for node in over])
    return [over[at] for at in np.searchsorted(ends, (np.arange(shards) + 0.5) / shards * ends[-1])]


def _release_finder() -> Callable[[], str]:
    # An inner function travels by value, so it runs on a node with any rotable, or none.
    def release() -> str:
        import hashlib
        import importlib.metadata
        from importlib import import_module
        from pathlib import Path

        try:
            version = importlib.metadata.version("rotable")
            folders = [import_module(f"rotable.{n}").__path__[0] for n in ("agents", "transport", "scenario")]
        except ImportError:
            return "no rotable"
        # Two checkouts can differ under one version.
        code = b"".join(
            path.read_bytes() for folder in folders for path in sorted(Path(folder).rglob("*.py"))
        )
        return f"rotable {version} (code {hashlib.sha256(code).hexdigest()[:8]})"

    return release
