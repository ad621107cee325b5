"""Adds up what the shards measured. Whole numbers are summed first and weighted last, in one place,
so that every figure is the same to the last bit on any cut."""

import bisect
from collections import defaultdict
from collections.abc import Iterable
from functools import reduce

import numpy as np

from rotable.agents.kernel.codes import SET_POINT_UNIT
from rotable.agents.kernel.records import ACCOUNT, COUNTS, LEVELS, STOCK_COLUMNS
from rotable.agents.saved_state import Unclaimed, todays_name
from rotable.agents.series import SeriesShape
from rotable.agents.shard import Measurements
from rotable.array_types import Floats, Ints
from rotable.scenario.network import Network
from rotable.scenario.network.books import WEIGHTS
from rotable.scenario.network.field_values import UNSET
from rotable.scenario.network.grids import rows_of

GROUP_STOCKS = "group_stocks"
STOCK_UNITS = np.array([SET_POINT_UNIT if name == "set_point" else 1 for name in STOCK_COLUMNS])
_DAYS_A_YEAR = 365

_COLUMNS = (*COUNTS, *LEVELS)
# The ledger's columns that are multiplied by a price or capacity, and the sums that come of it.
_WEIGHED = (
    *("owned", "made", "repairs", "repairing", "making", "orders", "own_orders"),
    *("good_parts", "broken_parts", "returned_parts"),
)
_WEIGHTED = (
    *("value", "benches_used", "benches"),
    *("cost_purchase", "cost_repair", "cost_transport", "cost_holding", "cost_downtime", "cost_ordering"),
)
_SAVED = {"sums": (*_COLUMNS, *_WEIGHTED), "closed": _COLUMNS, "apart": ("down", "warm")}


def sums_through(
    words: Floats, step: int | np.ndarray, horizon: int, columns: Iterable[str] = _COLUMNS
) -> dict[str, Floats]:
    """Columns of a ledger, summed from time 0 through a step."""
    ledger = np.ascontiguousarray(words).view(ACCOUNT)[..., 0]

    def through(name: str) -> Floats:
        if name in LEVELS:
            return ledger[name]["sum"] - ledger[name]["level"] * (horizon - step)
        return ledger[name] * (SET_POINT_UNIT if name == "set_point" else 1)

    return {name: through(name) for name in columns}


def translate(saved: dict[str, Floats]) -> dict[str, Floats]:
    """A stored tally under today's names. To drop a sum would give a wrong figure without a word."""
    found = {}
    for key, sums in saved.items():
        table, _, old = key.partition("/")
        name = todays_name("tally", old if table == "apart" else todays_name("ledger", old))
        if name not in _SAVED.get(table, ()):
            raise Unclaimed(f"the sum {key}")
        found[f"{table}/{name}"] = sums
    return found


