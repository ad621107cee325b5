"""Results as rows of text. The terminal, the notebook and the report all show these."""

import html
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from rotable.analysis import text_layout
from rotable.analysis.money import COSTS, Money, Plain, mean
from rotable.analysis.money import money_figures as money_figures
from rotable.analysis.part_labels import WORDS

if TYPE_CHECKING:
    from rotable.scenario.model import Scenario

LABELS = {
    "mission_capability": "mission capability",
    "requirement_met": "requirement met",
    "fill_rate": "fill rate",
    "mean_wait": "mean wait, days",
    "shop_use": "shop use",
    "spares_owned": "spares owned",
    "spares_value": "spares value",
    "shelf_stock": "shelf stock",
    "failures": "failures",
    "planned_removals": "planned removals",
    "loans": "loans",
    "cannibalizations": "cannibalisations",
    "made": "made",
    "scrapped": "scrapped",
    "cost": "cost",
    "cost_purchase": "  purchase",
    "cost_repair": "  repair",
    "cost_transport": "  transport",
    "cost_holding": "  holding",
    "cost_downtime": "  downtime",
    "cost_ordering": "  ordering",
}
_SHARES = ("mission_capability", "requirement_met", "fill_rate", "shop_use")
_SHOWN_IF_ANY = ("planned_removals", "loans", "cannibalizations")
OUTLAY = (
    "The outlay is the average value of the spares plus the cost. "
    "Parts that were bought and kept as spares count once, and so do spares that were used up."
)
NOT_IN_COST = "It leaves out the spares that were there before."
_NEGATIVE_SPARES = (
    "Spares are the parts that exist beyond those that a whole fleet has installed. They are negative if too "
    "few are left to fill every position, as when scrap is not replaced."
)
_WORST_PARTS = 5
_LONGEST_LABEL = 40  # of a description or vendor, so that a row fits a line
_MOST_DECIMALS = 8  # of a percentage
_LETTERS = {12: "T", 9: "B", 6: "M"}  # by power of ten
_MOST_SHORT_DECIMALS = 3  # with more, a letter saves no room
_NOISE = 1e-9  # an interval this narrow, as a share of its mean, comes from floating point alone


@dataclass(frozen=True)
class Table:
    rows: Sequence[Sequence[str]]
    left: int = 1  # the columns of text, which come before those of numbers
    header: bool = True
    title: str = ""
    note: str = ""

    def __str__(self) -> str:
        return self.text(text_layout.WIDTH)

    def text(self, width: int) -> str:
        body = text_layout.table(self.rows, self.left, self.header, width)
        title, note = (text_layout.paragraph(words, width) for words in (self.title, self.note))
        return "\n\n".join(filter(None, [title, body, note]))

    def __html__(self) -> str:
        lines = [f"<caption>{html.escape(self.title)}</caption>"] if self.title else []
        for number, row in enumerate(self.rows):
            tag = "th" if self.header and number == 0 else "td"
            cells = (
                f'<{tag} style="text-align:{"left" if i < self.left else "right"}">{html.escape(c)}</{tag}>'
                for i, c in enumerate(row)
            )
            lines.append(f"<tr>{''.join(cells)}</tr>")
        note = f'<p class="quiet">{html.escape(self.note)}</p>' * bool(self.note)
        return f"<table>{''.join(lines)}</table>{note}"


class Shown(ABC):
    """Prints, and shows in a notebook, as a few tables."""

    @abstractmethod
    def _as_tables(self) -> list[Table]: ...

    def __str__(self) -> str:
        return "\n\n".join(map(str, self._as_tables()))

    def _repr_html_(self) -> str:
        return "".join(table.__html__() for table in self._as_tables())


def number(value: float | None, form: str = "") -> str:
    if value is None:
        return "-"
    if not form and 0 < abs(value) < 1e-3:  # ".3g" would turn to an exponent
        return format(value, f".{1 - math.floor(math.log10(abs(value)))}f")
    return format(value, form or (",.0f" if abs(value) >= 100 or value == int(value) else ".3g"))


def share(value: float, decimals: int = 2) -> str:
    """With more decimals where it would otherwise round to none or to all."""
    while value not in (0, 1) and round(100 * value, decimals) in (0, 100) and decimals < _MOST_DECIMALS:
        decimals += 1
    return f"{value:.{decimals}%}"


def short_number(value: float) -> str:
    for power, letter in _LETTERS.items():
        if abs(value) >= 10**power:
            return f"{number(value / 10**power)}{letter}"
    return number(value)


