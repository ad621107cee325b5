"""Notes on the recorded failures that a replay leaves out, and on a run that outlasts them."""

from collections.abc import Iterator

import numpy as np

from rotable.array_types import Ints
from rotable.scenario.model import Recorded, Scenario
from rotable.scenario.network import Network
from rotable.scenario.network.recorded_rates import history_end
from rotable.scenario.network.replay_positions import Positions
from rotable.scenario.network.replay_records import Records, records_of
from rotable.scenario.notes.wording import at
from rotable.scenario.parsing.problems import shown

#: A run that goes on after the history gets a note if that is over this share of the time that is measured,
_LONGEST_TAIL = 0.02
#: and would hold this many failures at the recorded pace. A log that ends with the run seldom leaves as much.
_MISSED_FAILURES = 5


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
        if network.assemblies.is_child[network.part_index[row.part]]:
            cause = f"of parts such as {shown(row.part)}, which fail only with their `parent`, by chance"
        yield _left_out(records, lost, cause)
    yield from _tail(network.scenario, int(records.inside.sum()))


def _tail(scenario: Scenario, failures: int) -> Iterator[str]:
    end, horizon = history_end(scenario), scenario.horizon
    share = min(1, (horizon - end) / (horizon - scenario.warmup))
    if failures and share > _LONGEST_TAIL and failures * (horizon - end) >= _MISSED_FAILURES * end:
        yield at(
            max(scenario.history, key=lambda row: row.at + row.days).place,
            f"the history ends on day {np.ceil(end):,.0f}, so no replayed part fails in the last {share:.0%} "
            "of the time that the figures cover. Shorten the horizon or, if nothing failed then, add a "
            "record with the last date and `count: 0`",
        )


def _left_out(records: Records, counts: Ints, why: str) -> str:
    count = int(counts.sum())
    text = f"the replay leaves out {count:,} recorded failure{'s' * (count > 1)} {why}"
    return at(_first(records, counts).place, text)


def _first(records: Records, counts: Ints) -> Recorded:
    return records.rows[int(np.argmax(counts > 0))]
