"""The result of a run, as users see it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rotable.analysis.statistics import Estimate
from rotable.coordinator.outcome import Columns, Outcome
from rotable.scenario.model import Scenario

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Result:
    """One controller on one scenario. `result["mission_capability"]` gives a figure's estimate."""

    scenario: Scenario
    controller: str
    sites: int
    replications: int
    digest: str
    messages: dict[str, int]
    transport: dict[str, int]
    seconds: dict[str, float]
    _estimates: dict[str, Estimate] = field(repr=False)
    _tables: dict[str, Columns] = field(repr=False)

    @classmethod
    def of(cls, outcome: Outcome) -> "Result":
        job = outcome.plan.job
        return cls(
            job.scenario,
            str(job.law),
            outcome.plan.network.sites.total,
            job.replications,
            outcome.digest,
            outcome.messages,
            outcome.transport,
            outcome.seconds,
            {name: Estimate.of(runs) for name, runs in outcome.figures.items()},
            {"groups": outcome.groups(), "parts": outcome.parts(), "series": outcome.series()},
        )

    def __getitem__(self, figure: str) -> Estimate:
        return self._estimates[figure]

    @cached_property
    def groups(self) -> "pl.DataFrame":
        return self._frame("groups")

    @cached_property
    def parts(self) -> "pl.DataFrame":
        return self._frame("parts")

    @cached_property
    def series(self) -> "pl.DataFrame":
        return self._frame("series")

    def to_dict(self) -> dict[str, Any]:
        """What `rotable run --json` prints."""
        groups: dict[str, dict[str, Any]] = {}
        for row in self._rows("groups"):
            groups.setdefault(row.pop("group"), {})[row.pop("part")] = row
        return {
            "scenario": self.scenario.name,
            "controller": self.controller,
            "seed": self.scenario.seed,
            "sites": self.sites,
            "replications": self.replications,
            **{name: estimate.to_dict() for name, estimate in self._estimates.items()},
            "groups": groups,
            "parts": {row.pop("part"): row for row in self._rows("parts")},
            "messages": self.messages,
            "transport": self.transport,
            "digest": self.digest,
            "seconds": self.seconds,
        }

    def _columns(self, table: str) -> dict[str, list[Any]]:
        return {name: c if isinstance(c, list) else c.tolist() for name, c in self._tables[table].items()}

    def _rows(self, table: str) -> list[dict[str, Any]]:
        columns = self._columns(table)
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def _frame(self, table: str) -> "pl.DataFrame":
        import polars as pl

        names = {name: pl.String for name in self._tables[table] if name in ("group", "site", "part")}
        return pl.DataFrame(self._columns(table), schema_overrides=names, nan_to_null=True).fill_nan(None)
