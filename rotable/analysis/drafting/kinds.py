"""Drafts a scenario for each kind of file: a list of parts, a log of failures, or a list of end nodes."""

import math
from collections.abc import Iterator
from contextlib import suppress

from rotable.analysis.drafting import network
from rotable.analysis.drafting.draft import GUESS, INVENTED, Draft
from rotable.analysis.drafting.guesses import Guess, guess_columns
from rotable.analysis.drafting.naming import naming
from rotable.analysis.drafting.parents import parents_named, with_parents_checked
from rotable.analysis.drafting.survey import Column
from rotable.analysis.drafting.trade_words import BASE, DATE, END_NODE, FAILED_PART
from rotable.analysis.drafting.yaml_lines import comment, line, scalar
from rotable.scenario import keys
from rotable.scenario.parsing import dates, value_readers
from rotable.scenario.parsing.problems import BadValue, shown
from rotable.scenario.spreadsheets import log_columns, month_columns
from rotable.scenario.spreadsheets.header_spelling import text_of

_NO_PRICE = "No column gives a price, so each part costs 1, and a plan counts spares and not money."
_NO_STOCK = (
    "No column that is read counts the spares that you own, so a plan starts from none. If one does, map it "
    "to `stock@store` under `columns`."
)
_NO_LIFE = (
    "No column that is read says how often a part fails. Add one such as `MTBF (hours)` or `Failure rate "
    "(per year)`, map one of yours to `mtbf` or `failure_rate` under `columns`, or give a `history`."
)
#: What an empty cell means, for the fields of which the loader says nothing.
_IF_EMPTY = {
    "quantity": "is installed once",
    "repair_success": "is never repaired at `{site}`; if that is wrong, fill in the cell",
    "repair_time": "takes no time to repair",
    "fit_time": "is fitted at once",
}
_REPLAY = "the recorded failures, in place of random ones"


def draft_for(columns: list[Column], source: list[str]) -> Draft:
    guesses = guess_columns(columns)
    first = {column.means: column for column in reversed(columns)}
    fields = {guess.field: guess.column for guess in guesses}
    if fields.keys().isdisjoint(keys.LIVES):
        if months := _months(columns):
            return _monthly_history(
                [guess for guess in guesses if guess.column not in months], months, source
            )
        part = fields.get("name") or first.get(FAILED_PART) or fields.get("description")
        if part and DATE in first and (END_NODE in first or len(_names(part)) < len(part.filled)):
            return _failure_log(columns, first[DATE], part, first.get(END_NODE), source)
        if END_NODE in first and not (fields.keys() & {"name", "price", "stock"}):
            return _fleet_list(columns, first[END_NODE], source)
    draft = Draft("a list of parts", source)
    parts = _parts(draft, guesses)
    life = next((fields[name] for name in keys.LIVES if name in fields), None)
    if life is None:
        draft.lacking = _NO_LIFE
    elif "name" in fields:
        draft.to_do += _empty_cells(fields["name"], life, guesses)
    draft.tables += [parts, network.sites(draft, guesses)]
    return draft


def _empty_cells(names: Column, life: Column, guesses: list[Guess]) -> Iterator[str]:
    def on(column: Column, rows: list[int], advice: str) -> Iterator[str]:
        if empty := [names.cells[row] for row in rows if column.cells[row] is None]:
            yield f"Rows such as {shown(empty[0])} have nothing under {shown(column.header)}. {advice}."

    named = [row for row, name in enumerate(names.cells) if name is not None]
    # The last row may hold totals, and so needs no life.
    summed = parents_named(guesses)  # these take their children's rates
    needy = [row for row in named[:-1] if text_of(names.cells[row]) not in summed]
    yield from on(life, needy, "Fill that in, and delete any row that is only a heading")
    parts = [row for row in named if life.cells[row] is not None]
    chances = {guess.site: guess.column for guess in guesses if guess.field == "repair_success"}
    for guess in guesses:
        if guess.field in _IF_EMPTY:
            # A part that is never repaired needs no time for it.
            chance = chances.get(guess.site) if guess.field == "repair_time" else None
            rows = [row for row in parts if chance is None or chance.cells[row] is not None]
            yield from on(guess.column, rows, f"Such a part {_IF_EMPTY[guess.field].format(site=guess.site)}")


def _parts(draft: Draft, guesses: list[Guess]) -> list[str]:
    names = naming(guesses)
    guesses = with_parents_checked(names.guesses)
    lines = ["parts:", *draft.source]
    if names.template:
        draft.read.append((names.template, "name"))
        lines += line(f"  set: {{name: {scalar(names.template)}}}", f"{GUESS}: {names.remark}")
    if names.adds_repeats:
        lines += line("  repeats: add", f"{GUESS}: {names.remark}")
    if names.remark:
        draft.to_do.append(f"{names.remark}.")
    fields = {guess.field: guess for guess in guesses}
    if "quantity" not in fields:
        draft.to_do.append("No column gives a quantity, so each end node has one of each part.")
    if "price" not in fields:
        draft.to_do.append(_NO_PRICE)
    if "stock" not in fields:
        draft.to_do.append(_NO_STOCK)
    # A scrapped part is first held for a repair, and only then bought anew.
    times = [fields[name].values for name in ("repair_time", "make_time") if name in fields]
    draft.warmup = max(1, math.ceil(sum(max(time.mean for time in column) for column in times) / 365))
    if fields.keys() & {"life", "life_limit"}:
        draft.settings += line("start: aged", "the fleet's parts are not all new at once")
    return lines + draft.columns(guesses)


