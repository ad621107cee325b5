"""Results as rows of text. The terminal, the notebook and the report all show these."""

import html
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rotable.log import printable

if TYPE_CHECKING:
    from rotable.scenario.model import Scenario

#: What `to_dict` gives, or a part of it.
Plain = Mapping[str, Any]

LABELS = {
    "mission_capability": "mission capability",
    "fill_rate": "fill rate",
    "mean_wait": "mean wait, days",
    "shop_use": "shop use",
    "spares_owned": "spares owned",
    "spares_value": "spares value",
    "shelf_stock": "shelf stock",
    "failures": "failures",
    "made": "made",
    "scrapped": "scrapped",
    "cost": "cost",
    "cost_purchase": "  purchase",
    "cost_repair": "  repair",
    "cost_transport": "  transport",
    "cost_holding": "  holding",
    "cost_downtime": "  downtime",
}
_SHARES = ("mission_capability", "fill_rate", "shop_use")
_COST_FIELDS = {"price", "repair_cost", "transport_cost", "holding_rate", "downtime_cost"}
_WORST_PARTS = 5


@dataclass(frozen=True)
class Table:
    rows: Sequence[Sequence[str]]
    left: int = 1  # the columns of text, which come before those of numbers
    header: bool = True
    title: str = ""

    def __str__(self) -> str:
        cells = [[printable(cell).replace("\n", " ") for cell in row] for row in self.rows]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        forms = [f"{'<' if i < self.left else '>'}{width}" for i, width in enumerate(widths)]
        lines = ["  ".join(map(format, row, forms)).rstrip() for row in cells]
        return "\n".join([printable(self.title), "", *lines] if self.title else lines)

    def __html__(self) -> str:
        lines = [f"<caption>{html.escape(self.title)}</caption>"] if self.title else []
        for number, row in enumerate(self.rows):
            tag = "th" if self.header and number == 0 else "td"
            cells = (
                f'<{tag} style="text-align:{"left" if i < self.left else "right"}">{html.escape(c)}</{tag}>'
                for i, c in enumerate(row)
            )
            lines.append(f"<tr>{''.join(cells)}</tr>")
        return f"<table>{''.join(lines)}</table>"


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
    return format(value, form or (",.0f" if abs(value) >= 100 or value == int(value) else ".3g"))


def short_number(value: float) -> str:
    for size, letter in ((1e12, "T"), (1e9, "B"), (1e6, "M")):
        if abs(value) >= size:
            return f"{number(value / size)}{letter}"
    return number(value)


def short_names(controllers: Sequence[str]) -> list[str]:
    """Names that tell controllers apart: bare if that does, and numbered if even arguments do not."""
    bare = [controller.partition("(")[0] for controller in controllers]
    names = [name if bare.count(name) == 1 else whole for name, whole in zip(bare, controllers, strict=True)]
    return [name if names.count(name) == 1 else f"{i}. {name}" for i, name in enumerate(names, 1)]


def point_name(law: str, values: Plain) -> str:
    return ", ".join([law, *(f"{key}={value}" for key, value in values.items())])


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def figure(name: str, estimate: Plain, signed: bool = False, short: bool = False) -> str:
    """A mean, with half its 95% interval if it has one."""
    mean, high = estimate["mean"], estimate["high"]
    if mean is None:
        return "-"
    values = [mean] if high is None else [mean, high - mean]
    if name in _SHARES:
        texts = [number(value, ".3%" if 0 < values[-1] < 1e-4 else ".2%") for value in values]
    else:
        values[1:] = [float(f"{half:.2g}") for half in values[1:]]
        texts = [short_number(value) if short else number(value) for value in values]
    return "+" * (signed and mean > 0) + " ± ".join(texts)


def runs(replications: int) -> str:
    return f"{replications:,} runs, with 95% intervals" if replications > 1 else "1 run"


def money_figures(scenario: "Scenario") -> list[str]:
    """Those that mean something: without prices and costs, they would only count parts again."""
    rows = (*scenario.parts, *scenario.sites, *scenario.overrides, *scenario.events)
    given = {field for row in rows for field in row.values}
    return ["spares_value"] * ("price" in given) + ["cost"] * bool(given & _COST_FIELDS)


def figure_names(results: Sequence[Plain], scenario: "Scenario") -> list[str]:
    """The figures worth showing. The results of an earlier release may lack some."""
    known = [name for name in LABELS if all(name in result for result in results)]
    kinds = [name for name in known if name.startswith("cost_") and any(r[name]["mean"] for r in results)]
    plain = [name for name in known if name != "spares_value" and not name.startswith("cost")]
    shown = {*plain, *money_figures(scenario), *(kinds if len(kinds) > 1 else ())}
    return [name for name in known if name in shown and any(r[name]["mean"] is not None for r in results)]


def figures_table(result: Plain, scenario: "Scenario", title: str = "") -> Table:
    rows = [(LABELS[name], figure(name, result[name])) for name in figure_names([result], scenario)]
    return Table(rows, header=False, title=title)


def worst_parts(parts: Sequence[Plain]) -> list[Table]:
    """A table, if there are several parts and any of them grounds an end node."""
    worst = sorted((part for part in parts if part["downtime"]), key=lambda part: -part["downtime"])
    rows = [(p["part"], f"{p['downtime']:.3%}", number(p["spares_owned"])) for p in worst[:_WORST_PARTS]]
    return [Table([("part", "downtime", "spares owned"), *rows])] if rows and len(parts) > 1 else []


def _result_rows(
    header: Sequence[str], labels: Sequence[Sequence[str]], results: Sequence[Plain], scenario: "Scenario"
) -> list[list[str]]:
    """A row for each result of a comparison or a sweep, after its labels."""
    names = ["mission_capability", "spares_owned", *money_figures(scenario)]
    rows = [[*header, *(LABELS[name] for name in names), "signals sent"]]
    for label, result in zip(labels, results, strict=True):
        signals = result["messages"]["signals"] / len(result["mission_capability"]["runs"])
        rows.append([*label, *(figure(name, result[name]) for name in names), f"{signals:,.0f}"])
    return rows


def comparison_tables(comparison: Plain, scenario: "Scenario", title: str = "") -> list[Table]:
    results = comparison["results"]
    names = ["mission_capability", "spares_owned", *money_figures(scenario)]
    differences = [
        [row["controller"], *(figure(name, row[name], signed=True) for name in names)]
        for row in comparison["differences"]
    ]
    return [
        Table(
            _result_rows(["controller"], [[r["controller"]] for r in results], results, scenario), title=title
        ),
        Table([["less the first, run by run", *(LABELS[name] for name in names)], *differences]),
    ]


def sweep_table(sweep: Plain, scenario: "Scenario", title: str = "") -> Table:
    keys, points = list(sweep["over"]), sweep["points"]
    labels = [[point["law"], *(str(point["values"].get(key, "-")) for key in keys)] for point in points]
    return Table(_result_rows(["law", *keys], labels, points, scenario), left=1 + len(keys), title=title)
