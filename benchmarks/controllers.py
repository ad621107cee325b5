"""Prints the tables of docs/controllers.md. The gains are those that tuned_laws.py found and kept.

python benchmarks/controllers.py tuned [CASE ...]  every law at one target, in the page's cases or in these
python benchmarks/controllers.py transients        the same gains on paper-large, at start-up and in a surge
"""

import argparse
from collections.abc import Iterable, Iterator
from typing import Any

import polars as pl
from tuned_laws import CASES, picks

import rotable
from rotable import Result

SHOWN = ["paper-large", "paper-small", "wind", "air-wing"]
CHECK = 5  # times a trial's replications, as in the final check of a tuning
SURGE = {"at": 701, "until": 761, "site": "plane", "usage": 1.5}

Row = list[str]


def mean(result: Result, figure: str = "mission_capability") -> float:
    return result[figure].mean or 0.0


def planned(scenario: Any, capability: float, **how: Any) -> Result:
    result = rotable.optimize(scenario, target=capability, **how).result
    assert result is not None
    return result


def laws_for(case: str) -> list[str]:
    found = picks()[case]
    tuned = [found[law]["controller"] for law in ("full", "partial", "meta") if law in found]
    return [*tuned, f"learned(target={CASES[case].target})"]


def short_name(result: Result) -> str:
    """The law with the gains that were searched, which for `meta` leave out those of `partial`."""
    name, _, listed = result.controller.removesuffix(")").partition("(")
    if name == "fixed":
        return "central plan"
    searched = getattr(rotable, name.title())().ranges or {"target"}
    return f"`{name}({', '.join(a for a in listed.split(', ') if a.partition('=')[0] in searched)})`"


def tuned(*names: str) -> Iterator[Row]:
    yield ["scenario, target", "law", "capability", "spares", "value", "× plan", "signals"]
    for name in names or SHOWN:
        case = CASES[name]
        how: dict[str, Any] = {"changes": case.changes, "replications": CHECK * case.replications}
        results = [rotable.run(case.scenario, law, **how) for law in laws_for(name)]
        results.append(planned(case.scenario, case.target, **how))
        for result in results:
            # Near a chain's ceiling a tenth of a point is dear, so each law has a plan of its own.
            plan = result if result is results[-1] else planned(case.scenario, round(mean(result), 4), **how)
            value = mean(result, "spares_value")
            yield [
                f"{name}, {case.target:.0%}" if result is results[0] else "",
                short_name(result),
                f"{mean(result):.2%} ± {(result['mission_capability'].high or 0) - mean(result):.2%}",
                f"{mean(result, 'spares_owned'):,.0f}",
                f"{value:,.0f}",
                f"{value / mean(plan, 'spares_value'):.2f}",
                f"{result.messages['signals'] / result.replications:,.0f}",
            ]


def transients() -> Iterator[Row]:
    """One run of each law, from day 1, with a surge added to the scenario's own event."""
    periods = {"days 1 to 100": (1, 100), "days 501 to 700": (501, 700), "the surge": (701, 760)}
    yield ["law", *periods, "most made in a day"]
    events = [*rotable.to_dict(rotable.load("paper-large"))["events"], SURGE]
    for law in ["full(cp=3)", *laws_for("paper-large")]:
        result = rotable.run("paper-large", law, changes={"events": events})
        planes = result.series.filter(group="plane")
        up = [planes.filter(pl.col("day").is_between(*days))["capability"] for days in periods.values()]
        made = result.series.filter(group="oem").group_by("day").agg(pl.sum("ordered"))["ordered"]
        yield [
            short_name(result),
            *(f"{u.to_numpy().mean():.1%}" for u in up),
            f"{made.to_numpy().max():,.0f}",
        ]


def show(rows: Iterable[Row]) -> None:
    for number, row in enumerate(rows):
        print(f"| {' | '.join(row)} |" + ("\n|" + "---|" * len(row)) * (number == 0), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("table", nargs="?", default="tuned", choices=["tuned", "transients"])
    parser.add_argument("cases", nargs="*", metavar="CASE", help="for tuned; see tuned_laws.py")
    asked = parser.parse_args()
    show(tuned(*asked.cases) if asked.table == "tuned" else transients())
