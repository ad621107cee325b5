"""What lending, cannibalisation and stocking children each save on rail-fleet, at equal capability.

python benchmarks/savings.py [TARGET [REPLICATIONS [SEARCHES]]]

No plan lands exactly on its target. So each variant is planned several times, on different seeds and for
targets on both sides. A line through those plans gives the money at the target itself, with a 95% interval.
"""

import sys
from typing import Any

import numpy as np
from scipy import stats

import rotable

SCENARIO = "rail-fleet"
PROHIBITIVE = 1e10  # a price at which no plan stocks a part
SPREAD = 0.04  # of the downtime, to either side: above a check's noise, and short enough to be straight
CHECK_RUNS = 100


def variants() -> dict[str, dict[str, Any]]:
    children = [part.name for part in rotable.load(SCENARIO).parts if "parent" in part.values]
    return {
        "Everything": {},
        "No lending": {"sites.depot.partners": []},
        "No cannibalisation": {"sites.depot.cannibalize": False},
        "No stock of children": {f"parts.{child}.price": PROHIBITIVE for child in children},
    }


def planned(changes: dict[str, Any], target: float, replications: int, seed: int) -> tuple[float, float]:
    """A plan's capability, on failures that its search has not met, and its money."""
    found = rotable.optimize(SCENARIO, target=target, replications=replications, seed=seed, changes=changes)
    capability = rotable.run(found.scenario, replications=CHECK_RUNS)["mission_capability"].mean
    assert capability is not None
    return capability, found.to_dict()["checks"][-1]["spares_value"]


def at_target(plans: np.ndarray, target: float) -> tuple[np.ndarray, np.ndarray, int]:
    """From (capability, money) by variant and search: the variants' money, covariance and freedom.

    The log of money has one slope for all variants. The scatter holds the luck of searches and of checks.
    """
    count, searches, _ = plans.shape
    design = np.column_stack([np.repeat(np.eye(count), searches, axis=0), plans[..., 0].ravel() - target])
    fit, scatter, *_ = np.linalg.lstsq(design, np.log(plans[..., 1]).ravel())
    values, freedom = np.exp(fit[:count]), len(design) - len(fit)
    covariance = scatter[0] / freedom * np.linalg.inv(design.T @ design)[:count, :count]
    return values, covariance * np.outer(values, values), freedom


def main(target: float = 0.95, replications: float = 12, searches: float = 2) -> None:
    targets = target + (1 - target) * np.resize([-SPREAD, SPREAD, 0], int(searches))
    plans = np.zeros((len(variants()), len(targets), 2))
    for search, aim in enumerate(targets.tolist()):
        for row, (name, changes) in enumerate(variants().items()):
            # A search also uses the seed after its own.
            plans[row, search] = capability, money = planned(changes, aim, int(replications), 2 * search + 1)
            print(f"{name}: €{money:,.0f} gives {capability:.2%}", file=sys.stderr, flush=True)
    print_table(plans, target)


def print_table(plans: np.ndarray, target: float) -> None:
    values, covariance, freedom = at_target(plans, target)
    reach, variances = stats.t.ppf(0.975, freedom), np.diag(covariance)
    print(f"| the plan may use | its spares at {target:.1%} | what the rule saves | as a share |")
    print("|---|---|---|---|")
    for row, (name, value) in enumerate(zip(variants(), values, strict=True)):
        error = reach * np.sqrt(variances[row] + variances[0] - 2 * covariance[row, 0])
        saving = f"{_euros(value - values[0], error)} | {1 - values[0] / value:z.0%}" if row else "|"
        print(f"| {name} | {_euros(value, reach * np.sqrt(variances[row]))} | {saving} |")


def _euros(amount: float, error: float) -> str:
    return f"€{round(amount, -3):z,.0f} ± {round(error, -3):,.0f}"


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
