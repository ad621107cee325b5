"""What lending, cannibalisation and stocking children each save on rail-fleet, at equal capability.

python benchmarks/savings.py [TARGET [REPLICATIONS [SEED]]]
"""

import sys
from typing import Any

import rotable

SCENARIO = "rail-fleet"
PROHIBITIVE = 1e10  # a price at which no plan stocks a part


def variants() -> dict[str, dict[str, Any]]:
    children = [part.name for part in rotable.load(SCENARIO).parts if "parent" in part.values]
    return {
        "Everything": {},
        "No lending": {"sites.depot.partners": []},
        "No cannibalisation": {"sites.depot.cannibalize": False},
        "No stock of children": {f"parts.{child}.price": PROHIBITIVE for child in children},
    }


def main(target: float = 0.97, replications: float = 12, seed: float = 1) -> None:
    print("| the plan may use | its spares | simulated | more than the first |")
    print("|---|---|---|---|")
    first = None
    for name, changes in variants().items():
        found = rotable.optimize(
            SCENARIO, target=target, replications=int(replications), seed=int(seed), changes=changes
        )
        check = found.to_dict()["checks"][-1]
        value, simulated = check["spares_value"], check["simulated"]
        capability = f"{simulated['mean']:.2%} ± {simulated['high'] - simulated['mean']:.2%}"
        first = first or value
        print(f"| {name} | €{value:,.0f} | {capability} | {value / first - 1:z.0%} |", flush=True)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
