"""Checks that the units of the lives go with those of `operating`."""

from collections.abc import Sequence

from rotable.errors import InputError, Place
from rotable.scenario.model import Row
from rotable.scenario.parsing.problems import Problems, shown
from rotable.scenario.parsing.use_units import is_use


def check_uses(rows: Sequence[Row], in_hours: list[tuple[Place, str]], problems: Problems) -> None:
    """`in_hours` has the place and the key of each life that was given in calendar hours."""
    operated = [row for row in rows if "operating" in row.values]
    known = sorted({unit for row in operated for unit, _ in row.values["operating"].yearly})
    first: dict[str, Row] = {}
    for row in rows:
        if "life" in row.values:
            first.setdefault(row.values["life"].unit, row)
    for unit, row in first.items():
        if unit and unit not in known:
            problems.add(row.places.get("life", row.place), "life", _unknown(unit, known))
    if operated and in_hours:
        others = f" (so too on {len(in_hours) - 1:,} more rows)" * (len(in_hours) > 1)
        unit = next((unit for unit in known if unit.lower().endswith(("h", "hours"))), known[0])
        cause = (
            f"hours and FIT are calendar hours, 8,760 to a year, whatever `operating` says{others}. "
            f"If use is meant, give it in a unit of `operating`, such as {unit}"
        )
        problems.notes.append(str(InputError.at(*in_hours[0], cause)))
    elif operated and not any(first):
        cause = f"takes effect nowhere, since no life or rate is in its units, as in `mtbf: 4000 {known[0]}`"
        problems.notes.append(
            str(InputError.at(operated[0].places.get("operating", operated[0].place), "operating", cause))
        )


def _unknown(unit: str, known: list[str]) -> str:
    cure = f"give the end nodes their yearly use, as in `operating: {{{unit}: 900/y}}`"
    given = f", and `operating` gives {', '.join(known[:10])}" * bool(known)
    if is_use(unit):
        return f"is in {unit}, which is use and not calendar time{given}; {cure}"
    return (
        f"{shown(unit)} is an unknown unit; the units are min, h, d, w, mo and y{given}. "
        f"If it measures use, {cure}"
    )
