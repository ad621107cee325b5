"""Menus: the ways worth keeping to stock some sites and parts, and how two menus combine.

A menu has a row of figures for each entry, and figures add up when entries are combined. Its *front* is the
entries that no cheaper one beats on loss. If loss were all that counted, the front would do. But storage is
limited, and a fleet's capability also depends on how its loss is spread over the end nodes. So a menu keeps
the entries nearest to the front too, as far as it has room.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from rotable.analysis.optimizer.chain import Chain
from rotable.array_types import Floats, Ints

MONEY, LOSS, REGRET, UPSTREAM = range(4)  # UPSTREAM is as in `Plan`
_WIDEST = 20_000  # entries in a menu


class Columns:
    """After the four common figures come each end-node class's loss, then each limited store's volume."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        end_node = chain.end_node[:: chain.shape[1]]
        self.fleets = np.flatnonzero(end_node)
        self.stores = np.flatnonzero(np.isfinite(chain.room) & ~end_node)
        self.losses = slice(UPSTREAM + 1, UPSTREAM + 1 + len(self.fleets))
        self.count = self.losses.stop + len(self.stores)
        self.volumes = slice(self.losses.stop, self.count)
        self.of_class = np.zeros(len(end_node), np.int64)  # 0 if it has none
        self.of_class[np.append(self.fleets, self.stores)] = np.arange(self.losses.start, self.count)
        self.room, self._share = chain.room[self.stores], chain.fleet_share[self.fleets]

    def capability(self, figures: Floats) -> Floats:
        return (np.exp(-figures[:, self.losses]) * self._share).sum(axis=1)

    def joint_capability(self, one: Floats, other: Floats) -> Floats:
        """For each pair of entries."""
        up = np.exp(-one[:, self.losses]) * self._share, np.exp(-other[:, self.losses])
        return np.einsum("ik,jk->ij", *up)

    def fit(self, figures: Floats) -> np.ndarray:
        return np.asarray((figures[:, self.volumes] <= self.room).all(axis=1))


@dataclass(frozen=True, eq=False)
class Menu:
    figures: Floats
    #: What an entry is made of: a cell with the level at one of its sites, or entries of other menus.
    source: Callable[[int], "tuple[int, int] | list[tuple[Menu, int]]"]
    error: float = 0.0  # the most that thinning has added to the front's loss
    whole: bool = True  # nothing was dropped for lack of room

    def __len__(self) -> int:
        return len(self.figures)

    def only(self, kept: Ints) -> "Menu":
        source = self.source
        return replace(self, figures=self.figures[kept], source=lambda entry: source(int(kept[entry])))

    def levels(self, entry: int) -> Iterator[tuple[int, int]]:
        """An entry's cells and levels. Each site comes before its customers, and they before its peers."""
        waiting = [(self.source, entry)]
        while waiting:
            source, entry = waiting.pop()
            if isinstance(made_of := source(entry), tuple):
                yield made_of
            else:
                waiting += [(menu.source, entry) for menu, entry in reversed(made_of)]


