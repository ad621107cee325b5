"""Notes on the recorded failures that a replay leaves out."""

from collections.abc import Iterator

import numpy as np

from rotable.array_types import Ints
from rotable.scenario.model import Recorded
from rotable.scenario.network import Network
from rotable.scenario.network.replay_positions import Positions
from rotable.scenario.network.replay_records import Records, records_of
from rotable.scenario.network.trap_wording import at
from rotable.scenario.parsing.problems import shown


def replay_notes(network: Network) -> Iterator[str]:
    if not (records := records_of(network)):
        return
    if records.early.any():
        yield _left_out(records, records.early, "before time 0. Set `begins` earlier to replay them")
    if records.late.any():
        days = max(
            records.rows[record].at + records.rows[record].days for record in records.late.nonzero()[0]
        )
        cause = f"after the horizon. The last record ends on day {np.ceil(days):,.0f}"
        yield _left_out(records, records.late, cause)
    lost = records.inside * ~Positions(network, records).exist()
    if lost.any():
        row = _first(records, lost)
        where = "" if row.site is None else f" at or below {shown(row.site)}"
        cause = f"with no place to happen: here, no end node{where} has {shown(row.part)} installed"
        yield _left_out(records, lost, cause)


def _left_out(records: Records, counts: Ints, why: str) -> str:
    count = int(counts.sum())
    text = f"the replay leaves out {count:,} recorded failure{'s' * (count > 1)} {why}"
    return at(_first(records, counts).place, text)


def _first(records: Records, counts: Ints) -> Recorded:
    return records.rows[int(np.argmax(counts > 0))]
