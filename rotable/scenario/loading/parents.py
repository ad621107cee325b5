"""Checks what the rows say of the parts that lie inside others."""

from collections.abc import Sequence
from dataclasses import replace

from rotable.scenario.loading import names
from rotable.scenario.loading.mentions import Mentions
from rotable.scenario.model import Override, Part, Row
from rotable.scenario.parsing.problems import shown

_DIRECTLY = "leave `parent` empty for a part that is installed directly"


def with_whole_names(parts: Sequence[Part]) -> tuple[Part, ...]:
    known = {part.name for part in parts}
    return tuple(
        replace(part, values={**part.values, "parent": part.values["parent"].among(known)})
        if "parent" in part.values
        else part
        for part in parts
    )


def check(rows: Sequence[Row], mentions: Mentions) -> None:
    children = {row.name: row for row in rows if isinstance(row, Part) and row.values.get("parent")}
    for name, child in children.items():
        for parent, _ in child.values["parent"].counts:
            if parent == name:
                mentions.report(child, "parent", f"{shown(name)} cannot lie inside itself; {_DIRECTLY}")
            elif mentions.part_names is not None and parent not in mentions.part_names:
                cause = names.unknown("part", parent, mentions.part_names)
                mentions.report(child, "parent", cause if cause.endswith("?") else f"{cause}; {_DIRECTLY}")
    for row in rows if children else ():
        for name in filter(children.__contains__, row.values.get("alternates", ())):
            cause = f"{shown(name)} has a `parent`, so it is never installed directly and cannot stand in"
            mentions.report(row, "alternates", cause)
        if isinstance(row, Override) and row.part in children and row.values.get("quantity"):
            cause = f"{shown(row.part)} has a `parent`, which holds the same number of it at every site"
            mentions.report(row, "quantity", f"{cause}; give the number on the part's row")