@dataclass(frozen=True)
class Combiner:
    """Combines menus, and drops the entries that pass a limit."""

    columns: Columns
    money: float
    regret: float
    room: Floats
    capability: float  # the least; stocking more sites and parts only adds to the loss
    pairs: int  # of entries, to try in one combination

    def nothing(self) -> Menu:
        return Menu(np.zeros((1, self.columns.count)), lambda _: [])

    def both(self, first: Menu, second: Menu, alike: bool = False) -> Menu:
        """An entry from each. Menus that are `alike` stock different sites of the same classes."""
        if not (len(first) and len(second)):
            return second if len(first) else first
        fair = math.isqrt(self.pairs)
        first = self._thinned(first, max(fair, self.pairs // len(second)))
        second = self._thinned(second, self.pairs // len(first))
        one, other, volumes = first.figures, second.figures, self.columns.volumes
        fuller = np.maximum if alike else np.add  # a class fits if its fullest site does

        allowed = one[:, None, REGRET] + other[:, REGRET] <= self.regret
        allowed &= one[:, None, MONEY] + other[:, MONEY] <= self.money
        if self.capability:
            allowed &= self.columns.joint_capability(one, other) >= self.capability
        for column, room in enumerate(self.room.tolist(), volumes.start):
            if fuller(one[:, column].max(), other[:, column].max()) > room:
                allowed &= fuller(one[:, None, column], other[:, column]) <= room
        left, right = np.nonzero(allowed)
        kept, error = _worth_keeping(one[left, :UPSTREAM] + other[right, :UPSTREAM], self._width)
        whole = first.whole and second.whole and len(kept) == len(left)
        left, right = left[kept], right[kept]
        figures = one[left] + other[right]
        figures[:, volumes] = fuller(one[left, volumes], other[right, volumes])
        return Menu(figures, _pairs_of(first, left, second, right), first.error + second.error + error, whole)

    def repeated(self, menu: Menu, times: int) -> Menu:
        """An entry for each of so many like sites."""
        if times == 1:
            return menu
        half = self.repeated(menu, times // 2)
        double = self.both(half, half, alike=True)
        return self.both(double, menu, alike=True) if times % 2 else double

    def either(self, menus: list[Menu]) -> Menu:
        which = np.repeat(np.arange(len(menus)), [len(menu) for menu in menus])
        place = np.concatenate([np.arange(len(menu)) for menu in menus])
        figures, error = np.vstack([menu.figures for menu in menus]), max(menu.error for menu in menus)
        sources = [menu.source for menu in menus]
        joined = Menu(
            figures, lambda n: sources[which[n]](place[n]), error, all(menu.whole for menu in menus)
        )
        return self._thinned(joined, self._width)

    @property
    def _width(self) -> int:
        return min(self.pairs // 3, _WIDEST)

    def _thinned(self, menu: Menu, width: int) -> Menu:
        if len(menu) <= width:
            return menu
        kept, error = _worth_keeping(menu.figures, width)
        return replace(menu.only(kept), error=menu.error + error, whole=False)


def front(figures: Floats) -> tuple[Ints, Floats]:
    """The entries in order of money, and by how much each one's loss passes the least of those before it."""
    order = np.lexsort((figures[:, LOSS], np.round(np.log(figures[:, MONEY] + 1e-300), 11)))
    loss = figures[order, LOSS]
    return order, loss - np.append(np.inf, np.minimum.accumulate(loss)[:-1])


def _worth_keeping(figures: Floats, width: int) -> tuple[Ints, float]:
    """So many entries at most, and the most loss that the front gains by the lack of the others."""
    if len(figures) <= width:
        return np.arange(len(figures)), 0.0
    order, excess = front(figures)
    best = order[excess < 0]
    if len(best) <= width:
        return order[np.sort(np.argsort(excess, kind="stable")[:width])], 0.0
    # Keep the cheapest entry, and the one of least regret in each band of loss.
    loss = figures[best, LOSS]
    band = np.ceil((loss[0] - loss) / (loss[0] - loss[-1]) * (width - 1))
    ranked = np.lexsort((figures[best, REGRET], band))
    kept = ranked[np.diff(band[ranked], prepend=-1) > 0]
    stand_in = kept[np.searchsorted(kept, np.arange(len(best)), side="right") - 1]
    return best[kept], float((loss[stand_in] - loss).max())


def _pairs_of(first: Menu, left: Ints, second: Menu, right: Ints) -> Callable[[int], list[tuple[Menu, int]]]:
    # Without their figures, so that those of each step in a long combination can be freed.
    one, other = (Menu(np.zeros(0), menu.source) for menu in (first, second))
    return lambda entry: [(one, int(left[entry])), (other, int(right[entry]))]
