"""How a note points to rows."""

from collections.abc import Sequence

from rotable.errors import Place
from rotable.scenario.model import Override, Row
from rotable.scenario.notes.given_values import scope_of
from rotable.scenario.parsing.problems import shown

_MOST_NAMES = 3


def at(place: Place, text: str) -> str:
    """A scenario that came from a dict has no places."""
    return f"{place}: {text}" if place.source else text


def row_name(row: Row, noun: str = "override") -> str:
    names = " and ".join(shown(name) for name in scope_of(row) if name is not None)
    if isinstance(row, Override) and row.on_part_row:
        return f"the row of {shown(row.part)}, for {shown(row.site)},"
    if isinstance(row, Override):
        return f"the {noun} for {names or 'all sites'}"
    return f"the row of {names}"


def listed(names: Sequence[str]) -> str:
    some = [shown(name) for name in names[:_MOST_NAMES]]
    if len(names) > len(some):
        some.append(f"{len(names) - len(some):,} more")
    return " and ".join(filter(None, [", ".join(some[:-1]), some[-1]]))


def likewise(others: int) -> str:
    return f" (so too on {others:,} more row{'s' * (others > 1)})" if others else ""


def other_parts(parts: list[str]) -> str:
    return f" (so too for {len(parts) - 1:,} more of the parts)" * (len(parts) > 1)
