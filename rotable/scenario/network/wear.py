"""Turns the lives that are not plain times into a `life` in days and a `usage`, which the engine knows.

- A life in a unit of use becomes its days at the fleet's highest standing pace. Each end node's usage is
  multiplied by its share of that pace.
- A rate of 0 becomes a usage of 0.
- A part with no life gets an exponential one, at the history's rate or else at the sum of its children's.
- A life with a `life_limit` becomes the time until the part is taken off, for either reason.
"""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rotable import limits
from rotable.array_types import Floats
from rotable.scenario.distributions import NEVER, Distribution
from rotable.scenario.model import Row, Scenario
from rotable.scenario.network.assemblies import Assemblies
from rotable.scenario.network.columns import Column
from rotable.scenario.network.field_values import UNSET, Values
from rotable.scenario.network.grids import Grid, compact
from rotable.scenario.network.recorded_rates import history_end, recorded_failures
from rotable.scenario.network.sites import SiteIndex
from rotable.scenario.shortest import Limited

_AGELESS = Distribution("exponential", (limits.LONGEST,))  # stands in the grid for a life that never ends


def values_of(scenario: Scenario, sites: SiteIndex, steps: int, assemblies: Assemblies) -> Values:
    """It also works out the assemblies' chances, since those go by lives that only the values can tell."""
    lives = (row.values["life"] for row in _rows(scenario) if "life" in row.values)
    plain = not scenario.history and not any(life.unit or life == NEVER for life in lives)
    plain = plain and not any("life_limit" in row.values for row in _rows(scenario))
    if plain and not assemblies:
        return Values(scenario, sites, steps)
    return WearValues(scenario, sites, steps, assemblies)


def _rows(scenario: Scenario) -> tuple[Row, ...]:
    return (*scenario.parts, *scenario.sites, *scenario.overrides, *scenario.events)


