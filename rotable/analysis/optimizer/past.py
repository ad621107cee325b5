"""What a plan may know of a history that is replayed: the records of the warm-up, and nothing later.

The plan's check then meets failures that the plan has never seen, which makes it a back-test.
"""

from dataclasses import dataclass, replace

import numpy as np

from rotable.analysis import display
from rotable.array_types import Floats
from rotable.errors import InputError
from rotable.scenario.model import Recorded, Scenario
from rotable.scenario.network import Network
from rotable.scenario.network.recorded_rates import history_end, recorded_failures

_MONTH = 365.25 / 12
_FEWEST_SPELLS = 12  # in which dated failures are counted; a short warm-up has spells of under a month
_SETTLING = 1 / 3  # the share of a rehearsal that fills the pipelines, and is left out of its figures
_LUMPY = 3  # a variance over the mean that steady demand seldom shows by chance
_NOTABLE = 0.1  # a share of all failures that is worth a note
_ROUNDING = 1e-6  # days


@dataclass(frozen=True)
class Past:
    """The arrays have an element for each part, and speak of the whole fleet."""

    scenario: Scenario  # with only the records that may be known
    start: float  # of the days that those cover
    end: float
    rate: Floats  # failures a day; 0 if none is recorded, which leaves the part its own life
    ratio: Floats  # the variance over the mean of the failures in a spell, or 1 if that is more
    spread: float  # the days over which a record's failures come; 0 if they have dates

    @classmethod
    def of(cls, network: Network) -> "Past | None":
        """None unless a history is replayed."""
        scenario = network.scenario
        if not (scenario.replay and scenario.history):
            return None
        if (past := cls.until(network.warmup_steps * scenario.step, network)) is None:
            cause = (
                "when replaying, optimize learns from the warm-up's records alone, and it holds no failure. "
                "Give a longer warmup, or `replay: false` to plan for steady demand at the history's rates"
            )
            raise InputError.at(scenario.place, "warmup", cause)
        return past

    @classmethod
    def until(cls, day: float, network: Network) -> "Past | None":
        """None if no failure is recorded by then."""
        scenario = network.scenario
        failed = [row for row in scenario.history if row.count]
        start, end = _whole_period(failed, day)
        rows = [row for row in failed if start - _ROUNDING <= row.at and row.at + row.days <= end + _ROUNDING]
        if not rows or end <= start:
            return None
        known = replace(scenario, history=(*rows, Recorded(part=rows[0].part, count=0, at=end)))
        spread = float(np.median([row.days for row in rows]))
        spread = _MONTH if 28 <= spread <= 31 else spread
        rate = recorded_failures(known, 0, end) / (end - start)
        return cls(known, start, end, rate, _variance_ratios(network, rows, start, end, spread), spread)

    @property
    def rehearsal(self) -> Scenario:
        """The warm-up by itself, on which plans may be tried."""
        return replace(
            self.scenario, horizon=self.end, warmup=self.start + (self.end - self.start) * _SETTLING
        )

    def dispersion(self, share: Floats, days: Floats) -> Floats:
        """A pipeline's variance over its mean, if it holds this share of the failures for so many days.

        The arguments have a column for each part. A total that is spread over a month reaches a shorter
        pipeline only in part, which `reach` gives for a pipeline that starts on any day.
        """
        x = np.maximum(days / self.spread if self.spread else np.inf, 1e-12)
        reach = np.where(x < 1, x * (1 - x / 3), 1 - 1 / (3 * x))
        return 1 + (self.ratio - 1) * share * reach

    def notes(self, given: Scenario) -> list[str]:
        period = f"days {self.start:,.0f} to {self.end:,.0f}"
        notes = [
            f"this is a back-test: the plan knows only the records of {period}, and its check replays "
            "the rest"
        ]
        recorded = {part.name for part, rate in zip(self.scenario.parts, self.rate, strict=True) if rate}
        if unseen := {row.part for row in given.history if row.count} - recorded:
            notes.append(
                f"no failure is recorded on {period} for {display.counted(len(unseen), 'part')}, such as "
                f"{min(unseen)}; such a part is planned by its own life or, with none, gets no stock"
            )
        return notes


def ignored_lumps(network: Network) -> list[str]:
    """Without a replay, rates from a history stand for steady demand, and the check cannot show otherwise."""
    if not network.life_from_history.any() or not (
        past := Past.until(history_end(network.scenario), network)
    ):
        return []
    rate = past.rate * network.life_from_history
    lumpy = (past.ratio >= _LUMPY) & (rate > 0)
    if rate[lumpy].sum() <= _NOTABLE * rate.sum():
        return []
    parts = display.counted(int(lumpy.sum()), "part")
    return [
        f"the recorded failures of {parts} come in lumps, but the plan and its check assume steady demand, "
        "and so promise too much. To plan for the lumps, give `replay: true` and a warmup"
    ]


def _whole_period(rows: list[Recorded], day: float) -> tuple[float, float]:
    """From time 0 to that day, less any month that lies partly outside: its total tells of that too."""
    start, end = 0.0, day
    for first, last in sorted({(row.at, row.at + row.days) for row in rows if row.days}, reverse=True):
        if first < end < last - _ROUNDING:
            end = first
        if first + _ROUNDING < 0 < last <= day:
            start = max(start, last)
    return start, end


def _variance_ratios(
    network: Network, rows: list[Recorded], start: float, end: float, spread: float
) -> Floats:
    """Failures are counted in equal spells. Where the records are totals, the spells are theirs."""
    length = spread or min(_MONTH, (end - start) / _FEWEST_SPELLS)
    first = min((row.at for row in rows if row.days), default=start) if spread else start
    first -= length * np.floor((first - start) / length + 0.5)
    spells = int((end - first) / length + (0.5 if spread else _ROUNDING))
    if spells < 2:
        return np.ones(network.parts)
    figures = [(network.part_index[row.part], row.at + row.days / 2, row.count) for row in rows]
    part, middle, count = np.array(figures).T
    spell = np.maximum(np.ceil((middle - first) / length) - 1, 0)
    whole = spell < spells
    pairs, where = np.unique((part * spells + spell)[whole].astype(np.int64), return_inverse=True)
    totals = np.bincount(where, count[whole], len(pairs))
    sums, squares = (np.bincount(pairs // spells, totals**power, network.parts) for power in (1, 2))
    return np.maximum((spells * squares / np.maximum(sums, 1) - sums) / (spells - 1), 1)
