"""The kernel's tables for a replay."""

import numpy as np

from rotable.agents.kernel.hashing import GOLDEN, Purpose, mix, uniforms
from rotable.agents.kernel.records import RECORD
from rotable.agents.kernel.tables import Tables
from rotable.scenario.network import Network
from rotable.scenario.network.replay_positions import Positions
from rotable.scenario.network.replay_records import Records

_RECORDED_AT_ONCE = 500_000  # failures, over all replications; it bounds the memory for temporary arrays


def lay_out_replay(network: Network, tables: Tables, records: Records, replications: range) -> None:
    """Every shard places every recorded failure, and keeps those that fall to its own end nodes."""
    positions, copies = Positions(network, records), np.array(replications, np.uint64)
    tables.replayed = records.replayed
    tables.allocate("overdue", tables.run["own_ports"][0])
    ours, pieces = tables.directory[tables.run["first_listed_end_node"][0] :], [np.zeros(0, RECORD)]
    numbers, size = ours["number"].astype(np.int64), max(1, _RECORDED_AT_ONCE // len(copies))
    failures = records.failures(positions.exist())
    for first in range(0, len(failures[0]), size):
        record, serial, step = (column[first : first + size] for column in failures)
        keys = mix(records.keys[record, None] + copies * GOLDEN)
        draws = uniforms(keys, tables.salts[Purpose.REPLAY], serial[:, None])
        number, slot = positions.choose(record, step, draws)
        at = np.minimum(np.searchsorted(numbers, number), len(ours) - 1)
        failure, copy = own = np.nonzero(numbers[at] == number)
        site = tables.sites[ours["first"][at[own]] + copy * ours["stride"][0]]
        offset = tables.profiles["offset"][site["profile"] + records.parts[record[failure]]]
        pieces.append(np.rec.fromarrays([step[failure], site["first_port"] + offset + slot[own]], RECORD))
    tables.records = np.concatenate(pieces)
