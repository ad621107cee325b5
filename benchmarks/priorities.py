"""At equal money, do priorities pay, and can a local law beat the best fixed plan? See docs/priorities.md.

    python benchmarks/priorities.py [FOLDER]

FOLDER keeps what was found for each law in a file of its own. Delete one, and only that law is tuned again.
"""

import json
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import combinations_with_replacement, product
from pathlib import Path
from typing import Any

import numpy as np

import rotable
from rotable.analysis.display import Table
from rotable.analysis.intervals import Estimate

PRICES = {"valve": 1, "pump": 2, "radio": 2, "radar": 4}
LIVES = {"valve": 80, "pump": 120, "radio": 160, "radar": 240}
BASES = 3
SHOP = {"repair_success": 0.85, "repair_time": "exponential(2.25)", "repair_capacity": 2}
CHAIN = {
    "name": "busy-shop",
    "horizon": 1100,
    "warmup": 300,
    "parts": [{"name": part, "price": PRICES[part], "mtbf": LIVES[part]} for part in PRICES],
    "sites": [
        {"name": "factory", "make_time": 20},
        {"name": "depot", "supplier": "factory", "transport_time": 3, **SHOP},
        {"name": "base", "count": BASES, "supplier": "depot", "transport_time": 2},
        {"name": "plane", "count": 24, "supplier": "base", "role": "end_node"},
    ],
}
TARGET, BUDGET = 0.9, 26  # the budget is about what `optimize` needs for the target
BOUND = {"bidding": f"{Path(__file__).parents[1] / 'examples' / 'bidding_law.py'}:Bidding"}
#: The first of each pair is brought to the second's money.
PAIRS = [
    ("partial", "full"),
    ("partial with priorities", "full"),
    ("partial with priorities", "partial"),
    ("partial, switched", "partial"),
    ("partial, switched", "full"),
    *((law, "plan") for law in ("full", "partial", "partial with priorities", "learned", "bids")),
]
RUNS_AN_ARGUMENT, TRIAL_REPLICATIONS = 40, 12
PLAN_REPLICATIONS = 100  # neighbouring plans differ by tenths of a point
FRESH = {"seed": 1000, "replications": 300}  # no search meets this seed
APART = 0.05  # a trial for a mix lies this share beyond the money, so that the slope to it is not mere noise

Plan = Counter[tuple[str, str]]  # by site and part; "base" is all the bases together
Found = dict[str, Any]


