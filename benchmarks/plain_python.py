"""`paper-large` in plain Python, written for speed: an event calendar with a list for each day and kind.

It follows docs/model.md, but shares no code with rotable. The day's work stands in one function, with all
that it needs in local names, since a call or a tuple for each event would double the time.
"""

import math
import random
from collections import deque
from collections.abc import Callable

HORIZON, SWITCH_DAY, PLANES = 1000, 500, 20_000
LIVES = ((10, 3), (20, 4))
CP, CD, ALPHA = 3, 1, 0.1
_FARTHEST = 100  # days; no life, repair or journey is longer


class Stock:
    """One part at one site. A base has a `life`, and its queue holds planes; other queues hold stocks."""

    __slots__ = ("due_in", "filtered", "in_repair", "life", "on_hand", "queue", "success", "supplier")

    def __init__(self, supplier: "Stock | None", success: float, life: tuple[int, int] | None = None) -> None:
        self.supplier, self.success, self.life = supplier, success, life
        self.on_hand, self.in_repair, self.due_in, self.filtered = 3, 0, 0, 0.0
        self.queue: deque = deque()


def prepare(horizon: int = HORIZON, seed: int = 1) -> Callable[[], dict[str, float]]:
    """Build the chain. What this gives runs it, and is what the benchmark times."""
    draws, stocks, moves = random.Random(seed), [], []
    failures: list[list] = [[] for _ in range(horizon + _FARTHEST)]
    for life in LIVES:
        oems = [Stock(None, 0.9) for _ in range(2)]
        depots = [Stock(oems[i // 10], 0.85) for i in range(20)]
        bases = [Stock(depots[i // 10], 0.75, life) for i in range(200)]
        stocks += oems + depots + bases
        moves += [(depot, oems[0]) for depot in depots]
        # Shuffled, so that no plane is last in the queues of both its parts.
        for plane in draws.sample(range(PLANES), PLANES):
            failures[max(1, int(draws.gauss(*life) + draws.random()))].append((bases[plane // 100], plane))
    return lambda: {"capability": _run(stocks, moves, failures, horizon, draws)}


def _run(stocks: list[Stock], moves: list, failures: list[list], horizon: int, draws: random.Random) -> float:
    uniform, gauss = draws.random, draws.gauss
    broken, repairs, orders, arrivals = ([[] for _ in failures] for _ in range(4))
    missing, down, plane_days_down = [0] * PLANES, 0, 0
    for day in range(1, horizon + 1):
        if day == SWITCH_DAY:
            for depot, oem in moves:
                depot.supplier = oem
        # A job takes 1 or 2 days, and a journey 3, 4 or 5.
        jobs, upward, downward = (
            repairs[day + 1 : day + 3],
            broken[day + 3 : day + 6],
            arrivals[day + 3 : day + 6],
        )

        for position in failures[day]:
            base, plane = position
            down += not missing[plane]
            missing[plane] += 1
            base.queue.append(position)
            base.in_repair += 1
            jobs[uniform() < 0.5].append(base)
        for stock, customer in broken[day]:
            stock.queue.append(customer)
            stock.in_repair += 1
            jobs[uniform() < 0.5].append(stock)
        for stock, customer, count in orders[day]:
            stock.queue.extend([customer] * count)
        for stock in repairs[day]:
            stock.in_repair -= 1
            if uniform() < stock.success:
                stock.on_hand += 1
            elif stock.supplier:
                stock.due_in += 1
                upward[int(3 * uniform())].append((stock.supplier, stock))
        for stock in arrivals[day]:
            stock.due_in -= 1
            stock.on_hand += 1
        for calendar in (failures, broken, orders, repairs, arrivals):
            calendar[day].clear()

        for stock in stocks:
            served, next_in_line = min(stock.on_hand, len(stock.queue)), stock.queue.popleft
            stock.on_hand -= served
            if stock.life:
                mean, deviation = stock.life
                for _ in range(served):
                    position = next_in_line()
                    missing[position[1]] -= 1
                    down -= not missing[position[1]]
                    life = int(gauss(mean, deviation) + uniform())
                    failures[day + life if life > 1 else day + 1].append(position)
            else:
                for _ in range(served):
                    downward[int(3 * uniform())].append(next_in_line())

            if (count := shortfall(stock)) > 0:
                stock.due_in += count
                if stock.supplier:
                    orders[day + 1].append((stock.supplier, stock, count))
                else:
                    for _ in range(count):
                        arrivals[day + 1 + (uniform() < 0.5)].append(stock)
        plane_days_down += down
    return 1 - plane_days_down / (PLANES * horizon)


def shortfall(stock: Stock) -> int:
    """One day of the law `full`: how many parts to order."""
    before, stock.filtered = stock.filtered, ALPHA * len(stock.queue) + (1 - ALPHA) * stock.filtered
    set_point = CP * stock.filtered + CD * (stock.filtered - before)
    return math.ceil(set_point - 1e-9) - (stock.on_hand + stock.in_repair + stock.due_in)
