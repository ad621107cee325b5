"""A grid of gains and scenario values, every point on the same random numbers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rotable.agents.controller import Controller
from rotable.analysis import running, spreading, storage, wording
from rotable.analysis.controllers import Law, law_for
from rotable.analysis.points import Grid, Journal, Measured, Point, lay_out, read_grid
from rotable.analysis.results import figure_columns, frame_of
from rotable.analysis.statistics import Estimate
from rotable.coordinator.clock import Progress
from rotable.scenario import log
from rotable.scenario.model import Scenario
from rotable.scenario.writing import to_dict

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Sweep(wording.Shown):
    """The figures at each point of a grid. `scenario` is as it was before the grid's changes."""

    scenario: Scenario
    over: Grid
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
                | {name: point[name]["runs"][run] for name in wording.LABELS}
                for number, point in enumerate(self._points)
                for run in range(self.replications)
            ]
        )

    def to_dict(self) -> dict[str, Any]:
        """What `rotable sweep --json` prints."""
        return {
            "scenario": self.scenario.name,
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

    def _as_tables(self) -> list[wording.Table]:
        size = f"{wording.counted(len(self._points), 'point')} of {wording.runs(self.replications)}"
        return [wording.sweep_table(self.to_dict(), self.scenario, f"{self.scenario.name}: {size}")]


def sweep(
    scenario: running.Source,
    over: Mapping[str, Iterable[Any]],
    controllers: Law | Iterable[Law] | None = None,
    *,
    seed: int | None = None,
    replications: int = 1,
    changes: Mapping[str, Any] | None = None,
    engine: running.EngineName = "local",
    address: str | None = None,
    out: str | Path | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> Sweep:
    """Run each controller at every combination of the values in `over`.

    A key of `over` is a controller's argument, such as `cp`, or a key of `changes`, such as
    `sites.base.stock`. With `out`, the same call goes on where an interrupted one stopped.
    `progress` is told the points done and in all. The other arguments are those of `run`.
    """
    loaded, grid = running.scenario_for(scenario, seed, changes), read_grid(over)
    named = [controllers] if isinstance(controllers, str | Controller | type) else list(controllers or ())
    laws = [law_for(loaded, law) for law in named] or [law_for(loaded, None)]
    points = lay_out(loaded, grid, laws, replications)
    chosen = running.engine_for(engine, 1, address)
    size = spreading.check(chosen, points, replaced=bool(named))
    journal = None if out is None else Journal(Path(out), points, force)
    found = dict(journal.found) if journal else {}
    distinct = {point.key: point for point in points}
    if found:
        log.get_logger().warning(f"going on: {len(found):,} of {len(distinct):,} points are done")

    def done(point: Point, measured: Measured) -> None:
        found[point.key] = measured
        if journal:
            journal.add(point.key, measured)
        log.info("finished", point=str(point), digest=measured["digest"])
        for warning in measured["warnings"]:
            log.get_logger().warning(f"at the point {point}: {warning}")
        if progress:
            progress(len(found), len(distinct))

    spreading.spread(chosen, [point for key, point in distinct.items() if key not in found], size, done)
    described = [_described(point, found[point.key]) for point in points]
    swept = Sweep(loaded, grid, points[0].job.replications, list(map(str, laws)), described)
    if out is not None:
        storage.save(swept, Path(out))
    return swept


def _described(point: Point, measured: Measured) -> dict[str, Any]:
    return {
        "law": point.law,
        "values": point.values,
        "controller": str(point.job.law),
        **{name: Estimate.of(runs).to_dict() for name, runs in measured["runs"].items()},
        "messages": measured["messages"],
        "digest": measured["digest"],
    }
