"""The peak memory and processor time of long lists of sites, for docs/limits.md. It needs Linux.

python benchmarks/long_lists.py
"""

import resource
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import rotable

PARTS, TAILS, VANS, CARRIED = 2000, 3000, 2500, 20

Rows = dict[str, Any]


def scenario(sites: list[Rows], days: int, **tables: Any) -> Rows:
    base = {"name": "base", "repair_success": 1, "repair_time": 5, "stock": 1}
    parts = [{"name": f"p{n}", "mtbf": 20_000 + n} for n in range(PARTS)]
    return {"horizon": days, "controller": "fixed", "parts": parts, "sites": [base, *sites], **tables}


def tails(own: Callable[[int], Rows]) -> Rows:
    return scenario(
        [{"name": f"t{n}", "role": "end_node", "supplier": "base"} | own(n) for n in range(TAILS)], 365
    )


def vans() -> Rows:
    sites = [
        {"name": "van", "count": VANS, "supplier": "base"},
        {"name": "machine", "count": VANS, "supplier": "van", "role": "end_node"},
    ]
    stocks = [
        {"site": f"van-{van + 1}", "part": f"p{(van + 100 * n) % PARTS}", "stock": 1}
        for van in range(VANS)
        for n in range(CARRIED)
    ]
    return scenario(sites, 60, overrides=stocks)


CASES: dict[str, Callable[[], Rows]] = {
    "3,000 end nodes in one row with a `count`": lambda: scenario(
        [{"name": "t", "count": TAILS, "role": "end_node", "supplier": "base"}], 365
    ),
    "A row for each": lambda: tails(lambda n: {}),
    "A row for each, with its own `usage`": lambda: tails(lambda n: {"usage": 1 + n / TAILS}),
    "A row for each, with its own `transport_time`": lambda: tails(
        lambda n: {"transport_time": 1 + n / TAILS}
    ),
    "2,500 vans in one group, each with an end node, and 50,000 overrides of `stock`": vans,
}


def measure(name: str) -> None:
    rotable.run(CASES[name]())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    print(f"| {name} | {peak / 1e9:.1f} GB | {time.process_time():.0f} |")


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(sys.argv[1])
    else:
        for case in CASES:
            subprocess.run([sys.executable, __file__, case], check=True)
