"""Small random chains with sub-assemblies, and all their plans, worked out without the optimizer's code."""

import numpy as np

from support.enumeration import Case, _backorders

# For each part, its parents. A parent comes before its children.
NESTINGS = [
    [[], [0]],
    [[], [0], [0]],
    [[], [0], [1]],
    [[], [], [0, 1]],
    [[], [0], [], [2]],
    [[], [0], [0, 1], []],
    [[], [], [0], [0, 1]],
]
# For each stock holder its supplier, and the holders that serve end nodes.
SHAPES = [([None], [0]), ([None, 0], [1]), ([None, 0, 0], [1, 2]), ([None, 0], [0, 1])]


def random_chain(seed, fleet=(3, 25), life=1):
    """A scenario, and the chance that each parent's failure is traced to each child."""
    random = np.random.default_rng(seed)
    nesting, (suppliers, serving) = NESTINGS[seed % len(NESTINGS)], SHAPES[seed % len(SHAPES)]
    parts, chances = [], {}
    for n, parents in enumerate(nesting):
        part = {"name": f"p{n}", "mtbf": life * int(random.choice([100, 200, 400]))}
        part["price"] = float(random.choice([100, 330, 700, 1000]))
        if parents:
            counts = {p: int(random.integers(1, 3)) for p in parents}
            part["mtbf"] = round(max(counts[p] * parts[p]["mtbf"] for p in parents) * random.uniform(2, 3.5))
            part["price"] = round(parts[parents[-1]]["price"] * random.choice([0.05, 0.15, 0.3, 0.6]), 2)
            part["parent"] = {f"p{p}": count for p, count in counts.items()}
            chances |= {(p, n): count * parts[p]["mtbf"] / part["mtbf"] for p, count in counts.items()}
        parts.append(part)
    sites, overrides = [], []
    for n, above in enumerate(suppliers):
        site = {"name": f"s{n}", "reject_time": 0}
        sites.append(site | ({} if above is None else {"supplier": f"s{above}"}))
        if above is not None:
            sites[-1]["transport_time"] = int(random.integers(1, 5))
        for part, parents in zip(parts, nesting, strict=True):
            success = float(random.choice([0, 0.3] if parents else [0.3, 0.6, 0.9]))
            days = random.integers(10, 40) if parents else random.integers(2, 10)
            repairs = {"repair_success": 1 if above is None else success, "repair_time": int(days)}
            overrides.append({"site": f"s{n}", "part": part["name"], **repairs})
    for n in serving:
        count = int(random.integers(*fleet))
        sites.append({"name": f"e{n}", "count": count, "supplier": f"s{n}", "role": "end_node"})
    return {"horizon": 300, "parts": parts, "sites": sites, "overrides": overrides}, chances


def random_case(seed, plans=20_000, owning=False):
    scenario, chances = random_chain(seed)
    random, suppliers = np.random.default_rng([seed, 1]), SHAPES[seed % len(SHAPES)][0]
    prices = np.array([part["price"] for part in scenario["parts"]])
    owned = random.integers(0, 4, len(prices)) * owning
    for row, count in zip(scenario["overrides"], owned.tolist(), strict=False):
        row["stock"] = count

    ways = np.indices([{1: 16, 2: 9, 3: 6}[len(suppliers)]] * len(suppliers)).reshape(len(suppliers), -1).T
    most, money, levels = (
        prices.max() * random.uniform(1, 6),
        np.zeros(1),
        np.zeros((1, 0, len(suppliers)), int),
    )
    for price, kept in zip(prices, owned, strict=True):
        held = ways[ways.sum(axis=1) >= kept]
        costs = price * (held.sum(axis=1) - kept)
        while most > 1 and np.searchsorted(np.sort(money), most - costs, side="right").sum() > plans:
            most *= 0.9
        first, second = np.nonzero(money[:, None] + costs <= most)
        money, levels = money[first] + costs[second], np.hstack([levels[first], held[second, None]])
    within = money <= most
    return Case(scenario, money[within], capability(scenario, chances, levels[within]), most, prices, owned)


def capability(scenario, chances, levels):
    """Multi-indenture VARI-METRIC by plain sums. `levels` is by plan, part and stock holder."""
    _, parts, holders = levels.shape
    sites, fleets = scenario["sites"], {int(e["name"][1]): e["count"] for e in scenario["sites"][holders:]}
    suppliers = [int(site["supplier"][1]) if "supplier" in site else None for site in sites[:holders]]
    success, days = (
        np.reshape([row[field] for row in scenario["overrides"]], (holders, parts)).T
        for field in ("repair_success", "repair_time")
    )
    lives = {  # none is shorter than a step
        p: 1 + part["mtbf"] * np.exp(-1 / part["mtbf"])
        for p, part in enumerate(scenario["parts"])
        if "parent" not in part
    }
    demand = np.full((parts, holders), 1e-30)
    for p in range(parts):
        for n in reversed(range(holders)):
            demand[p, n] += fleets.get(n, 0) / lives.get(p, np.inf)
            demand[p, n] += sum(demand[q, n] * success[q, n] * chances.get((q, p), 0) for q in range(p))
            if n:
                demand[p, suppliers[n]] += demand[p, n] * (1 - success[p, n])

    owed = {}
    for p in reversed(range(parts)):
        for n, above in enumerate(suppliers):
            mended = demand[p, n] * success[p, n]
            sent = demand[p, n] - mended
            own = mended * days[p, n] + sent * 2 * sites[n].get("transport_time", 0)
            waits = [(mended * chance, (c, n)) for (q, c), chance in chances.items() if q == p]
            mean = variance = np.full(len(levels), own + 1e-30)
            for rate, cell in waits + [(sent, (p, above))] * (above is not None):
                share, (first, second) = rate / demand[cell], owed[cell]
                mean, variance = (
                    mean + share * first,
                    variance + share * (1 - share) * first + share**2 * second,
                )
            owed[p, n] = _backorders(mean, variance, levels[:, p, n])
    up = [
        count / np.prod([1 + owed[p, n][0] / (demand[p, n] * life) for p, life in lives.items()], axis=0)
        for n, count in fleets.items()
    ]
    return sum(up) / sum(fleets.values())
