"""Plans on three years of real demand and replays the next four: `python back_test.py FILE [TARGET]`.

FILE is the monthly demand for 5,000 Royal Air Force items from 1996 to 2002, as published in the GitHub
repository danieldehaan96/spdf, saved as CSV. It states no licence, so it is not part of rotable.
The data has no fleet and no network: those below are assumed.
"""

import sys
from collections import Counter
from datetime import date
from typing import Any

import rotable

BEGINS, PLANNED, ENDS = date(1996, 1, 1), date(1999, 1, 1), date(2003, 1, 1)
SITES = [
    {"name": "oem", "repair_success": 0.5, "repair_time": "uniform(30, 60)"},
    {"name": "depot", "supplier": "oem", "transport_time": "uniform(5, 10)"}
    | {"repair_success": 0.7, "repair_time": "uniform(10, 30)"},
    {"name": "base", "count": 8, "supplier": "depot", "transport_time": "choice(2, 3, 4)"}
    | {"repair_success": 0.4, "repair_time": "choice(2, 3, 4)"},
    {"name": "aircraft", "count": 200, "supplier": "base", "role": "end_node"},
]


def replayed(path: str) -> rotable.Scenario:
    columns = {"Item Ref no": "name", "Lead Time (months)": "make_time", "PRICE (£)": "price"}
    return rotable.load(
        {
            "version": 2,
            "name": "raf",
            "begins": str(BEGINS),
            "warmup": (PLANNED - BEGINS).days,
            "horizon": (ENDS - BEGINS).days,
            "controller": "fixed",
            "replay": True,
            "parts": {"file": path, "columns": columns},
            "history": {"file": path, "columns": {"Item Ref no": "part"}},
            "sites": SITES,
        }
    )


def is_early(row: dict[str, Any]) -> bool:
    return int(row["date"][:4]) < PLANNED.year


def at_mean_rates(scenario: rotable.Scenario) -> rotable.Scenario:
    """With Poisson failures at the rates of the first three years."""
    plain = rotable.to_dict(scenario)
    early = [row for row in plain["history"] if is_early(row)]
    return rotable.load(plain | {"history": early, "replay": False})


def show(name: str, check: dict[str, Any], got: dict[str, Any]) -> None:
    spares = f"{check['spares_owned']:,} | £{check['spares_value']:,.0f}"
    result = f"{got['mean']:.1%} ± {got['high'] - got['mean']:.1%}"
    print(f"| {name} | {spares} | {check['predicted']:.1%} | {result} |", flush=True)


def surprises(scenario: rotable.Scenario) -> set[str]:
    """The parts whose worst month in the last four years is over twice their worst in the first three."""
    worst: Counter[tuple[str, bool]] = Counter()
    for row in rotable.to_dict(scenario)["history"]:
        key = row["part"], is_early(row)
        worst[key] = max(worst[key], row.get("count", 1))
    return {part for part, _ in worst if worst[part, False] > 2 * worst[part, True]}


def main(path: str, target: str = "90%") -> None:
    scenario = replayed(path)
    print("| plan | spares | their value | promised | got |\n|---|---|---|---|---|")
    lumpy = rotable.optimize(scenario, target=target)
    check = lumpy.to_dict()["checks"][-1]
    show("With the recorded variance", check, check["simulated"])

    poisson = at_mean_rates(scenario)
    goals = {
        "Without it": {"target": target},
        "Without it, for the same money": {"budget": check["spares_value"]},
    }
    for name, goal in goals.items():
        found = rotable.optimize(poisson, **goal)
        got = rotable.run(scenario, replications=lumpy.result.replications, changes={"overrides": found.plan})
        show(name, found.to_dict()["checks"][-1], got["mission_capability"].to_dict())

    downtime, sudden = dict(lumpy.result.parts["part", "downtime"].rows()), surprises(scenario)
    share = sum(downtime[part] for part in sudden) / sum(downtime.values())
    print(f"\n{len(sudden)} parts more than doubled their worst month: {share:.0%} of the parts' downtime.")


if __name__ == "__main__":
    main(*sys.argv[1:])
