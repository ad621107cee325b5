"""Numbers the sites of a scenario without listing them, so that millions cost no more than a few."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rotable.array_types import Ints
from rotable.errors import InputError, did_you_mean
from rotable.scenario.model import Group


@dataclass(frozen=True)
class Span:
    """Sites with consecutive numbers: a group, or one site."""

    first: int
    count: int


class SiteIndex:
    """Sites are numbered from 0 in the order of their rows.

    Sites that no row tells apart are of one *kind* and share their values. Each group is a kind,
    and each member that is `singled_out` is another.
    """

    def __init__(self, groups: Sequence[Group], singled_out: Iterable[str]) -> None:
        self.groups = groups
        self.counts = np.array([group.count or 1 for group in groups], np.int64)
        self.firsts = np.cumsum(self.counts) - self.counts
        self.total = int(self.counts.sum())
        self._by_name = {group.name: g for g, group in enumerate(groups)}

        singles = {self.span(name).first for name in set(singled_out) if name not in self._by_name}
        self.singles = np.array(sorted(singles), np.int64)
        self._single_kind = {site: len(groups) + k for k, site in enumerate(self.singles.tolist())}
        self.kind_group = np.concatenate([np.arange(len(groups)), self.group_of(self.singles)])
        self.kinds = len(self.kind_group)
        rest = self.counts - np.bincount(self.kind_group[len(groups) :], minlength=len(groups))
        self.kind_size = np.concatenate([rest, np.ones(len(self.singles), np.int64)])
        self.end_node = np.array([group.end_node for group in groups])[self.kind_group]
        self.pooled = np.array([group.pooled for group in groups])[self.kind_group]
        self.holder = ~(self.end_node | self.pooled)

    def span(self, name: str) -> Span:
        if name in self._by_name:
            g = self._by_name[name]
            return Span(int(self.firsts[g]), int(self.counts[g]))
        stem, _, member = name.rpartition("-")
        if stem in self._by_name and member.isdecimal():
            g = self._by_name[stem]
            if 1 <= int(member) <= (self.groups[g].count or 0):
                return Span(int(self.firsts[g]) + int(member) - 1, 1)
        raise InputError(f"there is no site {name!r}{did_you_mean(name, self._by_name)}")

    def name(self, site: int) -> str:
        g = int(self.group_of(np.array([site]))[0])
        group = self.groups[g]
        return group.name if group.count is None else f"{group.name}-{site - self.firsts[g] + 1}"

    def members(self, kinds: NDArray[np.bool_]) -> Ints:
        """The sites of the chosen kinds, which must be whole groups."""
        return np.flatnonzero(np.repeat(kinds[: len(self.groups)], self.counts))

    def group_of(self, sites: Ints) -> Ints:
        return np.searchsorted(self.firsts, sites, side="right") - 1

    def kind_of(self, sites: Ints) -> Ints:
        kinds = self.group_of(sites)
        if len(self.singles):
            single = np.isin(sites, self.singles)
            kinds[single] = len(self.groups) + np.searchsorted(self.singles, sites[single])
        return kinds

    def kind_named(self, name: str) -> int:
        """The kind of a member that is singled out, or that of the rest of a group."""
        return self._by_name[name] if name in self._by_name else self._single_kind[self.span(name).first]

    def kinds_named(self, name: str | None) -> int | slice | Ints:
        """An index for the kinds that a site's or group's name covers; for all, without a name."""
        if name is None:
            return slice(None)
        kind = self.kind_named(name)
        if name not in self._by_name or self.kind_size[kind] == self.counts[kind]:
            return kind
        return np.flatnonzero(self.kind_group == kind)
