"""Several controllers on one scenario, paired on common random numbers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rotable.analysis import running, storage, wording
from rotable.analysis.controllers import Law
from rotable.analysis.results import Result, figure_columns, frame_of
from rotable.analysis.statistics import Estimate
from rotable.coordinator.clock import Progress
from rotable.coordinator.plan import Shards
from rotable.scenario.errors import InputError

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Comparison(wording.Shown):
    """A result for each controller. Replication i of each met the same random numbers."""

    results: tuple[Result, ...]

    def difference(self, figure: str, of: int = 1, less: int = 0) -> Estimate:
        """One controller's figure less another's, run by run, so that the luck they share cancels."""
        first, second = (np.array(self.results[i][figure].runs, float) for i in (of, less))
        return Estimate.of(first - second)

    @cached_property
    def table(self) -> "pl.DataFrame":
        """A row for each controller: each figure with its interval, and the messages of one run."""
        briefs = (result._brief() for result in self.results)
        return frame_of([{"controller": brief["controller"], **figure_columns(brief)} for brief in briefs])

    @cached_property
    def differences(self) -> "pl.DataFrame":
        """A row for each figure and each controller but the first, less the first."""
        return frame_of(
            [
                {"controller": row["controller"], "figure": name}
                | {key: row[name][key] for key in ("mean", "low", "high")}
                for row in self._differences()
                for name in wording.LABELS
            ]
        )

    def to_dict(self) -> dict[str, Any]:
        """What `rotable compare --json` prints."""
        return self._brief() | {"results": [result.to_dict() for result in self.results]}

    def _brief(self) -> dict[str, Any]:
        first = self.results[0]
        return {
            "scenario": first.scenario.name,
            "seed": first.scenario.seed,
            "sites": first.sites,
            "replications": first.replications,
            "results": [result._brief() for result in self.results],
            "differences": self._differences(),
        }

    def _differences(self) -> list[dict[str, Any]]:
        return [
            {"controller": result.controller}
            | {name: self.difference(name, i).to_dict() for name in wording.LABELS}
            for i, result in enumerate(self.results[1:], 1)
        ]

    def _stored(self) -> tuple[dict[str, Any], dict[str, "pl.DataFrame"]]:
        import polars as pl

        inputs = self.results[0]._inputs(controllers=[result.controller for result in self.results])
        tables = {"table": self.table, "differences": self.differences}
        for name in ("runs", "groups", "parts", "series"):
            tables[name] = pl.concat(
                getattr(result, name).select(
                    pl.lit(i, pl.Int64).alias("result"),
                    pl.lit(result.controller).alias("controller"),
                    pl.all(),
                )
                for i, result in enumerate(self.results)
            )
        return {"command": "compare", **self._brief(), "inputs": inputs}, tables

    def _as_tables(self) -> list[wording.Table]:
        first = self.results[0]
        size = f"{wording.counted(first.sites, 'site')}, {wording.runs(first.replications)}"
        return wording.comparison_tables(self._brief(), first.scenario, f"{first.scenario.name}: {size}")


def compare(
    scenario: running.Source,
    controllers: Iterable[Law],
    *,
    seed: int | None = None,
    replications: int = 1,
    changes: Mapping[str, Any] | None = None,
    watch: Iterable[str] = (),
    engine: running.EngineName = "local",
    shards: Shards | None = None,
    address: str | None = None,
    out: str | Path | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> Comparison:
    """Run two or more controllers under one seed. The other arguments are those of `run`."""
    laws = list(controllers) if isinstance(controllers, Iterable) and not isinstance(controllers, str) else []
    if len(laws) < 2:
        raise InputError("a comparison needs two or more controllers")
    loaded = running.scenario_for(scenario, seed, changes)
    chosen = running.engine_for(engine, shards, address)
    watch = watch if isinstance(watch, str) else tuple(watch)
    jobs = [running.job_for(loaded, law, replications, watch, reported=out is not None) for law in laws]
    plans = [chosen.plan(job) for job in jobs]
    running.tell_notes(plans, replaced=True)
    if out is not None:
        storage.prepare(Path(out), force)

    results: list[Result] = []

    def overall(done: int, steps: int) -> None:
        if progress:
            progress(len(results) * steps + done, len(plans) * steps)

    with chosen.session():
        for plan in plans:
            results.append(running.simulate(chosen, plan, overall))
    comparison = Comparison(tuple(results))
    if out is not None:
        storage.save(comparison, Path(out))
    return comparison
