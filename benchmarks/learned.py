"""Prints the table of docs/learned.md: the money that `learned` needs, against the central plan's.

python benchmarks/learned.py                      the bundled scenarios and the random chains
python benchmarks/learned.py --raf FILE raf-empty raf-own raf-wrong raf-full
python benchmarks/learned.py --history FILE replay

The first FILE is a scenario of 5,000 Royal Air Force items, and the second their monthly demand, as for
back_test.py. The data states no licence, so it is not part of rotable.
"""

import argparse
from collections.abc import Callable, Iterator
from typing import Any

import back_test
import numpy as np
import polars as pl
from random_chains import random_chain

import rotable
from rotable import Result, Scenario

HEADER = ["case", "capability", "money", "plan's", "× plan", "signals", "note"]
WRONG_BY = 2.0  # one standard deviation of the factor by which each rate is wrong
#: The paper's law on raf, from empty shelves: as `tune` finds it for 90%. No trial came near 99%.
TUNED_FULL = "full(cp=3.02, cd=186000, alpha=1.16e-05)"

Row = list[str]


def mean(result: Result, figure: str = "mission_capability") -> float:
    return result[figure].mean or 0.0


def emptied(scenario: Any) -> Scenario:
    plain = rotable.to_dict(rotable.load(scenario))
    for row in (*plain["sites"], *plain.get("overrides", ())):
        if "stock" in row:
            row["stock"] = 0
    return rotable.load(plain)


def on_the_curve(scenario: Any, capability: float) -> float:
    """The plan's money by the formulas alone, for chains on which they hold."""
    curve = rotable.optimize(scenario).curve
    return float(np.interp(capability, curve["mission_capability"], curve["spares_value"]))


def row(case: str, result: Result, needed: float, note: str = "", money: str = "spares_value") -> Row:
    value, signals = mean(result, money), result.messages["signals"] / result.replications
    return [
        case,
        f"{mean(result):.2%}",
        f"{value:,.0f}",
        f"{needed:,.0f}",
        f"{value / needed:.3f}",
        f"{signals:,.0f}",
        note,
    ]


def against_curve(case: str, scenario: Any, target: float, replications: int) -> Row:
    result = rotable.run(scenario, rotable.Learned(target), replications=replications)
    return row(case, result, on_the_curve(scenario, mean(result)))


def against_simulated_plan(name: str, target: float, replications: int, **changes: Any) -> Row:
    """For chains on which the formulas are only a guide."""
    result = rotable.run(name, rotable.Learned(target), replications=replications, changes=changes)
    plan = rotable.optimize(
        name, target=mean(result), replications=min(replications, 5), changes=changes
    ).result
    assert plan is not None
    return row(
        f"`{name}` at {target}", result, mean(plan, "spares_value"), f"the plan reaches {mean(plan):.2%}"
    )


def unforeseen(name: str, target: float, replications: int) -> Iterator[Row]:
    """How much of a miss comes from events, of which a plan is told and a law is not."""
    calm = rotable.load(name, {"events": []})
    plan = rotable.optimize(calm, target=target)
    for label, scenario in ("without", calm), ("with", rotable.load(name)):
        result = rotable.run(scenario, rotable.Learned(target), replications=replications)
        stocked = rotable.to_dict(plan.scenario) | {"events": rotable.to_dict(scenario).get("events", [])}
        fixed = rotable.run(stocked, replications=replications)
        note = f"the plan for {target} that knows of no event reaches {mean(fixed):.2%}"
        yield row(f"`{name}` at {target}, {label} its events", result, mean(fixed, "spares_value"), note)


def from_own_stock(name: str, source: Any, replications: int) -> Row:
    """Stock that is owned cannot be sold, so this compares the money spent from time 0, scrap included."""
    scenario, how = rotable.load(source), {"replications": replications, "changes": {"warmup": 0}}
    result = rotable.run(scenario, rotable.Learned(), **how)
    capability = float(
        result.series.filter(pl.col("day") > scenario.warmup)["capability"].drop_nulls().to_numpy().mean()
    )
    kept = rotable.optimize(scenario, target=capability, keep_stock=True, replications=2)
    bought = sum(purchase["cost"] for purchase in kept.to_dict()["purchases"])
    needed = bought + mean(rotable.run(kept.scenario, **how), "cost_purchase")
    note = f"money spent from time 0; the plan buys {bought:,.0f} at once, and then replaces all scrap"
    cells = row(f"`{name}`, own stock", result, needed, note, "cost_purchase")
    return [cells[0], f"{capability:.2%}", *cells[2:]]


