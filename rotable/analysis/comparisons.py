"""Several controllers on one scenario, paired on common random numbers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rotable.analysis import display, notes, output_folder, simulation
from rotable.analysis.charted import Charted
from rotable.analysis.intervals import Estimate
from rotable.analysis.law_labels import told_apart
from rotable.analysis.law_loader import Law, Laws, bind
from rotable.analysis.results import Result, figure_columns, frame_of, known_currency, picture_shards
from rotable.coordinator.clock import Progress
from rotable.coordinator.run_setup import Shards
from rotable.errors import InputError

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Comparison(Charted):
    """What `compare` found. Replication i of each controller met the same random numbers.

    Attributes:
        results: A `Result` for each controller, in the order given.
    """

    results: tuple[Result, ...]

    def difference(self, figure: str, of: int = 1, less: int = 0) -> Estimate:
        """One controller's figure less another's, run by run, so that the luck they share cancels.

        Args:
            figure: Its name, such as "mission_capability".
            of: The first controller's place in `results`, from 0.
            less: That of the one to subtract.

        Returns:
            The difference, with its 95% interval.
        """
        return self.results[of]._less(self.results[less], figure)

    @cached_property
    def table(self) -> "pl.DataFrame":
        """A row for each controller: each figure with its interval, and the messages of one run."""
        briefs = (result._brief() for result in self.results)
        return frame_of([self._named(i) | figure_columns(brief) for i, brief in enumerate(briefs)])

    @cached_property
    def differences(self) -> "pl.DataFrame":
        """A row for each figure and each controller but the first, less the first."""
        return frame_of(
            [
                {**self._named(i), "figure": name} | {key: row[name][key] for key in ("mean", "low", "high")}
                for i, row in enumerate(self._differences(), 1)
                for name in display.LABELS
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
            **known_currency(first.scenario),
            "results": [result._brief() for result in self.results],
            "differences": self._differences(),
        }

    def _labels(self) -> list[str]:
        return told_apart([r._label for r in self.results], [r.controller for r in self.results])

    def _named(self, result: int) -> dict[str, str]:
        """The columns that say whose row it is. There is a `label` only if some law has one."""
        label = {"label": self._labels()[result]} if any(each._label for each in self.results) else {}
        return {"controller": self.results[result].controller, **label}

    def _differences(self) -> list[dict[str, Any]]:
        return [
            {"controller": result.controller}
            | {name: self.difference(name, i).to_dict() for name in display.LABELS}
            for i, result in enumerate(self.results[1:], 1)
        ]

    def _stored(self) -> tuple[dict[str, Any], dict[str, "pl.DataFrame"]]:
        import polars as pl

        inputs = self.results[0]._inputs(controllers=[result.controller for result in self.results])
        tables = {"table": self.table, "differences": self.differences}
        for name in self.results[0]._tables:
            frames = (
                result._frame(name).select(
                    pl.lit(i, pl.Int64).alias("result"),
                    pl.lit(result.controller).alias("controller"),
                    pl.all(),
                )
                for i, result in enumerate(self.results)
            )
            tables[name] = pl.concat(frames, how="diagonal")  # each law may record other series
        return {"command": "compare", **self._brief(), "inputs": inputs} | picture_shards(
            self.results
        ), tables

    def _as_tables(self) -> list[display.Table]:
        first = self.results[0]
        size = f"{display.counted(first.sites, 'site')}, {display.runs(first.replications)}"
        title = f"{display.scenario_title(first.scenario)}: {size}"
        return display.comparison_tables(self._brief(), first.scenario, title, self._labels())


def compare(
    scenario: simulation.Source,
    controllers: Iterable[Law],
    *,
    seed: int | None = None,
    replications: int = 1,
    changes: Mapping[str, Any] | None = None,
    watch: Iterable[str] = (),
    engine: simulation.EngineName = "local",
    shards: Shards | None = None,
    address: str | None = None,
    out: str | Path | None = None,
    force: bool = False,
    progress: Progress | None = None,
    laws: Laws | None = None,
) -> Comparison:
    """Run several controllers on the same random numbers.

    Args:
        scenario: A path, a bundled name, a dict in the file's shape, or what `load` gave.
        controllers: Two or more laws, each as text such as "full(cp=3)" or as a `Controller`.
        seed: In place of the scenario's.
        replications: Independent runs. Two or more give intervals.
        changes: Values to change, by the keys of `--set`, as in `{"sites.base.stock": 5}`.
        watch: Sites that get rows of their own in `series`.
        engine: "local" for this process, or "ray".
        shards: How many shards to cut the chain into, or "per-site". The history is the same for any.
        address: The HOST:PORT of a Ray cluster to run on. It implies the engine "ray".
        out: A folder for the tables, the summary and the report.
        force: Replace the results that `out` holds.
        progress: A function that is told the steps done and in all.
        laws: Your own laws, by the names that rows and `controllers` may use, as in `{"mine": Mine}`.

    Returns:
        A result for each controller, and their differences run by run.

    Raises:
        InputError: The scenario or an argument is wrong.
        RunError: A run started and could not finish.
    """
    named = (
        list(controllers) if isinstance(controllers, Iterable) and not isinstance(controllers, str) else []
    )
    if len(named) < 2:
        raise InputError("a comparison needs two or more controllers")
    loaded = simulation.scenario_for(scenario, seed, changes)
    chosen = simulation.engine_for(engine, shards, address)
    watch = watch if isinstance(watch, str) else tuple(watch)
    registry, reported = bind(laws), out is not None
    jobs = [simulation.job_for(loaded, law, replications, watch, reported, registry) for law in named]
    setups = [chosen.set_up(replace(job, banded=True)) for job in jobs]
    notes.tell_notes(setups, replaced=True)

    results: list[Result] = []

    def overall(done: int, steps: int) -> None:
        if progress:
            progress(len(results) * steps + done, len(setups) * steps)

    with output_folder.claimed(out, force, simulation.files_read(jobs)) as folder:
        with chosen.session():
            for setup in setups:
                results.append(simulation.simulate(chosen, setup, overall))
        comparison = Comparison(tuple(results))
        if folder:
            folder.save(comparison)
    return comparison
