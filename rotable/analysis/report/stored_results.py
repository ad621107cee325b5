"""What an output folder holds, arranged for drawing."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from rotable.analysis import display
from rotable.analysis.law_labels import told_apart
from rotable.analysis.money import Money
from rotable.analysis.report import seeds
from rotable.scenario import keys
from rotable.scenario.loading import load
from rotable.scenario.model import Part
from rotable.scenario.network import Network
from rotable.scenario.tables.sources import is_source

_MOST_TIERS = 6  # groups that get a chart each
_LONGEST_DESCRIPTION = 60
_BATCHES = "series_batches"

#: A note names a file at its start or after "at", as in `data/parts.xlsx[Sheet]:4`.
_FILE = r"[^/\\:]+\.[A-Za-z]\w*(?:\[[^:]*\])?(?: \w+\[\d+\])?"
_OPENING_FILE = re.compile(rf"^((?:(?!: ).)*[/\\])?(?={_FILE}(?::\d+)?: )")
_LATER_FOLDER = re.compile(rf"(?<= at )(?:(?!: | at ).)*[/\\](?={_FILE}:\d)")


@dataclass(frozen=True)
class Run:
    """One controller's result."""

    label: str
    figures: display.Plain
    groups: pl.DataFrame
    parts: pl.DataFrame
    series: pl.DataFrame
    batches: pl.DataFrame  # empty for one replication, and in a folder of release 0.1.0

    def of_groups(self, groups: Sequence[str]) -> pl.DataFrame:
        return of_groups(self.series, groups)


def of_groups(series: pl.DataFrame, groups: Sequence[str]) -> pl.DataFrame:
    """The series of whole groups, without those of their watched members."""
    return series.filter(pl.col("site").is_null() & pl.col("group").is_in(groups))


class StoredResults:
    def __init__(self, summary: Mapping[str, Any], tables: Mapping[str, pl.DataFrame]) -> None:
        self.summary, self.tables = summary, tables
        # The reader takes a table's name for a path, and a summary must not make us open other files.
        given = summary["inputs"]["scenario"]
        listed = (given.get(table, []) for table in keys.TABLES)
        if not all(isinstance(rows, list) and not any(map(is_source, rows)) for rows in listed):
            raise ValueError("the scenario's tables are not inline")
        self.scenario = load(given)
        #: The figures of each point of a sweep, each controller of a comparison, or the one run.
        self.results: list[display.Plain] = summary.get("points") or summary.get("results") or [summary]
        self.money = Money.of(self.scenario, self.results)

    @cached_property
    def names(self) -> list[str]:
        """What the page calls each of `results`."""
        if self.summary["command"] == "sweep":
            return [_point_name(point) for point in self.results]
        return [run.label for run in self.runs]

    @cached_property
    def choices(self) -> tuple[list[str], list[display.Plain]]:
        """The names and results that there are to choose from. Nobody chooses a seed."""
        if len(self.summary.get("over", {}).get("seed", ())) < 2:
            return self.names, self.results
        points = seeds.pooled(self.results)
        return [_point_name(point) for point in points], points

    @cached_property
    def notes(self) -> list[str]:
        """A plan's notes. They go to people at other desks, so files are named without their folders."""
        notes = self.summary.get("optimization", {}).get("notes", ())
        return [_LATER_FOLDER.sub("", _OPENING_FILE.sub("", note)) for note in notes]

    @property
    def notes_on_files(self) -> int:
        return sum(bool(_OPENING_FILE.match(note)) for note in self.notes)

    @cached_property
    def parts(self) -> dict[str, Part]:
        return {part.name: part for part in self.scenario.parts}

    def described(self, part: str) -> str:
        """A part's name, and its description if it has one."""
        description = self.parts[part].description if part in self.parts else ""
        return part + f" ({display.clipped(description, _LONGEST_DESCRIPTION)})" * bool(description)

    @cached_property
    def network(self) -> Network:
        return Network(self.scenario, self.summary["inputs"]["watch"])

    @cached_property
    def runs(self) -> list[Run]:
        if self.summary["command"] == "run":
            labels = [self.summary.get("label") or self.summary["controller"]]
        else:
            names = display.short_names([result["controller"] for result in self.results])
            labels = told_apart([result.get("label", "") for result in self.results], names)
        runs = []
        for i, (label, result) in enumerate(zip(labels, self.results, strict=True)):
            groups, parts, series = (self.table_of(name, i) for name in ("groups", "parts", "series"))
            batches = self.table_of(_BATCHES, i) if _BATCHES in self.tables else series.clear()
            runs.append(Run(label, result, groups, parts, series, batches))
        return runs

    def table_of(self, name: str, result: int) -> pl.DataFrame:
        """One controller's rows of a table."""
        table = self.tables[name]
        return table if self.summary["command"] == "run" else table.filter(result=result)

    @cached_property
    def layers(self) -> dict[str, int]:
        """For each stock-holding group, the most links between one of its sites and a manufacturer."""
        sites, layer = self.network.sites, self.network.routes.layer
        deepest = np.full(len(sites.groups), -1)
        np.maximum.at(deepest, sites.group_of(np.array(list(layer))), list(layer.values()))
        found = {group.name: int(depth) for group, depth in zip(sites.groups, deepest, strict=True)}
        return {name: found[name] for name in sorted(found, key=found.__getitem__) if found[name] >= 0}

    @cached_property
    def counts(self) -> dict[str, int]:
        return {group.name: group.count or 1 for group in self.scenario.sites}

    @cached_property
    def drawn_tiers(self) -> dict[str, list[str]]:
        """Of a very deep chain, evenly spaced layers."""
        tiers = list(self.tiers(_MOST_TIERS).items())
        return dict(tiers[: -1 : math.ceil(len(tiers) / (2 * _MOST_TIERS))] + tiers[-1:])

    def tiers(self, most: int) -> dict[str, list[str]]:
        """The stock-holding groups, manufacturers first: each on its own or, past `most`, by layer."""
        if len(self.layers) <= most:
            return {name: [name] for name in self.layers}
        tiers: dict[str, list[str]] = {}
        for name, layer in self.layers.items():
            tiers.setdefault(f"layer {layer}" if layer else "manufacturers", []).append(name)
        return tiers


def _point_name(point: display.Plain) -> str:
    values = ", ".join(f"{key}={value}" for key, value in point["values"].items())
    return point["law"] + f" at {values}" * bool(values)