def _to_place(value: float, decimals: int, short: bool) -> str:
    """With every digit down to a decimal place, which is negative for tens and above, but no final zeros."""
    value, letter = round(value, decimals) + 0.0, ""  # the sum makes -0 plain 0
    power = next((power for power in _LETTERS if abs(value) >= 10**power), 0)
    if short and power and decimals + power <= _MOST_SHORT_DECIMALS:
        value, decimals, letter = value / 10**power, decimals + power, _LETTERS[power]
    text = f"{value:,.{max(0, decimals)}f}"
    return (text.rstrip("0").rstrip(".") if "." in text else text) + letter


def in_currency(amount: str, currency: str) -> str:
    """As in `$5`, `-$5` and `USD 5`."""
    digits = amount.lstrip("+-")
    return amount.removesuffix(digits) + currency + " " * currency[-1:].isalnum() + digits


def clipped(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def short_names(controllers: Sequence[str]) -> list[str]:
    """Names that tell controllers apart: bare if that does, and numbered if even arguments do not."""
    bare = [controller.partition("(")[0] for controller in controllers]
    names = [name if bare.count(name) == 1 else whole for name, whole in zip(bare, controllers, strict=True)]
    return [name if names.count(name) == 1 else f"{i}. {name}" for i, name in enumerate(names, 1)]


def point_name(law: str, values: Plain) -> str:
    return ", ".join([law, *(f"{key}={value}" for key, value in values.items())])


def counted(count: float, noun: str) -> str:
    return counted_range([count], noun)


def counted_range(counts: Sequence[float], noun: str) -> str:
    text = value_range(counts, number)
    return f"{text} {noun}{'' if text == '1' else 's'}"


def value_range(values: Sequence[float], form: Callable[[float], str]) -> str:
    return " to ".join(dict.fromkeys([form(min(values)), form(max(values))]))


def figure(name: str, estimate: Plain, signed: bool = False, short: bool = False, unit: str = "") -> str:
    return " ".join(filter(None, mean_and_interval(name, estimate, signed, short, unit)))


def mean_and_interval(
    name: str, estimate: Plain, signed: bool = False, short: bool = False, unit: str = ""
) -> tuple[str, str]:
    """A 95% interval is half its width, or both its ends if the figure's range cuts it short."""
    middle, low, high = estimate["mean"], estimate["low"], estimate["high"]
    if middle is None:
        return "-", ""
    half = 0.0 if high is None else max(high - middle, middle - low)
    half, is_share = half * (half > _NOISE * abs(middle)), name in _SHARES
    # Digits that lie below the second of the interval say nothing.
    known = 1 - math.floor(math.log10(half * (100 if is_share else 1))) if half else None

    def form(value: float) -> str:
        if is_share:
            return share(value, 2 if known is None else max(0, min(known, max(2, known - 1))))
        if known is None:
            return short_number(value) if short else number(value)
        return _to_place(value, known, short)

    text = in_currency("+" * (signed and middle > 0) + form(middle), unit)
    if high is None:
        return text, ""
    if not math.isclose(high - middle, middle - low, rel_tol=1e-3, abs_tol=_NOISE * abs(middle)):
        return text, f"({form(low)} to {form(high)})"
    return text, f"± {form(half)}"


def runs(replications: int) -> str:
    return f"{replications:,} runs, with 95% intervals" if replications > 1 else "1 run"


def scenario_title(scenario: "Scenario") -> str:
    return scenario.name + " (a replay of its history)" * scenario.replay


def period(money: Money) -> str:
    """The time that the figures cover."""
    return counted_range(money.days, "day") + " after the warm-up" * money.warmed_up


def cost_contents(money: Money, results: Sequence[Plain]) -> str:
    """What the costs of some results pay for; empty if they are 0."""
    names = COSTS if money.priced else COSTS | {"cost_purchase": "new parts at 1 each"}
    paid = [name for kind, name in names.items() if any(mean(result, kind) for result in results)]
    return " and ".join(filter(None, [", ".join(paid[:-1]), *paid[-1:]]))


def period_note(money: Money, results: Sequence[Plain]) -> str:
    note = f"The figures cover {period(money)}."
    paid = cost_contents(money, results)
    cost = f"The cost pays for {paid} in that time" if paid else "The cost in that time is 0"
    short = any(mean(result, name) < 0 for result in results for name in ("spares_owned", "spares_value"))
    return note + f" {cost}. {NOT_IN_COST}" * money.costed + f" {_NEGATIVE_SPARES}" * short


def figure_names(results: Sequence[Plain], money: Money) -> list[str]:
    """The figures worth showing. The results of an earlier release may lack some."""
    known = [name for name in LABELS if all(name in result for result in results)]
    kinds = [kind for kind in COSTS if any(mean(result, kind) for result in results)]
    plain = [name for name in known if name != "spares_value" and not name.startswith("cost")]
    shown = {*plain, *money.figures, *(kinds if len(kinds) > 1 else ())}
    shown -= {name for name in _SHOWN_IF_ANY if not any(r.get(name, {}).get("mean") for r in results)}
    return [name for name in known if name in shown and any(r[name]["mean"] is not None for r in results)]


def figures_table(result: Plain, scenario: "Scenario", title: str = "") -> Table:
    money = Money.of(scenario, [result])
    names = figure_names([result], money)
    rows = [(LABELS[name], figure(name, result[name], unit=money.unit(name))) for name in names]
    return Table(rows, header=False, title=title, note=period_note(money, [result]))


def worst_parts(parts: Sequence[Plain]) -> list[Table]:
    """A table, if there are several parts and any of them grounds an end node."""
    worst = sorted((part for part in parts if part["downtime"]), key=lambda part: -part["downtime"])
    if not (shown := worst[:_WORST_PARTS]) or len(parts) == 1:
        return []
    decimals = 1 + (shown[0]["downtime"] < 0.1) + (shown[0]["downtime"] < 0.01)  # three digits of the worst
    figures = {
        "downtime": [share(part["downtime"], decimals) for part in shown],
        "spares owned": [number(part["spares_owned"]) for part in shown],
    }
    notes = [f"These are the worst {len(shown)} of {len(parts):,} parts."] * (len(worst) > len(shown))
    if any(part["spares_owned"] < 0 for part in shown):
        notes.append("A part's spares are negative if too few of it are left to fill every position.")
    return [parts_table(shown, figures, " ".join(notes))]


def parts_table(parts: Sequence[Plain], figures: Mapping[str, Sequence[str]], note: str = "") -> Table:
    """A row for each part: its name, any description and vendor, and its figures."""
    names = {"part": [part["part"] for part in parts]} | {
        key: [clipped(" ".join((part.get(key) or "").split()), _LONGEST_LABEL) for part in parts]
        for key in WORDS
        if any(part.get(key) for part in parts)
    }
    rows = zip(*names.values(), *figures.values(), strict=True)
    return Table([(*names, *figures), *rows], left=len(names), note=note)


def _results_table(
    header: Sequence[str], labels: Sequence[Sequence[str]], results: Sequence[Plain], money: Money, title: str
) -> Table:
    """A row for each label, with the figures of its result in a comparison or a sweep."""
    names = ["mission_capability", "spares_owned", *money.figures]
    columns = {
        LABELS[name]: [figure(name, result[name], short=True, unit=money.unit(name)) for result in results]
        for name in names
    }
    note = period_note(money, results)
    if money.measure == "outlay":
        form = number if results[0]["cost"]["high"] is None else short_number  # as unsure as its terms
        columns["outlay"] = [in_currency(form(mean(r, "outlay")), money.currency) for r in results]
        note = f"{note} {OUTLAY}"
    if not money.one_period:
        columns["days covered"] = [number(days) for days in money.days]
    columns["signals sent"] = [
        f"{result['messages']['signals'] / len(result['mission_capability']['runs']):,.0f}"
        for result in results
    ]
    rows = [[*label, *(column[i] for column in columns.values())] for i, label in enumerate(labels)]
    return Table([[*header, *columns], *rows], left=len(header), title=title, note=note)


def comparison_tables(
    comparison: Plain, scenario: "Scenario", title: str = "", labels: Sequence[str] = ()
) -> list[Table]:
    """`labels` stand for the controllers' full names, where those would leave no room for the figures."""
    results = comparison["results"]
    money, labels = Money.of(scenario, results), labels or [result["controller"] for result in results]
    whole, labels = labels, short_names(labels) if max(map(len, labels)) > _LONGEST_LABEL else labels
    note = " ".join(f"{a} is {b}." for a, b in zip(labels, whole, strict=True) if not a.endswith(b))
    names = ["mission_capability", "spares_owned", *money.figures]
    differences = [
        [label, *(figure(name, row[name], signed=True, short=True, unit=money.unit(name)) for name in names)]
        for label, row in zip(labels[1:], comparison["differences"], strict=True)
    ]
    return [
        _results_table(["controller"], [[label] for label in labels], results, money, title),
        Table([["difference from the first", *(LABELS[name] for name in names)], *differences], note=note),
    ]


def sweep_table(sweep: Plain, scenario: "Scenario", title: str = "", most: int | None = None) -> Table:
    keys, points = list(sweep["over"]), sweep["points"]
    labels = [
        [point["law"], *(str(point["values"].get(key, "-")) for key in keys)] for point in points[:most]
    ]
    return _results_table(["law", *keys], labels, points, Money.of(scenario, points), title)
