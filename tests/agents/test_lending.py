"""Loans between partners, on paper and against a pooled stock."""

import numpy as np
import pytest

from rotable import Controller, run
from support.cases import NEVER, assert_mean, repairs
from support.histories import messages, records, steps_of

WORDS = ("ask", "refusal", "loan", "repayment")


def bases(stocks, horizon=30, units=1, base=None, **settings):
    """Only the units of the first base fail: on day 10, and never again. A repair takes 12 days."""
    base = repairs(12, partners=["base"], lend_time=2, order_time=1) | (base or {})
    overrides = [{"site": f"base-{n}", "stock": stock} for n, stock in enumerate(stocks, 1)]
    return {
        "horizon": horizon,
        "controller": "fixed",
        "parts": [{"name": "p", "life": 10}],
        "sites": [
            {"name": "base", "count": len(stocks), **base},
            {"name": "unit", "count": units, "role": "end_node", "supplier": "base-1"},
        ],
        "overrides": overrides,
        "events": [{"at": 2, "life": NEVER}, *settings.pop("events", [])],
        **settings,
    }


def words(scenario):
    return [(m.kind, m.sent, m.due) for m in messages(scenario) if m.kind in WORDS]


def test_a_loan_is_asked_for_travels_and_is_repaid():
    scenario = bases([0, 1], base={"transport_cost": 5})
    assert words(scenario) == [("ask", 10, 11), ("loan", 11, 13), ("repayment", 22, 24)]
    result = run(scenario)
    assert result["mission_capability"].mean == pytest.approx(1 - 3 / 30)
    assert [result[name].mean for name in ("loans", "spares_owned", "fill_rate", "cost")] == [1, 1, 0, 10]


def test_a_loan_changes_no_position():
    seen = set()

    class Watcher(Controller):
        def decide(self, site):
            seen.add(tuple(site.position))
            return site.stock + site.backorders

    assert run(bases([0, 1]), Watcher())["loans"].mean == 1
    assert seen == {(0, 1)}


def test_a_partner_keeps_its_reserve_and_is_asked_again():
    scenario = bases([0, 1], 14, base={"lend_above": 1})
    assert steps_of(scenario, kind="ask") == [10, 12, 14]
    assert steps_of(scenario, kind="refusal") == [11, 13]
    assert steps_of(bases([0, 2], 14, base={"lend_above": 1}), kind="loan") == [11]


def test_partners_are_asked_one_at_a_time_in_any_order():
    loans = records(bases([0, 0, 1, 0], 20), "loan", replications=300)
    steps, counts = np.unique(loans["sent"], return_counts=True)
    assert steps.tolist() == [11, 13, 15]
    assert counts.sum() == 300
    assert all(abs(count - 100) < 4 * np.sqrt(300 * 2 / 9) for count in counts)


def test_each_waiting_end_node_has_its_own_loan():
    assert steps_of(bases([1, 5], units=3), kind="loan") == [11, 11]


def test_a_loan_that_comes_too_late_goes_straight_back():
    scenario = bases([0, 1], base={"repair_time": 2})
    assert words(scenario) == [("ask", 10, 11), ("loan", 11, 13), ("repayment", 13, 15)]


def test_with_no_lend_time_nobody_waits():
    scenario = bases([0, 0, 2], units=2, base={"lend_time": 0, "order_time": 5})
    assert words(scenario) == [("loan", 10, 10)] * 2 + [("repayment", 22, 22)] * 2
    assert run(scenario)["mission_capability"].mean == 1


def test_a_closed_site_refuses():
    scenario = bases([0, 1], 14, events=[{"at": 0, "until": 12, "site": "base-2", "closed": True}])
    assert words(scenario) == [("ask", 10, 11), ("refusal", 11, 12), ("ask", 12, 13), ("loan", 13, 15)]


def test_a_closed_site_repays_when_it_opens():
    closure = {"at": 13, "until": 16, "site": "base-1", "closed": True}
    scenario = bases([0, 1], base={"repair_time": 2}, events=[closure])
    assert words(scenario) == [("ask", 10, 11), ("loan", 11, 13), ("repayment", 16, 18)]


def test_a_borrowed_part_passes_a_stock_holder_in_the_queue():
    scenario = bases([0, 1], 14, events=[{"at": 3, "site": "outpost", "stock": 1}])
    scenario["sites"].append({"name": "outpost", "supplier": "base-1"})
    scenario["overrides"].append({"site": "base-1", "make_time": NEVER})
    assert [(m.receiver, m.sent) for m in messages(scenario, kind="good")] == [("unit-1", 13)]


@pytest.mark.parametrize(("partners", "waiting"), [({"partners": ["base"]}, 0.7815), ({}, 1.4715)])
def test_instant_lending_pools_the_stock(partners, waiting):
    """What Poisson(4) passes 4 by, against four times what Poisson(1) passes 1 by."""
    scenario = {
        "horizon": 20_000,
        "warmup": 50,
        "controller": "fixed",
        "parts": [{"name": "p", "mtbf": 25_000}],
        "sites": [
            {"name": "base", "count": 4, **repairs(10, stock=1), **partners},
            {"name": "unit", "count": 10_000, "role": "end_node", "supplier": "base"},
        ],
    }
    capability = run(scenario, replications=12).runs["mission_capability"].to_numpy()
    assert_mean((1 - capability) * 10_000, waiting, 0.06)
