"""Small random chains, and every plan for them, worked out site by site without the optimizer's code."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

_COUNTS = np.arange(120)  # far more than any pipeline here holds
# For each shape of chain: each stock holder's supplier, the holders that serve end nodes, and the most parts.
_SHAPES = [
    ([None], [0], 5),
    ([None, 0], [1], 4),
    ([None, 0, 0], [1, 2], 3),
    ([None, 0], [0, 1], 3),
    ([None, 0, 0, 0], [1, 2, 3], 2),
    ([None, 0, 1, 1], [2, 3], 2),
    ([None, 0, 0, 1], [2, 3], 2),
]


@dataclass
class Case:
    scenario: dict
    money: np.ndarray  # of every plan that costs `most` or less
    capability: np.ndarray
    most: float
    prices: np.ndarray
    owned: np.ndarray  # by part: spares that cost nothing, and that every plan holds


def random_case(seed, plans=60_000, owning=False):
    random = np.random.default_rng(seed)
    suppliers, serving, most_parts = _SHAPES[seed % len(_SHAPES)]
    count, ties = random.integers(2, most_parts + 1), random.random() < 0.4
    prices = random.choice([1, 3, 7.5, 10, 33, 70, 330, 1000], count)
    lives = random.choice([100, 200, 400, 900], count)
    if ties:
        prices[1], lives[1] = prices[0], lives[0]
    sites = [
        {"name": f"s{n}", "repair_success": float(random.choice([0, 0.3, 0.6])), "reject_time": 0}
        | {"repair_time": int(random.integers(2, 12)), "transport_time": int(random.integers(1, 5))}
        | {"supplier": f"s{above}", "fleet": int(random.integers(3, 25)) * (n in serving)}
        for n, above in enumerate(suppliers)
    ]
    sites[0] |= {"repair_success": 1, "repair_time": int(random.integers(5, 30))}
    del sites[0]["supplier"], sites[0]["transport_time"]
    like = [n for n in serving if suppliers[n] == suppliers[serving[-1]]] if random.random() < 0.5 else []
    for n in like:
        sites[n] = sites[like[0]] | {"name": f"s{n}"}

    levels, money, loss = _levels(sites, suppliers), np.zeros(1), np.zeros((1, len(serving)))
    most = float(prices.max() * random.uniform(1, 6) + prices.sum() * random.uniform(0, 2))
    owned = random.integers(0, 6, count) * owning
    for price, life, kept in zip(prices, lives, owned, strict=True):
        ways = levels[levels.sum(axis=1) >= kept]
        own, spares = _losses(sites, suppliers, serving, life, ways), ways.sum(axis=1) - kept
        while np.searchsorted(np.sort(money), most - price * spares, side="right").sum() > plans:
            most *= 0.9
        first, second = np.nonzero(money[:, None] + price * spares[price * spares <= most] <= most)
        money, loss = money[first] + price * spares[second], loss[first] + own[second]
    fleets = np.array([sites[n]["fleet"] for n in serving])
    parts = [{"name": f"p{n}", "mtbf": int(lives[n]), "price": float(prices[n])} for n in range(count)]
    scenario = {"horizon": 300, "parts": parts, "sites": _rows(sites, like if len(like) > 1 else [])}
    scenario["overrides"] = [
        {"site": "s0", "part": f"p{n}", "stock": int(k)} for n, k in enumerate(owned) if k
    ]
    capability = np.exp(-loss) @ fleets / fleets.sum()
    return Case(scenario, money[money <= most], capability[money <= most], most, prices, owned)


def _rows(sites, grouped):
    """The sites as a scenario has them. Those that are `grouped` share one row, with a count."""
    rows = []
    for n, site in enumerate(sites):
        row, many = dict(site), len(grouped) if n in grouped else 1
        if n not in grouped[1:]:
            if fleet := row.pop("fleet"):
                rows.append({"name": f"e{n}", "count": fleet * many, "supplier": f"s{n}", "role": "end_node"})
            rows.append(row | ({"count": many} if many > 1 else {}))
    return rows


def _levels(sites, suppliers):
    """Every way to stock one part, fewest spares first. A supplier leaves all stock to an only customer."""
    holds = [site["fleet"] > 0 or suppliers.count(n) > 1 for n, site in enumerate(sites)]
    tops = [{1: 25, 2: 14, 3: 10, 4: 7}[sum(holds)] if held else 1 for held in holds]
    levels = np.indices(tops).reshape(len(tops), -1).T
    return levels[np.argsort(levels.sum(axis=1), kind="stable")]


def _losses(sites, suppliers, serving, mtbf, levels):
    """VARI-METRIC by plain sums: minus the log of the capability at each site that serves end nodes."""
    life = 1 + mtbf * np.exp(-1 / mtbf)  # none is shorter than a step
    demand = [site["fleet"] / life for site in sites]
    for n in range(len(sites) - 1, 0, -1):
        demand[suppliers[n]] += demand[n] * (1 - sites[n]["repair_success"])
    owed = []
    for n, (site, above) in enumerate(zip(sites, suppliers, strict=True)):
        sent = demand[n] * (1 - site["repair_success"])
        own = (demand[n] - sent) * site["repair_time"] + sent * 2 * site.get("transport_time", 0)
        mean = variance = np.full(len(levels), own)
        if above is not None:
            share, (first, second) = sent / demand[above], owed[above]
            mean, variance = own + share * first, own + share * (1 - share) * first + share**2 * second
        owed.append(_backorders(mean, variance, levels[:, n]))
    return np.column_stack([np.log1p(owed[n][0] / (demand[n] * life)) for n in serving])


def _backorders(mean, variance, stock):
    cases, where = np.unique(np.column_stack([mean, variance]), axis=0, return_inverse=True)
    mean, p = cases[:, :1], np.minimum(cases[:, :1] / cases[:, 1:], 1 - 1e-9)
    wide = stats.nbinom.pmf(_COUNTS, mean * p / (1 - p), p)
    chances = np.where(p > 1 - 1e-6, stats.poisson.pmf(_COUNTS, mean), wide)[where.ravel()]
    short = np.maximum(_COUNTS - stock[:, None], 0)
    first = (short * chances).sum(axis=1)
    return first, (short**2 * chances).sum(axis=1) - first**2
