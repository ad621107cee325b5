"""Checks that a job can run here, and decides its shards, before anything large is allocated."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import psutil

from rotable import limits
from rotable.agents.channels import width_of
from rotable.agents.job import Assignment, Job
from rotable.agents.law_table import LawTable
from rotable.agents.profiles import profile_sets, usage_sets
from rotable.agents.recorder import WORDS, columns_of
from rotable.agents.series import SeriesShape
from rotable.coordinator import host
from rotable.coordinator.checkpoint_file import Checkpoint
from rotable.coordinator.cutter import Cutter, whole
from rotable.errors import InputError
from rotable.scenario.network import Network
from rotable.scenario.network.books import Books
from rotable.scenario.network.replay_records import records_of
from rotable.scenario.network.storyboard import Storyboard
from rotable.scenario.notes import notes_on

Shards = int | Literal["per-site"]

_MOST_DEFAULT_SHARDS = 8  # more pay only on very large chains
# Measured sizes, in bytes, rounded up.
_PORT, _SIGNAL_PORT, _CELL, _SITE, _ACCOUNT, _SHARD = 100, 24, 250, 100, 1000, 4_000_000
_PAIR, _PROFILE, _USAGE = 40, 150, 12  # for a kind and a part; for a set of like kinds and a part
_COMPONENT, _REMEMBERED = 40, 24  # for a cell and each further number of a vector signal; of a vector memory
_GROUP = 200  # for a group of stock holders and a part, with its row in the result
_RECORD, _RECORD_COPY = 60, 16  # for a recorded failure; for that in one replication


@dataclass(frozen=True)
class RunSetup:
    job: Job
    network: Network
    law_table: LawTable
    assignments: list[Assignment]
    notes: tuple[str, ...]
    memory: int = 0  # bytes in the tables of all shards, roughly
    start: Checkpoint | None = None  # of a run that is resumed

    @cached_property
    def books(self) -> Books:
        return _books(self.job, self.network)


def set_up_run(
    job: Job,
    shards: Shards | list[Assignment] | None = 1,
    *,
    shard_bytes: int = 0,
    memory: float | None = None,
    default: int | None = None,
) -> RunSetup:
    """`shards` may be a cut that was made before. Without it there are `default`, or one for each core.

    `shard_bytes` is what the engine spends on each shard, and `memory` what it has, if not ours.
    """
    if not 1 <= job.replications <= limits.REPLICATIONS:
        raise InputError(f"replications: {job.replications} is not from 1 to {limits.REPLICATIONS:,}")
    if not (shards in ("per-site", None) or _is_cut(shards) or (isinstance(shards, int) and shards >= 1)):
        raise InputError(f"shards: {shards!r} is neither a whole number, 1 or more, nor 'per-site'")
    network = Network(job.scenario, job.watch)
    law_table, books = LawTable(network, job.law, job.laws), _books(job, network)
    at_hand = host.memory() if memory is None else memory
    needed, accounts = _memory_needed(job, network, law_table, books), books.accounts
    more = "" if memory is None else "add nodes, or "
    _check_memory(job, needed, at_hand, more + _cure(job, network, accounts, needed))
    notes = notes_on(network)
    if job.reported:
        job = replace(job, storyboard=Storyboard.of(network))
    if shards == 1:
        return RunSetup(job, network, law_table, whole(network), tuple(notes), needed)

    each = _SHARD + shard_bytes + job.replications * accounts * _ACCOUNT // 2
    each += books.stock_groups * network.parts * _GROUP // 2
    each += 2 * SeriesShape.of(network, job.replications).words * 8  # its own, and that in its report
    each += _recorded_memory(job, network, law_table)
    each += network.profiles * _PAIR if shard_bytes else 0  # an actor works out the network for itself
    if isinstance(shards, list):
        _check_memory(job, needed + len(shards) * each, at_hand, f"it is cut into {len(shards):,} shards")
        return RunSetup(job, network, law_table, shards, tuple(notes), needed)

    cutter = Cutter(network, law_table)
    count = (
        cutter.units if shards == "per-site" else min(shards or default or _default_shards(), cutter.units)
    )
    if shards not in (count, "per-site", None):
        notes.append(f"using {count} shards, not {shards}: that is the finest cut that zero-time links allow")
    _check_memory(job, needed + count * each, at_hand, f"{more}ask for fewer than {count:,} shards")
    return RunSetup(job, network, law_table, cutter.cut(count), tuple(notes), needed)


def _is_cut(shards: object) -> bool:
    return isinstance(shards, list) and {type(each) for each in shards} == {Assignment}


def _default_shards() -> int:
    cores = min(psutil.cpu_count(logical=False) or 2, host.cores())
    return min(max(2, cores), _MOST_DEFAULT_SHARDS)


def _books(job: Job, network: Network) -> Books:
    return SeriesShape.of(network, job.replications).books(network)


def _memory_needed(job: Job, network: Network, law_table: LawTable, books: Books) -> int:
    sizes = network.sites.kind_size
    ports = job.replications * int(sizes.astype(object) @ network.ports.sum(axis=1))
    if ports > limits.PORTS:
        cause = f"{ports:,} shelves and installed parts in all pass the limit of {limits.PORTS:,}"
        raise InputError.at(job.scenario.place, "sites", cause)
    cells = int(sizes[network.sites.holder].sum()) * network.parts
    each = cells * _CELL + network.sites.total * _SITE + books.accounts * _ACCOUNT
    values = network.sites.kinds * _PAIR + len(profile_sets(network)) * _PROFILE
    values += len(usage_sets(network) or ()) * _USAGE + books.stock_groups * _GROUP
    by_port = ports * (_PORT + _SIGNAL_PORT * len(law_table.signals))
    each += cells * _law_bytes(law_table)
    extras = _replay_memory(job, network) + _recorded_memory(job, network, law_table)
    return by_port + job.replications * each + values * network.parts + extras


def _law_bytes(law_table: LawTable) -> int:
    """What vectors and recording add to a cell."""
    further = sum(width_of(signal) - 1 for signal in law_table.declared.values())
    kept = {(type(law), name): start for law in law_table.laws.values() for name, start in law.memory.items()}
    numbers = sum(np.size(start) - 1 for start in kept.values()) + len(columns_of(law_table.laws.values()))
    return further * _COMPONENT + numbers * _REMEMBERED


def _recorded_memory(job: Job, network: Network, law_table: LawTable) -> int:
    """A shard's columns, and those in its report. It refuses too many."""
    if not (columns := len(columns_of(law_table.laws.values()))):
        return 0
    if columns > limits.RECORDED:
        raise InputError(f"the laws' `recorded` asks for {columns} columns; the limit is {limits.RECORDED}")
    series = SeriesShape.of(network, job.replications)
    return 2 * columns * series.points * series.rows * WORDS * 8


def _replay_memory(job: Job, network: Network) -> int:
    records = records_of(network)
    return int(records.inside.sum()) * (_RECORD + job.replications * _RECORD_COPY) if records else 0


def _cure(job: Job, network: Network, accounts: int, needed: int) -> str:
    """Advice that fits what takes the memory."""
    fewer = "the replications or " if job.replications > 1 else ""
    if 2 * _replay_memory(job, network) > needed:
        return f"lower {fewer}the number of recorded failures that are replayed"
    if 2 * job.replications * accounts * _ACCOUNT > needed and accounts > 10 * network.parts:
        return (
            f"lower {fewer}the number of parts, or give sites the same prices, costs and capacities, "
            "so that they can be counted together"
        )
    counted = any(group.count for group in job.scenario.sites)
    return f"lower {fewer}{'the counts' if counted else 'the number of sites or parts'}"


def _check_memory(job: Job, needed: float, memory: float, cure: str) -> None:
    if needed > memory:
        cause = f"this run needs about {needed / 1e9:,.1f} GB of memory, of {memory / 1e9:,.1f}; {cure}"
        raise InputError.at(job.scenario.place, "", cause)
