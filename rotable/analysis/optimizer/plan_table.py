"""Stock levels as rows of `overrides`."""

from dataclasses import replace

import numpy as np

from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.output_folder import csv_text
from rotable.array_types import Ints
from rotable.scenario.model import ControllerSpec, Override, Scenario
from rotable.scenario.network.field_values import UNSET
from rotable.scenario.writing import to_dict

_FIXED = ControllerSpec("fixed")


def stock_rows(chain: Chain, stock: Ints) -> list[tuple[str, str, int]]:
    """A (site, part, stock) for each stock-holding group and part, then for the members that differ."""
    network, classes, levels = chain.network, chain.classes, stock.reshape(chain.shape)
    parts, rows = list(network.part_index), []
    for group in np.unique(chain.group[classes.of_holder]).tolist():
        own = np.flatnonzero(chain.group == group)
        usual = levels[own[classes.size[own].argmax()]]
        name = network.scenario.sites[group].name
        rows += [(name, part, level) for part, level in zip(parts, usual.tolist(), strict=True)]
        odd = np.isin(classes.of_holder, own[(levels[own] != usual).any(axis=1)])
        for site, row in zip(classes.holders[odd].tolist(), levels[classes.of_holder[odd]], strict=True):
            name = network.sites.name(site)
            rows += [(name, parts[part], int(row[part])) for part in np.flatnonzero(row != usual)]
    return rows


def stocked(chain: Chain, stock: Ints) -> Scenario:
    """The scenario under `fixed`. The plan follows its own overrides, and so wins over them."""
    scenario = chain.network.scenario
    law = {"controller": _FIXED} if (chain.values["controller"] != UNSET).any() else {}
    rows = (
        Override(site=s, part=p, values={"stock": level, **law}) for s, p, level in stock_rows(chain, stock)
    )
    return replace(scenario, controller=_FIXED, overrides=(*scenario.overrides, *rows))


def overrides_csv(scenario: Scenario) -> str:
    """All of a scenario's overrides, as a table that can take their place."""
    rows = to_dict(scenario)["overrides"]
    header = list(dict.fromkeys(["site", "part", "stock", *(key for row in rows for key in row)]))
    return csv_text(header, ([_cell(row.get(key, "")) for key in header] for row in rows))


def _cell(value: object) -> object:
    return ", ".join(value) if isinstance(value, list) else value
