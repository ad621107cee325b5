"""What an output folder holds, arranged for drawing."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from rotable.analysis import display
from rotable.scenario.loading import load
from rotable.scenario.network import Network


@dataclass(frozen=True)
class Run:
    """One controller's result."""

    label: str
    figures: display.Plain
    groups: pl.DataFrame
    parts: pl.DataFrame
    series: pl.DataFrame


class StoredResults:
    def __init__(self, summary: Mapping[str, Any], tables: Mapping[str, pl.DataFrame]) -> None:
        self.summary, self.tables = summary, tables
        # The reader takes a table's name for a path, and a summary must not make us open other files.
        given = summary["inputs"]["scenario"]
        if not all(isinstance(given[table], list) for table in ("parts", "sites", "overrides", "events")):
            raise ValueError("the scenario's tables are not inline")
        self.scenario = load(given)
        self.money = display.money_figures(self.scenario)

    @cached_property
    def network(self) -> Network:
        return Network(self.scenario, self.summary["inputs"]["watch"])

    @cached_property
    def runs(self) -> list[Run]:
        tables = [self.tables[name] for name in ("groups", "parts", "series")]
        if self.summary["command"] == "run":
            return [Run(self.summary["controller"], self.summary, *tables)]
        results = self.summary["results"]
        labels = display.short_names([result["controller"] for result in results])
        return [
            Run(label, result, *(table.filter(result=i) for table in tables))
            for i, (label, result) in enumerate(zip(labels, results, strict=True))
        ]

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

    def tiers(self, most: int) -> dict[str, list[str]]:
        """The stock-holding groups, manufacturers first: each on its own or, past `most`, by layer."""
        if len(self.layers) <= most:
            return {name: [name] for name in self.layers}
        tiers: dict[str, list[str]] = {}
        for name, layer in self.layers.items():
            tiers.setdefault(f"layer {layer}" if layer else "manufacturers", []).append(name)
        return tiers
