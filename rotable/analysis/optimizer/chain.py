"""A scenario as inventory theory sees it: steady rates of demand, and the pipelines that they fill."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rotable import limits
from rotable.analysis.optimizer.cell_values import NONE, CellValues
from rotable.analysis.optimizer.links import Links
from rotable.analysis.optimizer.past import Past
from rotable.analysis.optimizer.site_classes import Classes
from rotable.analysis.optimizer.swaps import Swaps, swap_rates
from rotable.array_types import Floats, Ints
from rotable.errors import InputError
from rotable.scenario.network import Network
from rotable.scenario.network.routes import NOBODY

# Of a chain, by cell.
_FIGURES = (
    "demand",
    "sent",
    "in_shop",
    "share",
    "own",
    "dispersion",
    "weight",
    "fitting",
    "batch",
    "most_owed",
)


@dataclass(frozen=True)
class Chain:
    """A *cell* is one class of site with one part; its number is `class * parts + part`.

    The arrays have an element for each cell, and speak of one of its sites. Time is in steps.
    An end node is a site with no stock and no shop: its pipeline is the parts that it lacks.
    """

    network: Network
    epoch: int
    classes: Classes
    supplier: Ints  # a cell, or NOBODY where no request goes up
    demand: Floats
    sent: Floats  # the part of the demand that the site cannot mend
    in_shop: Floats  # the mean number under repair
    share: Floats  # of the supplier's demand, and so of its backorders
    own: Floats  # the mean pipeline if the supplier never runs out
    dispersion: Floats  # that pipeline's variance over its mean
    weight: Floats  # how much an end node's lack of this part counts
    fitting: Floats  # the share of a position's time that goes on fitting, if it never waits
    batch: Ints  # the size of its orders; 1 if it places none
    most_owed: Floats  # to it, on average, if no site above has stock
    standing: Ints | None = None  # by holder and part: the spares that are owned already, if they count
    swaps: Swaps | None = None  # None if no part waits for another
    taken: Floats | None = None  # by class: the volume of stock that is settled, and so outside this chain

    @classmethod
    def of(cls, network: Network, past: Past | None = None) -> "Chain":
        """The parts that failed in the `past` take their rates and their variance from it."""
        epoch = usual_epoch(network)
        classes = Classes.of(network, epoch)
        if len(classes.size) * network.parts > limits.PROFILES:
            raise too_large(network, f"more than {limits.PROFILES:,} pairs of a class of site and a part")
        values = CellValues(network, epoch, classes)
        size, supplier = np.repeat(classes.size, network.parts), _supplier_cells(network, classes)
        makes = supplier == NOBODY

        end_node = np.repeat(network.sites.end_node[classes.kind], network.parts)
        success = np.where(end_node, 0, values["repair_success"])
        demand = values.removal_rate(end_node)
        if past:
            recorded = np.tile(past.rate * network.scenario.step, len(classes.size))
            demand = np.where(recorded > 0, recorded * values.share_of_failures(end_node, size), demand)
        fitting = np.minimum(demand * values.fit_steps / np.maximum(values["quantity"], 1), 1)
        links = Links(supplier, size, _by_depth(supplier, ~makes)[::-1])
        discard = np.where(makes, 1, values["discard"] * ~end_node)
        passed, traced = (1 - success) * (1 - discard), None
        if network.assemblies:
            failed, swapped = demand * (1 - values.planned), np.zeros(len(demand))
            for _ in network.assemblies.levels:  # each round reaches the children one level further in
                traced = links.carried_up(failed + swapped, passed) * success
                swapped = swap_rates(network.assemblies, traced)
            demand = demand + swapped
        broken = links.carried_up(demand, passed)
        scrapped = broken * (1 - success) * discard
        ordered = links.carried_up(scrapped)  # by the site, to replace what it and those below it scrap
        demand = broken + (ordered - scrapped)

        # A request travels with its broken part. Only what replaces a discard takes `order_time`.
        shop = success * values.steps("repair_time") + (1 - success) * values.steps("reject_time")
        round_trip = values.steps("return_time") + values.steps("transport_time")
        sent = broken * (1 - success) + (ordered - scrapped)
        in_shop = broken * shop * ~end_node
        own = in_shop + sent * np.where(makes, values.steps("make_time"), round_trip)
        if (ordering := ordered * ~makes).any():
            own += ordering * (values.steps("order_time") - values.steps("return_time"))

        supplier = np.where(sent > 0, supplier, NOBODY)
        share = np.divide(sent, demand[supplier], out=np.zeros(len(sent)), where=supplier != NOBODY)
        dispersion = ones = np.ones(len(own))
        if past:
            of_fleet, days = demand / np.maximum(recorded, NONE), own / np.maximum(demand, NONE)
            by_part = (
                x.reshape(-1, network.parts) for x in (of_fleet.clip(0, 1), days * network.scenario.step)
            )
            dispersion = past.dispersion(*by_part).ravel()
        batch = np.where(ordered > 0, values["order_quantity"], 1).astype(np.int64)
        if (batch > 1).any():
            lumps = links.lumps(ordered, batch, own / np.maximum(demand, NONE))
            dispersion = dispersion + lumps / np.maximum(own, NONE)
        figures = demand, sent, in_shop, share, own, dispersion, ones, fitting, batch
        swaps = None if traced is None else Swaps.of(network.assemblies, traced, demand)
        most_owed, waiting = links.most_owed(own, share), np.zeros(len(own))
        for _ in network.assemblies.levels:
            assert swaps
            waiting = swaps.waiting(own + waiting + most_owed, ones)[0]
            most_owed = links.most_owed(own + waiting, share)
        return cls(network, epoch, classes, supplier, *figures, most_owed, swaps=swaps)

    def split(self, marks: Ints) -> "Chain":
        """The same chain, with the holders whose `marks` differ in classes of their own."""
        return self.regrouped(Classes.of(self.network, self.epoch, marks))

    def regrouped(self, classes: Classes) -> "Chain":
        """The same chain in other classes, each of which takes the figures of its first member."""
        rows = classes.within(self.classes)
        cells = np.arange(len(self.own)).reshape(self.shape)[rows].ravel()
        supplier = np.where(self.supplier[cells] == NOBODY, NOBODY, _supplier_cells(self.network, classes))
        figures = {name: getattr(self, name)[cells] for name in _FIGURES}
        swaps, taken = (
            self.swaps and self.swaps.in_rows(rows),
            None if self.taken is None else self.taken[rows],
        )
        return replace(self, classes=classes, supplier=supplier, swaps=swaps, taken=taken, **figures)

    def keeping_stock(self) -> "Chain":
        """The same chain, with the scenario's `stock` owned already."""
        return replace(self, standing=self.given_stock())

    def given_stock(self) -> Ints:
        """The scenario's `stock` at time 0, by holder and part."""
        kinds = self.network.sites.kind_of(self.classes.holders)
        return self.network.values.during(0)["stock"][kinds].astype(np.int64)

    def by_holder(self, field: str) -> np.ndarray:
        return self.values[field].reshape(self.shape)[self.classes.of_holder]

    def totals(self, stock: Ints) -> Ints:
        """By part, over all sites."""
        return (self.size * stock).reshape(self.shape).sum(axis=0)

    @cached_property
    def values(self) -> CellValues:
        return CellValues(self.network, self.epoch, self.classes)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.classes.size), self.network.parts

    @cached_property
    def size(self) -> Ints:
        return np.repeat(self.classes.size, self.network.parts)

    @cached_property
    def end_node(self) -> np.ndarray:
        return np.repeat(self.network.sites.end_node[self.classes.kind], self.network.parts)

    @cached_property
    def layers(self) -> list[Ints]:
        """The cells that hold stock and meet demand, suppliers first."""
        return _by_depth(self.supplier, (self.demand > 0) & ~self.end_node)

    @cached_property
    def tiers(self) -> list[list[Ints]]:
        """The same layers in several sets, so that children come before the parents that wait for them."""
        if self.swaps is None:
            return [self.layers]
        tiers = ([cells[parts[cells % len(parts)]] for cells in self.layers] for parts in self.swaps.tiers)
        return [[cells for cells in layers if len(cells)] for layers in tiers]

    @cached_property
    def fleet(self) -> Ints:
        """The cells of end nodes that their part can ground."""
        return np.flatnonzero((self.demand > 0) & self.end_node & (self.values["needed"] > 0))

    @cached_property
    def can_ground(self) -> np.ndarray:
        """The cells whose shortage can ground an end node, by way of customers or of parents that wait."""
        grounds = np.zeros(len(self.supplier), bool)
        grounds[self.fleet] = True
        for layers in reversed(self.tiers):
            for cells in (self.fleet, *reversed(layers)):
                above = self.supplier[cells[grounds[cells]]]
                grounds[above[above != NOBODY]] = True
            if self.swaps:
                parent, child, _ = self.swaps.pairs
                grounds[child[grounds[parent]]] = True
        return grounds

    @cached_property
    def part_can_ground(self) -> np.ndarray:
        """By part, whether its shortage at some site can."""
        return np.asarray(self.can_ground.reshape(self.shape).any(axis=0))

    @cached_property
    def fleet_share(self) -> Floats:
        """Each class's share of all end nodes."""
        end_nodes = self.classes.size * self.network.sites.end_node[self.classes.kind]
        return end_nodes / end_nodes.sum()

    @cached_property
    def group(self) -> Ints:
        """Each class's row in the table of sites."""
        return self.network.sites.kind_group[self.classes.kind]

    @cached_property
    def kept(self) -> Ints:
        """By part, the spares that need not be bought."""
        return np.zeros(self.shape[1], np.int64) if self.standing is None else self.standing.sum(axis=0)

    @cached_property
    def part_price(self) -> Floats:
        """By part, the most that any stock holder pays."""
        return (self.values["price"] * ~self.end_node).reshape(self.shape).max(axis=0)

    @cached_property
    def price(self) -> Floats:
        """Spares that are owned can move, so a purchase then has one price wherever it goes."""
        return self.values["price"] if self.standing is None else np.tile(self.part_price, self.shape[0])

    @cached_property
    def outlay(self) -> Floats:
        """What it costs to give each site of a cell one more spare."""
        return self.price * self.size

    @cached_property
    def room(self) -> Floats:
        """The volume that a site of each class can store, with a margin for rounding."""
        room = self.values["storage_capacity"].reshape(self.shape)[:, 0]
        return (room if self.taken is None else np.maximum(room - self.taken, 0)) + 1e-9

    @cached_property
    def heir(self) -> np.ndarray:
        """The cells that hold stock, are their supplier's only customer, and pay no more for a spare.

        A spare does at least as much good there as at the supplier, though the formulas may say otherwise.
        """
        linked, above, price = self.supplier != NOBODY, self.supplier, self.price
        only = np.bincount(above[linked], self.size[linked], len(price))[above] == self.size[above]
        if self.network.assemblies:  # a supplier that swaps children is a customer of its own shelf
            only &= np.tile(~self.network.assemblies.is_child, self.shape[0]) | (self.share > 1 - 1e-12)
        return linked & only & ~self.end_node & (price <= price[above])


