"""The faults that show only when a scenario's rows are put together."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from rotable.array_types import Ints
from rotable.scenario import keys
from rotable.scenario.model import Scenario
from rotable.scenario.network.field_values import UNSET, Values
from rotable.scenario.network.grids import compact
from rotable.scenario.network.sites import SiteIndex
from rotable.scenario.parsing.problems import Problems

#: A field, the kinds and parts at which it is wrong, and why.
_Fault = tuple[str, NDArray[np.bool_], str]


def check(scenario: Scenario, sites: SiteIndex, values: Values, quantity: Ints, ports: Ints) -> None:
    """Name each row that is at fault once, with the first site and part at which it shows."""
    problems, named = Problems(), set()
    for epoch in values.turns("life", "needed", "supplier", "operating"):
        for field, broken, cause in _faults(scenario, sites, values, epoch, quantity, ports):
            where = np.broadcast_to(broken & (sites.kind_size > 0)[:, None], ports.shape)
            for row, kind, part in values.sources(field, epoch, where) if broken.any() else ():
                if (id(row), cause) not in named:
                    named.add((id(row), cause))
                    site, name = sites.groups[sites.kind_group[kind]].name, scenario.parts[part].name
                    text = cause.format(site=repr(site), part=repr(name))
                    problems.add(row.place_of(field), field, text)
    problems.raise_any()


def _faults(
    scenario: Scenario, sites: SiteIndex, values: Values, epoch: int, quantity: Ints, ports: Ints
) -> Iterator[_Fault]:
    """Each test starts with the compact grids, and looks at every kind and part only if those are suspect."""
    grids = values.during(epoch)
    life, needed, supplier = (compact(grids[field]) for field in ("life", "needed", "supplier"))
    end_node = sites.end_node[:, None]
    if (life == UNSET).any():
        cause = "{part} has no life or mtbf at {site}" + _why_no_life(scenario)
        yield "life", end_node & (life == UNSET) & (ports > 0), cause
    if (lacking := values.lacks_pace(epoch)).any():
        cause = "the life of {part} is in a unit that the `operating` of {site} does not give"
        yield "life", end_node & lacking & (ports > 0), cause
    if (mixed := values.mixes_units(epoch)).any():
        cause = (
            "the life of {part} at {site} is in another unit; give both in calendar time, "
            "or both in one unit of use, as in `mtbf: 4000 FH` and `life_limit: 3000 FH`"
        )
        yield "life_limit", end_node & mixed & (ports > 0), cause
    if (needed > compact(grids["quantity"])).any():
        yield "needed", (quantity > 0) & (needed > quantity), "{site} needs more of {part} than its quantity"
    if (adrift := end_node & (supplier == UNSET)).any():
        yield "supplier", adrift & (ports > 0), "the end node {site} has no supplier for {part}"
    pooled = sites.pooled[:, None] & (supplier == UNSET)
    yield "supplier", pooled, "{site} is pooled but has no supplier for {part}"

    codes = np.flatnonzero(np.bincount(supplier[supplier != UNSET]))
    firsts = np.array([sites.span(values.objects[code]).first for code in codes], np.int64)
    if len(end_nodes := codes[sites.end_node[sites.group_of(firsts)]]):
        cause = "the supplier of {site} is an end node, which holds no stock"
        yield "supplier", np.isin(supplier, end_nodes), cause


def _why_no_life(scenario: Scenario) -> str:
    if scenario.history:
        return ", and the history gives no rate, since it has no record after `begins`"
    if any(note.endswith(keys.HOW_TO_READ_NEWER) for note in scenario.notes):
        return f"; if a column such as `failure_rate` gives it, {keys.HOW_TO_READ_NEWER}"
    return ""
