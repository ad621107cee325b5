"""An output folder with a plan that is made up, so that every figure in it is known."""

import rotable
from rotable.analysis import output_folder
from support.cases import line, repairs

PUMP, SEAL, FAN = "00120", "0007", "1E5"


def simulated(mean, half=0.01):
    return {"mean": mean, "low": mean - half, "high": mean + half, "runs": [mean, mean]}


def purchase(part, owned, planned, price, surplus=0):
    buy = planned - owned
    counts = {"owned": owned, "planned": planned, "buy": buy, "surplus": surplus}
    return {"part": part, **counts, "price": price, "cost": buy * price}


def save_plan(folder, labels=(), prices=(20, 1000, 300), **changed):
    """Buys 7 seals and 2 pumps, and has 3 fans too many. `labels` has descriptions and vendors."""
    levels = [
        *(("shop", SEAL, 1), ("shop", PUMP, 3), ("shop", FAN, 4)),
        *(("base", SEAL, 3), ("base", PUMP, 0), ("base", FAN, 0), ("base-2", SEAL, 0)),
    ]
    words = {name: {"description": text, "vendor": vendor} for name, (text, vendor) in dict(labels).items()}
    parts = {
        name: {"mtbf": 365, "price": price, **words.get(name, {})}
        for name, price in zip((SEAL, PUMP, FAN), prices, strict=True)
    }
    sites = {
        "shop": repairs(10, repair_success=0.75, reject_time=0, make_time=90),
        "base": {"count": 3, "repair_success": 0, "reject_time": 0, "transport_time": 2},
        "unit": {"count": 6},
    }
    plan = [dict(zip(("site", "part", "stock"), row, strict=True)) for row in levels]
    scenario = line(parts, sites, 100, name="fleet", overrides=plan, currency="$", version=2)
    purchases = [purchase(SEAL, 0, 7, 20), purchase(PUMP, 1, 3, 1000), purchase(FAN, 4, 4, 300, surplus=3)]
    check = {"spares_owned": 14, "spares_value": 4340, "predicted": 0.91, "simulated": simulated(0.9)}
    found = {
        **{"target": None, "budget": 2200, "ceiling": 0.99, "gap": 0.00123, "notes": ["only a guide"]},
        "checks": [check],
        "gap_proven": True,
        "keep_stock": True,
        "purchases": [row | words.get(row["part"], {}) for row in purchases],
        "today": {"spares_owned": 5, "spares_value": 2200, "predicted": 0.41, "simulated": simulated(0.4)},
        "plan": plan,
        "buying_order": [
            {"part": SEAL, "running_cost": 140, "predicted": 0.7},
            {"part": PUMP, "running_cost": 2140, "predicted": 0.91},
        ],
        "moved_only": 0.5,
    }
    curve = {"spares_value": [2200, 4340], "spares_owned": [5, 14], "mission_capability": [0.5, 0.91]}
    result = rotable.run(scenario, replications=2)
    with output_folder.claimed(folder, False, []) as claimed:
        claimed.save(result, tables={"curve": curve}, summary={"optimization": found | changed})
    return folder


#: Changes to that plan.
NOTHING_TO_BUY = {
    "purchases": [purchase(SEAL, 7, 7, 20), purchase(PUMP, 3, 3, 1000), purchase(FAN, 4, 4, 300)],
    "buying_order": [],
}
NO_STOCK_TODAY = {
    "today": None,
    "purchases": [purchase(SEAL, 0, 7, 20), purchase(PUMP, 0, 2, 1000), purchase(FAN, 0, 0, 300)],
}
