"""A scenario as arrays, checked as a whole."""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rotable import limits
from rotable.array_types import Floats, Ints
from rotable.errors import InputError
from rotable.scenario.distributions import Distribution, snap
from rotable.scenario.model import Scenario
from rotable.scenario.network.assemblies import Assemblies
from rotable.scenario.network.checks import check
from rotable.scenario.network.crews import Crews
from rotable.scenario.network.field_values import UNSET
from rotable.scenario.network.grids import compact
from rotable.scenario.network.partners import Partners
from rotable.scenario.network.recorded_rates import history_end, recorded_failures
from rotable.scenario.network.routes import Routes
from rotable.scenario.network.sites import SiteIndex
from rotable.scenario.network.step_rounding import shortest_steps
from rotable.scenario.network.wear import values_of


class Network:
    """The sites, their values and their suppliers. Its size follows the scenario's rows, not its counts.

    `profiles` counts the pairs of a kind of site and a part.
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
        #: The sites and groups that have a row of their own in any table.
        self.listed = len({*named, *(group.name for group in scenario.sites)})
        if self.profiles > limits.PAIRS:
            raise self._too_many_pairs()
        if not self.sites.end_node.any():
            raise InputError.at(scenario.place, "sites", "no site uses parts; give some `role: end_node`")

        self.assemblies = Assemblies(scenario.parts)
        self.values = values_of(scenario, self.sites, self.steps, self.assemblies)
        #: The parts that have no life of their own, somewhere, and so take the history's rate.
        self.life_from_history = self.values.from_history
        #: How many of each part are installed at each kind of site.
        self.quantity: Ints = np.zeros((self.sites.kinds, self.parts), np.int64)
        self.quantity[:] = compact(self.values.during(0)["quantity"])
        self.quantity[~self.sites.end_node] = 0
        #: Where a part can come to an end node as an alternate, and so needs a way back.
        self.stand_ins = self._stand_ins()
        #: The places where a site sends and receives a part: its shelf, or each installed position.
        self.ports: Ints = np.maximum(self.quantity, self.stand_ins | self.sites.holder[:, None])
        check(scenario, self.sites, self.values, self.quantity, self.ports)
        self.routes = Routes(self.sites, self.values)
        self.partners = Partners(self.sites, self.values, self.routes)
        self.crews = Crews(self.sites, self.values, self.routes, self.quantity)

    @cached_property
    def in_use(self) -> NDArray[np.bool_]:
        """For each part, whether an end node can have it, on its own or inside another."""
        return self.assemblies.with_contents(self.ports[self.sites.end_node].max(axis=0).astype(float)) > 0

    @cached_property
    def discarded(self) -> NDArray[np.bool_]:
        """For each part, whether a stock holder with a supplier ever has a `discard` for it."""
        values, found = self.values, np.zeros(self.parts, bool)
        if compact(discards := values.ever("discard", 0)).any():
            found |= (discards & values.ever("supplier", UNSET))[self.sites.holder].any(axis=0)
        return found

    def duration(self, code: int, unit: float = 1.0) -> Distribution:
        """The duration that a grid holds by its code, in steps of `unit` times the scenario's."""
        return self.values.objects[code].in_units_of(self.scenario.step * unit)

    def shortest(self, field: str, epoch: int) -> Ints:
        """The fewest steps that a duration can take, for each kind of site and part."""
        grid = compact(self.values.during(epoch)[field])
        codes, inverse = np.unique(grid, return_inverse=True)
        steps = [min(shortest_steps(field, self.duration(code)), self.steps) for code in codes.tolist()]
        return np.broadcast_to(np.array(steps)[inverse].reshape(grid.shape), self.ports.shape)

    def recorded_rates(self, start: float = 0.0, end: float | None = None) -> Floats:
        """By part, the failures a day of one installed position at a usage of 1, by the history of a period.

        The period is in days, and by default ends with the last record.
        """
        end = history_end(self.scenario) if end is None else end
        failures, exposure = recorded_failures(self.scenario, start, end), self.values.exposure(start, end)
        return np.divide(failures, exposure, out=np.zeros(self.parts), where=exposure > 0)

    def alternates(self, code: int) -> list[int]:
        return [self.part_index[name] for name in self.values.objects[code]]

    def _stand_ins(self) -> NDArray[np.bool_]:
        found = np.zeros(self.quantity.shape, bool)
        for epoch in self.values.turns("alternates"):
            codes = self.values.during(epoch)["alternates"]
            stored = compact(codes)
            for code in np.unique(stored).tolist():
                if parts := self.alternates(code):
                    given = np.flatnonzero(np.broadcast_to((stored == code).any(axis=0), self.parts))
                    kinds = ((codes[:, given] == code) & (self.quantity[:, given] > 0)).any(axis=1)
                    found[np.ix_(kinds, parts)] = True
        return found

    def _too_many_pairs(self) -> InputError:
        rows, members = len(self.sites.groups), len(self.sites.singles)
        if rows >= members:
            field, cure = "sites", "give sites that are alike one row with a count"
        else:
            field = "overrides" if self.scenario.overrides else "events" if self.scenario.events else "watch"
            cure = "name fewer members one by one"
        named = f" and {members:,} members that are named one by one" if members else ""
        cause = (
            f"{rows:,} rows of sites{named}, with {self.parts:,} parts each, pass the limit of "
            f"{limits.PAIRS:,} pairs; take at most {limits.PAIRS // self.sites.kinds:,} parts at a time, "
            f"or {cure}"
        )
        return InputError.at(self.scenario.place, field, cause)
