"""A grid of gains and scenario values, every point on the same random numbers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rotable import log
from rotable.agents.controller import Controller
from rotable.analysis import display, simulation
from rotable.analysis.charted import Charted
from rotable.analysis.intervals import Sample
from rotable.analysis.law_loader import Law, Laws, bind, law_for
from rotable.analysis.results import figure_columns, frame_of, known_currency
from rotable.analysis.sweeps import workers
from rotable.analysis.sweeps.journal import Journal, journal_in
from rotable.analysis.sweeps.points import Axes, Measured, Point, lay_out, read_axes
from rotable.coordinator.clock import Progress
from rotable.coordinator.engines import Engine
from rotable.scenario.model import Scenario
from rotable.scenario.writing import to_dict

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Sweep(Charted):
    """What `sweep` found: the figures at each point.

    Attributes:
        scenario: The scenario before any point's changes.
        over: The values that were tried, by key.
        replications: How many runs each point had.
    """

    scenario: Scenario
    over: Axes
    replications: int
    _controllers: list[str] = field(repr=False)
    _points: list[dict[str, Any]] = field(repr=False)

    @cached_property
    def table(self) -> "pl.DataFrame":
        """A row for each point: each figure with its interval, and the messages of one run."""
        return frame_of([self._labels(point) | figure_columns(point) for point in self._points])

    @cached_property
    def runs(self) -> "pl.DataFrame":
        """Every figure, with a row for each point and replication."""
        return frame_of(
            [
                {"point": number, **self._labels(point), "replication": run + 1}
                | {name: point[name]["runs"][run] for name in display.LABELS}
                for number, point in enumerate(self._points)
                for run in range(self.replications)
            ]
        )

    def to_dict(self) -> dict[str, Any]:
        """What `rotable sweep --json` prints."""
        one_currency = not any(key == "parts" or key.endswith("currency") for key in self.over)
        return {
            "scenario": self.scenario.name,
            **(known_currency(self.scenario) if one_currency else {}),
            "seed": self.scenario.seed,
            "replications": self.replications,
            "over": self.over,
            "points": self._points,
        }

    def _labels(self, point: dict[str, Any]) -> dict[str, Any]:
        values = {key: point["values"].get(key) for key in self.over}
        as_text = {key: str(values[key]) for key in self._mixed if values[key] is not None}
        return {"law": point["law"], **values, **as_text, "controller": point["controller"]}

    @cached_property
    def _mixed(self) -> list[str]:
        """The keys whose values are not all numbers, as in `30` and `2mo`."""
        return [key for key, values in self.over.items() if any(isinstance(v, str) for v in values)]

    def _stored(self) -> tuple[dict[str, Any], dict[str, "pl.DataFrame"]]:
        inputs = {
            "scenario": to_dict(self.scenario),
            "over": self.over,
            "controllers": self._controllers,
            "replications": self.replications,
        }
        return {"command": "sweep", **self.to_dict(), "inputs": inputs}, {
            "table": self.table,
            "runs": self.runs,
        }

    def _as_tables(self) -> list[display.Table]:
        size = f"{display.counted(len(self._points), 'point')} of {display.runs(self.replications)}"
        name = self.scenario.name if "replay" in self.over else display.scenario_title(self.scenario)
        return [display.sweep_table(self.to_dict(), self.scenario, f"{name}: {size}")]


def sweep(
    scenario: simulation.Source,
    over: Mapping[str, Iterable[Any]],
    controllers: Law | Iterable[Law] | None = None,
    *,
    seed: int | None = None,
    replications: int = 1,
    changes: Mapping[str, Any] | None = None,
    engine: simulation.EngineName = "local",
    address: str | None = None,
    out: str | Path | None = None,
    force: bool = False,
    progress: Progress | None = None,
    laws: Laws | None = None,
) -> Sweep:
    """Run each controller at every combination of some values, all on the same random numbers.

    With `out`, the same call goes on where an interrupted one stopped.

    Args:
        scenario: A path, a bundled name, a dict in the file's shape, or what `load` gave.
        over: The values to try, by key. A key is a law's argument, such as "cp", or a key of `changes`.
        controllers: A law or several, as text or as `Controller`s. By default the scenario's.
        seed: In place of the scenario's.
        replications: Independent runs. Two or more give intervals.
        changes: Values to change, by the keys of `--set`, as in `{"sites.base.stock": 5}`.
        engine: "local" for this process, or "ray".
        address: The HOST:PORT of a Ray cluster to run on. It implies the engine "ray".
        out: A folder for the tables, the summary and the report.
        force: Replace the results that `out` holds.
        progress: A function that is told the points done and in all.
        laws: Your own laws, by the names that rows and `controllers` may use, as in `{"mine": Mine}`.

    Returns:
        The figures at each point.

    Raises:
        InputError: The scenario or an argument is wrong.
        RunError: A run started and could not finish.
    """
    loaded, axes = simulation.scenario_for(scenario, seed, changes), read_axes(over)
    named = [controllers] if isinstance(controllers, str | Controller | type) else list(controllers or ())
    registry = bind(laws)
    made = [law_for(loaded, law, registry) for law in named] or [law_for(loaded, None, registry)]
    points = lay_out(loaded, axes, made, replications, registry)
    chosen = simulation.engine_for(engine, 1, address)
    size = workers.check(chosen, points, replaced=bool(named))
    with journal_in(out, points, force) as journal:
        found = _measure(chosen, points, size, journal, progress)
        described = [_described(point, found[point.key]) for point in points]
        swept = Sweep(loaded, axes, points[0].job.replications, list(map(str, made)), described)
        if journal:
            journal.folder.save(swept)
    return swept


def _measure(
    engine: Engine, points: list[Point], size: int, journal: Journal | None, progress: Progress | None
) -> dict[str, Measured]:
    """What each point's run finds, by the point's key. Those in the journal are not run again."""
    found = dict(journal.found) if journal else {}
    distinct = {point.key: point for point in points}
    if found:
        log.get_logger().warning(f"going on: {len(found):,} of {len(distinct):,} points are done")
    if earlier := [key for key, measured in found.items() if "ratios" not in measured]:
        log.get_logger().warning(
            f"release 0.1.0 ran {display.counted(len(earlier), 'point')}, whose fill rate may be too high: "
            "a part that came later in the same step counted as on the shelf; --force runs all points again"
        )
        found |= {key: _brought_up_to_date(found[key]) for key in earlier}

    def done(point: Point, measured: Measured) -> None:
        found[point.key] = measured
        if journal:
            journal.add(point.key, measured)
        log.info("finished", point=str(point), digest=measured["digest"])
        for warning in measured["warnings"]:
            log.get_logger().warning(f"at the point {point}: {warning}")
        if progress:
            progress(len(found), len(distinct))

    workers.spread(engine, [point for key, point in distinct.items() if key not in found], size, done)
    return found


def _brought_up_to_date(measured: Measured) -> Measured:
    """A point of release 0.1.0, which kept no denominators and could give a holding cost under 0.

    Each failure makes one request, so the failures stand in for the requests.
    """
    runs = {name: np.array(values, float) for name, values in measured["runs"].items()}
    failures, credit = runs["failures"], np.minimum(runs["cost_holding"], 0)
    ratios = {
        name: (np.nan_to_num(runs[name]) * failures, failures * ~np.isnan(runs[name]))
        for name in ("fill_rate", "mean_wait")
    }
    costs = {name: np.maximum(runs[name] - credit, 0) for name in ("cost", "cost_holding")}
    return measured | {"runs": runs | costs, "ratios": ratios}


def _described(point: Point, measured: Measured) -> dict[str, Any]:
    # An earlier release may have run the point, and known fewer figures.
    lacking = {
        name: [None] * point.job.replications for name in display.LABELS if name not in measured["runs"]
    }
    return {
        "law": point.law,
        "values": point.values,
        "controller": str(point.job.law),
        **{
            name: Sample.of(name, runs, measured["ratios"].get(name)).estimate().to_dict()
            for name, runs in (measured["runs"] | lacking).items()
        },
        "gained_value": measured.get("gained_value"),
        "messages": measured["messages"],
        "digest": measured["digest"],
    }
