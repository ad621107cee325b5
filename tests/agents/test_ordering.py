"""Discards, and orders in batches, on paper and against the (R, Q) formulas."""

import numpy as np
import pytest
from scipy import stats

from rotable import run
from support.cases import NO_ORDERS, assert_mean, line


def consumer(horizon, part=None, **base):
    """One end node uses up a part every 10 days."""
    sites = {"maker": {"stock": 50}, "base": {"discard": 1, "transport_time": 3} | base, "plane": {}}
    return line({"seal": {"life": 10} | (part or {})}, sites, horizon)


def means(result, *names):
    return [result[name].mean for name in names]


def test_a_discard_is_replaced_by_an_order():
    """It fails on day 10 and is scrapped on day 12. The order takes a day, and the new part three."""
    result = run(consumer(20, reject_time=2, order_cost=7))
    assert means(result, "scrapped", "made", "mean_wait", "cost_ordering", "cost") == [1, 1, 6, 7, 8]
    assert (result.messages["broken_parts"], result.messages["orders"]) == (1, 1)
    assert "pays for new parts at 1 each and orders" in " ".join(str(result).split())


def test_nothing_is_asked_for_in_its_place():
    result = run(consumer(50, stock=1), NO_ORDERS)
    assert means(result, "scrapped", "made", "mission_capability") == [2, 0, 19 / 50]


def test_only_a_share_of_what_is_not_repaired_is_discarded():
    sites = {"depot": {"repair_success": 1}, "base": {"repair_success": 0.6, "discard": 0.25, "stock": 99}}
    scenario = line({"seal": {"life": 10}}, sites | {"plane": {"count": 100}}, 1000)
    assert_mean(run(scenario, replications=8)["scrapped"].runs, 10_000 * 0.4 * 0.25, 80)


def test_orders_go_in_batches_and_cost_once_each():
    """The base orders 3 at the failures 1, 4 and 7. The maker then starts 4, 4 and 4."""
    scenario = consumer(85, stock=1, order_quantity=3, order_cost=10)
    scenario["sites"][0] |= {"order_quantity": 4, "order_cost": 100}
    assert means(run(scenario), "failures", "made", "cost_ordering") == [8, 12, 330]


def test_a_request_is_no_order():
    result = run(consumer(85, stock=1, discard=0, order_quantity=3, order_cost=10))
    assert means(result, "failures", "made", "cost_ordering") == [8, 8, 0]


def test_a_batch_that_does_not_fit_waits_for_a_backorder():
    """The two spares go on days 10 and 20. On day 30 the end node waits, and 5 are ordered."""
    for horizon, made in [(29, 0), (35, 5)]:
        assert means(run(consumer(horizon, stock=2, order_quantity=5, storage_capacity=3)), "made") == [made]


def test_a_discard_waits_for_a_closed_site():
    closure = {"site": "base", "closed": True, "at": 11, "until": 15}
    result = run(consumer(22, reject_time=2) | {"events": [closure]})
    assert means(result, "scrapped", "mean_wait") == [1, 9]


def test_backorders_under_a_reorder_point_and_a_batch():
    demand = np.arange(100)
    exact = np.mean(
        [stats.poisson.pmf(demand, 20) @ np.maximum(demand - level, 0) for level in range(18, 28)]
    )
    assert exact == pytest.approx(1.120, abs=5e-4)
    base = {"discard": 1, "transport_time": 19, "stock": 18, "order_quantity": 10}
    sites = {"maker": {"stock": 1000}, "base": base, "unit": {"count": 10_000}}
    runs = run(line({"seal": {"mtbf": 10_000}}, sites, 20_000, warmup=100), replications=16).runs
    assert_mean((runs["mean_wait"] * runs["failures"]).to_numpy() / 19_900, exact, 0.1)


@pytest.mark.slow
@pytest.mark.parametrize("batch", [1, 20])
def test_learned_stocks_a_consumable_at_every_layer(batch):
    base = {"count": 6, "discard": 1, "transport_time": 5, "order_quantity": batch}
    sites = {"maker": {"make_time": 30}, "base": base, "unit": {"count": 300}}
    result = run(
        line({"seal": {"mtbf": 100}}, sites, 4000, warmup=1000), "learned(target=0.99)", replications=12
    )
    assert 0.988 < result["mission_capability"].mean < 0.998
    # With no stock of its own, the maker would owe all that it takes 30 days to make.
    assert result.groups["backorders"][0] < 3 * 30 / 3
    assert result.messages["returned_parts"] < 0.05 * 12 * result["failures"].mean


@pytest.mark.slow
@pytest.mark.parametrize("base_law", ["learned", "fixed"])
def test_word_of_discards_climbs_to_the_manufacturer(base_law):
    """Three parts a day are used up, so with no stock of its own the maker would owe 90."""
    base = {"count": 6, "discard": 1, "transport_time": 5, "stock": 6, "controller": base_law}
    sites = {"maker": {"make_time": 30}, "depot": {"transport_time": 5}, "hub": {"transport_time": 5}}
    scenario = line({"seal": {"mtbf": 100}}, sites | {"base": base, "unit": {"count": 300}}, 3000)
    result = run(scenario | {"warmup": 1000}, "learned", replications=4)
    assert result.groups["backorders"][0] < 90 / 3
