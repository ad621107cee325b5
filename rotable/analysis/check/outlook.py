"""What a scenario assumes of each part and each row of sites, worked out without a run.

The figures are long-run means for a fleet in which every end node works and no job or shipment waits.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rotable.analysis.check.repair_loops import RepairLoops
from rotable.analysis.money import fields_given
from rotable.analysis.parent_words import lies_in
from rotable.array_types import Floats
from rotable.scenario.network import Network
from rotable.scenario.network.grids import compact

WITH_LIMITS = " Removals at a life_limit count too."
AVERAGED = " A usage that repeats counts by its time average."
WITH_CHILDREN = (
    " A part that lies in another is removed where that one is repaired, and its days run until it could be "
    "back there. A parent's days leave out any wait for it."
)

_YEAR = 365
_MOST_PLACES = 4  # named for one part; a list of thousands of sites would help nobody

#: Rows of sites by name, each with its amount, the largest first. The last may be like "12 others".
Places = tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class PartOutlook:
    """Times are in days. A figure with no meaning, such as the turnaround of what nobody repairs, is None."""

    part: str
    description: str
    vendor: str
    parent: str  # what it lies in
    installed: int  # on the whole fleet, and inside other parts
    removals: float  # a year, over the whole fleet
    repaired_at: Places  # shares of the removals
    turnaround: float | None  # from a removal until that part is repaired and back at the end node
    scrapped: float | None  # a share of the removals
    replacement: float | None  # from a removal that ends as scrap until a new part is at the end node
    stock: int
    held_at: Places
    price: float | None  # the mean over the stock or, with none, that at the first site that can hold any
    value: float


@dataclass(frozen=True)
class SiteOutlook:
    """The sums over all the members of a row of `sites`, and over all parts."""

    site: str
    broken: float  # parts a year that are removed here or, at a stock holder, that come in
    repaired: float  # a year
    stock: int
    value: float


@dataclass(frozen=True)
class Outlook:
    parts: tuple[PartOutlook, ...]
    sites: tuple[SiteOutlook, ...]
    total: PartOutlook  # of all parts, with shares and times weighted by the removals

    @classmethod
    def of(cls, network: Network, epoch: int = 0) -> "Outlook":
        """With the values of one epoch, by default the first. The stock is always that of time 0."""
        sums = _Sums.of(network, epoch)
        names = [group.name for group in network.scenario.sites]
        labels = [
            (part.name, part.description, part.vendor, lies_in(part)) for part in network.scenario.parts
        ]
        grids = sums.loops.broken, sums.loops.repaired, sums.stock, sums.value
        by_site = [grid.sum(axis=1).tolist() for grid in grids]
        sites = tuple(
            SiteOutlook(name, broken * _YEAR, repaired * _YEAR, round(stock), value)
            for name, broken, repaired, stock, value in zip(names, *by_site, strict=True)
        )
        parts = tuple(sums.row(label, slice(p, p + 1), names) for p, label in enumerate(labels))
        return cls(parts, sites, sums.row(("total", "", "", ""), slice(None), names))


@dataclass(frozen=True)
class _Sums:
    loops: RepairLoops
    installed: Floats  # by part
    price: Floats  # by part
    stock: Floats  # by row of sites and part
    value: Floats  # the same

    @classmethod
    def of(cls, network: Network, epoch: int) -> "_Sums":
        sites, grids = network.sites, network.values.during(0)
        shelves = sites.kind_size * sites.holder
        stock, value = np.zeros((2, len(sites.groups), network.parts))
        for kind in np.flatnonzero(shelves * compact(grids["stock"]).any(axis=1)).tolist():
            held = shelves[kind] * grids["stock"][kind]
            stock[sites.kind_group[kind]] += held
            value[sites.kind_group[kind]] += held * grids["price"][kind]
        price = grids["price"][(shelves > 0).argmax()]
        installed = network.assemblies.with_contents(sites.kind_size @ network.quantity)
        return cls(RepairLoops.of(network, epoch), installed, price, stock, value)

    def row(self, label: tuple[str, str, str, str], parts: slice, sites: Sequence[str]) -> PartOutlook:
        loops = self.loops
        repaired, stock = loops.repaired[:, parts].sum(axis=1), self.stock[:, parts].sum(axis=1)
        scrapped, value = float(loops.scrapped[parts].sum()), float(self.value[:, parts].sum())
        removals = float(repaired.sum()) + scrapped
        listed_price = float(self.price[parts][0]) if len(self.price[parts]) == 1 else None
        return PartOutlook(
            *label,
            installed=int(self.installed[parts].sum()),
            removals=removals * _YEAR,
            repaired_at=_places(sites, repaired / (removals or 1)),
            turnaround=_ratio(loops.away_for_repair[parts].sum(), repaired.sum()),
            scrapped=_ratio(scrapped, removals),
            replacement=_ratio(loops.away_as_scrap[parts].sum(), scrapped),
            stock=round(stock.sum()),
            held_at=_places(sites, stock),
            price=_ratio(value, stock.sum()) if stock.any() else listed_price,
            value=value,
        )


def left_out(network: Network) -> str:
    """Sentences on the scenario's rules that the figures ignore, each after a space."""
    given = fields_given(network.scenario)
    sentences = {
        " They leave out lending, which can shorten a wait.": bool(network.partners),
        " They leave out cannibalisation, which keeps more end nodes working.": "cannibalize" in given,
        " They leave out `required`: end nodes that stand by wear at idle_usage, so removals can be fewer.": (
            "required" in given
        ),
    }
    return "".join(sentence for sentence, applies in sentences.items() if applies)


def _ratio(amount: float, whole: float) -> float | None:
    return float(amount / whole) if whole else None


def _places(names: Sequence[str], amounts: Floats) -> Places:
    found = np.flatnonzero(amounts)
    found = found[np.argsort(-amounts[found], kind="stable")]
    named = len(found) if len(found) <= _MOST_PLACES else _MOST_PLACES - 1
    places = [(names[row], float(amounts[row])) for row in found[:named].tolist()]
    if len(others := found[named:]):
        places.append((f"{len(others):,} others", float(amounts[others].sum())))
    return tuple(places)
