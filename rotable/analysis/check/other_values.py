"""Lists the values of a scenario that a part's removals, repairs and stock do not show."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from rotable.scenario.distributions import NEVER, Distribution
from rotable.scenario.fields import UNLIMITED
from rotable.scenario.model import Group, Override, Part, Row, Scenario
from rotable.scenario.shortest import First

#: A part's figures show the means of these, so they are listed only for a spread.
_SHOWN = {
    "life", "quantity", "price", "stock", "supplier", "parent",
    "repair_success", "repair_time", "reject_time", "make_time",
}  # fmt: skip


def other_values(scenario: Scenario, most: int | None) -> dict[str, list[str]]:
    """By field, phrases such as "2 at north". Past `most` of them, a last one counts the rest."""
    whom = defaultdict[str, dict[str, list[str]]](lambda: defaultdict(list))
    for row in (*scenario.parts, *scenario.sites, *scenario.overrides):
        for field, value in row.values.items():
            if _is_hidden(field, value, row):
                whom[field][_text(field, value)].append(_scope(row))
    found = {field: list(_phrases(values, most)) for field, values in whom.items()}
    if scenario.events:
        found["events"] = [_event(event) for event in scenario.events]
    return {
        field: [*phrases[:most], f"and {len(phrases) - most:,} more"] if most and phrases[most:] else phrases
        for field, phrases in found.items()
    }


def _is_hidden(field: str, value: object, row: Row) -> bool:
    if field == "supplier":
        return not isinstance(row, Group)
    if field in _SHOWN and isinstance(value, Distribution):
        return value.family != ("exponential" if field == "life" else "constant")
    return field not in _SHOWN


def _phrases(values: dict[str, list[str]], most: int | None) -> Iterator[str]:
    for value, scopes in values.items():
        if most and len(scopes) > most:
            yield f"{value} {scopes[0]} and on {len(scopes) - 1:,} more rows"
        else:
            yield from (f"{value} {scope}" for scope in scopes)


def _event(event: Override) -> str:
    values = " and ".join(f"{field} {_text(field, value)}" for field, value in event.values.items())
    until = "" if event.until is None else f" to {event.until:g}"
    again = f", and again every {event.every:g} days" if event.every else ""
    return f"{values} {_scope(event)} from day {event.at:g}{until}{again}"


def _scope(row: Row) -> str:
    if isinstance(row, Part | Group):
        return f"{'for' if isinstance(row, Part) else 'at'} {row.name}"
    assert isinstance(row, Override)
    return (
        " ".join(filter(None, [row.part and f"for {row.part}", row.site and f"at {row.site}"]))
        or "everywhere"
    )


def _text(field: str, value: object) -> str:
    if field == "discard" and isinstance(value, float):  # a bare 1 would read as one part
        return f"{value * 100:.10g}%"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return (" and " if field == "partners" else " or ").join(value) or "none"
    if isinstance(value, Distribution):
        return UNLIMITED if value == NEVER else str(_brief(value))
    return f"{value:,.10g}".replace("inf", UNLIMITED) if isinstance(value, float) else str(value)


def _brief(duration: Distribution) -> Distribution:
    if isinstance(duration, First):
        return replace(duration, ways=tuple(map(_brief, duration.ways)))
    return replace(duration, parameters=_rounded(duration.parameters), weights=_rounded(duration.weights))


def _rounded(numbers: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(float(f"{number:.5g}") for number in numbers)