def from_a_wrong_plan(path: str, replications: int) -> Row:
    plain = rotable.to_dict(emptied(path))
    factors = np.random.default_rng(1).lognormal(0, np.log(WRONG_BY), len(plain["parts"]))
    parts = [
        part | {"life": f"exponential({spec.values['life'].mean / factor})"}
        for part, spec, factor in zip(plain["parts"], rotable.load(plain).parts, factors, strict=True)
    ]
    plan = rotable.optimize(plain | {"parts": parts}, target=0.99, replications=2).plan
    stocked = plain | {"overrides": plan}
    result, fixed = (rotable.run(stocked, law, replications=replications) for law in ("learned", "fixed"))
    note = f"that plan under `fixed` reaches {mean(fixed):.2%}"
    return row("`raf`, from a plan for wrong rates", result, on_the_curve(path, mean(result)), note)


def replay(path: str, target: float, replications: int) -> Row:
    """The plan is made from the first three years, for the money that `learned` holds in the last four."""
    scenario = back_test.replayed(path)
    result = rotable.run(scenario, rotable.Learned(target), replications=replications)
    plan = rotable.optimize(scenario, budget=mean(result, "spares_value"), replications=2).result
    assert plan is not None
    note = f"the plan reaches {mean(plan):.2%}"
    return row(f"replay of the history at {target}", result, mean(plan, "spares_value"), note)


def under_full(path: str, replications: int) -> Iterator[Row]:
    for law in "learned(target=0.9)", TUNED_FULL:
        result = rotable.run(emptied(path), law, replications=replications)
        yield row(f"`raf`, empty shelves, `{law}`", result, on_the_curve(path, mean(result)))


def chains() -> Iterator[Row]:
    found = []
    for seed in range(1, 21):
        result = rotable.run(random_chain(seed), rotable.Learned(), replications=2)
        found.append(
            (mean(result), mean(result, "spares_value") / on_the_curve(random_chain(seed), mean(result)))
        )
    capability, ratio = np.array(found).T
    yield [
        "twenty random chains, median",
        f"{np.median(capability):.2%}",
        "",
        "",
        f"{np.median(ratio):.3f}",
        "",
        "",
    ]
    yield ["the same, worst of each", f"{capability.min():.2%}", "", "", f"{ratio.max():.3f}", "", ""]


def cases(asked: argparse.Namespace) -> dict[str, Callable[[], Iterator[Row] | list[Row]]]:
    few, many = asked.replications or 3, asked.replications or 20
    return {
        "raf-empty": lambda: [against_curve("`raf`, empty shelves", emptied(asked.raf), 0.99, few)],
        "raf-own": lambda: [from_own_stock("raf", asked.raf, few)],
        "raf-wrong": lambda: [from_a_wrong_plan(asked.raf, few)],
        "raf-full": lambda: under_full(asked.raf, few),
        "replay": lambda: [replay(asked.history, 0.9, few)],
        "wind-empty": lambda: [against_curve("`wind`, empty shelves", emptied("wind"), 0.99, many)],
        "wind-own": lambda: [from_own_stock("wind", "wind", many)],
        "paper-large": lambda: [
            against_simulated_plan("paper-large", target, 1, warmup=500) for target in (0.98, 0.99, 0.999)
        ],
        "chains": chains,
        "air-wing": lambda: [against_simulated_plan("air-wing", 0.95, many)],
        "air-wing-events": lambda: unforeseen("air-wing", 0.95, many),
        "rail-fleet": lambda: [against_simulated_plan("rail-fleet", 0.95, many)],
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--raf", metavar="FILE")
    parser.add_argument("--history", metavar="FILE")
    parser.add_argument("--replications", type=int, help="in place of 3 for raf and 20 for the small fleets")
    asked = parser.parse_args()
    known = cases(asked)
    print(f"| {' | '.join(HEADER)} |\n|{'---|' * len(HEADER)}")
    for name in asked.cases or [name for name in known if not name.startswith(("raf", "replay"))]:
        for cells in known[name]():
            print(f"| {' | '.join(cells)} |", flush=True)
