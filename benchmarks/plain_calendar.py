"""`raf` under `fixed` in plain Python: an event calendar that never looks at a shelf where nothing happens.

It follows docs/model.md, but shares no code with rotable. Each broken part brings a good one back, so under
`fixed` nobody orders, and the manufacturer makes one part for each that it scraps.
"""

import random
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

BASES, AIRCRAFT = 8, 200


class Layer(NamedTuple):
    """A time is the least and the width of a span of days, from which a uniform draw is rounded down."""

    stock: int
    success: float
    repair: tuple[int, int]
    transport: tuple[int, int]
    is_continuous: bool  # then a second draw rounds each time at random


OEM = Layer(2, 0.5, (30, 30), (0, 0), True)
DEPOT = Layer(4, 0.7, (10, 20), (5, 5), True)
BASE = Layer(2, 0.4, (2, 3), (2, 3), False)


class Stock:
    """One part at one site. A base's queue holds aircraft; other queues hold stocks."""

    __slots__ = ("layer", "make_time", "mtbf", "on_hand", "queue", "supplier")

    def __init__(self, layer: Layer, supplier: "Stock | None", mtbf: float, make_time: float) -> None:
        self.layer, self.supplier, self.mtbf, self.make_time = layer, supplier, mtbf, make_time
        self.on_hand = layer.stock
        self.queue: deque = deque()


def prepare(
    parts: Sequence[tuple[float, float]], horizon: int, warmup: int, seed: int = 1
) -> Callable[[], dict[str, float]]:
    """`parts` has each one's mean life and time to make, in days. What this gives is what is timed."""
    draws, failures = random.Random(seed), defaultdict(list)
    for part in parts:
        depot = Stock(DEPOT, Stock(OEM, None, *part), *part)
        bases = [Stock(BASE, depot, *part) for _ in range(BASES)]
        for aircraft in range(AIRCRAFT):
            if (day := int(part[0] * draws.expovariate(1) + draws.random()) or 1) <= horizon:
                failures[day].append((bases[aircraft * BASES // AIRCRAFT], aircraft))
    return lambda: _run(failures, horizon, warmup, draws)


def _run(failures: dict[int, list], horizon: int, warmup: int, draws: random.Random) -> dict[str, float]:
    uniform, exponential = draws.random, draws.expovariate
    broken, repairs, arrivals = defaultdict(list), defaultdict(list), defaultdict(list)
    missing, days_down, days_waited, count = [0] * AIRCRAFT, 0, 0, 0
    for day in range(1, horizon + 1):
        failed, touched = failures.pop(day, []), []
        for _, aircraft in failed:
            missing[aircraft] += 1
        for stock, customer in failed + broken.pop(day, []):
            _, _, (least, width), _, is_continuous = stock.layer
            repairs[day + least + int(width * uniform() + (is_continuous and uniform()))].append(stock)
            stock.queue.append(customer)
            touched.append(stock)
        good = arrivals.pop(day, [])
        for stock in repairs.pop(day, ()):
            _, success, _, (least, width), is_continuous = stock.layer
            if uniform() < success:
                good.append(stock)
            elif stock.supplier:
                due = day + least + int(width * uniform() + (is_continuous and uniform()))
                broken[due].append((stock.supplier, stock))
            else:
                arrivals[day + (int(stock.make_time + uniform()) or 1)].append(stock)
        for stock in good:
            stock.on_hand += 1

        for stock in touched + good:
            while stock.queue and stock.on_hand:
                stock.on_hand -= 1
                customer = stock.queue.popleft()
                if stock.layer is BASE:
                    missing[customer] -= 1
                    if (due := day + (int(stock.mtbf * exponential(1) + uniform()) or 1)) <= horizon:
                        failures[due].append((stock, customer))
                else:
                    _, _, _, (least, width), is_continuous = customer.layer
                    due = day + least + int(width * uniform() + (is_continuous and uniform()))
                    arrivals[due].append(customer)
        if day > warmup:
            days_down += AIRCRAFT - missing.count(0)
            days_waited += sum(missing)
            count += len(failed)
    return {"capability": 1 - days_down / (AIRCRAFT * (horizon - warmup)), "mean_wait": days_waited / count}
