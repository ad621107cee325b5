"""A plan's purchases as the summary holds them, and the words that the report and the workbook share."""

import math
from functools import cached_property

from rotable.analysis import display
from rotable.analysis.batch_words import batches_in_words, has_batches
from rotable.analysis.display import Plain
from rotable.analysis.gap_words import gap_in_words
from rotable.analysis.moving_words import moved_in_words
from rotable.analysis.part_labels import mixed_currencies
from rotable.analysis.report.stored_results import StoredResults

_CLOSE = 0.02  # two capabilities that are further apart than this would puzzle a reader
_ORDER = (
    "The best value for money comes first. Capability is what the formulas predict once a row and all above "
    "it are bought."
)
_CHILDREN = " A part that lies in another adds to it by shortening that one's repairs."
_ROUGH = " The formulas are rough here, so the last row differs from the simulation."


def has_purchases(summary: Plain) -> bool:
    """A plan of release 0.1.0 has none."""
    return "purchases" in summary.get("optimization", {})


class StoredPlan:
    def __init__(self, stored: StoredResults) -> None:
        self.stored, self.priced = stored, stored.money.priced
        self.found: Plain = stored.summary["optimization"]
        self.keeps_stock: bool = self.found["keep_stock"]
        self.batched = has_batches(stored.scenario)
        self.today: Plain | None = self.found["today"]
        self.check: Plain = self.found["checks"][-1]
        #: Every part, best value first.
        self.parts: list[Plain] = self.found["purchases"]
        steps = {step["part"]: step for step in self.found["buying_order"]}
        self.bought: list[Plain] = [{**row, **steps[row["part"]]} for row in self.parts if row["buy"]]
        self.count: int = sum(row["buy"] for row in self.bought)
        self.cost = math.fsum(row["cost"] for row in self.bought)

    @cached_property
    def surplus(self) -> list[Plain]:
        """The most money first."""
        rows = ({**row, "value": row["surplus"] * row["price"]} for row in self.parts if row["surplus"])
        return sorted(rows, key=lambda row: -row["value"])

    @cached_property
    def decimals(self) -> int:
        """Of amounts of money: cents show only if some price has any."""
        return 2 * any(round(row["price"], 2) % 1 for row in self.parts)

    @property
    def kept_value(self) -> float | None:
        """What to take from a stock's value to get the money to spend, unless prices may differ by site."""
        rows = (*self.stored.scenario.sites, *self.stored.scenario.overrides, *self.stored.scenario.events)
        if not (self.keeps_stock and self.today) or any("price" in row.values for row in rows):
            return None
        return float(self.today["spares_value"])

    def money(self, amount: float) -> str:
        text = f"{amount:,.{2 if self.decimals or round(amount, 2) % 1 else 0}f}"
        return display.in_currency(text, self.stored.money.currency)

    def spares(self, count: float, value: float) -> str:
        return display.counted(count, "spare") + f", worth {self.money(value)}" * self.priced

    @property
    def goal(self) -> str:
        target, budget = self.found["target"], self.found["budget"]
        if target is not None:
            return f"a target of {target * 100:g}%"
        return f"a budget of {self.money(budget) if self.priced else display.counted(budget, 'spare')}"

    @property
    def sentence(self) -> str:
        price = f" for {self.money(self.cost)}" * self.priced
        bought = display.counted(self.count, "spare") + price if self.count else "nothing"
        plan = "Starting from no stock, the plan" if self.today and not self.keeps_stock else "The plan"
        simulated = self.check["simulated"]
        gain = f"In simulation, {display.share(simulated['mean'])} of the fleet is then mission capable"
        if self.today:
            gain += f", against {display.share(self.today['simulated']['mean'])} today"
        warnings = shortfall(self.found, simulated) + self._on_batches + self._on_prices
        return f"{plan} buys {bought}. {gain}.{warnings}"

    @property
    def _on_batches(self) -> str:
        budget, result = self.found["budget"], self.stored.results[0]
        unspent = math.inf if budget is None else budget - self.cost
        words = batches_in_words(self.stored.scenario, result, self.check["spares_value"], unspent)
        return words and f" {words}"

    @property
    def _on_prices(self) -> str:
        free = sum(not row["price"] for row in self.bought) * self.priced
        warning = f" The list has {display.counted(free, 'part')} with a price of 0."
        return self._on_currencies + warning * bool(free)

    @property
    def _on_currencies(self) -> str:
        mixed = " and ".join(mixed_currencies(self.stored.scenario))
        return f" Prices in {mixed} were not converted, so sums and the order of value are wrong." * bool(
            mixed
        )

    def on_notes(self, where: str) -> str:
        """A missing price or lead time spoils the list, so its reader must hear of that first."""
        if not (count := self.stored.notes_on_files):
            return ""
        return f'Before you buy, see {display.counted(count, "note")} on the data under "{where}".'

    @property
    def on_owned_stock(self) -> str:
        """What the plan does with the spares of today."""
        if not self.today:
            return "The scenario holds no stock today."
        owned = display.counted(self.today["spares_owned"], "spare")
        if not self.keeps_stock:
            return f"The plan starts from nothing, and ignores the {owned} of today."
        keeps = f"The plan keeps the {owned} of today, and may move stock between sites."
        return f"{keeps} {moved_in_words(self.found)}"

    @property
    def on_surplus(self) -> str:
        if not self.surplus:
            return ""
        count, value = (sum(row[key] for row in self.surplus) for key in ("surplus", "value"))
        return (
            f"Surplus, which the plan keeps but would not buy again: {self.spares(count, value)}. That money "
            "would do more in other parts. The plan's figures still count on this stock, so selling "
            "it may lower capability."
        )

    @property
    def on_gap(self) -> str:
        """It starts with the refinement, of which a reader of the list has not heard."""
        refined = ["The formulas gave a first plan, and simulation refined it."] * (
            len(self.found["checks"]) > 1
        )
        return " ".join(refined + gap_in_words(self.found))

    @property
    def on_order(self) -> str:
        apart = abs(self.check["predicted"] - self.check["simulated"]["mean"]) > _CLOSE
        return _ORDER + _CHILDREN * any(row.get("parent") for row in self.bought) + _ROUGH * apart


def shortfall(optimization: Plain, capability: Plain) -> str:
    """A sentence to add, if a plan simulates below its target."""
    target = optimization.get("target")
    if target is None or capability["mean"] >= target:
        return ""
    luck = ", though within the interval" * ((capability["high"] or capability["mean"]) >= target)
    return f" That is short of the target of {target * 100:g}%{luck}."