class WearValues(Values):
    def __init__(self, scenario: Scenario, sites: SiteIndex, steps: int, assemblies: Assemblies) -> None:
        super().__init__(scenario, sites, steps)
        self._assemblies = assemblies
        lives = {code: self.objects[code] for code in set(self._columns["life"].values.tolist()) - {UNSET}}
        life_limits = [self.objects[code] for code in self._columns["life_limit"].values[1:].tolist()]
        in_use = sorted({life.unit for life in (*lives.values(), *life_limits) if life.unit})
        self._paces = {unit: self._pace_column(unit) for unit in in_use}
        self._standard = {unit: self._standard_pace(column) for unit, column in self._paces.items()}

        implied = self._recorded_lives() if scenario.history else {}
        implied |= assemblies.trace(implied, self._days_in)
        codes = {code: self._in_days(life) for code, life in lives.items()}
        #: By part, the code of the life that the history or its children give it.
        self._implied = np.full((1, self._shape[1]), UNSET)
        for part, life in implied.items():
            self._implied[0, part] = code = int(self._encode("life", life))
            codes[code] = self._in_days(life)
        #: The code of the limited life, for each pair of a life's code and a limit's that ever meet.
        self._limited: dict[complex, int] = {}
        if life_limits:
            self._limit_lives()
            codes |= {code: self._in_days(self.objects[code]) for code in self._limited.values()}
        # These three go by the code of a life as it was given, and so have UNSET last.
        self._plain = np.full(len(self.objects) + 1, UNSET)
        self._plain[list(codes)] = list(codes.values())
        units = np.array([*(getattr(thing, "unit", "") for thing in self.objects), ""])
        self._has_unit = {unit: units == unit for unit in self._paces}
        self._never = np.array([*(thing == NEVER for thing in self.objects), False])

        if self._paces or self._never.any():
            self._spans["usage"] = self._spans_of("usage", "life", "operating")
            if self.changing & {"life", "operating"}:
                self.changing.add("usage")

    def lacks_pace(self, epoch: int) -> NDArray[np.bool_]:
        lacking = np.zeros((1, 1), bool)
        for unit in self._paces:
            lacking = lacking | (self._in_unit(unit, epoch) & (self._pace(unit, epoch) == UNSET))
        return lacking

    def mixes_units(self, epoch: int) -> NDArray[np.bool_]:
        lives, ages = self._unlimited_lives(epoch), compact(self.grid("life_limit", epoch))
        mixed = np.zeros((1, 1), bool)
        for has_unit in self._has_unit.values() if self._limited else ():
            ending = (lives != UNSET) & (ages != UNSET) & ~self._never[lives] & ~self._never[ages]
            mixed = mixed | (ending & (has_unit[lives] != has_unit[ages]))
        return mixed

    def exposure(self, start: float, end: float) -> Floats:
        return self._assemblies.with_contents(super().exposure(start, end))

    def _work_out(self, field: str, epoch: int) -> Grid:
        if field == "life":
            codes = self._given_lives(epoch)
            if (never := self._never[codes]).any():
                codes = np.where(never, self._lives_in_waiting, codes)
            return self._plain[codes]
        grid = super()._work_out(field, epoch)
        if field == "usage":
            for unit, standard in self._standard.items():
                pace = self._pace(unit, epoch)
                if ((share := np.where(pace == UNSET, 1, pace / standard)) != 1).any():
                    grid = grid * np.where(self._in_unit(unit, epoch), share, 1)
            if (never := self._never[self._given_lives(epoch)]).any():
                grid = np.where(never, 0.0, grid)
        return grid

    def _limit_lives(self) -> None:
        self._spans["life"] = self._spans_of("life", "life_limit")
        if "life_limit" in self.changing:
            self.changing.add("life")
        for epoch in self.turns("life"):
            for pair in np.unique(self._pairs(epoch)).tolist():
                life, limit = int(pair.real), int(pair.imag)
                if UNSET not in (life, limit) and pair not in self._limited:
                    limited = Limited.of(self.objects[life], self.objects[limit])
                    self._limited[pair] = int(self._encode("life", limited))

    def _pairs(self, epoch: int) -> Grid:
        return self._unlimited_lives(epoch) + 1j * compact(self.grid("life_limit", epoch))

    def _given_lives(self, epoch: int) -> Grid:
        """With their limits, and still in their own units."""
        if not self._limited:
            return self._unlimited_lives(epoch)
        pairs = self._pairs(epoch)
        distinct, where = np.unique(pairs, return_inverse=True)
        codes = [self._limited.get(pair, int(pair.real)) for pair in distinct.tolist()]
        return np.array(codes)[where].reshape(pairs.shape)

    def _unlimited_lives(self, epoch: int) -> Grid:
        codes = super()._work_out("life", epoch)
        return np.where(codes == UNSET, self._implied, codes) if (self._implied != UNSET).any() else codes

    @cached_property
    def _lives_in_waiting(self) -> Grid:
        """What a part that is fitted at a rate of 0 draws, so that it can fail once an event changes that."""
        codes = self._given_lives(0)
        for epoch in self.turns("life")[1:]:
            if (never := self._never[codes]).any():
                lives = self._given_lives(epoch)
                codes = np.where(never & (lives != UNSET), lives, codes)
        return codes

    def _in_unit(self, unit: str, epoch: int) -> NDArray[np.bool_]:
        found = self._has_unit[unit][self._given_lives(epoch)]
        return found[:1, :1] if found.all() else found

    def _pace(self, unit: str, epoch: int) -> Grid:
        column = self._paces[unit]
        return column.values[column.winners(epoch)]

    def _pace_column(self, unit: str) -> Column:
        """The amounts in a year. A row that gives other units leaves this one as it is."""
        default, *given = self._columns["operating"].entries
        yearly = ((entry, dict(self.objects[int(entry[1])].yearly)) for entry in given)
        entries = [(entry[0], amounts[unit], *entry[2:]) for entry, amounts in yearly if unit in amounts]
        return self._column([default, *entries])

    def _standard_pace(self, column: Column) -> float:
        """With it, a fleet that all works alike has a usage of 1, and lives that are true calendar times."""
        events = set(map(id, self._scenario.events))
        standing = column.values[[id(row) not in events for row in column.rows]]
        return float(next((pace for pace in (standing.max(), column.values.max()) if pace > 0), 365))

    def _days_in(self, unit: str) -> float:
        return 365 / self._standard[unit] if unit else 1.0

    def _in_days(self, life: Distribution) -> int:
        if life.unit:
            life = life.in_units_of(self._standard[life.unit] / 365)
        return int(self._encode("life", _AGELESS if life == NEVER else life))

    def _recorded_lives(self) -> dict[int, Distribution]:
        sites = self._sites
        lifeless = super()._work_out("life", 0) == UNSET
        for epoch in self.turns("life")[1:]:
            lifeless = lifeless | (super()._work_out("life", epoch) == UNSET)
        fleet = (sites.end_node & (sites.kind_size > 0))[:, None]
        installed = fleet & (compact(self.grid("quantity", 0)) > 0)
        # A part that is installed nowhere may still come to an end node as an alternate.
        self.from_history[:] = (lifeless & np.where(installed.any(axis=0), installed, fleet)).any(axis=0)
        if assemblies := self._assemblies:
            parts, named = self._scenario.parts, {row.part for row in self._scenario.history}
            unnamed = np.array([part.name not in named for part in parts])
            bare = np.array(["life" not in part.values for part in parts])
            self.from_history[assemblies.is_child] = bare[assemblies.is_child]
            self.from_history[assemblies.is_parent & unnamed] = False
        if (end := history_end(self._scenario)) <= 0 and not self._scenario.replay:
            self.from_history[:] = False  # the network's check says why these parts have no life
        failures, exposure = recorded_failures(self._scenario, 0, end), self.exposure(0, end)
        return {
            part: _life(failures[part], exposure[part]) for part in np.flatnonzero(self.from_history).tolist()
        }


def _life(failures: float, exposure: float) -> Distribution:
    mean = float(exposure / failures) if failures and exposure else math.inf
    return Distribution("exponential", (mean,))
