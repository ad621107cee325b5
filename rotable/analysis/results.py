"""The result of a run, as users see it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from rotable.analysis import display, money
from rotable.analysis.charted import Charted
from rotable.analysis.intervals import Estimate, Sample
from rotable.analysis.law_labels import label_of
from rotable.analysis.part_labels import label_columns, mixed_currencies
from rotable.coordinator.chart_tables import chart_tables, nodes_of_shards
from rotable.coordinator.outcome import Columns, Outcome
from rotable.errors import did_you_mean
from rotable.scenario.model import Scenario
from rotable.scenario.writing import to_dict

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Result(Charted):
    """What one controller did on one scenario. `result["mission_capability"]` gives a figure's `Estimate`.

    Attributes:
        scenario: The scenario as it was run, with its seed and changes.
        controller: The law's name and arguments.
        sites: How many sites the chain has.
        replications: How many independent runs there were.
        digest: A hash of all that happened. It is the same on any engine and any number of shards.
        messages: How many of each type were sent after the warm-up, in all replications together.
        transport: The number of `shards`, and the `frames` and `bytes` that passed between them.
        seconds: The time for `startup`, to `simulate`, and for `checkpoints`.
        recoveries: How often the run went back to a checkpoint.
    """

    scenario: Scenario
    controller: str
    sites: int
    replications: int
    digest: str
    messages: dict[str, int]
    transport: dict[str, int]
    seconds: dict[str, float]
    recoveries: int
    _label: str = field(repr=False)
    _watch: tuple[str, ...] = field(repr=False)
    _gained_value: float = field(repr=False, compare=False)
    _estimates: dict[str, Estimate] = field(repr=False)
    _samples: dict[str, Sample] = field(repr=False, compare=False)
    _tables: dict[str, Columns] = field(repr=False, compare=False)
    _shard_nodes: list[list[int]] = field(repr=False, compare=False)

    @classmethod
    def of(cls, outcome: Outcome) -> "Result":
        """The result of a finished run's `outcome`. This is for rotable's own use."""
        job = outcome.setup.job
        samples = {
            name: Sample.of(name, runs, outcome.ratios.get(name)) for name, runs in outcome.figures.items()
        }
        parts = outcome.parts()
        labels = label_columns(job.scenario, list(parts["part"]))
        return cls(
            job.scenario,
            str(job.law),
            outcome.setup.network.sites.total,
            job.replications,
            outcome.digest,
            outcome.messages,
            outcome.transport,
            outcome.seconds,
            outcome.recoveries,
            label_of(job.law),
            job.watch,
            money.gained_value(outcome),
            {name: sample.estimate() for name, sample in samples.items()},
            samples,
            {
                "runs": {"replication": np.arange(1, job.replications + 1), **outcome.figures},
                "groups": outcome.groups(),
                "parts": {"part": parts["part"], **labels} | parts,
                "series": outcome.series(),
                **chart_tables(outcome),
            },
            nodes_of_shards(outcome),
        )

    def __getitem__(self, figure: str) -> Estimate:
        return self._estimates[self._checked(figure)]

    @cached_property
    def runs(self) -> "pl.DataFrame":
        """Every figure, with a row for each replication."""
        return self._frame("runs")

    @cached_property
    def groups(self) -> "pl.DataFrame":
        """Average stocks at one site, with a row for each stock-holding group and part."""
        return self._frame("groups")

    @cached_property
    def parts(self) -> "pl.DataFrame":
        """Downtime, spares and counts, with a row for each part, and any description, vendor and currency."""
        return self._frame("parts")

    @cached_property
    def series(self) -> "pl.DataFrame":
        """Stocks and flows, with a row for each point in time, group or watched site, and part."""
        return self._frame("series")

    def to_dict(self) -> dict[str, Any]:
        """What `rotable run --json` prints."""
        groups: dict[str, dict[str, Any]] = {}
        for row in self._rows("groups"):
            groups.setdefault(row.pop("group"), {})[row.pop("part")] = row
        parts = {row.pop("part"): row for row in self._rows("parts")}
        return self._brief() | {"groups": groups, "parts": parts}

    def _less(self, other: "Result", figure: str) -> Estimate:
        return self._samples[self._checked(figure)].less(other._samples[figure])

    def _checked(self, figure: str) -> str:
        if figure not in self._estimates:
            raise KeyError(f"there is no figure {figure!r}{did_you_mean(str(figure), self._estimates)}")
        return figure

    def _brief(self) -> dict[str, Any]:
        return {
            "scenario": self.scenario.name,
            "controller": self.controller,
            **({"label": self._label} if self._label else {}),
            "seed": self.scenario.seed,
            "sites": self.sites,
            "replications": self.replications,
            **known_currency(self.scenario),
            **{name: estimate.to_dict() for name, estimate in self._estimates.items()},
            "gained_value": self._gained_value,
            "messages": self.messages,
            "transport": self.transport,
            "recoveries": self.recoveries,
            "digest": self.digest,
            "seconds": self.seconds,
        }

    def _inputs(self, **laws: Any) -> dict[str, Any]:
        return {
            "scenario": to_dict(self.scenario),
            **laws,
            "replications": self.replications,
            "watch": list(self._watch),
        }

    def _stored(self) -> tuple[dict[str, Any], dict[str, "pl.DataFrame"]]:
        summary = {"command": "run", **self._brief(), "inputs": self._inputs(controller=self.controller)}
        return summary | picture_shards([self]), {name: self._frame(name) for name in self._tables}

    def _as_tables(self) -> list[display.Table]:
        size = f"{display.counted(self.sites, 'site')}, {display.runs(self.replications)}"
        title = f"{display.scenario_title(self.scenario)} under {self._label or self.controller}: {size}"
        figures = display.figures_table(self._brief(), self.scenario, title)
        return [figures, *display.worst_parts(self._rows("parts"))]

    def _columns(self, table: str) -> dict[str, list[Any]]:
        return {name: c if isinstance(c, list) else c.tolist() for name, c in self._tables[table].items()}

    def _rows(self, table: str) -> list[dict[str, Any]]:
        columns = self._columns(table)
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def _frame(self, table: str) -> "pl.DataFrame":
        import polars as pl

        names = {name: pl.String for name in self._tables[table] if name in ("group", "site", "part")}
        columns = {name: _for_polars(column) for name, column in self._tables[table].items()}
        return pl.DataFrame(columns, schema_overrides=names, nan_to_null=True).fill_nan(None)


def _for_polars(column: Any) -> Any:
    return column.tolist() if isinstance(column, np.ndarray) and column.dtype == object else column


def picture_shards(results: Sequence[Result]) -> dict[str, Any]:
    """For the summary, since the tables are the same on any cut."""
    cuts = [result._shard_nodes for result in results]
    return {"picture_shards": cuts} if any(cuts) else {}


def known_currency(scenario: Scenario) -> dict[str, str]:
    """For the JSON, which has this key only where all money is in one known currency."""
    return {"currency": scenario.currency} if scenario.currency and not mixed_currencies(scenario) else {}


def figure_columns(result: display.Plain) -> dict[str, Any]:
    """A result as one row of a comparison's or a sweep's table. Messages are means for one run."""
    row: dict[str, Any] = {}
    for name in display.LABELS:
        estimate = result[name]
        row |= {name: estimate["mean"], f"{name}_low": estimate["low"], f"{name}_high": estimate["high"]}
    runs = len(result["mission_capability"]["runs"])
    return (
        row
        | {kind: count / runs for kind, count in result["messages"].items()}
        | {"digest": result["digest"]}
    )


def frame_of(rows: list[Mapping[str, Any]]) -> "pl.DataFrame":
    """A column that is empty throughout is one of numbers, as it is when there are more replications."""
    import polars as pl

    frame = pl.DataFrame(rows, infer_schema_length=None)
    return frame.cast({name: pl.Float64 for name, kind in frame.schema.items() if kind == pl.Null})
