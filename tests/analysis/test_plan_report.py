"""What the report says of a plan is true of its figures."""

import pytest

from rotable.analysis import output_folder
from rotable.analysis.gap_words import gap_in_words
from rotable.analysis.report import headline as headlines
from support.plans import NO_STOCK_TODAY, NOTHING_TO_BUY, PUMP, save_plan
from support.release import unpack
from support.reports import cards, charts, headline, lead, page, words

THEN = "In simulation, 90.00% of the fleet is then mission capable"
LIST, CURVE = "What to buy", "Capability against spares"


def terms(folder):
    return " ".join([lead(folder, "About the plan"), *words(folder, "li", "About the plan")])


def test_it_opens_with_today_against_the_plan_the_money_and_the_list(tmp_path):
    save_plan(tmp_path, {PUMP: ("<b>Pump</b>", "Acme")})
    assert headline(tmp_path) == f"The plan buys 9 spares for $2,140. {THEN}, against 40.00% today."
    assert cards(tmp_path) == [
        ("Today", "40.0%", "mission capable with 5 spares, worth $2,200. The formulas predict 41.00%."),
        (
            *("With the plan", "90.0%"),
            "mission capable with 14 spares, worth $4,340. The formulas predict 91.00%.",
        ),
        ("To spend", "$2,140", "on 9 spares of 2 parts, for a budget of $2,200"),
    ]
    assert "nothing bought, the formulas predict 50.00%." in terms(tmp_path)
    assert "would not buy again: 3 spares, worth $900." in terms(tmp_path)
    assert "Gap 0.13%" in terms(tmp_path)
    assert words(tmp_path, "h2")[0] == LIST
    assert words(tmp_path, 'td style="text-align:left"', LIST) == [
        "0007",
        "",
        "",
        PUMP,
        "<b>Pump</b>",
        "Acme",
    ]
    assert "<b>Pump" not in page(tmp_path)
    figures = words(tmp_path, 'td style="text-align:right"', LIST)
    assert figures == ["7", "$20", "$140", "$140", "70.00%", "2", "$1,000", "$2,000", "$2,140", "91.00%"]
    before = page(tmp_path)
    output_folder.redraw(tmp_path)
    assert page(tmp_path) == before


@pytest.mark.parametrize(("keep_stock", "line"), [(True, 4400), (False, 2200)])
def test_a_budget_of_new_money_is_drawn_on_top_of_the_stock(tmp_path, keep_stock, line):
    save_plan(tmp_path, keep_stock=keep_stock)
    (chart,) = charts(tmp_path, CURVE)
    assert chart["layout"]["shapes"][0]["x0"] == line
    assert (chart["traces"][-1]["x"], chart["traces"][-1]["y"]) == ([2200], [0.4])
    assert ("plus the budget" in lead(tmp_path, CURVE)) == keep_stock
    assert ("ignores the 5 spares of today" in terms(tmp_path)) != keep_stock
    assert headline(tmp_path).startswith("The plan buys" if keep_stock else "Starting from no stock, the")


def test_nothing_to_buy(tmp_path):
    save_plan(tmp_path, **NOTHING_TO_BUY)
    assert headline(tmp_path).startswith("The plan buys nothing.")
    assert cards(tmp_path)[2] == ("To spend", "$0", "for a budget of $2,200")
    assert LIST not in words(tmp_path, "h2")
    assert "Surplus" not in terms(tmp_path)


def test_no_stock_today_no_prices_and_a_missed_target(tmp_path):
    save_plan(tmp_path, prices=[None] * 3, target=0.95, budget=None, **NO_STOCK_TODAY)
    assert headline(tmp_path) == f"The plan buys 9 spares. {THEN}. That is short of the target of 95%."
    assert terms(tmp_path).startswith("The scenario holds no stock today.")
    assert [card[:2] for card in cards(tmp_path)[::2]] == [("Today", "–"), ("To buy", "9 spares")]


def test_a_long_list_says_that_it_is_cut(tmp_path, monkeypatch):
    monkeypatch.setattr(headlines, "_MOST_PURCHASES", 1)
    assert "These are the first 1 of 2 rows." in lead(save_plan(tmp_path), LIST)


def test_a_plan_of_the_release_claims_no_purchases(tmp_path):
    folder = output_folder.redraw(unpack("optimize", tmp_path)).parent
    assert headline(folder).startswith("On average")
    assert "plan.xlsx" not in page(folder)


@pytest.mark.parametrize(
    ("found", "text"),
    [
        ({"gap": None}, ""),
        ({"gap": 0}, "Gap 0%: by the formulas, this plan is the best for the budget."),
        (
            {"gap": 0.01001, "target": 0.9},
            "Gap 1.01%: by the formulas, this plan costs at most 1.01% more than the cheapest "
            "for the target.",
        ),
        (
            {"gap": 0, "gap_proven": False, "checks": [{}, {}]},
            "Gap 0%: by the formulas, the first plan is the best for the budget. The gap is only an "
            "estimate, since the chain is too large to weigh every level. The gap does not cover the refined "
            "plan, which is the one listed.",
        ),
    ],
)
def test_the_gap(found, text):
    assert " ".join(gap_in_words({"target": None, "checks": [{}], "gap_proven": True} | found)) == text
