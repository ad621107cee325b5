"""What a plan's notes, report and workbook say of batches, discards, fitting and life limits."""

import re

import openpyxl
import pytest

from rotable import optimize
from support.cases import line


def seals(quantity=21, **part):
    """One seal is used every 10 days and replaced at once, so a batch of 21 adds 10 spares on average."""
    sites = {"store": {"discard": 1, "order_quantity": quantity}, "unit": {"count": 1}}
    return line({"seal": {"life": 10, **part}}, sites, 2100)


def said(folder, scenario, **goal):
    """The notes, the report, and the text of each sheet."""
    found = optimize(scenario, replications=1, out=folder / "plan", **goal)
    book = openpyxl.load_workbook(folder / "plan" / "plan.xlsx")
    sheets = {sheet.title: " ".join(str(cell) for row in sheet.values for cell in row) for sheet in book}
    return " ".join(found.notes), (folder / "plan" / "report.html").read_text("utf-8"), sheets


def test_a_budget_that_batches_pass_is_told_wherever_the_money_is(tmp_path):
    notes, report, sheets = said(tmp_path, seals(price=100), budget=50)
    for text in (notes, report, sheets["What to buy"]):
        (excess,) = set(re.findall(r"That passes the budget by (\d+)", text))
        assert int(excess) == pytest.approx(10 * 100 - 50, abs=15)  # a step's demand is worth 10
    assert "orders a whole batch" in sheets["Where to put it"]
    assert "The spares that batches add" in sheets["Assumptions"]


@pytest.mark.parametrize("goal", [{"target": 0.5}, {"budget": 1000}])
def test_batches_are_told_but_pass_no_budget_that_has_room(tmp_path, goal):
    notes, _, sheets = said(tmp_path, seals(), **goal)
    for text in (notes, sheets["What to buy"]):
        assert "spares more than the plan's totals show" in text
        assert "passes the budget" not in text


def test_a_batch_that_only_an_event_calls_for_is_told_too(tmp_path):
    event = {"at": 100, "until": 520, "site": "store", "order_quantity": 21}
    notes, _, _ = said(tmp_path, seals(1, price=100) | {"events": [event]}, budget=50)
    assert "passes the budget" in notes


def test_a_plan_with_none_of_these_hears_nothing_of_them(tmp_path):
    notes, report, sheets = said(tmp_path, seals(1), budget=0.5)
    text = " ".join([notes, *sheets.values()])
    assert "batch" not in text
    assert "life_limit" not in text
    assert "The parts that ground the fleet" in report
    assert "time to fit" not in report


def test_fitting_limits_and_discards_are_explained(tmp_path):
    _, report, sheets = said(tmp_path, seals(1, fit_time=1, life_limit=8, order_cost=5), target=0.5)
    assert "It includes the time to fit the part" in report
    assert "Removals at a life_limit count too" in sheets["Assumed of each part"]
    assert "Given: discard 100% at store" in sheets["Assumptions"]
    assert "The cost of placing orders" in sheets["Assumptions"]