def too_large(network: Network, amount: str) -> InputError:
    cause = f"too large to optimize, with {amount}; take fewer parts at a time, or make more sites alike"
    return InputError.at(network.scenario.place, "", cause)


def measured_steps(network: Network) -> Ints:
    """The steps after the warm-up. Those in which the same events hold all count for the first such epoch."""
    values = network.values
    steps = values.timeline.steps_in(network.warmup_steps + 1, network.steps)
    return np.bincount(values.states(*values.changing), steps).astype(np.int64)


def usual_epoch(network: Network) -> int:
    """An epoch with the values that hold longest after the warm-up, in one stretch or in several."""
    values, steps, timeline = network.values, measured_steps(network), network.values.timeline
    epochs = values.turns(*values.changing)
    if timeline.repeating:  # repeats split the usual time, so the events that come once are settled first
        lasting = timeline.states(frozenset(timeline.span_of) - timeline.repeating)[: len(steps)]
        epochs = np.flatnonzero(steps * (lasting == np.bincount(lasting, steps).argmax())).tolist()
    first: dict[int, int] = {}
    held, changing = np.zeros(len(steps), np.int64), sorted(values.changing)
    for epoch in epochs:
        grids = values.during(epoch)
        held[first.setdefault(hash(tuple(grids[name].tobytes() for name in changing)), epoch)] += steps[epoch]
    return int(held.argmax())


def _supplier_cells(network: Network, classes: Classes) -> Ints:
    above = classes.supplier[:, network.routes.of_part]
    return np.where(above == NOBODY, NOBODY, above * network.parts + np.arange(network.parts)).ravel()


def _by_depth(supplier: Ints, chosen: np.ndarray) -> list[Ints]:
    depth, above = np.zeros(len(supplier), np.int64), supplier
    while (linked := above != NOBODY).any():
        depth += linked
        above = np.where(linked, supplier[above], NOBODY)
    return [np.flatnonzero(chosen & (depth == level)) for level in np.unique(depth[chosen]).tolist()]
