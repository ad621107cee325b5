"""What a finished run found: its figures, its tables and its series."""

from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from rotable.agents import recorder
from rotable.agents.kernel.records import STOCK_COLUMNS
from rotable.agents.series import SeriesShape
from rotable.agents.shard import Measurements
from rotable.array_types import Floats
from rotable.coordinator.run_setup import RunSetup
from rotable.coordinator.tally import GROUP_STOCKS, STOCK_UNITS, sums_through

COSTS = ("cost_purchase", "cost_repair", "cost_transport", "cost_holding", "cost_downtime", "cost_ordering")
MESSAGES = ("good_parts", "broken_parts", "orders", "signals", "returned_parts")
STOCKS = STOCK_COLUMNS
_REMOVALS = ("failures", "planned_removals")
_REMEDIES = ("loans", "cannibalizations")
_DAYS_A_YEAR = 365

#: A table, by column.
Columns = dict[str, Any]


@dataclass(frozen=True)
class Outcome:
    setup: RunSetup
    sums: dict[str, Floats]  # after the warm-up, as `Tally` has them
    reports: list[Measurements]
    seconds: dict[str, float]
    recoveries: int = 0  # how often the run went back to a checkpoint

    @property
    def digest(self) -> str:
        return f"{sum(report.digest for report in self.reports) % 2**64:016x}"

    @property
    def messages(self) -> dict[str, int]:
        return {name: int(self.sums[name].sum()) for name in MESSAGES}

    @property
    def transport(self) -> dict[str, int]:
        return {
            "shards": len(self.reports),
            "frames": sum(report.frames for report in self.reports),
            "bytes": sum(report.frame_bytes for report in self.reports),
        }

    @property
    def notes(self) -> list[str]:
        """What only the end of a run can tell."""
        if not (overdue := sum(report.overdue for report in self.reports)):
            return []
        runs = self.setup.job.replications
        count = f"{overdue:,} recorded failure{'s' * (overdue > 1)}" + f" in {runs:,} runs" * (runs > 1)
        return [f"the replay ended with {count} still waiting for an empty position to be filled"]

    @cached_property
    def figures(self) -> dict[str, Floats]:
        """Each figure's value in each replication; NaN where it has no meaning."""
        total = {name: self._total(name) for name in ("down", "owned", "on_hand")}
        costs = {name: _sum(self._holding() if name == "cost_holding" else self.sums[name]) for name in COSTS}
        return {
            "mission_capability": (self._fleet_steps - total["down"]) / self._fleet_steps,
            "spares_owned": total["owned"] / self._steps,
            "spares_value": _sum(self.sums["value"]) / self._steps,
            "shelf_stock": total["on_hand"] / self._steps,
            **{name: self._total(name) for name in (*_REMOVALS, "made", "scrapped", *_REMEDIES)},
            **{name: _ratio(top, bottom) for name, (top, bottom) in self.ratios.items()},
            "cost": np.sum(list(costs.values()), axis=0),
            **costs,
        }

    @cached_property
    def ratios(self) -> dict[str, tuple[Floats, Floats]]:
        """For each figure that is a ratio, its numerator and its denominator in each replication."""
        network = self.setup.network
        asked, late = (
            self.sums[name][:, self.setup.books.end_node].sum(axis=(1, 2)) for name in ("asked", "late")
        )
        removals = np.add(*map(self._total, _REMOVALS))
        return {
            "fill_rate": (asked - late - self._total("unfilled"), asked),
            "mean_wait": (self._total("missing") * network.scenario.step, removals),
            "shop_use": (self._total("benches_used"), self._total("benches")),
            "requirement_met": (self._total("requiring") - self._total("unmet"), self._total("requiring")),
        }

    def groups(self) -> Columns:
        """A row for each stock-holding group and part: averages over time, its sites and the replications."""
        network, sites = self.setup.network, self.setup.network.sites
        peaks = reduce(np.add, (report.peaks for report in self.reports)).reshape(-1, network.parts)
        holders, stocks = np.flatnonzero(sites.holder[: len(sites.groups)]), self.sums[GROUP_STOCKS]

        def per_site(sums: Floats) -> Floats:
            return (sums / (sites.counts[holders, None] * self.setup.job.replications)).ravel()

        return {
            "group": [sites.groups[g].name for g in holders.tolist() for _ in range(network.parts)],
            "part": list(network.part_index) * len(holders),
            **{
                name: per_site(stocks[:, :, at] * STOCK_UNITS[at]) / self._steps
                for at, name in enumerate(STOCKS)
            },
            "peak_on_hand": per_site(peaks),
        }

    def parts(self) -> Columns:
        """A row for each part: means over the replications. An end node short of two counts for both."""
        counts = ("failures", "made", "scrapped", "expired", "planned_removals")
        mean = {name: self.sums[name].sum(axis=1).mean(axis=0) for name in ("grounding", "owned", *counts)}
        value = _sum(self.sums["value"].transpose(2, 0, 1)) / self.setup.job.replications
        return {
            "part": list(self.setup.network.part_index),
            "downtime": mean["grounding"] / self._fleet_steps,
            "spares_owned": mean["owned"] / self._steps,
            "spares_value": value / self._steps,
            **{name: mean[name] for name in counts},
        }

    def series(self) -> Columns:
        """A row for each point in time, group or watched site, and part; warm-up included.

        Stocks are averages for one site, over the steps since the point before and the replications.
        Flows are for all its sites, a day. `capability` is the same in each part's row.
        """
        network, sites, copies = self.setup.network, self.setup.network.sites, self.setup.job.replications
        series = SeriesShape.of(network, copies)
        ends = np.minimum(np.arange(1, series.points + 1) * series.every, network.steps)[:, None, None]
        words = reduce(np.add, (report.series for report in self.reports))
        through = sums_through(
            words.reshape(series.points, series.tracks, series.parts, -1), ends, network.steps
        )

        # A group's row covers its watched members too.
        watched = np.flatnonzero(series.track_of_kind >= len(sites.groups))
        watched = watched[np.argsort(series.track_of_kind[watched])]
        group = np.concatenate([np.arange(len(sites.groups)), sites.kind_group[watched]])
        size = np.concatenate([sites.counts, np.ones(len(watched))])[:, None]
        mean, flows = {}, ("failures", "demand", "ordered", *MESSAGES)
        for name in ("down", *STOCKS, *flows):
            mean[name] = np.diff(through[name], axis=0, prepend=0) / (
                np.diff(ends, axis=0, prepend=0) * copies
            )
            for track in range(len(sites.groups), series.tracks):
                mean[name][:, group[track]] += mean[name][:, track]

        holder, end_node = sites.holder[group, None], sites.end_node[group, None]
        names = [None] * len(sites.groups) + [
            sites.name(sites.singles[k - len(sites.groups)]) for k in watched
        ]
        columns = {
            "day": ends * network.scenario.step,
            "group": np.array([sites.groups[g].name for g in group], object)[:, None],
            "site": np.array(names, object)[:, None],
            "part": np.array(list(network.part_index) if series.parts == network.parts else [None], object),
            "capability": np.where(end_node, 1 - mean["down"].sum(axis=2, keepdims=True) / size, np.nan),
            **{name: np.where(holder, mean[name] / size, np.nan) for name in STOCKS},
            **{name: mean[name] / network.scenario.step for name in flows},
        }
        for name in self.reports[0].recorded:
            words = sum((report.recorded[name] for report in self.reports), np.zeros(1))
            words = words.reshape(series.points, series.tracks, series.parts, -1)
            for track in range(len(sites.groups), series.tracks):
                words[:, group[track]] += words[:, track]
            columns[name] = recorder.means(words, series.every)
        shape, kept = mean["down"].shape, ~sites.pooled[group]
        return {name: np.broadcast_to(values, shape)[:, kept].ravel() for name, values in columns.items()}

    def _total(self, count: str) -> Floats:
        return self.sums[count].sum(axis=(1, 2))

    def _holding(self) -> Floats:
        """The holding cost by replication and part.

        A fleet that is short of a part owns fewer than no spares of it, but that earns nothing. So a part
        costs at least what its stock on the shelves does, at the lowest price and rate that each shelf had.
        """
        network, values = self.setup.network, self.setup.network.values
        holders = self.setup.books.holder
        kinds = self.setup.books.kind[holders]
        grids = map(values.during, values.turns("price", "holding_rate"))
        yearly = reduce(np.minimum, (grid["price"][kinds] * grid["holding_rate"][kinds] for grid in grids))
        shelved = self.sums["on_hand"][:, holders] * yearly * (network.scenario.step / _DAYS_A_YEAR)
        owned = self.sums["cost_holding"][:, holders]
        return np.maximum(*(np.sort(cost, axis=1).sum(axis=1) for cost in (owned, shelved)))

    @property
    def _steps(self) -> int:
        return self.setup.network.steps - self.setup.network.warmup_steps

    @property
    def _fleet_steps(self) -> int:
        sites = self.setup.network.sites
        return int(sites.kind_size[sites.end_node].sum()) * self._steps


def _sum(amounts: Floats) -> Floats:
    """The sum for each index of the first axis. Sorted first, it rounds alike in any order of rows."""
    return np.sort(amounts.reshape(len(amounts), -1)).sum(axis=1)


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.full(len(top), np.nan), where=bottom > 0)
