"""Which nodes of a Ray cluster can take shards, and which takes which."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rotable.coordinator import ray_errors
from rotable.coordinator.backend import ShardLost
from rotable.coordinator.ray_settings import seconds_in
from rotable.errors import InputError, RotableError, RunError
from rotable.log import get_logger

_FIRST_ANSWER_SECONDS = 60.0
_OTHER_ANSWERS_SECONDS = 10.0  # more, after the last that came
_WAIT_VARIABLE = "ROTABLE_WORKER_WAIT_SECONDS"
_WAIT_SECONDS = 300.0  # a cloud takes minutes to start a machine
_STRAGGLER_SECONDS = 10.0  # workers that were asked for together come at about the same time
_LOOK_SECONDS = 0.5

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


def awaited_nodes(ray: Any, cpus: int = 1, failure: type[RotableError] = RunError) -> list[Node]:
    """The nodes with CPUs. If there is none, asks the autoscaler for `cpus` of them, and waits."""
    if found := nodes(ray):
        return found
    limit = seconds_in(_WAIT_VARIABLE, _WAIT_SECONDS)
    get_logger().warning(
        f"no node of the cluster has a CPU; asking for workers, and waiting up to {limit:g} s"
    )
    # The autoscaler starts nodes for tasks that wait. Its `request_resources` would undo the user's request.
    task = ray.remote(num_cpus=1, max_retries=0)(lambda: None)
    demand, deadline = [task.remote() for _ in range(cpus)], time.monotonic() + limit
    try:
        while sum(node.cpus for node in found) < cpus and time.monotonic() < deadline:
            time.sleep(_LOOK_SECONDS)
            before, found = found, nodes(ray)
            if len(found) > len(before):
                deadline = time.monotonic() + _STRAGGLER_SECONDS
    finally:
        for call in demand:
            ray.cancel(call)
    if not found:
        cure = f"start a worker, or let the autoscaler start one; to wait longer, raise {_WAIT_VARIABLE}"
        raise failure(f"no node of the cluster has a CPU to give, and none came in {limit:g} s; {cure}")
    return found


def on(ray: Any, node: Node) -> Any:
    """The scheduling strategy that puts an actor or a task on a node."""
    return ray.util.scheduling_strategies.NodeAffinitySchedulingStrategy(node.identity, soft=False)


def usable_nodes(ray: Any) -> list[Node]:
    """The nodes that answer. If ours is the only one it cannot be dead, so it is asked only once."""
    listed, here = awaited_nodes(ray), ray.get_runtime_context().get_node_id()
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
        except ray.exceptions.RayError as error:
            if ray_errors.cannot_start(ray, error) or isinstance(error, ray.exceptions.RayTaskError):
                cause = ray_errors.cause_of(error)
                raise RunError(f"a worker could not start on the node {node.address}: {cause}") from error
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
        except ImportError as error:
            return f"no rotable that works ({error})", ""
        # Two checkouts can differ under one version.
        files = [
            *sorted(top.glob("*.py")),
            *(f for each in folders for f in sorted(Path(each).rglob("*.py"))),
        ]
        code = hashlib.sha256(b"".join(path.read_bytes() for path in files))
        return f"rotable {version} (code {code.hexdigest()[:8]})", str(top)

    return release
