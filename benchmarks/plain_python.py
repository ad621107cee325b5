"""`paper-large` as one would write it in plain Python: objects and an event calendar. The yardstick, Y.

It follows docs/model.md and takes the obvious shortcuts (slots, a list for each day, orders as counts),
but shares no code with rotable.
"""

import math
import random
from collections import defaultdict, deque
from collections.abc import Callable

HORIZON, SWITCH_DAY = 1000, 500
LIVES = ((10, 3), (20, 4))
CP, CD, ALPHA = 3, 1, 0.1
SHOP_DAYS, TRANSPORT_DAYS = (1, 2), (3, 4, 5)


class Stock:
    """One part at one site."""

    __slots__ = (
        "backorders",
        "due_in",
        "filtered",
        "fresh",
        "in_repair",
        "on_hand",
        "queue",
        "success",
        "supplier",
    )

    def __init__(self, supplier: "Stock | None", success: float) -> None:
        self.supplier, self.success = supplier, success
        self.on_hand, self.in_repair, self.due_in, self.backorders, self.filtered = 3, 0, 0, 0, 0.0
        self.queue: deque[list] = deque()
        self.fresh: list[list] = []


class Plane:
    __slots__ = ("missing",)

    def __init__(self) -> None:
        self.missing = 0


class Position:
    __slots__ = ("base", "life", "plane")

    def __init__(self, plane: Plane, base: Stock, life: tuple[int, int]) -> None:
        self.plane, self.base, self.life = plane, base, life


class Chain:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.calendar: dict[int, list[tuple[Callable, object]]] = defaultdict(list)
        self.day = self.down = 0
        self.planes = [Plane() for _ in range(20_000)]
        self.stocks: list[Stock] = []
        self.moves: list[tuple[Stock, Stock]] = []
        for life in LIVES:
            oems = [Stock(None, 0.9) for _ in range(2)]
            depots = [Stock(oems[i // 10], 0.85) for i in range(20)]
            bases = [Stock(depots[i // 10], 0.75) for i in range(200)]
            self.stocks += oems + depots + bases
            self.moves += [(depot, oems[0]) for depot in depots]
            for i, plane in enumerate(self.planes):
                self.install(Position(plane, bases[i // 100], life))

    def run(self) -> float:
        """The mission capability."""
        plane_days_down = 0
        for self.day in range(1, HORIZON + 1):
            if self.day == SWITCH_DAY:
                for depot, oem in self.moves:
                    depot.supplier = oem
            for happen, subject in self.calendar.pop(self.day, ()):
                happen(subject)
            for stock in self.stocks:
                self.serve(stock)
                self.control(stock)
            plane_days_down += self.down
        return 1 - plane_days_down / (len(self.planes) * HORIZON)

    def after(self, days: int, happen: Callable, subject: object) -> None:
        self.calendar[self.day + days].append((happen, subject))

    def install(self, position: Position) -> None:
        life = int(self.random.gauss(*position.life) + self.random.random())
        self.after(max(1, life), self.fail, position)

    def fail(self, position: Position) -> None:
        self.down += position.plane.missing == 0
        position.plane.missing += 1
        self.take_broken((position.base, position))

    def take_broken(self, delivery: tuple[Stock, object]) -> None:
        stock, customer = delivery
        self.take_order((stock, customer, 1))
        stock.in_repair += 1
        self.after(self.random.choice(SHOP_DAYS), self.finish_repair, stock)

    def take_order(self, order: tuple[Stock, object, int]) -> None:
        stock, customer, count = order
        stock.fresh.append([customer, count])
        stock.backorders += count

    def finish_repair(self, stock: Stock) -> None:
        stock.in_repair -= 1
        if self.random.random() < stock.success:
            stock.on_hand += 1
        elif stock.supplier:
            stock.due_in += 1
            self.after(self.random.choice(TRANSPORT_DAYS), self.take_broken, (stock.supplier, stock))

    def take_good(self, stock: Stock) -> None:
        stock.due_in -= 1
        stock.on_hand += 1

    def serve(self, stock: Stock) -> None:
        if stock.on_hand < stock.backorders:  # only then do ties matter
            self.random.shuffle(stock.fresh)
        stock.queue.extend(stock.fresh)
        stock.fresh.clear()
        while stock.on_hand and stock.queue:
            request = stock.queue[0]
            customer = request[0]
            stock.on_hand -= 1
            stock.backorders -= 1
            request[1] -= 1
            if not request[1]:
                stock.queue.popleft()
            if type(customer) is Position:
                customer.plane.missing -= 1
                self.down -= customer.plane.missing == 0
                self.install(customer)
            else:
                self.after(self.random.choice(TRANSPORT_DAYS), self.take_good, customer)

    def control(self, stock: Stock) -> None:
        before, stock.filtered = stock.filtered, ALPHA * stock.backorders + (1 - ALPHA) * stock.filtered
        set_point = CP * stock.filtered + CD * (stock.filtered - before)
        count = math.ceil(set_point - 1e-9) - (stock.on_hand + stock.in_repair + stock.due_in)
        if count <= 0:
            return
        stock.due_in += count
        if stock.supplier:
            self.after(1, self.take_order, (stock.supplier, stock, count))
        else:
            for _ in range(count):
                self.after(self.random.choice(SHOP_DAYS), self.take_good, stock)


def prepare(seed: int = 1) -> Callable[[], float]:
    """Build the chain. What this gives runs it, and is what the benchmark times."""
    return Chain(seed).run
