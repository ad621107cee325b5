"""The memory and cores that this process may use. In a container they are fewer than the machine has."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import psutil

# Linux keeps the limits of containers and batch jobs in control groups, which have two layouts.
_OUR_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def memory() -> int:
    """In bytes."""
    found = [*_limits("", "memory.max"), *_limits("memory", "memory.limit_in_bytes")]
    return min([psutil.virtual_memory().total, *(limit for (limit,) in found)])


def cores() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = [*_limits("", "cpu.max"), *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
    return min([allowed, *(math.ceil(quota / period) for quota, period in quotas)])


def _limits(controller: str, *files: str) -> Iterator[list[int]]:
    """The numbers in `files`, for each of our groups that sets them. No limit reads "max" or -1."""
    for folder in _groups(controller):
        with contextlib.suppress(OSError):
            words = [word for name in files for word in (folder / name).read_bytes().split()]
            if words and all(word.isdigit() for word in words):
                yield [int(word) for word in words]


def _groups(controller: str) -> Iterator[Path]:
    """Our group and those above it, which bind us too. A container sees its own group as the top one."""
    with contextlib.suppress(OSError):
        for line in os.fsdecode(_OUR_GROUPS.read_bytes()).splitlines():
            _, controllers, name = line.split(":", 2)
            if controller in controllers.split(","):
                group = PurePosixPath(name.lstrip("/"))
                yield from (_GROUPS / controller / each for each in (group, *group.parents))
