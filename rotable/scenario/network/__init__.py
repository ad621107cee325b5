"""A scenario as arrays, checked as a whole."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from rotable import limits
from rotable.array_types import Ints
from rotable.errors import InputError
from rotable.scenario.distributions import Distribution, snap
from rotable.scenario.model import Scenario
from rotable.scenario.network.field_values import UNSET, Values
from rotable.scenario.network.routes import Routes
from rotable.scenario.network.sites import SiteIndex
from rotable.scenario.network.step_rounding import shortest_steps


class Network:
    """The sites, their values and their suppliers. Its size follows the scenario's rows, not its counts.

    A *profile* is one kind of site with one part; its number is `kind * parts + part`.
    """

    def __init__(self, scenario: Scenario, watch: Iterable[str] = ()) -> None:
        self.scenario = scenario
        self.watch = tuple(dict.fromkeys(watch))
        self.parts = len(scenario.parts)
        self.part_index = {part.name: p for p, part in enumerate(scenario.parts)}
        self.steps = max(1, math.ceil(snap(scenario.horizon / scenario.step)))
        self.warmup_steps = min(self.steps - 1, math.floor(snap(scenario.warmup / scenario.step)))

        named = [row.site for row in (*scenario.overrides, *scenario.events) if row.site is not None]
        self.sites = SiteIndex(scenario.sites, [*named, *self.watch])
        self.profiles = self.sites.kinds * self.parts
        if self.profiles > limits.PROFILES:
            cause = (
                f"{self.sites.kinds:,} kinds of site with {self.parts:,} parts pass the limit of "
                f"{limits.PROFILES:,} pairs; give sites that are alike one row with a count"
            )
            raise InputError.at(scenario.place, "sites", cause)
        if not self.sites.end_node.any():
            raise InputError.at(scenario.place, "sites", "no site uses parts; give some `role: end_node`")

        self.values = Values(scenario, self.sites, self.steps)
        #: How many of each part are installed at each kind of site.
        self.quantity: Ints = (self.values.during(0)["quantity"] * self.sites.end_node[:, None]).astype(int)
        #: Where a part can come to an end node as an alternate, and so needs a way back.
        self.stand_ins = self._stand_ins()
        #: The places where a site sends and receives a part: its shelf, or each installed position.
        self.ports: Ints = np.maximum(self.quantity, self.stand_ins | self.sites.holder[:, None])
        for epoch in self.values.epochs("life", "needed", "supplier"):
            self._check(epoch)
        self.routes = Routes(self.sites, self.values)

    def duration(self, code: int, unit: float = 1.0) -> Distribution:
        """The duration that a grid holds by its code, in steps of `unit` times the scenario's."""
        return self.values.objects[code].in_units_of(self.scenario.step * unit)

    def shortest(self, field: str, epoch: int) -> Ints:
        """The fewest steps that a duration can take, for each kind of site and part."""
        grid = self.values.during(epoch)[field]
        codes, inverse = np.unique(grid, return_inverse=True)
        steps = [min(shortest_steps(field, self.duration(code)), self.steps) for code in codes.tolist()]
        return np.array(steps)[inverse].reshape(grid.shape)

    def alternates(self, code: int) -> list[int]:
        return [self.part_index[name] for name in self.values.objects[code]]

    def _stand_ins(self) -> NDArray[np.bool_]:
        found = np.zeros(self.quantity.shape, bool)
        for epoch in self.values.epochs("alternates"):
            codes = self.values.during(epoch)["alternates"]
            for code in np.unique(codes).tolist():
                if parts := self.alternates(code):
                    found[np.ix_(((codes == code) & (self.quantity > 0)).any(axis=1), parts)] = True
        return found

    def _check(self, epoch: int) -> None:
        grids, sites = self.values.during(epoch), self.sites
        used = (self.ports > 0) & sites.end_node[:, None]
        suppliers = np.unique(grids["supplier"][grids["supplier"] != UNSET])
        firsts = np.array([sites.span(self.values.objects[code]).first for code in suppliers], np.int64)
        end_nodes = suppliers[sites.end_node[sites.group_of(firsts)]]
        rules = [
            ("life", used & (grids["life"] == UNSET), "{part} has no life or mtbf at {site}"),
            (
                "needed",
                (self.quantity > 0) & (grids["needed"] > self.quantity),
                "{site} needs more of {part} than its quantity",
            ),
            (
                "supplier",
                used & (grids["supplier"] == UNSET),
                "the end node {site} has no supplier for {part}",
            ),
            (
                "supplier",
                sites.pooled[:, None] & (grids["supplier"] == UNSET),
                "{site} is pooled but has no supplier for {part}",
            ),
            (
                "supplier",
                np.isin(grids["supplier"], end_nodes),
                "the supplier of {site} is an end node, which holds no stock",
            ),
        ]
        for field, broken, cause in rules:
            for kind, part in np.argwhere(broken & (sites.kind_size > 0)[:, None])[:1].tolist():
                names = {
                    "site": sites.groups[sites.kind_group[kind]].name,
                    "part": self.scenario.parts[part].name,
                }
                row = self.values.source(field, epoch, kind, part)
                raise row.error(field, cause.format(**{key: repr(name) for key, name in names.items()}))
