"""Prints the tables of docs/controllers.md: what each law needs for the same capability.

python benchmarks/controllers.py                  every law on every bundled scenario
python benchmarks/controllers.py meta             meta-sites against the paper's laws
python benchmarks/controllers.py targets          `learned` on paper-large, at three targets
python benchmarks/controllers.py chains           `learned` on twenty random chains
python benchmarks/controllers.py priced SCENARIO  `learned` against the best-tuned `full`, in money
"""

import argparse
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import polars as pl
from random_chains import random_chain

import rotable
from rotable import Result

#: Each scenario's target, and how to run it. The paper's cases start far from steady, so they get a warm-up.
BUNDLED: dict[str, tuple[float, dict[str, Any]]] = {
    "paper-small": (0.99, {"replications": 40, "changes": {"warmup": 500}}),
    "paper-large": (0.99, {"changes": {"warmup": 500}}),
    "wind": (0.99, {"replications": 10}),
    "air-wing": (0.95, {"replications": 4}),
}
GAINS, HALVINGS = (0.5, 16.0), 7  # the range of `cp`, which is searched to within 3%

Row = list[str]


def mean(result: Result, figure: str = "mission_capability") -> float:
    return result[figure].mean or 0.0


def tuned(scenario: Any, law: str, capability: float, **how: Any) -> Result:
    """The run at the least `cp` that reaches `capability`, or the best that was tried if none does."""

    def at(cp: float) -> Result:
        return rotable.run(scenario, law.replace("CP", f"cp={cp}"), **how)

    (low, high), tried = GAINS, []
    for _ in range(HALVINGS):
        cp = float(f"{math.sqrt(low * high):.3g}")
        tried.append(at(cp))
        low, high = (low, cp) if mean(tried[-1]) >= capability else (cp, high)
    if high == GAINS[1]:  # where orders jam a factory, a lower gain does better
        tried += [at(cp) for cp in (0.5, 0.7, 1, 1.4, 2)]
    return cheapest(tried, capability)


def cheapest(results: list[Result], capability: float) -> Result:
    enough = [result for result in results if mean(result) >= capability]
    return min(enough, key=lambda result: mean(result, "spares_value")) if enough else max(results, key=mean)


def planned(scenario: Any, capability: float, **how: Any) -> Result:
    result = rotable.optimize(scenario, target=capability, **how).result
    assert result is not None
    return result


def short_name(result: Result) -> str:
    """The law, without the gains that are at their defaults."""
    name, _, arguments = result.controller.removesuffix(")").partition("(")
    defaults = str(getattr(rotable, name.title())()).removesuffix(")").partition("(")[2].split(", ")
    shown = [a for a in arguments.split(", ") if a not in defaults or a.startswith(("cp", "target"))]
    return f"`{name}({', '.join(shown)})`" if shown else "central plan"


def comparison(label: str, results: list[Result]) -> Iterator[Row]:
    """The last result is the central plan's."""
    for result in results:
        value = mean(result, "spares_value")
        yield [
            label if result is results[0] else "",
            short_name(result),
            f"{mean(result):.2%}",
            f"{mean(result, 'spares_owned'):,.0f}",
            f"{value:,.0f}",
            f"{value / mean(results[-1], 'spares_value'):.2f}",
            f"{result.messages['signals'] / result.replications:,.0f}",
        ]


COMPARISON = ["scenario", "law", "capability", "spares", "value", "× plan", "signals"]


def bundled() -> Iterator[Row]:
    yield COMPARISON
    for name, (target, how) in BUNDLED.items():
        learned = rotable.run(name, rotable.Learned(target), **how)
        others = [tuned(name, f"{law}(CP)", mean(learned), **how) for law in ("full", "partial", "meta")]
        yield from comparison(name, [*others, learned, planned(name, mean(learned), **how)])