def stocked(plan: Plan) -> dict[str, Any]:
    """The bases are alike, so they share their spares as evenly as can be."""
    rows = [{"site": site, "part": part, "stock": n} for (site, part), n in plan.items() if site != "base"]
    for part, base in product(PRICES, range(BASES)):
        rows.append({"site": f"base-{base + 1}", "part": part, "stock": (plan["base", part] + base) // BASES})
    return CHAIN | {"overrides": rows}


def neighbours(plan: Plan) -> Iterator[Plan]:
    """Plans of the same value, with one spare in exchange for one or two others, or two for one."""
    places = list(product(("depot", "base"), PRICES))
    lots = [Counter(lot) for size in (1, 2) for lot in combinations_with_replacement(places, size)]
    for out, into in product(lots, lots):
        is_small = out.total() + into.total() <= 3 and not out & into
        if is_small and out <= plan and value_of(out) == value_of(into):
            yield plan - out + into


def value_of(plan: Plan) -> int:
    return sum(PRICES[part] * count for (_, part), count in plan.items())


def best_plan() -> Found:
    """The optimiser's plan, improved by simulation until no neighbour is better."""

    @cache
    def capability(spares: frozenset[Any], replications: int) -> float:
        result = rotable.run(stocked(Counter(dict(spares))), "fixed", seed=2, replications=replications)
        return result["mission_capability"].mean

    def ranked(plans: list[Plan], replications: int) -> list[Plan]:
        return sorted(plans, key=lambda plan: -capability(frozenset(plan.items()), replications))

    plan: Plan = Counter()
    rows = rotable.optimize(CHAIN, budget=BUDGET, replications=TRIAL_REPLICATIONS).plan.rows()
    levels = {(site, part): stock for site, part, stock in rows}
    for part in PRICES:
        plan["depot", part] = levels["depot", part] + levels["factory", part]
        plan["base", part] = sum(
            levels.get((f"base-{n + 1}", part), levels["base", part]) for n in range(BASES)
        )
    plan["depot", "valve"] += BUDGET - value_of(plan)  # spends the change
    first = plan = +plan
    while True:
        promising = ranked(list(neighbours(plan)), TRIAL_REPLICATIONS)[:8]
        if (best := ranked([plan, *promising], PLAN_REPLICATIONS)[0]) == plan:
            return {"scenario": stocked(plan), "controller": "fixed", "first": stocked(first)}
        plan = best


def tuned(scenario: dict[str, Any], law: str, arguments: int, target: float) -> Found:
    runs = RUNS_AN_ARGUMENT * arguments
    tuning = rotable.tune(
        scenario, law, target=target, runs=runs, replications=TRIAL_REPLICATIONS, laws=BOUND
    )
    trials = tuning.trials.drop("error").drop_nulls().to_dicts()
    for trial in trials:
        given = ", ".join(f"{name}={trial.pop(name)}" for name in tuning.arguments)
        trial["controller"] = f"{law.partition('(')[0]}({given}{', priorities=true' * ('priorities' in law)})"
    return {"scenario": scenario, "controller": tuning.controller, "trials": trials, "notes": tuning.notes}


def switched(found: Found) -> Found:
    """The same gains with priorities, which shows the levers apart from the luck of a second tuning."""
    law = found | {"controller": found["controller"].removesuffix(")") + ", priorities=true)", "notes": []}
    return law | {"trials": [switched(trial) for trial in found.get("trials", [])]}


def kept(folder: Path, name: str, find: Callable[[], Found]) -> Found:
    if not (path := folder / f"{name.replace(' ', '-')}.json").exists():
        path.write_text(json.dumps(find()))
    return json.loads(path.read_text())


def judged(found: Found, controller: str = "") -> np.ndarray:
    """The capability and the money of each fresh replication."""
    return _judged(json.dumps(found["scenario"]), controller or found["controller"])


@cache
def _judged(scenario: str, controller: str) -> np.ndarray:
    result = rotable.run(json.loads(scenario), controller, laws=BOUND, **FRESH)
    return np.array([result["mission_capability"].runs, result["spares_value"].runs])


def gain_at_equal_money(law: Found, rival: Found) -> np.ndarray:
    """By replication. The tuned law is mixed with its best trial on the other side of the rival's money."""
    ours, theirs = judged(law), judged(rival)
    if np.allclose(ours[1], theirs[1]):
        return ours[0] - theirs[0]
    (capability, spent), money = ours.mean(axis=1), theirs[1].mean()
    side = np.sign(money - spent)
    beyond = [trial for trial in law["trials"] if side * (trial["spares_value"] - money) > APART * money]
    best = max(beyond, key=lambda t: (t["mission_capability"] - capability) / abs(t["spares_value"] - spent))
    change = judged(law, best["controller"]) - ours
    rise, extra = change.mean(axis=1)
    gain, overspent = ours + (money - spent) / extra * change - theirs
    return gain - rise / extra * overspent  # the same mean, and the interval covers the luck in the money too


def shown(runs: np.ndarray, form: str) -> str:
    estimate = Estimate.of(runs)
    return f"{estimate.mean:{form}} ± {estimate.high - estimate.mean:{form.lstrip('+')}}"


def contenders(folder: Path) -> dict[str, Found]:
    found = {"plan": kept(folder, "plan", best_plan)}

    def tune(name: str, law: str, arguments: int, target: float = TARGET, scenario: Found = CHAIN) -> None:
        found[name] = kept(folder, name, partial(tuned, scenario, law, arguments, target))

    # Bids leave the money as it is, so a target out of reach makes `tune` look for the most capability.
    tune("bids", "bidding", 2, 0.999, found["plan"]["scenario"])
    tune("partial", "partial", 6)
    tune("partial with priorities", "partial(priorities=true)", 6)
    found["partial, switched"] = switched(found["partial"])
    # `full` has half the arguments, so it gets two starts: its defaults, and the filter that suits `partial`.
    tune("full from its defaults", "full", 3)
    tune("full", found["partial"]["controller"].replace("partial", "full").partition(", ke=")[0] + ")", 3)
    found["full"]["trials"] += found["full from its defaults"]["trials"]
    tune("learned", f"learned(target={TARGET})", 1)
    return found


def main(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    found = contenders(folder)
    print(
        "The plan:", [tuple(row.values()) for row in found["plan"]["scenario"]["overrides"] if row["stock"]]
    )
    print("It is the optimiser's own:", found["plan"]["scenario"] == found["plan"]["first"])

    rows = [("law", "as tuned", "capability", "spares_value")]
    for name, law in found.items():
        rows.append((name, law["controller"], shown(judged(law)[0], ".2%"), shown(judged(law)[1], ".1f")))
        for note in law.get("notes", []):
            print(f"{name}: {note}")
    print(Table(rows, left=2), flush=True)

    rows = [("law", "at the money of", "gain in points")]
    for name, rival in PAIRS:
        gain = gain_at_equal_money(found[name], found[rival])
        rows.append((name, rival, shown(100 * gain, "+.2f")))
    print(Table(rows, left=2))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else scratch))
