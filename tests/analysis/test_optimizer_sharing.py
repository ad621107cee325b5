"""What `optimize`, `check` and the report make of lending, cannibalisation, standby and repeating events."""

import openpyxl
import pytest

import rotable
from rotable.analysis.check.outlook import Outlook
from rotable.analysis.check.terminal_text import outlook_text
from rotable.analysis.optimizer.chain import Chain
from rotable.scenario.network import Network
from support import reports
from support.cases import line, repairs

approx = pytest.approx


def bases(count, parts, units, base=(), unit=(), **settings):
    """Bases that repair all that fails, in 20 days."""
    sites = {
        "maker": {"make_time": 10},
        "base": {"count": count, **repairs(20), **dict(base)},
        "unit": {"count": count * units, **dict(unit)},
    }
    parts = {f"p{n}": {"mtbf": 200} for n in range(parts)}
    return line(parts, sites, 1500, warmup=100, version=2, **settings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "target", "words"),
    [
        (bases(6, 2, 20, {"partners": "siblings", "lend_time": 0}), 0.98, "partners lend to each other"),
        (bases(1, 12, 30, {"cannibalize": True}), 0.85, "end nodes are cannibalised"),
        (bases(1, 4, 100, {"required": 50}, {"idle_usage": 0}), 0.95, "beyond those required stand by"),
    ],
)
def test_the_refined_plan_takes_stock_away_and_ends_at_its_target(scenario, target, words):
    found = rotable.optimize(scenario, target=target, replications=8)
    first, refined = found.to_dict()["checks"]
    assert f"{words} (at base)" in " ".join(found.notes)
    assert refined["spares_owned"] < 0.8 * first["spares_owned"]
    assert 1 - refined["simulated"]["mean"] == approx(1 - target, rel=0.2)


def test_a_usage_that_repeats_counts_by_its_time_average():
    # Twenty units rest but for two days in seven. A surge is longer than either the work or the rest.
    week = {"at": 0, "until": 2, "every": 7, "site": "unit", "usage": 1.4}
    surge = {"at": 900, "site": "base", "repair_time": 60}
    network = Network(rotable.load(bases(1, 1, 20, unit={"usage": 0}, events=[week, surge])))
    chain = Chain.of(network)
    assert chain.in_shop.max() == approx(20 * 0.4 / 200 * 20, rel=0.01)
    assert Outlook.of(network).total.removals == approx(20 * 0.4 / 200 * 365, rel=0.01)


def test_check_counts_partners_and_says_what_it_leaves_out():
    def text(scenario):
        return " ".join(outlook_text(Network(rotable.load(scenario)), 140, True).split())

    shown, plain = text("rail-fleet"), text("wind")
    assert "depot holds stock works 4 3 " in shown
    assert "power module traction converter (3) " in shown
    for words in ("lending", "cannibalisation", "`required`", "lies in", "partners", "again every 7 days"):
        assert words in shown
        assert words not in plain


def test_the_report_and_the_workbook_show_children_and_loans(tmp_path):
    scenario = bases(
        2, 1, 20, {"partners": "siblings"}, events=[{"at": 0, "until": 9, "every": 500, "usage": 2}]
    )
    scenario["parts"][0] |= {"price": 100, "repair_time": 2}
    scenario["parts"].append({"name": "card", "parent": "p0", "mtbf": 250, "price": 20})
    rotable.optimize(scenario, budget=400, replications=2, out=tmp_path)
    backorders, spares = reports.charts(tmp_path, "The parts that hold up repairs")
    assert "in p0" in str(backorders)
    assert "in p0" in str(spares)
    assert "again every 500 days" in reports.page(tmp_path)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    rows = [[cell for cell in row if cell is not None] for row in book["What to buy"].values]
    assert "Lies in" in rows[2]
    assert ["card", "p0"] in [row[:2] for row in rows]
    items = [row[0] for row in book["Assumptions"].values]
    assert "This plan: loans" in items
    assert "This plan: cannibalisations" not in items
