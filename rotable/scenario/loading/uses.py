"""Checks that the units of the lives go with those of `operating`."""

import re
from collections.abc import Iterator, Sequence

from rotable.errors import InputError, Place, did_you_mean
from rotable.scenario.model import Row
from rotable.scenario.parsing.durations import UNITS
from rotable.scenario.parsing.problems import Problems, shown
from rotable.scenario.parsing.use_units import is_hours, is_use

_HOURS_IN_A_YEAR = 366 * 24


class Uses:
    """What the rows' lives were given in, each with its place and its key."""

    def __init__(self) -> None:
        self.units: dict[str, tuple[Place, str]] = {}  # where each unit of use first stands
        self.in_hours: list[tuple[Place, str]] = []
        self.all_read = True  # or else a faulty `operating` may hold the unit that seems to be missing

    def check(self, rows: Sequence[Row], problems: Problems) -> None:
        operated = [row for row in rows if "operating" in row.values]
        known = sorted({unit for row in operated for unit, _ in row.values["operating"].yearly})
        for unit, where in self.units.items():
            if unit not in known and self.all_read:
                problems.add(*where, _unknown(unit, known))
        if operated:
            problems.notes.extend(str(InputError.at(*note)) for note in self._notes(operated, known))

    def _notes(self, operated: list[Row], known: list[str]) -> Iterator[tuple[Place, str, str]]:
        if self.in_hours:
            unit = next(filter(is_hours, known), known[0])
            others = f" (so too on {len(self.in_hours) - 1:,} more rows)" * (len(self.in_hours) > 1)
            cause = (
                f"hours and FIT are calendar hours, 8,760 to a year, whatever `operating` says{others}. "
                f"If use is meant, give it in a unit of `operating`, such as {unit}"
            )
            yield *self.in_hours[0], cause
        elif not self.units:
            cause = (
                f"takes effect nowhere, since no life or rate is in its units, as in `mtbf: 4000 {known[0]}`"
            )
            yield operated[0].place_of("operating"), "operating", cause
        for row in operated:
            for unit, yearly in row.values["operating"].yearly:
                if yearly > _HOURS_IN_A_YEAR and is_hours(unit):
                    cause = (
                        f"{yearly:,.0f} {unit} a year is over 24 hours a day; give the use of one end node"
                    )
                    yield row.place_of("operating"), "operating", cause
                    return


def _unknown(unit: str, known: list[str]) -> str:
    cure = f"give the end nodes their yearly use, as in `operating: {{{unit}: 900/y}}`"
    given = f", and `operating` gives {', '.join(known[:10])}" * bool(known)
    if is_use(unit):
        return f"is in {unit}, which is use and not calendar time{given}; {cure}"
    scaled = re.fullmatch(r"(?:k|m|thousand|million) ?(.+)", unit, re.IGNORECASE)
    if scaled and (is_use(scaled[1]) or scaled[1].lower() in UNITS):
        return f"{shown(unit)} has a scale; give the numbers in full, in {scaled[1]}"
    if hint := did_you_mean(unit, [*known, *(word for word in UNITS if len(word) > 3)]):
        return f"{shown(unit)} is an unknown unit{hint}"
    return (
        f"{shown(unit)} is an unknown unit; the units are min, h, d, w, mo and y{given}. "
        f"If it measures use, {cure}"
    )
