"""How a law declares a signal, and where a shard keeps the values of each."""

from collections.abc import Collection
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rotable.agents.kernel.tables import Tables
from rotable.array_types import Floats, Ints
from rotable.transport.messages import SIGNAL_UNIT

#: The signal that end nodes send, to a supplier whose law declares it.
DEFICIT = "deficit"

#: The signal of `site.prioritize`. Every stock holder heeds it, whatever its law.
PRIORITY = "priority of what is owed"

TABLES_OF_SIGNALS = ("outgoing", "incoming", "incoming_at", "unsent", "signal_links")


class Signal(NamedTuple):
    """A signal whose senders are counted, and which may be a vector. It goes in a law's `signals`.

    Its first value travels even if it is 0, so `site.heard_from` can tell that from silence.

    Args:
        way: "up" to the supplier, or "down" to the customers.
        size: The length of a vector. Without it, the signal is one number.
    """

    way: Literal["up", "down"]
    size: int | None = None


#: What a law's `signals` gives for each name.
Declared = Literal["up", "down"] | Signal


def way_of(signal: Declared) -> str:
    return signal.way if isinstance(signal, Signal) else signal


def width_of(signal: Declared) -> int:
    """The numbers that travel. A `Signal` ends in a 1, and the sum of those counts its senders."""
    return (signal.size or 1) + 1 if isinstance(signal, Signal) else 1


def allocate_channels(tables: Tables, signals: Collection[Declared]) -> None:
    """The cells and ports must be there already. `kernel/signals.py` explains the layout."""
    channels, sizes = tables.allocate("channels", len(signals)), dict.fromkeys(TABLES_OF_SIGNALS, 0)
    for channel, signal, own in zip(channels, signals, spans(tables, signals), strict=True):
        (_, values), *_, (_, further) = own
        channel["width"], channel["first_value"] = width_of(signal), values.start
        channel["first_further"] = further.start
        sizes |= {name: span.stop for name, span in own}
    for name, size in sizes.items():
        tables.allocate(name, size)
    tables.upward = [way_of(signal) == "up" for signal in signals]


def spans(tables: Tables, signals: Collection[Declared]) -> list[list[tuple[str, slice]]]:
    """For each channel, the stretches of tables that are its own."""
    cells, ports = len(tables.cells), len(tables.ports)
    holders_ports = cells + ports - int(tables.run["own_ports"][0])
    found, values, further = [], slice(0, 0), slice(0, len(signals) * ports)
    for number, width in enumerate(map(width_of, signals)):
        values = slice(values.stop, values.stop + width * cells)
        further = slice(further.stop, further.stop + (width - 1) * holders_ports)
        by_cell, by_port = (slice(number * size, (number + 1) * size) for size in (cells, ports))
        stretches = zip(TABLES_OF_SIGNALS, (values, values, by_cell, by_cell, by_port), strict=True)
        found.append([*stretches, ("signal_links", further)])
    return found


class Channel:
    """One signal at a shard's cells. It holds no view of a table, since a checkpoint replaces them."""

    def __init__(self, tables: Tables, number: int, signal: Declared) -> None:
        self._tables, self._number, self._width = tables, number, width_of(signal)
        self._first, self._cells = int(tables.channels["first_value"][number]), len(tables.cells)
        self.is_counted = isinstance(signal, Signal)
        self.is_vector = isinstance(signal, Signal) and bool(signal.size)
        self._columns = slice(-1) if self.is_vector else 0

    def heard(self, cells: slice | Ints) -> Floats:
        return self._rows(self._tables.incoming)[cells, self._columns] * SIGNAL_UNIT

    def sent(self, cells: slice | Ints) -> Floats:
        return self._rows(self._tables.outgoing)[cells, self._columns]

    def senders(self, cells: slice | Ints) -> Ints:
        return self._rows(self._tables.incoming)[cells, -1] // round(1 / SIGNAL_UNIT)

    def heard_at(self, cells: slice | Ints) -> Ints:
        return self._by_cell(self._tables.incoming_at)[cells].astype(np.int64)

    def send(self, cells: slice | Ints, value: ArrayLike) -> None:
        rows = self._rows(self._tables.outgoing)
        rows[cells, self._columns] = value
        if self.is_counted:
            rows[cells, -1] = 1
        self.offer(cells)

    def silence(self, cells: slice | Ints) -> None:
        self._rows(self._tables.outgoing)[cells] = 0
        self.offer(cells)

    def offer(self, cells: slice | Ints) -> None:
        """Have the kernel compare these cells' values with what their listeners were told."""
        self._by_cell(self._tables.unsent)[cells] = True
        self._tables.channels["unsent"][self._number] = True

    def _rows(self, table: np.ndarray) -> np.ndarray:
        return table[self._first : self._first + self._cells * self._width].reshape(-1, self._width)

    def _by_cell(self, table: np.ndarray) -> np.ndarray:
        return table[self._number * self._cells : (self._number + 1) * self._cells]
