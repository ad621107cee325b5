"""Notes on parts inside others that will not be asked for as the user expects."""

from collections.abc import Iterator

import numpy as np

from rotable.scenario.model import Row
from rotable.scenario.notes.traps.site_work import Work
from rotable.scenario.notes.wording import at, likewise, listed, other_parts, row_name
from rotable.scenario.parsing.problems import shown


def counts(work: Work) -> Iterator[str]:
    """A child's `quantity` is its number in each parent that names no number of its own."""
    network = work.given.network
    parts, links = network.scenario.parts, network.assemblies
    held = np.bincount(links.child, links.count, len(parts))
    if absent := [parts[p] for p in np.flatnonzero(links.is_child & (held == 0)).tolist()]:
        yield at(
            absent[0].place_of("quantity"),
            f"its parent holds no {shown(absent[0].name)}, so none ever fails{likewise(len(absent) - 1)}. "
            "Give as its `quantity` the number in one parent",
        )
    if idle := list(filter(_has_idle_quantity, work.given.rows["parent"])):
        yield at(
            idle[0].place_of("quantity"),
            f"quantity on {row_name(idle[0])} takes effect nowhere{likewise(len(idle) - 1)}: "
            "its `parent` gives the number in each. Take it out",
        )


def _has_idle_quantity(part: Row) -> bool:
    numbers = {count for _, count in part.values["parent"].counts}
    return bool(numbers) and None not in numbers and part.values.get("quantity", 1) not in {1, *numbers}


def never_opened(work: Work) -> Iterator[str]:
    """Only a site that repairs a parent asks for a child."""
    network = work.given.network
    if not network.assemblies:
        return
    shut = network.assemblies.is_parent & work.gets_broken_parts.any(axis=0)
    shut &= ~(work.repairs & work.gets_broken_parts).any(axis=0)
    if names := work.given.part_names(shut[None, :]):
        yield at(
            network.scenario.parts[int(shut.argmax())].place,
            f"no site repairs {listed(names)}, so none of the parts inside is ever asked for there. "
            "Give the parent a `repair_success`",
        )


def in_other_units(work: Work) -> Iterator[str]:
    """One chance holds everywhere, though the ratio of two units may differ from place to place."""
    given, links = work.given, work.given.network.assemblies
    uses = {row.values["operating"] for row in (*given.rows["operating"], *given.events["operating"])}
    pairs = zip(links.parent.tolist(), links.child.tolist(), links.chance.tolist(), strict=True)
    mixed = sorted({c for p, c, chance in pairs if chance and links.lives[p].unit != links.lives[c].unit})
    if mixed and len(uses) > 1:
        parts = [given.network.scenario.parts[child] for child in mixed]
        yield at(
            parts[0].place_of("life"),
            f"the life of {shown(parts[0].name)} is in another unit than its parent's"
            f"{other_parts([part.name for part in parts])}, and `operating` varies. They are compared at the "
            "highest use that holds outside events, and the child then fails in step with its parent. "
            "Give both in one unit",
        )
