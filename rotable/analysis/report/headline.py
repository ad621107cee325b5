"""The words and numbers of a report: what it opens with, and the tables that close it."""

from collections.abc import Sequence
from dataclasses import dataclass

from rotable.analysis import display, money
from rotable.analysis.display import Plain, Table
from rotable.analysis.money import Money
from rotable.analysis.parent_words import with_parents
from rotable.analysis.report.charts.elements import Section
from rotable.analysis.report.stored_plan import StoredPlan, has_purchases, shortfall
from rotable.analysis.report.stored_results import StoredResults
from rotable.analysis.report.verdict import Verdict, weigh

_CAPABILITY = "mission_capability"
_MOST_ROWS = 500
_MOST_PURCHASES = 50  # a longer list would bury the charts
_POOLED = "Points that differ only in their seed differ only by luck, so their runs are taken together."


@dataclass(frozen=True)
class Card:
    label: str
    value: str
    interval: str
    note: str


@dataclass(frozen=True)
class Answer:
    setting: str
    sentence: str
    terms: str  # what the sentence means by money
    cards: list[Card]
    opening: list[Table]
    closing: list[Table]


def of(stored: StoredResults) -> Answer:
    if has_purchases(stored.summary):
        plan = StoredPlan(stored)
        return Answer(
            _setting(stored),
            plan.sentence,
            plan.on_notes("About the plan"),
            _plan_cards(plan),
            *_tables(stored),
        )
    (names, results), measure, terms = stored.choices, stored.money.measure, ""
    if len(results) == 1:
        verdict = Verdict(_one_result(stored, results[0]))
    else:
        verdict = weigh(names, results, measure, stored.money.unit(measure))
        terms = display.OUTLAY * (measure == "outlay")
    if len(results) < len(stored.results):
        terms = f"{_POOLED} {terms}".strip()
    if verdict.winner is not None:
        cards = _cards(stored, [results[verdict.winner]], f" under {names[verdict.winner]}")
    else:
        cards = _cards(stored, results, "")
    return Answer(_setting(stored), verdict.sentence, terms, cards, *_tables(stored))


def purchase_list(stored: StoredResults) -> Section | None:
    if not has_purchases(stored.summary) or not (plan := StoredPlan(stored)).bought:
        return None
    rows = plan.bought[:_MOST_PURCHASES]
    amounts = {"unit price": "price", "cost": "cost", "running cost": "running_cost"} if plan.priced else {}
    columns = {
        "buy": [f"{row['buy']:,}" for row in rows],
        **{title: [plan.money(row[key]) for row in rows] for title, key in amounts.items()},
        "capability": [display.share(row["predicted"]) for row in rows],
    }
    lead = plan.on_order
    lead += f" These are the first {len(rows)} of {len(plan.bought):,} rows." * (len(rows) < len(plan.bought))
    lead += " plan.xlsx, beside this page, has the whole list and says where to put the stock."
    return Section("What to buy", lead, [], tables=[with_parents(rows, columns)])


def about_the_plan(stored: StoredResults) -> Section | None:
    if not has_purchases(stored.summary):
        return None
    plan = StoredPlan(stored)
    fixed = "Both today's stock and the plan's are held at fixed levels." * bool(plan.today)
    notes = [note for note in (fixed, plan.on_surplus, plan.on_gap, *stored.notes) if note]
    return Section("About the plan", plan.on_owned_stock, [], notes=notes)


def _plan_cards(plan: StoredPlan) -> list[Card]:
    def card(label: str, check: Plain) -> Card:
        stock = plan.spares(check["spares_owned"], check["spares_value"])
        note = f"mission capable with {stock}. The formulas predict {display.share(check['predicted'])}."
        return Card(label, *display.mean_and_interval(_CAPABILITY, check["simulated"]), note)

    today = card("Today", plan.today) if plan.today else Card("Today", "–", "", "no stock to compare with")
    kinds = f"of {display.counted(len(plan.bought), 'part')}, " * bool(plan.bought)
    spares = display.counted(plan.count, "spare")
    if plan.priced:
        spent = f"on {spares} {kinds}" * bool(plan.bought)
        buy = Card("To spend", plan.money(plan.cost), "", f"{spent}for {plan.goal}")
    else:
        buy = Card("To buy", spares, "", f"{kinds}for {plan.goal}. The scenario gives no prices.")
    return [today, card("With the plan", plan.check), buy]


