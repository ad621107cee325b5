"""Seeded random chains of 200 or more end nodes, that differ in depth, width, lives, times and repair."""

from typing import Any

import numpy as np

WARMUP, HORIZON = 1000, 2500


def random_chain(seed: int) -> dict[str, Any]:
    """One to four layers that hold stock, and one to six parts. It starts with empty shelves."""
    rng = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return round(float(np.exp(rng.uniform(np.log(low), np.log(high)))), 1)

    def duration(low: float, high: float) -> str:
        mean = between(low, high)
        shapes = [f"{mean}", f"uniform({mean / 2}, {mean * 1.5:.2f})", f"gamma({mean}, {mean / 4})"]
        return str(rng.choice(shapes))

    def life() -> str:
        mean = between(20, 1000)
        return str(rng.choice([f"exponential({mean})", f"weibull({mean}, 2)", f"normal({mean}, {mean / 4})"]))

    def shop(low: float, high: float) -> dict[str, Any]:
        return {"repair_success": round(rng.uniform(low, high), 2), "repair_time": duration(2, 20)}

    parts = [{"name": f"p{number + 1}", "life": life()} for number in range(rng.integers(1, 7))]
    sites = [{"name": "layer0", "make_time": duration(5, 60), **shop(0.5, 0.95)}]
    count = 1
    for layer in range(1, rng.integers(1, 5)):
        count *= int(rng.integers(1, 5))
        link = {"supplier": sites[-1]["name"], "transport_time": duration(2, 10)}
        sites.append({"name": f"layer{layer}", "count": count, **link, **shop(0.1, 0.85)})
    fleet = max(int(rng.integers(200, 1000)), 15 * count)
    sites.append({"name": "unit", "count": fleet, "supplier": sites[-1]["name"], "role": "end_node"})
    timing = {"horizon": HORIZON, "warmup": WARMUP, "start": str(rng.choice(["new", "aged"]))}
    return {"name": f"chain-{seed}", "seed": seed, **timing, "parts": parts, "sites": sites}
