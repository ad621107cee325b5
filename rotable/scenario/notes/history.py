"""Notes on the lives that come from the history."""

from collections.abc import Iterator

import numpy as np

from rotable.scenario.model import Scenario
from rotable.scenario.network import Network
from rotable.scenario.network.recorded_rates import history_end, recorded_failures
from rotable.scenario.notes.wording import at, listed

#: A stretch without failures gets a note if it is over this share of the history,
_LONGEST_SILENCE = 0.5
#: and as many records at random times would leave it with less than this chance.
_SILENCE_CHANCE = 0.001


def history_notes(network: Network) -> Iterator[str]:
    scenario = network.scenario
    if not scenario.history:
        return
    if not (scenario.replay or network.life_from_history.any()):
        cause = "every part has a life of its own. Give `replay: true`, or take the lives off the parts"
        yield at(scenario.history[0].place, f"the history takes effect nowhere: {cause}")
        return
    yield from _silence(scenario)
    end, names = history_end(scenario), [part.name for part in scenario.parts]
    installed = network.life_from_history & network.in_use
    failures, mentioned = recorded_failures(scenario, 0, end), {row.part for row in scenario.history}
    for where, cause in (
        (
            installed & np.array([name not in mentioned for name in names]),
            "no life and no record in the history, so such a part never fails. Give it an `mtbf`, or "
            "`failure_rate: 0`",
        ),
        (
            installed & (failures > 0) & (network.recorded_rates() == 0) & (not scenario.replay),
            "recorded failures, but no installed position in use to spread them over, so such a part never "
            "fails. Give it an `mtbf`",
        ),
    ):
        if len(parts := np.flatnonzero(where)):
            verb = "has" if len(parts) == 1 else "have"
            yield at(scenario.parts[parts[0]].place, f"{listed([names[p] for p in parts])} {verb} {cause}")
    early = [row for row in scenario.history if row.count and row.at < 0]
    if early and not scenario.replay:
        cause = f"{len(early):,} of the history's records start before `begins`; no rate counts that time"
        yield at(early[0].place, cause)


def _silence(scenario: Scenario) -> Iterator[str]:
    """One mistyped year, or too early a `begins`, stretches the period and so thins out every failure."""
    rows = sorted(
        (row for row in scenario.history if row.count and row.at + row.days > 0), key=lambda r: r.at
    )
    if not rows:
        return
    starts = np.array([row.at for row in rows])
    reached = np.maximum.accumulate([0.0, *(row.at + row.days for row in rows)])
    after = int(np.argmax(starts - reached[:-1]))
    share, times = (starts[after] - reached[after]) / reached[-1], len(np.unique(starts))
    if share > _LONGEST_SILENCE and times * (1 - share) ** (times - 1) < _SILENCE_CHANCE:
        yield at(
            rows[after].place,
            f"no failure is recorded from day {reached[after]:,.0f} until this one on day "
            f"{starts[after]:,.0f}, and all that time counts as free of failures. "
            "Check this date, and `begins`",
        )
