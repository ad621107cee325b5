"""What lending, cannibalisation and stocking children each save on rail-fleet, at equal capability.

python benchmarks/savings.py [TARGET [REPLICATIONS [SEED]]]
"""

import sys
from typing import Any

import numpy as np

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


def value_at(target: float, found: rotable.Optimization) -> tuple[float, float]:
    """The plan's value had it simulated just at the target, and the half-width of that figure's interval.

    The plan is moved along the predicted curve, by the ratio of the wanted downtime to the simulated one.
    """
    check = found.to_dict()["checks"][-1]
    curve = found.curve.filter(found.curve["spares_value"] < PROHIBITIVE).reverse()
    downtimes, values = np.log(1 - curve["mission_capability"].to_numpy()), curve["spares_value"].to_numpy()
    simulated = np.array([check["simulated"][key] for key in ("mean", "low", "high")])
    predicted = np.log(1 - check["predicted"])
    moved = np.interp(predicted + np.log((1 - target) / (1 - simulated)), downtimes, values)
    mean, dear, cheap = check["spares_value"] + moved - np.interp(predicted, downtimes, values)
    return mean, (dear - cheap) / 2


def main(target: float = 0.97, replications: float = 12, seed: float = 1) -> None:
    print("| the plan may use | its spares | simulated | value at the target | more than the first |")
    print("|---|---|---|---|---|")
    first = None
    for name, changes in variants().items():
        found = rotable.optimize(
            SCENARIO, target=target, replications=int(replications), seed=int(seed), changes=changes
        )
        check, (value, noise) = found.to_dict()["checks"][-1], value_at(target, found)
        simulated, first = check["simulated"], first or value
        cells = [
            name,
            f"€{check['spares_value']:,.0f}",
            f"{simulated['mean']:.2%} ± {(simulated['high'] - simulated['low']) / 2:.2%}",
            f"€{round(value, -3):,.0f} ± {round(noise, -3):,.0f}",
            f"{value / first - 1:.0%}",
        ]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
