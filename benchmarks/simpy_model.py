"""`paper-large` as one would write it in SimPy: a process for each installed position, repair and shipment.

A day's phases happen at fixed fractions of it, since SimPy has no other simple way to order them.
"""

import math
import random
from collections.abc import Callable, Generator

import simpy
from plain_python import ALPHA, CD, CP, HORIZON, LIVES, SHOP_DAYS, SWITCH_DAY, TRANSPORT_DAYS

Process = Generator[simpy.Event, None, None]


class Stock:
    """One part at one site."""

    def __init__(self, chain: "Chain", supplier: "Stock | None", success: float) -> None:
        self.env, self.random, self.supplier, self.success = chain.env, chain.random, supplier, success
        self.shelf = simpy.Container(self.env, init=3)
        self.in_repair = self.due_in = 0
        self.filtered = 0.0

    def exchange(self) -> simpy.Event:
        """Hand in a broken part, and wait for a good one."""
        self.in_repair += 1
        self.env.process(self.repair())
        return self.shelf.get(1)

    def repair(self) -> Process:
        yield self.env.timeout(self.random.choice(SHOP_DAYS))
        self.in_repair -= 1
        if self.random.random() < self.success:
            self.shelf.put(1)
        elif supplier := self.supplier:
            self.due_in += 1
            yield self.env.timeout(self.random.choice(TRANSPORT_DAYS))
            yield supplier.exchange()
            yield self.env.timeout(self.random.choice(TRANSPORT_DAYS))
            self.due_in -= 1
            self.shelf.put(1)

    def buy(self, supplier: "Stock | None") -> Process:
        yield self.env.timeout(0.5)  # to the start of the next day
        if supplier:
            yield supplier.shelf.get(1)
            yield self.env.timeout(self.random.choice(TRANSPORT_DAYS))
        else:
            yield self.env.timeout(self.random.choice(SHOP_DAYS) - 1)
        self.due_in -= 1
        self.shelf.put(1)

    def control(self) -> None:
        before, self.filtered = self.filtered, ALPHA * len(self.shelf.get_queue) + (1 - ALPHA) * self.filtered
        set_point = CP * self.filtered + CD * (self.filtered - before)
        for _ in range(math.ceil(set_point - 1e-9) - (self.shelf.level + self.in_repair + self.due_in)):
            self.due_in += 1
            self.env.process(self.buy(self.supplier))


class Chain:
    def __init__(self, seed: int) -> None:
        self.env, self.random = simpy.Environment(), random.Random(seed)
        self.missing = [0] * 20_000
        self.down = self.plane_days_down = 0
        self.stocks: list[Stock] = []
        self.moves: list[tuple[Stock, Stock]] = []
        for life in LIVES:
            oems = [Stock(self, None, 0.9) for _ in range(2)]
            depots = [Stock(self, oems[i // 10], 0.85) for i in range(20)]
            bases = [Stock(self, depots[i // 10], 0.75) for i in range(200)]
            self.stocks += oems + depots + bases
            self.moves += [(depot, oems[0]) for depot in depots]
            for plane in range(len(self.missing)):
                self.env.process(self.position(plane, bases[plane // 100], life))

    def position(self, plane: int, base: Stock, life: tuple[int, int]) -> Process:
        while True:
            yield self.env.timeout(max(1, int(self.random.gauss(*life) + self.random.random())))
            self.down += self.missing[plane] == 0
            self.missing[plane] += 1
            yield base.exchange()
            self.missing[plane] -= 1
            self.down -= self.missing[plane] == 0

    def noons(self) -> Process:
        yield self.env.timeout(0.5)
        for day in range(1, HORIZON + 1):
            if day == SWITCH_DAY:
                for depot, oem in self.moves:
                    depot.supplier = oem
            yield self.env.timeout(1)
            for stock in self.stocks:
                stock.control()
            self.plane_days_down += self.down

    def run(self) -> float:
        """The mission capability."""
        self.env.run(self.env.process(self.noons()))
        return 1 - self.plane_days_down / (len(self.missing) * HORIZON)


def prepare(seed: int = 1) -> Callable[[], float]:
    """Build the chain. What this gives runs it, and is what the benchmark times."""
    return Chain(seed).run