def _setting(stored: StoredResults) -> str:
    """What a sweep varies is given as a range. A table that it swaps is not in the folder, so has no size."""
    swept = stored.summary.get("over", {})
    counts = [f"sites.{group.name}.count" for group in stored.scenario.sites if "sites" not in swept]
    own = money.own_scenarios(stored.scenario, stored.results, ["horizon", "warmup", "step", *counts])
    sizes: dict[str, Sequence[float]] = {
        "site": [sum(group.count or 1 for group in scenario.sites) for scenario in own],
        "part": [len(stored.scenario.parts)],
        "day": [scenario.horizon for scenario in own],
    }
    words = [display.counted_range(values, noun) for noun, values in sizes.items() if f"{noun}s" not in swept]
    words += [display.counted(len(stored.results), "point")] * bool(swept)
    words += ["a replay of its history"] * (stored.scenario.replay and "replay" not in swept)
    words.append(display.runs(stored.summary["replications"]))
    return " · ".join(words + stored.names * (len(stored.names) == 1))


def _one_result(stored: StoredResults, result: Plain) -> str:
    capability, _ = display.mean_and_interval(_CAPABILITY, result[_CAPABILITY])
    spares = money.mean(result, "spares_owned")
    stock = f"with {display.counted(spares, 'spare')}"
    if spares < 0:
        stock = f"and the chain is {display.counted(-spares, 'part')} short of filling every position"
    sentence = f"On average, {capability} of the fleet is mission capable, {stock}."
    return sentence + shortfall(stored.summary.get("optimization", {}), result[_CAPABILITY])


def _tables(stored: StoredResults) -> tuple[list[Table], list[Table]]:
    """Those that open the page, and those that close it."""
    summary, results = stored.summary, stored.results
    if summary["command"] == "sweep":
        more = f"The first {_MOST_ROWS} points; table.csv has them all" * (len(results) > _MOST_ROWS)
        return [], [display.sweep_table(summary, stored.scenario, more, _MOST_ROWS)]
    names = display.figure_names(results, stored.money)
    rows = [
        [
            display.LABELS[name],
            *(display.figure(name, r[name], unit=stored.money.unit(name)) for r in results),
        ]
        for name in names
    ]
    rows.append(["digest", *(result["digest"] for result in results)])
    note = display.period_note(stored.money, results)
    if len(results) == 1:
        return [], [Table(rows, header=False, note=note)]
    whole = dict(zip(stored.names, (result["controller"] for result in results), strict=True))
    note += "".join(f" {name} is {law}." for name, law in whole.items() if not name.endswith(law))
    opening = display.comparison_tables(summary, stored.scenario, labels=stored.names)
    return opening, [Table([["", *stored.names], *rows], note=note)]


def _cards(stored: StoredResults, results: Sequence[Plain], whose: str) -> list[Card]:
    """For one result, its figures with their intervals. For several, the range of each figure."""

    def span(name: str) -> str:
        form = display.share if name == _CAPABILITY else display.short_number
        means = [money.mean(result, name) for result in results]
        return display.value_range(
            means, lambda mean: display.in_currency(form(mean), stored.money.unit(name))
        )

    def card(label: str, name: str, note: str) -> Card:
        if len(results) > 1:
            return Card(label, span(name), "", note)
        figure = display.mean_and_interval(name, results[0][name], short=True, unit=stored.money.unit(name))
        return Card(label + whose, *figure, note)

    own = Money.of(stored.scenario, results)
    worth = f", worth {span('spares_value')}" * stored.money.priced
    paid = display.cost_contents(stored.money, results)
    cost = f"over {display.period(own)}" + f", for {paid}" * bool(paid)
    return [
        card("Mission capability", _CAPABILITY, "of end nodes have every part they need, on average"),
        card("Spares owned", "spares_owned", f"on average{worth}"),
        card("Cost", "cost", f"{cost}. {display.NOT_IN_COST}")
        if stored.money.costed
        else Card("Cost", "–", "", "the scenario gives no prices or costs"),
    ]
