"""Adds up what the shards measured. Whole numbers are summed first and weighted last, in one place,
so that every figure is the same to the last bit on any cut."""

import bisect
from collections import defaultdict

import numpy as np

from rotable.agents.kernel.tables import ACCOUNT, COUNTS, LEVELS, SET_POINT_UNIT
from rotable.agents.shard import Measurements
from rotable.array_types import Floats
from rotable.scenario.network import Network
from rotable.scenario.network.field_values import UNSET

_WEIGHTS = (
    *("price", "holding_rate", "repair_cost", "transport_cost", "downtime_cost"),
    *("repair_capacity", "make_capacity"),
)
_DAYS_A_YEAR = 365


def sums_through(words: Floats, step: int | np.ndarray, horizon: int) -> dict[str, Floats]:
    """Each column of a ledger, summed from time 0 through a step."""
    ledger = np.ascontiguousarray(words).view(ACCOUNT)[..., 0]
    sums = {name: ledger[name] for name in COUNTS}
    sums["set_point"] = sums["set_point"] * SET_POINT_UNIT
    return sums | {name: ledger[name]["sum"] - ledger[name]["level"] * (horizon - step) for name in LEVELS}


class Tally:
    """A *period* ends with the warm-up, before each change of a price or capacity, and at the horizon.

    `sums` has an array for each ledger column and each weighted sum, by replication, kind of site and part.
    """

    def __init__(self, network: Network, replications: int) -> None:
        self._network, self._shape = network, (replications, network.sites.kinds, network.parts)
        changes = [network.values.epoch_starts[epoch] - 1 for epoch in network.values.epochs(*_WEIGHTS)]
        ends = {network.warmup_steps, network.steps, *changes}
        self.period_ends = sorted(end for end in ends if end >= max(1, network.warmup_steps))
        self.sums: dict[str, Floats] = defaultdict(lambda: np.zeros(self._shape))
        self._closed: dict[str, Floats] = defaultdict(lambda: np.zeros(self._shape))

    def close_period(self, step: int, reports: list[Measurements]) -> None:
        network = self._network
        words = sum(report.ledger for report in reports).reshape(*self._shape, -1)  # type: ignore[union-attr]
        through = sums_through(words, step, network.steps)
        if step > network.warmup_steps:
            period = {name: sums - self._closed[name] for name, sums in through.items()}
            start = max([network.warmup_steps, *(end for end in self.period_ends if end < step)])
            for name, sums in (period | self._weighted(period, start, step)).items():
                self.sums[name] = self.sums[name] + sums
        self._closed.update(through)

    def save(self) -> dict[str, Floats]:
        tables = {"sums": self.sums, "closed": self._closed}
        return {
            f"{table}/{name}": array for table, arrays in tables.items() for name, array in arrays.items()
        }

    def restore(self, saved: dict[str, Floats]) -> None:
        for table, arrays in {"sums/": self.sums, "closed/": self._closed}.items():
            arrays.clear()
            arrays.update({key.removeprefix(table): a for key, a in saved.items() if key.startswith(table)})

    def _weighted(self, period: dict[str, Floats], start: int, end: int) -> dict[str, Floats]:
        network, days = self._network, self._network.scenario.step
        grids = network.values.during(bisect.bisect_right(network.values.epoch_starts, end) - 1)
        value = period["owned"] * grids["price"]
        moves = period["good_parts"] + period["broken_parts"] + period["returned_parts"]
        weighted = {
            "value": value,
            "cost_purchase": period["made"] * grids["price"],
            "cost_repair": period["repairs"] * grids["repair_cost"],
            "cost_transport": moves * grids["transport_cost"],
            "cost_holding": value * grids["holding_rate"] * (days / _DAYS_A_YEAR),
            "cost_downtime": period["down"] * grids["downtime_cost"] * days,
            "benches_used": np.zeros(self._shape),
            "benches": np.zeros(self._shape),
        }
        holds = network.sites.holder[:, None]
        makes = holds & (grids["supplier"] == UNSET).any(axis=1, keepdims=True)
        for work, field, where in (
            ("repairing", "repair_capacity", holds),
            ("making", "make_capacity", makes),
        ):
            limited = np.isfinite(grids[field]) & where
            weighted["benches_used"] += period[work] * limited
            benches = np.where(limited, grids[field], 0)[:, 0] * network.sites.kind_size
            weighted["benches"][:, :, 0] += benches * (end - start)
        return weighted
