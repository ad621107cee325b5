"""All that a controller can see and do."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rotable.agents.channels import DEFICIT, PRIORITY, Channel
from rotable.agents.identities import Identities
from rotable.agents.memory import Memory, as_rows
from rotable.agents.observation.elements import Elements, ShardView
from rotable.agents.observation.step_weights import StepWeights
from rotable.array_types import Floats, Ints

#: A signal for the built-in laws alone. An end node that is down sends 1, through one part that it lacks.
DOWN = "end node down"


class Observation:
    """What a law sees and can do, after a step's good parts have arrived. The engine gives it to `decide`.

    Each array has one element for each stock-holding site and part that the law governs.

    Attributes:
        memory: The arrays that the law declared, by name. Assign to one to change it.
        step_days: The length of a step, in days.
    """

    memory: Memory
    step_days: float

    def __init__(
        self,
        layout: ShardView,
        identities: Identities,
        cells: slice | Ints,
        memory: Memory,
        channels: Mapping[str, Channel],
    ) -> None:
        self._layout, self._tables, self._cells, self._channels = layout, layout.tables, cells, channels
        self._identities, self._elements = identities, Elements(layout.tables, cells)
        self._weights = StepWeights(layout.network.scenario.step)
        self._views = {
            name: _read_only(getattr(layout.tables, name))
            for name in ("on_hand", "in_repair", "due_in", "backorders")
        }
        self.memory, self.step_days = memory, layout.network.scenario.step

    def __len__(self) -> int:
        return len(self.on_hand)

    @property
    def step(self) -> int:
        """This step's number, from 1."""
        return int(self._tables.run["now"][0])

    @property
    def on_hand(self) -> Ints:
        """Good parts on the shelf."""
        return self._views["on_hand"][self._cells]

    @property
    def in_repair(self) -> Ints:
        """Broken parts on a bench or waiting for one."""
        return self._views["in_repair"][self._cells]

    @property
    def due_in(self) -> Ints:
        """Parts that the supplier owes, or that are being made."""
        return self._views["due_in"][self._cells]

    @property
    def backorders(self) -> Ints:
        """Parts that customers are waiting for."""
        return self._views["backorders"][self._cells]

    @property
    def net_inventory(self) -> Ints:
        """`on_hand + in_repair + due_in`."""
        return self.on_hand + self.in_repair + self.due_in

    @property
    def position(self) -> Ints:
        """`net_inventory - backorders`."""
        return self.net_inventory - self.backorders

    @property
    def on_order(self) -> Ints:
        """The share of `due_in` that the site ordered, and is not owed for a broken part."""
        return self._tables.cells["on_order"][self._cells].copy()

    @property
    def requests(self) -> Ints:
        """Parts that customers have asked for since time 0."""
        return self._tables.cells["requests"][self._cells].copy()

    @property
    def repairs(self) -> Ints:
        """Repairs that the site has started since time 0."""
        return self._tables.cells["repairs"][self._cells].astype(np.int64)

    @property
    def congested(self) -> NDArray[np.bool_]:
        """Whether any work at the site is waiting for a bench, or for room on a link to a customer."""
        return self._elements.congested()

    @cached_property
    def name(self) -> np.ndarray:
        """The site's name, such as "base-3"."""
        return _read_only(self._identities.names[self._cells])

    @cached_property
    def part(self) -> np.ndarray:
        """The part's name."""
        return _read_only(self._identities.parts[self._cells])

    @cached_property
    def layer(self) -> Ints:
        """The links between the site and the part's manufacturer, as the chain stands in the first step."""
        return _read_only(self._identities.layers[self._cells])

    @cached_property
    def stock(self) -> Floats:
        """The scenario's `stock`."""
        return self._value("stock")

    @cached_property
    def price(self) -> Floats:
        """The scenario's `price`."""
        return self._value("price")

    @cached_property
    def order_quantity(self) -> Floats:
        """The scenario's `order_quantity`, to a multiple of which each order is rounded up."""
        return self._value("order_quantity")

    @cached_property
    def closed(self) -> NDArray[np.bool_]:
        """Whether the site is closed."""
        return _read_only(self._value("closed") != 0)

    @cached_property
    def is_manufacturer(self) -> NDArray[np.bool_]:
        """Whether the site has no supplier for the part."""
        return _read_only(self._elements.ports["supplier"] < 0)

    @cached_property
    def end_nodes(self) -> Ints:
        """How many end nodes that use the part the site serves directly."""
        return _read_only(self._layout.customers(end_nodes=True)[self._cells])

    @cached_property
    def fleet_share(self) -> Floats:
        """`end_nodes`, with each end node split evenly among the parts that it uses."""
        return _read_only(self._layout.fleet_shares()[self._cells])

    @cached_property
    def customers(self) -> Ints:
        """How many stock-holding sites the site supplies with the part."""
        return _read_only(self._layout.customers(end_nodes=False)[self._cells])

    def heard(self, signal: str, where: ArrayLike | None = None) -> Floats:
        """Read a signal.

        Args:
            signal: A name in the law's `signals`.
            where: The elements to read, as a mask or as indices. Without it, all.

        Returns:
            The sum of the customers' latest values or, for a signal that travels down, the supplier's.
            A vector has a row for each element.
        """
        return self._channel(signal).heard(self._elements.chosen(where))

    def heard_from(self, signal: str, where: ArrayLike | None = None) -> Ints:
        """Count the senders of a signal.

        Args:
            signal: A name that the law's `signals` declares as a `Signal`.
            where: As for `heard`.

        Returns:
            How many customers' values are in `heard` or, for a signal that travels down, 1 once the
            supplier's is.
        """
        channel = self._channel(signal)
        if signal == DEFICIT:
            raise ValueError("the senders of deficit are not counted; site.end_nodes says how many there are")
        if not channel.is_counted:
            raise ValueError(f"to count its senders, declare {signal} as a rotable.Signal in `signals`")
        return channel.senders(self._elements.chosen(where))

    def heard_at(self, signal: str) -> Ints:
        """Find where a signal has news.

        Args:
            signal: A name in the law's `signals`.

        Returns:
            The last step in which a value arrived or a link was cut, or 0. `heard` has not changed since.
        """
        return self._channel(signal).heard_at(self._cells)

    def send(self, signal: str, value: ArrayLike, where: ArrayLike | None = None) -> None:
        """Set a signal's value, which holds until it is set again. Only changes travel.

        Args:
            signal: A name in the law's `signals`.
            value: One for each chosen element, or one for all. For a vector, a row for each, or one list.
            where: The elements that send, as a mask or as indices. Without it, all.
        """
        channel = self._channel(signal)
        channel.send(self._elements.senders(where), as_rows(value) if channel.is_vector else value)

    def give_back(self, count: ArrayLike) -> None:
        """Return good parts to the supplier, as far as they lie on the shelf.

        Args:
            count: How many, for each element or for all. It is rounded down.
        """
        self._tables.surplus[self._cells] = count
        self._tables.run["gives_back"] = True

    def prioritize(self, priority: ArrayLike) -> None:
        """Put a priority on what the supplier owes. It travels like a signal; the highest is served first.

        Args:
            priority: One for each element, or one for all. It starts at 0, which end nodes always have.
        """
        self._lever("prioritize").send(self._cells, priority)

    def rank(self, rank: ArrayLike) -> None:
        """Rank the site's parts for its benches, from the next free one on. The highest goes first.

        Args:
            rank: One for each element, or one for all. It starts at 0, and holds until it is set again.
        """
        self._lever("rank")
        if np.isnan(rank := np.asarray(rank, float)).any():
            raise ValueError("a rank is NaN")
        self._tables.ranks[self._cells] = rank

    def total(self, values: ArrayLike) -> Floats:
        """Add up over the parts that this law governs at each site.

        Args:
            values: One for each element, or one for all.

        Returns:
            For each element, the sum at its site.
        """
        return self._elements.total(values)

    def random(self) -> Floats:
        """Draws on [0, 1), from a stream for each site and part. Call it equally often on any input."""
        return self._elements.draw(self.step)

    def per_step(self, daily: Any) -> Any:
        """Convert a filter's weight, so that a law behaves alike at any step.

        Args:
            daily: The weight of one day's value, from 0 to 1: a number, or one for each element.

        Returns:
            The weight of one step's value, in the same shape.
        """
        return self._weights.per_step(daily)

    @cached_property
    def _installed(self) -> Ints:
        """`quantity`, added up over the site's own end nodes."""
        return _read_only(self._layout.over_end_nodes("quantity")[self._cells])

    @cached_property
    def _needed(self) -> Ints:
        """`needed`, likewise."""
        return _read_only(self._layout.over_end_nodes("needed")[self._cells])

    def _assemblies(self) -> tuple[Ints, Ints, Ints]:
        return self._elements.assemblies(self._layout.network.assemblies)

    @cached_property
    def _discarding(self) -> NDArray[np.bool_]:
        return _read_only(self._layout.discarding()[self._cells])

    def _lever(self, name: str) -> Channel:
        if PRIORITY not in self._channels:
            raise ValueError(f"to call site.{name}, give the law `priorities = True`")
        return self._channels[PRIORITY]

    def _value(self, field: str) -> Floats:
        return _read_only(self._layout.by_cell(field)[self._cells])

    def _channel(self, signal: str) -> Channel:
        if signal not in self._channels:
            raise KeyError(f"{signal} is not declared in the law's `signals`")
        return self._channels[signal]


def _read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view
