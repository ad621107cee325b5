"""What `rotable check` shows: the sites, the other values, and each part's repairs and stock."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from rotable.analysis.check.other_values import other_values
from rotable.analysis.check.outlook import (
    AVERAGED,
    WITH_CHILDREN,
    WITH_LIMITS,
    Outlook,
    PartOutlook,
    left_out,
)
from rotable.analysis.display import number, share
from rotable.analysis.fitted_table import Column, Fit, fitted, paragraph
from rotable.analysis.money import fields_given
from rotable.scenario.network import Network

_WHOLE_UP_TO = 30  # rows; two tables of these and the sites fill about two screens
_OF_A_LONG_LIST = 12  # rows
_OF_ONE_FIELD = 4  # values

_MEANING = (
    "Removals are those of the whole fleet, if all of it works. The days run from a removal until the "
    "repaired part, or a new one for scrap, could be back at the end node. They count every journey and "
    "failed repair, but no queue."
)
_EVENTS = " All figures are those of the first step; events change them later."
_REPLAY = " The history is replayed: its parts show their recorded removals."

_Row = TypeVar("_Row")


def outlook_text(network: Network, width: int, whole: bool) -> str:
    """With `whole`, no list is cut short."""
    page = _Page(network, width, whole)
    return "\n\n".join(filter(None, (*page.sites(), *page.other_values(), *page.repairs(), *page.stock())))


class _Page:
    """Each section is a few blocks of text, of which any may be empty."""

    def __init__(self, network: Network, width: int, whole: bool) -> None:
        self._scenario, self._outlook = network.scenario, Outlook.of(network)
        self._network, self._width, self._whole = network, width, whole
        self._priced = "price" in fields_given(self._scenario)

    def sites(self) -> list[str]:
        pairs = list(zip(self._scenario.sites, self._outlook.sites, strict=True))
        pairs, rest = self._some(pairs, lambda pair: pair[1].broken, "rows of sites with most broken parts")
        groups, sums = zip(*pairs, strict=True)
        roles = ["end node" if g.end_node else "pooled" if g.pooled else "holds stock" for g in groups]
        columns = [
            Column("site", Fit.NAME, [group.name for group in groups]),
            Column("role", Fit.NAME, roles),
            Column("supplier", Fit.NAME, [group.values.get("supplier", "-") for group in groups]),
            Column("count", Fit.NUMBER, [f"{group.count or 1:,}" for group in groups]),
            Column("broken\na year", Fit.NUMBER, [number(site.broken or None) for site in sums]),
            Column("repaired\na year", Fit.NUMBER, [number(site.repaired or None) for site in sums]),
            Column("stock", Fit.NUMBER, [number(site.stock or None) for site in sums]),
        ]
        if self._network.partners:
            partners = self._partners()
            columns.insert(
                4, Column("partners\nof each", Fit.NUMBER, [partners[group.name] for group in groups])
            )
        return [fitted(columns, self._width), rest]

    def _partners(self) -> dict[str, str]:
        """By row of sites, the range of its members' numbers of partners."""
        sites = self._network.sites
        counts = np.bincount(self._network.partners.sites, minlength=sites.total)
        fewest, most = (
            extreme.reduceat(counts, sites.firsts[: len(sites.groups)]).tolist()
            for extreme in (np.minimum, np.maximum)
        )
        return {
            group.name: " to ".join(f"{count:,}" for count in sorted({low, high})) if high else "-"
            for group, low, high in zip(sites.groups, fewest, most, strict=True)
        }

    def other_values(self) -> list[str]:
        found = other_values(self._scenario, None if self._whole else _OF_ONE_FIELD)
        columns = [
            Column("also given", Fit.NAME, list(found)),
            Column("with times in days", Fit.WRAP, list(found.values())),
        ]
        return [fitted(columns, self._width)] if found else []

    def repairs(self) -> list[str]:
        parts, rest = self._some_parts(lambda part: part.removals, "parts that are removed most often")
        nested = bool(self._network.assemblies)
        shops = [[f"{site} {_percent(n)}" for site, n in part.repaired_at] or ["-"] for part in parts]
        columns = [
            Column("part", Fit.NAME, [part.part for part in parts]),
            Column("description", Fit.CUT, [part.description for part in parts]),
            *[Column("lies in", Fit.WRAP, [[part.parent or "-"] for part in parts])] * nested,
            Column("repaired at", Fit.WRAP, shops),
            Column("removals\na year", Fit.NUMBER, [number(part.removals) for part in parts]),
            Column("turnaround\nin days", Fit.NUMBER, [number(part.turnaround) for part in parts]),
            Column("scrapped", Fit.NUMBER, [_percent(part.scrapped) for part in parts]),
            Column("new part\nin days", Fit.NUMBER, [number(part.replacement) for part in parts]),
        ]
        meaning = _MEANING + left_out(self._network) + WITH_CHILDREN * nested
        meaning += WITH_LIMITS * ("life_limit" in fields_given(self._scenario))
        meaning += _EVENTS * bool(self._scenario.events) + _REPLAY * self._scenario.replay
        meaning += AVERAGED * self._network.values.repeats("usage")
        return [paragraph(meaning, self._width), fitted(columns, self._width), rest]

    def stock(self) -> list[str]:
        most = "worth most" if self._priced else "largest"
        parts, rest = self._some_parts(lambda part: part.value, f"parts whose stock is {most}")
        shelves = [[f"{site} {number(n)}" for site, n in part.held_at] or ["-"] for part in parts]
        currency = f",\n{self._scenario.currency}" * bool(self._scenario.currency)
        prices = [number(None if part is self._outlook.total else part.price, ",.2f") for part in parts]
        columns = [
            Column("part", Fit.NAME, [part.part for part in parts]),
            Column("description", Fit.CUT, [part.description for part in parts]),
            Column("vendor", Fit.CUT, [part.vendor for part in parts]),
            Column("held at", Fit.WRAP, shelves),
            Column("in\nuse", Fit.NUMBER, [f"{part.installed:,}" for part in parts]),
            Column("stock", Fit.NUMBER, [f"{part.stock:,}" for part in parts]),
        ]
        if self._priced:
            columns.append(Column(f"value{currency}", Fit.NUMBER, [number(part.value) for part in parts]))
            columns.append(Column("price\neach", Fit.NUMBER, prices))
        return [fitted(columns, self._width), rest]

    def _some_parts(
        self, weight: Callable[[PartOutlook], float], which: str
    ) -> tuple[list[PartOutlook], str]:
        parts, rest = self._some(self._outlook.parts, weight, which)
        return parts + [self._outlook.total] * (len(parts) > 1), rest

    def _some(
        self, rows: Sequence[_Row], weight: Callable[[_Row], float], which: str
    ) -> tuple[list[_Row], str]:
        """All the rows in their own order or, of a long list, the weightiest and a line on the rest."""
        if self._whole or len(rows) <= _WHOLE_UP_TO:
            return list(rows), ""
        rest = f"These are the {_OF_A_LONG_LIST} {which}; --all shows all {len(rows):,}."
        return sorted(rows, key=weight, reverse=True)[:_OF_A_LONG_LIST], paragraph(rest, self._width)


def _percent(value: float | None) -> str:
    return "-" if value is None else share(round(value, 12), 1).replace(".0%", "%")
