"""The tables in which a terminal or a notebook shows what `optimize` found."""

from rotable.analysis import display
from rotable.analysis.gap_words import gap_in_words
from rotable.analysis.money import Plain
from rotable.analysis.moving_words import moved_in_words
from rotable.analysis.optimizer.plan import Plan
from rotable.analysis.optimizer.plan_table import levels_by_group
from rotable.analysis.part_labels import WORDS, mixed_currencies
from rotable.scenario.model import Scenario

STAGES = {"formulas": "by the formulas", "refined": "refined by simulation"}
_SHOWN_GROUPS = 12  # columns of sites that fit a terminal
_SHOWN_ROWS = 30  # of a list of parts
_LABEL_WIDTH = 28  # of a description or a vendor
_CENT = 0.01


def curve_table(scenario: Scenario, curve: list[Plan]) -> display.Table:
    columns = {"spares owned": [f"{plan.owned:,}" for plan in curve]}
    if _priced(scenario):
        columns["spares value"] = [_money(scenario, plan.value) for plan in curve]
    if curve[0].chain.standing is not None:
        columns[_spending(scenario)] = [_money(scenario, plan.cost) for plan in curve]
    columns["predicted capability"] = [f"{plan.capability:.3%}" for plan in curve]
    title = f"{scenario.name}: the best fixed stock for the money"
    return display.Table(_rows(columns), left=0, title=title)


def plan_tables(scenario: Scenario, found: Plain, plans: list[Plan], runs: int) -> list[display.Table]:
    """`found` is what the summary holds, and `plans` are those of its checks."""
    return [
        _checks(scenario, found, plans, runs),
        _purchases(scenario, found),
        *_surplus(scenario, found["purchases"]),
        _stock(scenario, found["purchases"], plans[-1]),
        *_gap(found),
    ]


def _checks(scenario: Scenario, found: Plain, plans: list[Plan], runs: int) -> display.Table:
    today = [found["today"]] if found["today"] else []
    checks = [*today, *found["checks"]]
    columns = {
        "plan": ["today"] * len(today) + [STAGES[check["stage"]] for check in found["checks"]],
        "spares owned": [f"{check['spares_owned']:,}" for check in checks],
    }
    if _priced(scenario):
        columns["spares value"] = [_money(scenario, c["spares_value"]) for c in checks]
    if found["keep_stock"]:
        columns[_spending(scenario)] = ["0"] * len(today) + [_money(scenario, plan.cost) for plan in plans]
    columns["predicted"] = [f"{check['predicted']:.2%}" for check in checks]
    columns["simulated"] = [display.figure("mission_capability", check["simulated"]) for check in checks]
    goal = (
        f"{found['target'] * 100:g}%"
        if found["target"]
        else f"a budget of {_money(scenario, found['budget'])}"
    )
    title = f"{scenario.name}: fixed stock for {goal}, checked by {display.runs(runs)}"
    return display.Table(_rows(columns), title=title)


def _purchases(scenario: Scenario, found: Plain) -> display.Table:
    steps, keeps = found["buying_order"], found["keep_stock"] and found["today"]
    start = moved_in_words(found) if keeps else ""
    if not steps:
        return display.Table([[f"Buy nothing. {start}".rstrip()]], header=False)
    bought = found["purchases"][: len(steps)]
    shown, columns = bought[:_SHOWN_ROWS], _names("buy, best value first", bought)
    left = len(columns)
    for key in ("owned", "buy") if keeps else ("buy",):
        columns[key] = [f"{row[key]:,}" for row in shown]
    if _priced(scenario):
        for key in ("price", "cost"):
            columns[key] = _amounts(scenario, [row[key] for row in shown])
        columns["running cost"] = _amounts(scenario, [step["running_cost"] for step in steps[:_SHOWN_ROWS]])
    columns["predicted"] = [f"{step['predicted']:.2%}" for step in steps[:_SHOWN_ROWS]]
    note = f"{start} Each row's prediction includes the purchases above it." if keeps else ""
    return display.Table(_rows(columns, len(bought)), left, note=note)


def _surplus(scenario: Scenario, purchases: list[Plain]) -> list[display.Table]:
    spare = sorted((row for row in purchases if row["surplus"]), key=lambda r: -r["surplus"] * r["price"])
    shown, columns = spare[:_SHOWN_ROWS], _names("would not buy again", spare)
    left = len(columns)
    for key in ("owned", "surplus"):
        columns[key] = [f"{row[key]:,}" for row in shown]
    if _priced(scenario):
        columns["value"] = _amounts(scenario, [row["surplus"] * row["price"] for row in shown])
    note = "The plan's figures still count on this stock, so selling it may lower capability."
    return [display.Table(_rows(columns, len(spare)), left, note=note)] if spare else []


def _stock(scenario: Scenario, purchases: list[Plain], plan: Plan) -> display.Table:
    """A row for each part, and a column for each group, with the range of its members' levels."""
    number = {part.name: n for n, part in enumerate(scenario.parts)}
    columns = _names("stock at each", purchases)
    columns.pop("vendor", None)  # the sites need the room, and one of them may be called "vendor"
    header, cells = list(columns), list(columns.values())
    groups = list(levels_by_group(scenario, plan).items())
    for group, (_, levels) in groups[:_SHOWN_GROUPS]:
        held = (levels[:, number[row["part"]]] for row in purchases[:_SHOWN_ROWS])
        header.append(group)  # not as a key, since a site may be called "description"
        cells.append(["–".join(map(str, sorted({min(h), max(h)}))) for h in held])
    rows = [header, *zip(*cells, strict=True), *_more(len(purchases), len(header))]
    note = f"These are the first {_SHOWN_GROUPS} of {len(groups):,} sites; --out keeps them all."
    return display.Table(rows, len(columns), note=note * (len(groups) > _SHOWN_GROUPS))


def _gap(found: Plain) -> list[display.Table]:
    lines = gap_in_words(found)
    return [display.Table([[line] for line in lines], header=False)] if lines else []


def _names(heading: str, purchases: list[Plain]) -> dict[str, list[str]]:
    """The columns that say which part a row is about."""
    shown = purchases[:_SHOWN_ROWS]
    columns = {heading: [row["part"] for row in shown]}
    for label, title in (*zip(WORDS, WORDS, strict=True), ("parent", "lies in")):
        if any(texts := [row.get(label, "") for row in shown]):
            columns[title] = [display.clipped(" ".join(text.split()), _LABEL_WIDTH) for text in texts]
    return columns


def _rows(columns: dict[str, list[str]], parts: int = 0) -> list[list[str]]:
    return [list(columns), *map(list, zip(*columns.values(), strict=True)), *_more(parts, len(columns))]


def _more(parts: int, width: int) -> list[list[str]]:
    return [[f"and {parts - _SHOWN_ROWS:,} more", *[""] * (width - 1)]] * (parts > _SHOWN_ROWS)


def _priced(scenario: Scenario) -> bool:
    return "spares_value" in display.money_figures(scenario)


def _money(scenario: Scenario, amount: float, form: str = "") -> str:
    signed = _priced(scenario) and not mixed_currencies(scenario)
    return display.in_currency(display.number(amount, form), scenario.currency * signed)


def _amounts(scenario: Scenario, amounts: list[float]) -> list[str]:
    """A column that a buyer can multiply out: it shows cents if any amount has them."""
    form = ",.2f" if any(round(amount, 2) % 1 for amount in amounts) else ""
    return [_money(scenario, amount, form if amount >= _CENT else "") for amount in amounts]


def _spending(scenario: Scenario) -> str:
    return "to spend" if _priced(scenario) else "to buy"