class Tally:
    """A *period* ends with the warm-up, before each change of a price or capacity, and at the horizon.

    `sums` has an array for each ledger column and each weighted sum, by replication, book and part.
    The cost of downtime belongs to no book or part, and stands with the first.
    Under `GROUP_STOCKS` alone it has the `STOCK_COLUMNS` by stock-holding group and part, in `STOCK_UNITS`.
    """

    def __init__(self, network: Network, replications: int) -> None:
        self._network, self._books = network, SeriesShape.of(network, replications).books(network)
        self._shape = replications, len(self._books), network.parts
        ends = {network.warmup_steps, network.steps, *(_reweighings(network) - 1).tolist()}
        self.period_ends = sorted(end for end in ends if end >= max(1, network.warmup_steps))
        self.sums: dict[str, Floats] = defaultdict(lambda: np.zeros(self._shape))
        self._closed: dict[str, Floats] = defaultdict(lambda: np.zeros(self._shape))
        self._down = np.zeros((replications, network.sites.kinds))  # through the last period
        self._warm: Floats = np.zeros(1)  # the groups' stocks through the warm-up

    def close_period(self, step: int, reports: list[Measurements]) -> None:
        network = self._network
        words = reduce(np.add, (report.ledger for report in reports)).reshape(*self._shape, -1)
        down = reduce(np.add, (report.down for report in reports)).reshape(self._down.shape)
        stocks = reduce(np.add, (report.stocks for report in reports))
        stocks = stocks.reshape(-1, network.parts, len(STOCK_COLUMNS))
        # A column that no price touches needs only its two ends.
        columns = _COLUMNS if step in (network.warmup_steps, network.steps) else _WEIGHED
        through = sums_through(words, step, network.steps, columns)
        if step == network.steps:
            self.sums[GROUP_STOCKS] = stocks - self._warm if network.warmup_steps else stocks
        if step <= network.warmup_steps:
            self._warm = stocks
        else:
            period = {name: sums - self._closed[name] for name, sums in through.items()}
            earlier = bisect.bisect_left(self.period_ends, step)
            start = self.period_ends[earlier - 1] if earlier else network.warmup_steps
            period |= self._weighted(period, down - self._down, start, step)
            for name in (*columns, *_WEIGHTED):
                self.sums[name] = self.sums[name] + period[name]
        self._closed.update(through)
        self._down = down

    def save(self) -> dict[str, Floats]:
        # The groups' stocks are worked out only at the horizon.
        sums = {name: array for name, array in self.sums.items() if name != GROUP_STOCKS}
        tables = {"sums": sums, "closed": self._closed, "apart": {"down": self._down, "warm": self._warm}}
        return {
            f"{table}/{name}": array for table, arrays in tables.items() for name, array in arrays.items()
        }

    def restore(self, saved: dict[str, Floats]) -> None:
        """Take up what `save` or `translate` gave."""
        for table, arrays in {"sums/": self.sums, "closed/": self._closed}.items():
            arrays.clear()
            for key, sums in saved.items():
                if key.startswith(table):
                    arrays[key.removeprefix(table)] = self._books.gather(sums)
        self._down, self._warm = saved.get("apart/down", 0 * self._down), saved.get("apart/warm", np.zeros(1))
        if "closed/down" in saved and "apart/down" not in saved:  # release 0.1.0 had a book for each kind
            self._down = saved["closed/down"].sum(axis=2)
            warm = [saved[f"closed/{name}"] - saved.get(f"sums/{name}", 0) for name in STOCK_COLUMNS]
            self._warm = self._books.gather_stocks(warm) / STOCK_UNITS

    def _weighted(self, period: dict[str, Floats], down: Floats, start: int, end: int) -> dict[str, Floats]:
        """`down` is by kind of site, since end nodes that share a book may differ in `downtime_cost`."""
        network, days = self._network, self._network.scenario.step
        values = network.values.during(bisect.bisect_right(network.values.epoch_starts, end) - 1)
        grids = {field: rows_of(values[field], self._books.kind) for field in (*WEIGHTS, "supplier")}
        value = period["owned"] * grids["price"]
        moves = period["good_parts"] + period["broken_parts"] + period["returned_parts"]
        weighted = {
            "value": value,
            "cost_purchase": period["made"] * grids["price"],
            "cost_repair": period["repairs"] * grids["repair_cost"],
            "cost_transport": moves * grids["transport_cost"],
            "cost_holding": value * grids["holding_rate"] * (days / _DAYS_A_YEAR),
            "cost_downtime": np.zeros(self._shape),
            "cost_ordering": (period["orders"] + period["own_orders"]) * grids["order_cost"],
            "benches_used": np.zeros(self._shape),
            "benches": np.zeros(self._shape),
        }
        weighted["cost_downtime"][:, 0, 0] = _priced(down, values["downtime_cost"][:, 0]) * days
        holds = self._books.holder[:, None]
        makes = holds & (grids["supplier"] == UNSET).any(axis=1, keepdims=True)
        for work, field, where in (
            ("repairing", "repair_capacity", holds),
            ("making", "make_capacity", makes),
        ):
            limited = np.isfinite(grids[field]) & where
            weighted["benches_used"] += period[work] * limited
            benches = np.where(limited[:, 0], self._bench_steps(field, start, end), 0)
            weighted["benches"][:, :, 0] += benches * self._books.size
        return weighted

    def _bench_steps(self, field: str, start: int, end: int) -> Floats:
        """By book, one site's benches summed over the steps of a period, in which shifts may come and go."""
        values = self._network.values
        first, last = (bisect.bisect_right(values.epoch_starts, step) for step in (start + 1, end))
        steps = np.diff([start + 1, *values.epoch_starts[first:last], end + 1])
        states, where = np.unique(values.states(field)[first - 1 : last], return_inverse=True)
        benches = [values.grid(field, epoch)[self._books.kind, 0] for epoch in states.tolist()]
        return (np.array(benches) * np.bincount(where, steps)[:, None]).sum(axis=0)


def _reweighings(network: Network) -> Ints:
    """The steps in which a period starts. A repeat starts one only if it moves a price or lifts a limit."""
    values, timeline = network.values, network.values.timeline
    if not values.changing.intersection(fields := (*WEIGHTS, "downtime_cost")):
        return np.zeros(0, np.int64)
    starts = [timeline.turning_steps(set(timeline.span_of) - timeline.repeating)]
    for field in filter(values.repeats, (*fields, "supplier")):
        limits = {np.isfinite(values.grid(field, turn)[:, 0]).tobytes() for turn in values.turns(field)}
        if not field.endswith("_capacity") or len(limits) > 1:
            starts.append(timeline.starts[np.flatnonzero(np.diff(values.states(field))) + 1])
    return np.concatenate(starts)


def _priced(counts: Floats, prices: Floats) -> Floats:
    """Each replication's bill. Counts are added up by price first, so no order of rows can move it."""
    distinct, where = np.unique(prices, return_inverse=True)
    by_price = np.zeros((len(counts), len(distinct)))
    np.add.at(by_price.T, where, counts.T)
    return (by_price * distinct).sum(axis=1)
