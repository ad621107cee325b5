"""Which parts lie inside which, and how many of each."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np
from numpy.typing import NDArray

from rotable.array_types import Floats, Ints
from rotable.errors import InputError
from rotable.scenario.model import Part


class Nesting:
    """`parent`, `child` and `count` have an element for each *link*, by parent and then by the child's name.

    It is false if no part lies inside another.
    """

    def __init__(self, parts: Sequence[Part]) -> None:
        index = {part.name: p for p, part in enumerate(parts)}
        links = sorted(
            (index[parent], part.name, part.values.get("quantity", 1) if count is None else count)
            for part in parts
            if "parent" in part.values
            for parent, count in part.values["parent"].counts
        )
        self.parent: Ints = np.array([parent for parent, _, _ in links], np.int64)
        self.child: Ints = np.array([index[name] for _, name, _ in links], np.int64)
        self.count: Ints = np.array([count for _, _, count in links], np.int64)
        self.is_child: NDArray[np.bool_] = np.bincount(self.child, minlength=len(parts)) > 0
        self.is_parent: NDArray[np.bool_] = np.bincount(self.parent, minlength=len(parts)) > 0
        #: By part, the most parents that lie around it, one inside the other.
        self.depth: Ints = self._depths(parts)
        #: The links, in sets by their parents' depth, the outermost first.
        self.levels: list[Ints] = []
        if links:
            order = np.argsort(depths := self.depth[self.parent], kind="stable")
            self.levels = np.split(order, np.flatnonzero(np.diff(depths[order])) + 1)

    def __len__(self) -> int:
        return len(self.parent)

    def links_of(self, parent: int) -> slice:
        return slice(*np.searchsorted(self.parent, [parent, parent + 1]).tolist())

    def with_contents(self, amounts: Floats) -> Floats:
        """Amounts by part, and for each child also those that lie inside the amounts of its parents."""
        total = amounts.astype(float)
        for links in self.levels:
            np.add.at(total, self.child[links], self.count[links] * total[self.parent[links]])
        return total

    def _depths(self, parts: Sequence[Part]) -> Ints:
        around: dict[int, list[int]] = {}
        for parent, child in zip(self.parent.tolist(), self.child.tolist(), strict=True):
            around.setdefault(child, []).append(parent)
        depth = [0] * len(parts)
        try:
            for part in TopologicalSorter(around).static_order():
                depth[part] = max((depth[parent] + 1 for parent in around.get(part, ())), default=0)
        except CycleError as error:
            raise _circle([parts[p] for p in reversed(error.args[1])]) from None
        return np.array(depth, np.int64)


def _circle(parts: list[Part]) -> InputError:
    names = [part.name for part in parts]
    shown = names if len(names) < 9 else [*names[:4], "...", *names[-2:]]
    return parts[0].error("parent", f"the parents form a circle: {' in '.join(shown)}")
