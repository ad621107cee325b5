"""How a law declares a signal, and where a shard keeps the values of each."""

from collections.abc import Collection
from typing import Literal, NamedTuple

import numpy as np

from rotable.agents.kernel.tables import Tables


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
    cells, ports = len(tables.cells), len(tables.ports)
    widths = np.array([width_of(signal) for signal in signals], np.int64)
    further = (widths - 1) * (cells + ports - int(tables.run["own_ports"][0]))
    channels = tables.allocate("channels", len(signals))
    channels["width"], channels["first_value"] = widths, (np.cumsum(widths) - widths) * cells
    channels["first_further"] = len(signals) * ports + np.cumsum(further) - further
    tables.upward = [way_of(signal) == "up" for signal in signals]
    tables.allocate("signal_links", len(signals) * ports + int(further.sum()))
    for name in ("outgoing", "incoming"):
        tables.allocate(name, int(widths.sum()) * cells)
    for name in ("unsent", "incoming_at"):
        tables.allocate(name, len(signals) * cells)