def priced(path: str, target: float, replications: int) -> Iterator[Row]:
    """A law cannot sell the stock that it starts with, but a plan starts afresh. So try empty shelves too."""
    yield COMPARISON
    scenario = rotable.load(path)
    emptied = {f"sites.{group.name}.stock": 0 for group in scenario.sites if "stock" in group.values}
    for label, changes in (scenario.name, {}), (f"{scenario.name}, empty shelves", emptied):
        how: dict[str, Any] = {"changes": changes, "replications": replications}
        learned = rotable.run(path, rotable.Learned(target), **how)
        laws = [f"full(CP, cd={cd}, alpha={alpha})" for cd, alpha in ((1, 0.1), (0, 0.5))]
        full = cheapest([tuned(path, law, mean(learned), **how) for law in laws], mean(learned))
        yield from comparison(label, [full, learned, planned(path, mean(learned), **how)])


def meta() -> Iterator[Row]:
    """On paper-large as it is bundled, start included."""
    yield ["law", "capability", "spares", "most made in a day", "capability, first 100 days", "signals"]
    for paper, switch in ("full", ""), ("partial", ", partial=true"):
        alone = rotable.run("paper-large", f"{paper}(cp=3)")
        laws = [f"meta(CP, share={share}{switch})" for share in (0.25, 0)]
        for result in alone, *(tuned("paper-large", law, mean(alone)) for law in laws):
            made = result.series.filter(group="oem").group_by("day").agg(pl.sum("ordered"))["ordered"]
            early = result.series.filter(pl.col("day") <= 100, group="plane")["capability"]
            yield [
                short_name(result),
                f"{mean(result):.2%}",
                f"{mean(result, 'spares_owned'):,.0f}",
                f"{made.to_numpy().max():,.0f}",
                f"{early.to_numpy().mean():.2%}",
                f"{result.messages['signals']:,}",
            ]


def against_plan(scenario: Any, target: float, **how: Any) -> tuple[float, float, float]:
    """The capability and spares of `learned`, and the spares of the central plan for that capability."""
    learned = rotable.run(scenario, rotable.Learned(target), **how)
    plan = planned(scenario, mean(learned), **how)
    return mean(learned), mean(learned, "spares_owned"), mean(plan, "spares_owned")


AGAINST_PLAN = ["capability", "spares", "plan's spares", "× plan"]


def cells(capability: float, spares: float, needed: float) -> Row:
    return [f"{capability:.2%}", f"{spares:,.0f}", f"{needed:,.0f}", f"{spares / needed:.3f}"]


def targets() -> Iterator[Row]:
    yield ["target", *AGAINST_PLAN]
    for target in 0.98, 0.99, 0.999:
        yield [f"{target}", *cells(*against_plan("paper-large", target, changes={"warmup": 500}))]


def chains() -> Iterator[Row]:
    yield ["chain", *AGAINST_PLAN]
    found = []
    for seed in range(1, 21):
        found.append(against_plan(random_chain(seed), 0.99, replications=2))
        yield [f"{seed}", *cells(*found[-1])]
    capability, spares, needed = np.array(found).T
    yield ["median", f"{np.median(capability):.2%}", "", "", f"{np.median(spares / needed):.3f}"]
    yield ["worst", f"{capability.min():.2%}", "", "", f"{(spares / needed).max():.3f}"]


def show(rows: Iterable[Row]) -> None:
    for number, row in enumerate(rows):
        print(f"| {' | '.join(row)} |" + ("\n|" + "---|" * len(row)) * (number == 0), flush=True)


if __name__ == "__main__":
    tables = {table.__name__: table for table in (bundled, meta, targets, chains)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("table", nargs="?", default="bundled", choices=[*tables, "priced"])
    parser.add_argument("scenario", nargs="?", default="wind", help="for priced")
    parser.add_argument("--target", type=float, default=0.99, help="for priced")
    parser.add_argument("--replications", type=int, default=1, help="for priced")
    asked = parser.parse_args()
    show(
        priced(asked.scenario, asked.target, asked.replications)
        if asked.table == "priced"
        else tables[asked.table]()
    )
