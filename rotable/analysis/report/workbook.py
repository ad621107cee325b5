"""`plan.xlsx`: a plan for the buyer, drawn like the report from what the output folder holds."""

from collections.abc import Sequence
from typing import Any

from rotable.analysis import display
from rotable.analysis.check.other_values import other_values
from rotable.analysis.check.outlook import AVERAGED, WITH_CHILDREN, WITH_LIMITS, Outlook, Places, left_out
from rotable.analysis.display import Plain
from rotable.analysis.money import fields_given
from rotable.analysis.part_labels import mixed_currencies
from rotable.analysis.report import worksheets
from rotable.analysis.report.placement import Placement
from rotable.analysis.report.stored_plan import StoredPlan
from rotable.analysis.report.stored_results import StoredResults
from rotable.analysis.report.worksheets import COUNT, FIRST_ROW, SHARE, Book, Column, Number

_PART = Column("part", "Part"), Column("description", "Description")
_VENDOR = Column("vendor", "Vendor")
_DAYS, _RATE = "#,##0.0", "#,##0.00"
_RULE_FIGURES = {"loans": COUNT, "cannibalizations": COUNT, "requirement_met": SHARE}
_CURVE = "Curve"
_REPLAYED = " A replayed part shows its removals over the whole run, though the plan knew only the warm-up's."
_BATCHES = " Where there is an order_quantity, a site orders a whole batch when it falls below its level."
_MOST_PLACES = 12  # that fit across a page


def plan_workbook(stored: StoredResults) -> bytes:
    sheets = _Sheets(StoredPlan(stored))
    sheets.purchases()
    sheets.places()
    sheets.surplus()
    sheets.curve()
    sheets.assumptions()
    sheets.parts()
    return sheets.book.close()


