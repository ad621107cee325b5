"""Which nodes of a Ray cluster can take shards, and which takes which."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rotable.coordinator.backend import ShardLost
from rotable.errors import InputError
from rotable.log import get_logger

_FIRST_ANSWER_SECONDS = 60.0
_OTHER_ANSWERS_SECONDS = 10.0  # more, after the last that came

_answered: set[str] = set()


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


def usable_nodes(ray: Any) -> list[Node]:
    """The nodes that answer. If ours is the only one it cannot be dead, so it is asked only once."""
    listed, here = nodes(ray), ray.get_runtime_context().get_node_id()
    if [node.identity for node in listed] == [here] and here in _answered:
        return listed
    present = responding_nodes(ray, listed)
    _answered.update(node.identity for node in present)
    return present


def responding_nodes(ray: Any, listed: list[Node]) -> list[Node]:
    """The nodes that answer now; Ray takes a while to miss a dead one. All must have our own code."""
    release = _release_finder()
    task = ray.remote(num_cpus=0, max_retries=0)(release)
    waiting = {task.options(scheduling_strategy=on(ray, node)).remote(): node for node in listed}
    present, ours, deadline = set(), release()[0], time.monotonic() + _FIRST_ANSWER_SECONDS
    while waiting and (ready := ray.wait(list(waiting), timeout=max(0, deadline - time.monotonic()))[0]):
        node = waiting.pop(ready[0])
        try:
            theirs, folder = ray.get(ready[0])
        except ray.exceptions.RayError:
            continue
        if theirs != ours:
            cure = "install the same there, and start that node again"
            if folder:
                cure += f". Its workers import rotable from {folder}"
                cure += "; if that is a checkout, start Ray in another folder"
            raise InputError(f"the node {node.address} has {theirs}, and this one has {ours}; {cure}")
        present.add(node)
        deadline = time.monotonic() + _OTHER_ANSWERS_SECONDS
    if not present:
        raise ShardLost("no node of the cluster that has CPUs answers")
    for node in listed:
        if node not in present:
            get_logger().warning(f"the node {node.address} does not answer, and gets no shard")
    return [node for node in listed if node in present]


def place_shards(shards: int, over: list[Node]) -> list[Node]:
    """A node for each shard, in proportion to CPUs. Consecutive shards share a node: most are neighbours."""
    ends = np.cumsum([node.cpus for node in over])
    return [over[at] for at in np.searchsorted(ends, (np.arange(shards) + 0.5) / shards * ends[-1])]


def _release_finder() -> Callable[[], tuple[str, str]]:
    # An inner function travels by value, so it runs on a node with any rotable, or none.
    def release() -> tuple[str, str]:
        """What rotable this is, and where it lies."""
        import hashlib
        import importlib.metadata
        from importlib import import_module
        from pathlib import Path

        try:
            version = importlib.metadata.version("rotable")
            top = Path(import_module("rotable").__path__[0])
            folders = [import_module(f"rotable.{n}").__path__[0] for n in ("agents", "transport", "scenario")]
        except ImportError:
            return "no rotable", ""
        # Two checkouts can differ under one version.
        files = [
            *sorted(top.glob("*.py")),
            *(f for each in folders for f in sorted(Path(each).rglob("*.py"))),
        ]
        code = hashlib.sha256(b"".join(path.read_bytes() for path in files))
        return f"rotable {version} (code {code.hexdigest()[:8]})", str(top)

    return release
