"""A plan as rows of `overrides`."""

import json
from dataclasses import replace

import numpy as np

from rotable.analysis.optimizer.plan import Plan
from rotable.analysis.output_folder import csv_text
from rotable.array_types import Ints
from rotable.scenario.model import ControllerSpec, Override, Scenario
from rotable.scenario.network.field_values import UNSET
from rotable.scenario.writing import to_dict

_FIXED = ControllerSpec("fixed")
_LIST_MARKS = frozenset(",;|[]")  # a name with one of these would be misread in a plain list


def levels_by_group(scenario: Scenario, plan: Plan) -> dict[str, tuple[Ints, Ints]]:
    """For each stock-holding group, its sites' numbers and their levels, in the scenario's order of rows."""
    network, holders = plan.chain.network, plan.chain.classes.holders
    levels = plan.by_holder[:, [network.part_index[part.name] for part in scenario.parts]]
    groups, starts = np.unique(network.sites.group_of(holders), return_index=True)
    members = zip(np.split(holders, starts[1:]), np.split(levels, starts[1:]), strict=True)
    found = dict(zip((network.scenario.sites[group].name for group in groups), members, strict=True))
    return {group.name: found[group.name] for group in scenario.sites if group.name in found}


def stock_rows(scenario: Scenario, plan: Plan) -> list[tuple[str, str, int]]:
    """A (site, part, stock) for each stock-holding group and part, then for the members that differ."""
    parts, name_of, rows = [part.name for part in scenario.parts], plan.chain.network.sites.name, []
    for group, (sites, levels) in levels_by_group(scenario, plan).items():
        usual = np.sort(levels, axis=0)[(len(levels) - 1) // 2]
        rows += [(group, part, level) for part, level in zip(parts, usual.tolist(), strict=True)]
        odd = np.argwhere(levels != usual).tolist()
        rows += [(name_of(sites[member]), parts[part], int(levels[member, part])) for member, part in odd]
    return rows


def stocked(scenario: Scenario, plan: Plan) -> Scenario:
    """The scenario under `fixed`. The plan sets every shelf, so the overrides lose their own `stock`."""
    law = {"controller": _FIXED} if (plan.chain.values["controller"] != UNSET).any() else {}
    rows = (
        Override(site=site, part=part, values={"stock": level, **law})
        for site, part, level in stock_rows(scenario, plan)
    )
    others = (_without(row, {"stock", *law}) for row in scenario.overrides)
    return replace(scenario, controller=_FIXED, overrides=(*(row for row in others if row.values), *rows))


def _without(row: Override, fields: set[str]) -> Override:
    return replace(row, values={field: value for field, value in row.values.items() if field not in fields})


def overrides_csv(scenario: Scenario) -> str:
    """All of a scenario's overrides, as a table that can take their place."""
    rows = to_dict(scenario)["overrides"]
    header = list(dict.fromkeys(["site", "part", "stock", *(key for row in rows for key in row)]))
    return csv_text(header, ([_cell(row.get(key, "")) for key in header] for row in rows))


def _cell(value: object) -> object:
    if not isinstance(value, list):
        return value
    plain = value and _LIST_MARKS.isdisjoint("".join(value))
    return ", ".join(value) if plain else json.dumps(value, ensure_ascii=False)