class _Sheets:
    def __init__(self, plan: StoredPlan) -> None:
        self.book, self._plan, self._stored = Book(), plan, plan.stored
        self._money = worksheets.money_form(plan.stored.money.currency, plan.decimals)
        self._nested = bool(plan.stored.network.assemblies)
        self._part = [*_PART, *[Column("parent", "Lies in")] * self._nested]

    def purchases(self) -> None:
        plan = self._plan
        columns = [
            *(*self._part, _VENDOR, Column("buy", "Buy", COUNT, summed=True)),
            *[Column("currency", "Currency")] * bool(mixed_currencies(self._stored.scenario)),
            *self._amounts("price", "Unit price"),
            *self._amounts("cost", "Cost", summed=True),
            *self._amounts("running_cost", "Running cost"),
            Column("predicted", "Capability, predicted", SHARE),
            *[Column("owned", "Owned today", COUNT), Column("planned", "Owned after", COUNT)]
            * plan.keeps_stock,
        ]
        ignored = plan.on_owned_stock * bool(plan.today and not plan.keeps_stock)
        lines = plan.sentence, plan.on_notes("Assumptions"), ignored, plan.on_order * bool(plan.bought)
        lead = "\n".join(filter(None, lines))
        parts, usual = self._stored.parts, self._stored.scenario.currency
        rows = [{**row, "currency": parts[row["part"]].currency or usual} for row in plan.bought]
        self._add("What to buy", lead, columns, rows)

    def places(self) -> None:
        """A column for each place, or, if they are too many for a page, a row for each part and place."""
        plan = self._plan
        placement = Placement(plan.found["plan"], self._stored.counts)
        lead = (
            "The stock to hold at each site"
            + ", counting what is owned and what is bought" * plan.keeps_stock
        )
        lead += (
            "." + " A member that is shown on its own is not counted in its group." * placement.has_members
        )
        if len(placement.places) <= _MOST_PLACES:
            # The keys are marked, since a site may be called "part" or "total".
            columns = [
                Column(f"@{site}", site + f", at each of {count:,} sites" * (count > 1), COUNT, summed=True)
                for site, count in placement.places.items()
            ]
            rows = [
                {**row, "total": row["planned"]}
                | {f"@{site}": level for site, level in placement.across(row["part"]).items()}
                for row in plan.parts
                if row["planned"]
            ]
        else:
            lead += " A site that is not listed for a part holds none of it."
            columns = [
                *(Column("site", "Site or group"), Column("sites", "Number of sites", COUNT)),
                Column("stock", "Stock at each", COUNT),
            ]
            rows = [{**row, **place} for row in plan.parts for place in placement.listed(row["part"])]
        columns = [*self._part, *columns, Column("total", "Total stock", COUNT, summed=True)]
        lead = lead if rows else "The plan holds no stock."
        self._add("Where to put it", lead + _BATCHES * plan.batched, columns, rows)

    def surplus(self) -> None:
        if not (self._plan.keeps_stock and self._plan.today):
            return
        columns = [
            *(*self._part, _VENDOR, Column("owned", "Owned today", COUNT)),
            Column("surplus", "Surplus", COUNT, summed=True),
            *self._amounts("price", "Unit price"),
            *self._amounts("value", "Value of the surplus", summed=True),
        ]
        self._add("Surplus", self._plan.on_surplus or "Nothing is surplus.", columns, self._plan.surplus)

    def curve(self) -> None:
        plan, kept = self._plan, self._plan.kept_value
        named = {"Today": plan.today, "This plan": plan.check}
        marks = [
            {**at, "name": name, "simulated": at["simulated"]["mean"]} for name, at in named.items() if at
        ]
        curve = self._stored.tables["curve"].rename({"mission_capability": "predicted"}).to_dicts()
        columns = [
            *(Column("name", "Stock"), Column("spares_owned", "Spares", COUNT)),
            *self._amounts("to_spend", "Money to spend") * (kept is not None),
            *self._amounts("spares_value", "Value of all spares"),
            *(Column(key, f"Capability, {key}", SHARE) for key in ("predicted", "simulated")),
        ]
        lead = "The line is the capability that the formulas predict for their best stock of each size."
        lead += " Each includes today's stock." * bool(plan.keeps_stock and plan.today)
        lead += " The points are simulated."
        rows = [*marks, *(point | {"name": "On the curve"} for point in curve)]
        if kept is not None:
            rows = [row | {"to_spend": max(0, row["spares_value"] - kept)} for row in rows]
        sheet = self._add(_CURVE, lead, columns, rows, filters=False)
        chart = self._chart([mark["name"] for mark in marks], len(curve), len(columns))
        sheet.insert_chart(
            FIRST_ROW, len(columns), chart, {"x_offset": 16, "y_offset": 8, "description": lead}
        )
        sheet.set_landscape()
        sheet.fit_to_pages(1, 1)

    def assumptions(self) -> None:
        plan, stored, found = self._plan, self._stored, self._plan.found
        fleet = sum(stored.counts[group.name] for group in stored.scenario.sites if group.end_node)
        runs = display.counted(stored.summary["replications"], "run")
        if found["target"] is not None:
            goal = f"The least money that reaches {plan.goal}."
        else:
            goal = f"The most capability for {plan.goal}."
        resupply = "Today and in the plan, a site keeps a fixed level by replacing parts one for one."
        unpaid = "Repairs, transport, holding, and new parts in place of scrap."
        unpaid += " The cost of placing orders." * ("order_cost" in fields_given(stored.scenario))
        unpaid += " The spares that batches add above the planned levels." * plan.batched
        facts: list[tuple[str, Any]] = [
            ("Goal", goal),
            (
                "Money to spend",
                Number(plan.cost, self._money) if plan.priced else "The scenario has no prices.",
            ),
            ("Capability", "The share of the fleet that has every part it needs, on average."),
            *self._stock_facts("This plan", plan.check),
            *(self._stock_facts("Today", plan.today) if plan.today else ()),
            *self._rule_facts(),
            ("Stock of today", plan.on_owned_stock),
            ("Capability with endless stock", Number(found["ceiling"], SHARE)),
            ("Distance from the best", plan.on_gap),
            ("End nodes in the fleet", Number(fleet, COUNT)),
            *self._network_facts(),
            ("Resupply", resupply + _BATCHES * plan.batched),
            ("Not in the money to spend", unpaid),
            (
                "Simulation",
                f"The figures are from {runs} of {display.period(stored.money)}.",
            ),
            ("Made by", f"rotable {stored.summary['rotable']}, with the seed {stored.summary['seed']}."),
            *(("Note", note) for note in stored.notes),
        ]
        columns = [Column("item", "Item"), Column("value", "Value", widest=100)]
        rows = [{"item": item, "value": value} for item, value in facts if value]
        lead = "What was asked for, and what the plan rests on. Times are in days."
        self._add("Assumptions", lead, columns, rows, filters=False)

    def parts(self) -> None:
        plan = self._plan
        outlooks = {outlook.part: outlook for outlook in Outlook.of(self._stored.network).parts}
        rows = []
        for row in plan.parts:
            outlook = outlooks[row["part"]]
            rows.append({**row, **vars(outlook), "repaired_at": _in_words(outlook.repaired_at)})
        columns = [
            *(*self._part, Column("installed", "Installed", COUNT, summed=True)),
            *(
                Column("removals", "Removals a year", _RATE, summed=True),
                Column("repaired_at", "Repaired at"),
            ),
            *(Column("turnaround", "Turnaround, days", _DAYS), Column("scrapped", "Share scrapped", "0.0%")),
            Column("replacement", "Days to replace scrap", _DAYS),
            *self._amounts("price", "Unit price"),
            *[Column("owned", "Owned today", COUNT, summed=True)] * plan.keeps_stock,
            Column("stock", "Planned stock", COUNT, summed=True),
            *self._amounts("value", "Planned value", summed=True),
        ]
        lead = (
            "Long-run means for the whole fleet, if every end node works and nothing queues. Times run from "
            "a removal until that part, or the new one in its place, could be back at the end node."
        )
        lead += left_out(self._stored.network) + WITH_CHILDREN * self._nested
        lead += WITH_LIMITS * ("life_limit" in fields_given(self._stored.scenario))
        lead += " These are the values at the start; events may change them." * bool(
            self._stored.scenario.events
        )
        lead += AVERAGED * self._stored.network.values.repeats("usage")
        lead += _REPLAYED * self._stored.scenario.replay
        self._add("Assumed of each part", lead, columns, rows)

    def _add(
        self, name: str, lead: str, columns: Sequence[Column], rows: Sequence[Plain], **more: bool
    ) -> Any:
        return self.book.add(
            name, f"{self._stored.scenario.name}: {name.lower()}", lead, columns, rows, **more
        )

    def _amounts(self, key: str, title: str, summed: bool = False) -> list[Column]:
        """Without prices, money would only count the parts again."""
        return [Column(key, title, self._money, summed)] * self._plan.priced

    def _stock_facts(self, whose: str, check: Plain) -> list[tuple[str, Any]]:
        mean, low, high = (check["simulated"][key] for key in ("mean", "low", "high"))
        facts = {
            "capability, predicted": Number(check["predicted"], SHARE),
            "capability, simulated": Number(mean, SHARE),
            "95% interval of that": low is not None and display.value_range([low, high], display.share),
            "spares": Number(check["spares_owned"], COUNT),
            "value of the spares": self._plan.priced and Number(check["spares_value"], self._money),
        }
        return [(f"{whose}: {item}", value) for item, value in facts.items()]

    def _rule_facts(self) -> list[tuple[str, Any]]:
        """What the plan's simulation counts on, where the scenario lends, cannibalises or requires."""
        result = self._stored.results[0]
        shown = display.figure_names([result], self._stored.money)
        return [
            (f"This plan: {display.LABELS[name]}", Number(result[name]["mean"], form))
            for name, form in _RULE_FIGURES.items()
            if name in shown
        ]

    def _network_facts(self) -> list[tuple[str, str]]:
        """What the sheet of parts does not show, such as where the fleet is and how hard it works."""
        scenario, links = self._stored.scenario, []
        for group in scenario.sites[:_MOST_PLACES]:
            supplier = group.values.get("supplier")
            count = f" ({group.count:,} of them)" if group.count else ""
            links.append(group.name + count + f", supplied by {supplier}" * bool(supplier))
        if more := len(scenario.sites) - len(links):
            links.append(f"and {more:,} more")
        given = other_values(scenario, _MOST_PLACES)
        return [
            ("Sites", "\n".join(links)),
            *((f"Given: {field}", "\n".join(phrases)) for field, phrases in given.items()),
        ]

    def _chart(self, marks: Sequence[str], points: int, columns: int) -> Any:
        """The table's last three columns hold the amount of spares, and the two capabilities."""
        amount, predicted, simulated = range(columns - 3, columns)

        def series(name: str, first: int, count: int, column: int) -> dict[str, Any]:
            x, y = ([_CURVE, first, at, first + count - 1, at] for at in (amount, column))
            return {"name": name, "categories": x, "values": y}

        chart = self.book.workbook.add_chart({"type": "scatter", "subtype": "straight_with_markers"})
        line = {"line": {"color": worksheets.BLUE, "width": 2}, "marker": {"type": "none"}}
        chart.add_series(series("Predicted", FIRST_ROW + len(marks), points, predicted) | line)
        for row, name in enumerate(marks, FIRST_ROW):
            shape, colour = ("square", worksheets.GREY) if name == "Today" else ("circle", worksheets.ORANGE)
            marker = {"type": shape, "size": 10, "fill": {"color": colour}, "border": {"color": colour}}
            chart.add_series(series(name, row, 1, simulated) | {"marker": marker, "line": {"none": True}})
        grid = {"major_gridlines": {"visible": True, "line": {"color": "#E1E5EA"}}}
        title, form = "Spares", COUNT
        if self._plan.priced:
            title, form = "Value of all spares", worksheets.money_form(self._stored.money.currency, 0)
        chart.set_x_axis({"name": title, "num_format": form, "min": 0, **grid})
        chart.set_y_axis({"name": "Mission capability", "num_format": "0%", "min": 0, "max": 1, **grid})
        chart.set_title({"none": True})
        chart.set_legend({"position": "top"})
        chart.set_size({"width": 760, "height": 460})
        return chart


def _in_words(places: Places) -> str:
    return ", ".join(f"{site} {display.share(share, 0)}" for site, share in places) or "nowhere"
