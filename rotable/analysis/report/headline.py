"""The words and numbers of a report: what it opens with, and the tables that close it."""

from dataclasses import dataclass

from rotable.analysis import display
from rotable.analysis.display import Plain, Table
from rotable.analysis.intervals import Estimate
from rotable.analysis.report.stored_results import StoredResults

_CAPABILITY = "mission_capability"
_MOST_ROWS = 500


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
    cards: list[Card]
    opening: list[Table]
    closing: list[Table]


def of(stored: StoredResults) -> Answer:
    summary, scenario = stored.summary, stored.scenario
    setting = [
        display.counted(sum(stored.counts.values()), "site"),
        display.counted(len(scenario.parts), "part"),
        f"{display.number(scenario.horizon)} days",
        display.runs(summary["replications"]),
    ]
    if summary["command"] == "sweep":
        points = summary["points"]
        best = max(points, key=lambda point: (point[_CAPABILITY]["mean"], -point["spares_owned"]["mean"]))
        sentence = f"Of {display.counted(len(points), 'point')}, the most capable is {_name(best)}."
        if "cost" in stored.money:
            cheapest = min(points, key=lambda point: point["cost"]["mean"])
            sentence += f" The cheapest is {_name(cheapest)}, at {_capability(cheapest)}."
        more = f"The first {_MOST_ROWS} points; table.csv has them all" * (len(points) > _MOST_ROWS)
        table = display.sweep_table({**summary, "points": points[:_MOST_ROWS]}, scenario, more)
        return Answer(" · ".join(setting), sentence, _cards(stored, best, " there"), [], [table])

    runs = stored.runs
    best_run = max(runs, key=lambda run: run.figures[_CAPABILITY]["mean"])
    names = display.figure_names([run.figures for run in runs], scenario)
    rows = [[display.LABELS[n], *(display.figure(n, run.figures[n]) for run in runs)] for n in names]
    rows.append(["digest", *(run.figures["digest"] for run in runs)])
    if len(runs) == 1:
        spares = display.number(summary["spares_owned"]["mean"])
        sentence = f"{_capability(summary)} of the fleet is mission capable, with {spares} spares."
        setting.append(best_run.label)
        opening, closing = [], Table(rows, header=False)
    else:
        sentence = _verdict(stored, runs.index(best_run))
        opening = display.comparison_tables(summary, scenario)
        closing = Table([["", *(run.label for run in runs)], *rows])
    cards = _cards(stored, best_run.figures, f" under {best_run.label}" * (len(runs) > 1))
    return Answer(" · ".join(setting), sentence, cards, opening, [closing])


def _verdict(stored: StoredResults, best: int) -> str:
    """Sets the most capable controller against the runner-up, and claims no more than the interval allows."""
    runs = stored.runs
    winner, others = runs[best], runs[:best] + runs[best + 1 :]
    second = max(others, key=lambda run: run.figures[_CAPABILITY]["mean"])
    pairs = zip(winner.figures[_CAPABILITY]["runs"], second.figures[_CAPABILITY]["runs"], strict=True)
    lead = Estimate.of([ours - theirs for ours, theirs in pairs])
    spares = winner.figures["spares_owned"]["mean"] - second.figures["spares_owned"]["mean"]
    stock = f"{display.number(abs(spares))} {'more' if spares >= 0 else 'fewer'} spares"
    if not lead.mean:
        return f"{winner.label} and {second.label} give the same capability; the first owns {stock}."
    ahead = (
        f"{winner.label} is {100 * lead.mean:.2g} points of capability ahead of {second.label}, with {stock}."
    )
    if lead.low is None:
        return f"{ahead} One run cannot tell that from luck."
    return ahead if lead.low > 0 else f"{ahead} That lead is within its interval, and may be luck."


def _cards(stored: StoredResults, result: Plain, whose: str) -> list[Card]:
    def card(label: str, name: str, note: str) -> Card:
        value, sign, half = display.figure(name, result[name], short=True).partition(" ± ")
        return Card(label + whose, value, f"{sign}{half}", note)

    worth = f"worth {display.short_number(result['spares_value']['mean'])}"
    days = display.number(stored.scenario.horizon - stored.scenario.warmup)
    return [
        card("Mission capability", _CAPABILITY, "of end nodes have every part they need"),
        card("Spares owned", "spares_owned", worth if "spares_value" in stored.money else "on average"),
        card("Cost", "cost", f"over {days} days")
        if "cost" in stored.money
        else Card("Cost", "–", "", "the scenario gives no prices or costs"),
    ]


def _capability(result: Plain) -> str:
    return display.number(result[_CAPABILITY]["mean"], ".2%")


def _name(point: Plain) -> str:
    return display.point_name(point["law"], point["values"])