def _months(columns: list[Column]) -> dict[Column, str]:
    titles = {index: column.title for index, column in enumerate(columns)}
    with suppress(BadValue):
        if month_columns.has_months(titles.values()):
            return {columns[index]: month for index, month in month_columns.months_of(titles).items()}
    return {}


def _monthly_history(guesses: list[Guess], months: dict[Column, str], source: list[str]) -> Draft:
    draft, names = Draft("a list of parts with a column for each month", source), naming(guesses)
    parts = _parts(draft, guesses)
    first, last = min(months.values()), max(months.values())
    draft.read.append((f"the months {first} to {last}", "history"))
    draft.settings += line(f"begins: {first}", "the first month of the history")
    draft.settings += line("# replay: true", _REPLAY)
    history = [*comment(f"{GUESS}: each month's column counts the failures of the whole fleet."), "history:"]
    history += source + [f"  set: {{part: {scalar(names.template)}}}"] * bool(names.template)
    own = [Guess(guess.column, "part" * (guess.field == "name")) for guess in names.guesses]
    history += Draft("", source).columns(own)  # the user has been told of these columns under `parts`
    draft.tables += [parts, history, network.sites(draft, guesses)]
    return draft


def _failure_log(
    columns: list[Column], date: Column, part: Column, end_node: Column | None, source: list[str]
) -> Draft:
    draft = Draft("a log of failures", source)
    counts = [c for c in columns if c.header.lower() == "count" or log_columns.is_count(c.header)]
    count = next(iter(counts + [c for c in columns if c.means == "quantity"]), None)
    fields = {date: "date", part: "part", count: "count"}
    remarks = {end_node: "it only sizes the fleet. Map it to `site` once `sites` has those names"}
    guesses = [Guess(column, fields.get(column, ""), remark=remarks.get(column, "")) for column in columns]
    if begins := _first_day(date):
        draft.settings += line(f"begins: {begins}", f"{GUESS}: when the log began, which sets the rates")
    draft.settings += line("# replay: true", _REPLAY)
    parts = [*comment("The parts that the log names. Each takes its rate from there."), "parts:"]
    parts += [f"  - {{name: {scalar(name)}, quantity: 1}}" for name in _names(part)]
    draft.to_do.append(
        "A log gives no prices, quantities or stock. Until you add `price`, `quantity` and `stock@store` to "
        "the rows of `parts`, or name a parts list there, each part costs 1 and is installed once."
    )
    fleet = []
    if end_node:
        remark = f"{GUESS}: so many stand in {shown(end_node.header)}; add those that never failed"
        fleet = network.end_nodes(BASE, len(_names(end_node)), remark)
    draft.tables += [parts, ["history:", *source, *draft.columns(guesses)], network.sites(draft, [], fleet)]
    return draft


def _names(column: Column) -> list[str]:
    names = set()
    for cell in column.filled:
        with suppress(BadValue):  # the loader will point at it
            names.add(value_readers.read("name", cell))
    return sorted(names)


def _first_day(column: Column) -> str:
    """Nothing, where the loader will ask about the dates."""
    try:
        readings = [dates.readings(dates.numbered_day(cell) or cell) for cell in column.filled]
    except BadValue:
        return ""
    orders = dates.orders_fitting(ways for ways in readings if "" not in ways)
    firsts = {min(ways.get("") or ways[order] for ways in readings).start.date() for order in orders}
    return firsts.pop().isoformat() if len(firsts) == 1 else ""


def _fleet_list(columns: list[Column], name: Column, source: list[str]) -> Draft:
    draft = Draft("a list of end nodes", source)
    fleet = [f"  - {source[0].lstrip()}", *(f"  {text}" for text in source[1:])]
    fleet += line(f"    set: {{role: end_node, supplier: {BASE}}}", f"{INVENTED}: all at one base")
    fleet += line("    # where: {Your header: value}", "to keep only some of the rows")
    fleet += draft.columns([Guess(column, "name" * (column is name)) for column in columns], indent=4)
    parts = ["parts:", *line("  - {name: example part, mtbf: 2y, price: 1000}", INVENTED)]
    draft.to_do.append(
        "The file lists end nodes and no parts, so the one part is invented. Run `rotable init --from` on "
        "your parts list, and put the last entry of `sites` here in place of that scenario's fleets."
    )
    draft.tables += [parts, network.sites(draft, [], fleet)]
    return draft
