"""Which stock holders lend to each other."""

from collections.abc import Iterator

import numpy as np

from rotable import limits
from rotable.array_types import Ints
from rotable.scenario.fields import SIBLINGS
from rotable.scenario.network.field_values import Values
from rotable.scenario.network.routes import NOBODY, Routes
from rotable.scenario.network.sites import SiteIndex

#: Some sites, and the partners that each of them has.
_Block = tuple[Ints, Ints]


class Partners:
    """`sites` and `partners` hold each pair in both directions, by site and then by partner.

    It is false if no site has a partner.
    """

    def __init__(self, sites: SiteIndex, values: Values, routes: Routes) -> None:
        self._index, self._values, self._routes = sites, values, routes
        found, waiting = np.zeros(0, np.int64), list[Ints]()
        held = 0
        for some, others in self._blocks():
            if len(some) * (len(others) - 1) > limits.PARTNERS:
                raise self._too_many(some)
            one, other = np.repeat(some, len(others)), np.tile(others, len(some))
            waiting += [np.concatenate([one * sites.total + other, other * sites.total + one])]
            waiting[-1] = waiting[-1][np.tile(one != other, 2)]
            if (held := held + len(waiting[-1])) > limits.PARTNERS:  # many of them may be the same pairs
                found, waiting = np.unique(np.concatenate([found, *waiting])), []
                if (held := len(found)) > limits.PARTNERS:
                    raise self._too_many(some)
        self.sites, self.partners = np.divmod(np.unique(np.concatenate([found, *waiting])), sites.total)

    def __len__(self) -> int:
        return len(self.sites)

    def _blocks(self) -> Iterator[_Block]:
        index, codes = self._index, self._values.grid("partners", 0)[:, 0]
        if not any(self._values.objects[code] for code in np.unique(codes).tolist()):
            return
        holders = index.members(index.holder)
        codes = codes[index.kind_of(holders)]
        naming: dict[str, list[Ints]] = {}
        for code, some in _sets(holders, codes):
            for name in self._values.objects[code]:
                naming.setdefault(name, []).append(some)
        for name, sets in naming.items():
            some = np.concatenate(sets)
            if name.lower() == SIBLINGS and not any(group.name == name for group in index.groups):
                yield from self._siblings(holders, some)
            else:
                span = index.span(name)
                yield some, np.arange(span.first, span.first + span.count)

    def _siblings(self, holders: Ints, some: Ints) -> Iterator[_Block]:
        asks, seen = np.isin(holders, some), set()
        for part in self._routes.samples.tolist():
            suppliers = self._routes.suppliers(holders, part, 0)
            for supplier, family in _sets(np.arange(len(holders)), suppliers):
                if supplier != NOBODY and asks[family].any() and (key := family.tobytes()) not in seen:
                    seen.add(key)
                    yield holders[family[asks[family]]], holders[family]

    def _too_many(self, some: Ints) -> Exception:
        row = self._values.source("partners", 0, int(self._index.kind_of(some[:1])[0]), 0)
        cause = (
            f"the sites have over {limits.PARTNERS:,} partners in all, which is the limit; "
            "let them lend within smaller groups"
        )
        return row.error("partners", cause)


def _sets(members: Ints, labels: Ints) -> Iterator[tuple[int, Ints]]:
    """Each label, with the members that have it."""
    order = np.argsort(labels, kind="stable")
    distinct, firsts = np.unique(labels[order], return_index=True)
    return zip(distinct.tolist(), np.split(members[order], firsts[1:]), strict=False)
