"""What the money figures of some results mean: whether there are prices, and what time a cost covers."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rotable.analysis.part_labels import mixed_currencies

if TYPE_CHECKING:
    from rotable.coordinator.outcome import Outcome
    from rotable.scenario.model import Scenario

#: What `to_dict` gives, or a part of it.
Plain = Mapping[str, Any]

#: Each kind of cost, and what it pays for.
COSTS = {
    "cost_purchase": "new parts",
    "cost_repair": "repairs",
    "cost_transport": "transport",
    "cost_holding": "holding",
    "cost_downtime": "downtime",
    "cost_ordering": "orders",
}
_AMOUNTS = {"spares_value", "outlay", "cost", *COSTS}
_COST_FIELDS = {"price", "repair_cost", "transport_cost", "holding_rate", "downtime_cost", "order_cost"}
_TIMES = ("horizon", "warmup", "step")


@dataclass(frozen=True)
class Money:
    """Without prices and costs, the money figures would only count parts again."""

    priced: bool
    costed: bool
    days: tuple[float, ...]  # that each result's figures cover
    warmed_up: bool
    currency: str = ""

    @classmethod
    def of(cls, scenario: "Scenario", results: Sequence[Plain]) -> "Money":
        """A sweep's points may bring prices and times of their own."""
        given = fields_given(scenario) | {
            key.rpartition(".")[2] for r in results for key in r.get("values", ())
        }
        # A swept table may have prices that only the figures show.
        priced = "price" in given or any(
            not math.isclose(mean(r, "spares_value"), mean(r, "spares_owned"), abs_tol=1e-9) for r in results
        )
        charged = any(mean(r, kind) for r in results for kind in COSTS if kind != "cost_purchase")
        own = own_scenarios(scenario, results, _TIMES)
        days, warmed_up = tuple(map(measured_days, own)), any(variant.warmup for variant in own)
        # Points that swap the parts or the currency need not be in the scenario's.
        swapped = any({"currency", "parts"} & r.get("values", {}).keys() for r in results)
        currency = "" if swapped or mixed_currencies(scenario) else scenario.currency
        return cls(priced, priced or charged or bool(given & _COST_FIELDS), days, warmed_up, currency)

    def unit(self, figure: str) -> str:
        """The currency, for a figure that is money."""
        return self.currency if figure in _AMOUNTS else ""

    @property
    def figures(self) -> list[str]:
        return ["spares_value"] * self.priced + ["cost"] * self.costed

    @property
    def one_period(self) -> bool:
        return len(set(self.days)) == 1

    @property
    def measure(self) -> str:
        """What to weigh against capability. Costs over unlike times cannot be compared."""
        if not self.priced:
            return "spares_owned"
        return "outlay" if self.one_period else "spares_value"


def fields_given(scenario: "Scenario") -> set[str]:
    rows = (*scenario.parts, *scenario.sites, *scenario.overrides, *scenario.events)
    return {field for row in rows for field in row.values}


def money_figures(scenario: "Scenario") -> list[str]:
    """Those that a scenario gives a meaning to."""
    given = fields_given(scenario)
    return ["spares_value"] * ("price" in given) + ["cost"] * bool(given & _COST_FIELDS)


def mean(result: Plain, name: str) -> float:
    """The results of an earlier release may lack a figure."""
    return outlay(result) if name == "outlay" else (result.get(name) or {}).get("mean") or 0.0


def outlay(result: Plain) -> float:
    """The spares' value plus the cost, with each part counted once.

    Parts that were bought and kept are in both. Spares that were scrapped and not replaced are in neither,
    so a large first stock would seem cheap while it is used up.
    """
    value = max(0.0, mean(result, "spares_value"))
    return value + mean(result, "cost") - min(_gain_of(result), value, mean(result, "cost_purchase"))


def gained_value(outcome: "Outcome") -> float:
    """The parts made less those scrapped, in the mean run. Each goes at its own average price."""
    made, scrapped, paid, owned, value = (
        outcome.sums[name].sum(axis=(0, 1)).tolist()
        for name in ("made", "scrapped", "cost_purchase", "owned", "value")
    )
    gains = (
        (new - lost) * (spent / new if new else worth / held if held else 0.0)
        for new, lost, spent, held, worth in zip(made, scrapped, paid, owned, value, strict=True)
    )
    return math.fsum(gains) / outcome.setup.job.replications


def _gain_of(result: Plain) -> float:
    """The results of release 0.1.0 lack it, so for them it goes by the spares' mean price."""
    if (known := result.get("gained_value")) is not None:
        return float(known)
    value, owned = mean(result, "spares_value"), mean(result, "spares_owned")
    price = value / owned if value > 0 and owned > 0 else 0.0
    return price * (mean(result, "made") - mean(result, "scrapped"))


def measured_days(scenario: "Scenario") -> float:
    """The whole steps after the warm-up, which are what the figures cover."""
    from rotable.scenario.distributions import snap

    steps = math.ceil(snap(scenario.horizon / scenario.step))
    return max(1, steps - math.floor(snap(scenario.warmup / scenario.step))) * scenario.step


def own_scenarios(scenario: "Scenario", results: Sequence[Plain], keys: Iterable[str]) -> list["Scenario"]:
    """For each result, the scenario with its values of some keys. No others, since they may name files."""
    from rotable.scenario.loading import load

    wanted = set(keys)
    changes = [tuple(item for item in r.get("values", {}).items() if item[0] in wanted) for r in results]
    loaded = {change: load(scenario, dict(change)) for change in set(changes)}
    return [loaded[change] for change in changes]
