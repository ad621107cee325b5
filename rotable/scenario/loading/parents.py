"""Checks what the rows say of the parts that lie inside others."""

from collections.abc import Sequence
from dataclasses import replace

from rotable.scenario.fields import Parents
from rotable.scenario.loading.mentions import Mentions
from rotable.scenario.model import Override, Part, Row
from rotable.scenario.parsing.problems import shown


def with_whole_names(parts: Sequence[Part]) -> tuple[Part, ...]:
    """A cell that is just one part's name is no list, even if it looks like one, as `pump, fuel` does."""
    names = {part.name for part in parts}

    def whole(part: Part) -> Part:
        if "parent" in part.values and (typed := part.values["parent"].typed) in names:
            return replace(part, values={**part.values, "parent": Parents(((typed, None),))})
        return part

    return tuple(map(whole, parts))


def check(rows: Sequence[Row], mentions: Mentions) -> None:
    children = {row.name: row for row in rows if isinstance(row, Part) and row.values.get("parent")}
    for name, child in children.items():
        for parent, _ in child.values["parent"].counts:
            if mentions.find_part(child, "parent", parent) == name:
                mentions.report(child, "parent", f"{shown(name)} cannot lie inside itself")
    for row in rows if children else ():
        for name in filter(children.__contains__, row.values.get("alternates", ())):
            cause = f"{shown(name)} has a `parent`, so it is never installed directly and cannot stand in"
            mentions.report(row, "alternates", cause)
        if isinstance(row, Override) and row.part in children and row.values.get("quantity"):
            cause = f"{shown(row.part)} has a `parent`, which holds the same number of it at every site"
            mentions.report(row, "quantity", f"{cause}; give the number on the part's row")
