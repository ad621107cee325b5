"""What the terminal, the report and the workbook say of the spares that batches add to a plan."""

import math

from rotable.analysis import display
from rotable.analysis.money import Money, Plain, mean
from rotable.scenario.model import Scenario


def has_batches(scenario: Scenario) -> bool:
    rows = (*scenario.parts, *scenario.sites, *scenario.overrides, *scenario.events)
    return any(row.values.get("order_quantity", 1) != 1 for row in rows)


def batches_in_words(scenario: Scenario, result: Plain, planned: float, unspent: float) -> str:
    """Sentences to add if the simulation holds more than the `planned` value of the spares.

    It goes by the simulation, because the formulas know nothing of a batch that only an event calls for,
    or of one that outlasts the horizon. `unspent` is what is left of the budget, and infinite with none.
    """
    held = mean(result, "spares_value")
    if not has_batches(scenario) or held < planned or math.isclose(held, planned):
        return ""
    money = Money.of(scenario, [result])

    def amount(value: float) -> str:
        if money.priced:
            return display.in_currency(display.number(value), money.currency)
        return display.counted(value, "spare")

    words = (
        f"With batches, the simulated stock comes to {amount(held)} on average, "
        f"which is {amount(held - planned)} more than the plan's totals show."
    )
    if (over := held - planned - unspent) > 0:
        words += f" That passes the budget by {amount(over)}."
    return words
