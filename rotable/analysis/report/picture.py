"""Packs the moving picture's tables for the page, where `templates/picture/` draws them."""

import base64
import json
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from rotable.analysis import display
from rotable.analysis.report.charts.time_axis import MOST_EVENTS, events_of
from rotable.analysis.report.stored_results import StoredResults
from rotable.array_types import Ints

_MOST_LAWS = 6
_FEWEST_STILLS = 8
_LEVELS = ("on_hand", "in_repair", "due_in", "backorders", "deficit", "down")
_FLOWS = {
    "good_parts": "good parts",
    "broken_parts": "broken parts",
    "orders": "orders",
    "signals": "signals",
    "lent_parts": "loans",
    "returned_parts": "parts given back",
}
_ALWAYS_LISTED = ("good_parts", "broken_parts", "orders", "signals")


@dataclass(frozen=True)
class Picture:
    lead: str
    flows: dict[str, str]  # those that can be hidden, with their labels
    laws: list[str]
    is_cut: bool
    packed: str  # JSON, deflated, in base 64


def of(stored: StoredResults, room: int) -> Picture | None:
    """It leaves out stills until it fits in `room` bytes. A folder of release 0.1.0 has no picture."""
    if "picture_nodes" not in stored.tables:
        return None
    runs = stored.runs[:_MOST_LAWS]
    nodes, levels, flows = (
        [stored.table_of(f"picture_{name}", r) for r in range(len(runs))]
        for name in ("nodes", "levels", "flows")
    )
    steps = levels[0]["step"].unique().sort().to_numpy()
    before = int(steps[0] - levels[0]["steps"][0])
    cuts = stored.summary.get("picture_shards") or [[] for _ in runs]
    setting = {
        "nodes": _nodes(nodes[0]),
        "before": before,
        "daysAStep": stored.scenario.step,
        "warmup": stored.network.warmup_steps,
        "events": _events(stored),
    }
    while True:
        laws = [_law(*each, steps) for each in zip(levels, flows, cuts, strict=False)]
        text = json.dumps(setting | {"steps": steps.tolist(), "laws": laws}, separators=(",", ":"))
        packed = base64.b64encode(zlib.compress(text.encode(), 4)).decode()
        if len(packed) <= room or len(steps) <= _FEWEST_STILLS:
            break
        steps = steps[:: -(len(packed) // room + 1)][::-1]
    shown = {k: v for k, v in _FLOWS.items() if k in _ALWAYS_LISTED or any(t[k].sum() for t in flows)}
    return Picture(_lead(stored, nodes[0], before), shown, [run.label for run in runs], any(cuts), packed)


def _nodes(nodes: pl.DataFrame) -> list[dict[str, Any]]:
    return [
        {"name": " to ".join(dict.fromkeys([row["first"], row["last"]]))}
        | {key: row[key] for key in ("group", "column", "sites")}
        for row in nodes.to_dicts()
    ]


def _law(levels: pl.DataFrame, flows: pl.DataFrame, shards: list[list[int]], steps: Ints) -> dict[str, Any]:
    """Each row has a number for each of `steps`. A row that would be all 0 is left out."""
    levels = levels.filter(pl.col("step").is_in(steps.tolist())).sort("node", "step")
    rows = {name: levels[name].to_numpy().reshape(-1, len(steps)) for name in _LEVELS}
    ends = flows.select("sender", "receiver").to_numpy()
    keys, pair = np.unique(ends @ [len(levels), 1], return_inverse=True)
    still = np.searchsorted(steps, flows["step"])  # one that is left out gives its flows to the next

    def by_pair(counts: pl.Series) -> np.ndarray:
        sums = np.bincount(pair * len(steps) + still, counts, len(keys) * len(steps))
        return sums.astype(np.int64).reshape(-1, len(steps))

    rows |= {name: by_pair(flows[name]) for name in _FLOWS}
    rows["supplies"] = by_pair(flows["supplies"] & flows["step"].is_in(steps.tolist()))
    return {
        "shards": shards,
        "pairs": np.column_stack(np.divmod(keys, len(levels))).tolist(),
        "rows": {
            name: [row.tolist() if row.any() else None for row in table] for name, table in rows.items()
        },
    }


def _events(stored: StoredResults) -> list[dict[str, Any]]:
    return [{"step": event.step, "text": event.text} for event in events_of(stored)[:MOST_EVENTS]]


def _lead(stored: StoredResults, nodes: pl.DataFrame, before: int) -> str:
    holders = nodes.filter(pl.col("column") < pl.col("column").max())
    lead = "Each site talks only to its neighbours. The redder it is, the more parts its customers wait for. "
    lead += "Click a site to see its stock over time."
    if (sites := int(holders["sites"].sum())) > len(holders):
        lead += f" The {sites:,} sites that hold stock are folded into {len(holders):,} dots."
    if (runs := stored.summary["replications"]) > 1:
        lead += f" This is the first of the {runs:,} runs."
    if len(stored.runs) > _MOST_LAWS:
        lead += f" These are the first {_MOST_LAWS} of the {len(stored.runs)} controllers."
    if before:
        day = display.number(before * stored.scenario.step)
        lead += (
            f" It starts after day {day}, since the run was resumed from a checkpoint that held no picture."
        )
    return lead
