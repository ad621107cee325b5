"""Says what a part lies in."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from rotable.analysis import display
from rotable.analysis.money import Plain
from rotable.scenario.model import Part

_MOST_NAMED = 3  # a common washer may lie in hundreds of parts


def lies_in(part: Part) -> str:
    """Such as "fan, pump (2)", with any count but 1 in brackets; empty for an installed part."""
    if not (parents := part.values.get("parent")):
        return ""
    counts = [
        (name, part.values.get("quantity", 1) if n is None else n) for name, n in sorted(parents.counts)
    ]
    named = counts if len(counts) <= _MOST_NAMED else counts[: _MOST_NAMED - 1]
    words = [name + f" ({count:,})" * (count != 1) for name, count in named]
    return ", ".join(words) + f" and {len(counts) - len(named):,} others" * (len(named) < len(counts))


def with_parents(parts: Sequence[Plain], figures: Mapping[str, Sequence[str]]) -> display.Table:
    """A table of parts, with a column for each row's `parent` if any has one."""
    if not any(parents := [part.get("parent", "") for part in parts]):
        return display.parts_table(parts, figures)
    table = display.parts_table(parts, {"lies in": parents, **figures})
    return replace(table, left=table.left + 1)
