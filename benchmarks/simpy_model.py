"""`paper-large` in SimPy, written for speed: a process for each installed position, and timeouts with
callbacks for repairs and journeys. A shelf is a count and a queue, since a `Container` costs two more events
for each part.

Everything happens at midnight but the law, which decides at noon. SimPy has no simpler way to order them.
"""

import random
from collections.abc import Callable, Generator

import plain_python
import simpy
from plain_python import HORIZON, LIVES, PLANES, SWITCH_DAY, shortfall

Process = Generator[simpy.Event, None, None]


class Stock(plain_python.Stock):
    """Its queue holds, for each part that it owes, the function that hands it over."""

    __slots__ = ("timeout", "uniform")

    def __init__(self, chain: "Chain", supplier: "Stock | None", success: float) -> None:
        super().__init__(supplier, success)
        self.timeout, self.uniform = chain.env.timeout, chain.random.random

    def repair(self) -> None:
        self.in_repair += 1
        self.timeout(1 + (self.uniform() < 0.5)).callbacks.append(self.finish_repair)

    def finish_repair(self, _: simpy.Event) -> None:
        self.in_repair -= 1
        if self.uniform() < self.success:
            self.shelve()
        elif self.supplier:
            self.due_in += 1
            self.timeout(3 + int(3 * self.uniform()), self.supplier).callbacks.append(self.hand_in)

    def hand_in(self, journey: simpy.Event) -> None:
        journey.value.repair()
        self.ask(journey)

    def ask(self, journey: simpy.Event) -> None:
        supplier = journey.value
        if supplier.on_hand:
            supplier.on_hand -= 1
            self.ship_here()
        else:
            supplier.queue.append(self.ship_here)

    def ship_here(self) -> None:
        self.timeout(3 + int(3 * self.uniform())).callbacks.append(self.receive)

    def receive(self, _: simpy.Event) -> None:
        self.due_in -= 1
        self.shelve()

    def shelve(self) -> None:
        if self.queue:
            self.queue.popleft()()
        else:
            self.on_hand += 1

    def control(self) -> None:
        if (count := shortfall(self)) > 0:
            self.due_in += count
            if self.supplier:
                self.timeout(0.5, self.supplier).callbacks.extend([self.ask] * count)
            else:
                for _ in range(count):
                    self.timeout(0.5 + (self.uniform() < 0.5)).callbacks.append(self.receive)


class Chain:
    def __init__(self, horizon: int, seed: int) -> None:
        self.env, self.random, self.horizon = simpy.Environment(), random.Random(seed), horizon
        self.missing = [0] * PLANES
        self.down = self.plane_days_down = 0
        self.stocks: list[Stock] = []
        self.moves: list[tuple[Stock, Stock]] = []
        for life in LIVES:
            oems = [Stock(self, None, 0.9) for _ in range(2)]
            depots = [Stock(self, oems[i // 10], 0.85) for i in range(20)]
            bases = [Stock(self, depots[i // 10], 0.75) for i in range(200)]
            self.stocks += oems + depots + bases
            self.moves += [(depot, oems[0]) for depot in depots]
            for plane in self.random.sample(range(PLANES), PLANES):
                self.env.process(self.position(plane, bases[plane // 100], *life))

    def position(self, plane: int, base: Stock, mean: int, deviation: int) -> Process:
        timeout, gauss, uniform, missing = (
            self.env.timeout,
            self.random.gauss,
            self.random.random,
            self.missing,
        )
        while True:
            life = int(gauss(mean, deviation) + uniform())
            yield timeout(life if life > 1 else 1)
            base.repair()
            if base.on_hand:
                base.on_hand -= 1
                continue
            self.down += not missing[plane]
            missing[plane] += 1
            filled = self.env.event()
            base.queue.append(filled.succeed)
            yield filled
            missing[plane] -= 1
            self.down -= not missing[plane]

    def noons(self) -> Process:
        yield self.env.timeout(0.5)
        for day in range(1, self.horizon + 1):
            if day == SWITCH_DAY:
                for depot, oem in self.moves:
                    depot.supplier = oem
            yield self.env.timeout(1)
            for stock in self.stocks:
                stock.control()
            self.plane_days_down += self.down

    def run(self) -> dict[str, float]:
        self.env.run(self.env.process(self.noons()))
        return {"capability": 1 - self.plane_days_down / (PLANES * self.horizon)}


def prepare(horizon: int = HORIZON, seed: int = 1) -> Callable[[], dict[str, float]]:
    """Build the chain. What this gives runs it, and is what the benchmark times."""
    return Chain(horizon, seed).run
