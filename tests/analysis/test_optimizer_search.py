"""The search against enumeration and cases worked out by plain sums: a plan is best, and its gap true."""

import functools
import math

import numpy as np
import pytest
from scipy import stats

import rotable
from rotable.analysis.optimizer import frontier, pursuit
from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.optimizer.frontier import Frontier
from rotable.analysis.optimizer.plan import Goal
from rotable.scenario.network import Network
from support.enumeration import random_case

NEGLIGIBLE = 1e-6  # downtime, as the manual says


def frontier_of(scenario, **changes):
    return Frontier(Chain.of(Network(rotable.load(scenario, changes))))


@functools.cache
def goals_of(seed):
    """A scenario, a budget with its least downtime, and a target with its least cost."""
    case, random = random_case(seed), np.random.default_rng(seed)
    budget = case.most * random.uniform(0.3, 1)
    target = case.capability.min() + np.ptp(case.capability) * random.uniform(0.3, 0.999)
    downtime, cost = (
        1 - case.capability[case.money <= budget].max(),
        case.money[case.capability >= target].min(),
    )
    return case.scenario, budget, downtime, target, cost


def excesses_and_gaps(seeds):
    """For a budget and a target in each case: by what share the plan misses the best, and its stated gap."""
    rows = []
    for seed in seeds:
        scenario, budget, downtime, target, cost = goals_of(seed)
        found = frontier_of(scenario)
        within, reaching = found.answer(Goal(budget=budget)), found.answer(Goal(target))
        assert within.plan.value <= budget
        assert reaching.plan.capability >= target
        rows.append(((1 - within.plan.capability - NEGLIGIBLE) / downtime - 1, within.gap))
        rows.append((reaching.plan.value / cost - 1, reaching.gap))
    excess, gap = np.transpose(rows)
    assert (excess <= gap + 1e-6).all()
    return excess, gap


@pytest.mark.slow
def test_no_plan_is_1_percent_worse_than_the_best_of_all():
    excess, gap = excesses_and_gaps(range(200))
    assert excess.max() <= 0.01
    assert np.quantile(gap, 0.95) <= 0.01
    assert np.quantile(excess, 0.1) > -0.01  # a few plans have higher levels than were enumerated


@pytest.mark.slow
def test_nor_with_the_means_that_large_chains_use(monkeypatch):
    monkeypatch.setattr(frontier, "_FEW_SITES", 0)
    monkeypatch.setattr(pursuit, "_SMALL", 0)
    monkeypatch.setattr(pursuit, "_FEW_PARTS", 1)
    excess, gap = excesses_and_gaps(range(120))
    assert excess.max() <= 0.01
    assert np.median(gap) <= 0.01


@pytest.mark.slow
@pytest.mark.parametrize(("combinations", "pairs"), [(1, 12), (6, 10_000), (100, 1200)])
def test_the_gap_stays_true_when_the_search_is_cut_short(monkeypatch, combinations, pairs):
    monkeypatch.setattr(pursuit, "_SMALL", combinations)
    monkeypatch.setattr(pursuit, "_COMBINATIONS", combinations)
    monkeypatch.setattr(pursuit, "_PAIRS", pairs)
    monkeypatch.setattr(pursuit, "_FEWEST_PAIRS", 12)
    excess, _ = excesses_and_gaps(range(56))
    assert excess.max() > 0.01  # or the gap would have nothing to cover


def one_shop(parts, fleet, repair_time, **shop):
    return {
        "horizon": 2000,
        "parts": [{"name": f"p{n}", "mtbf": mtbf, "price": price} for n, (mtbf, price) in enumerate(parts)],
        "sites": [
            {"name": "shop", "repair_success": 1, "repair_time": repair_time, **shop},
            {"name": "unit", "count": fleet, "supplier": "shop", "role": "end_node"},
        ],
    }


def availability(mtbf, fleet, days, stock):
    """By Palm's theorem the number away is Poisson."""
    away = np.arange(1000)
    return 1 / (1 + np.maximum(away - stock, 0) @ stats.poisson.pmf(away, fleet * days / mtbf) / fleet)


@pytest.mark.parametrize(
    ("parts", "fleet", "days", "budget", "levels"),
    [
        ([(300, 10), (300, 1000)], 10, 30, 1030, [3, 1]),
        ([(300, 70), (900, 1000), (500, 330)], 40, 20, 2400, [5, 1, 3]),
        ([(300, 0.1)], 40, 20, 0.3, [3]),  # though 3 × 0.1 is more than 0.3 to a computer
        ([(100, 1)], 1000, 30, 57, [57]),  # far below the 300 that are away
    ],
)
def test_a_budget_buys_the_best_mix(parts, fleet, days, budget, levels):
    answer = frontier_of(one_shop(parts, fleet, days)).answer(Goal(budget=budget))
    shares = (availability(mtbf, fleet, days, n) for (mtbf, _), n in zip(parts, levels, strict=True))
    assert answer.plan.by_holder.tolist() == [levels]
    assert answer.plan.capability == pytest.approx(math.prod(shares), rel=1e-4)
    assert answer.gap == 0


@pytest.mark.slow
def test_a_budget_beyond_any_need_has_no_gap():
    found = frontier_of(one_shop([(300, 1)] * 20, 200, 30, count=20), **{"sites.unit.transport_time": 1})
    answer = found.answer(Goal(budget=1e200))
    assert answer.plan.capability == pytest.approx((300 / 302) ** 20, abs=1e-5)
    assert answer.gap < 1e-4


@pytest.mark.slow
def test_one_dear_part_among_hundreds_of_cheap_ones():
    found = frontier_of(one_shop([(1000, 5000), *[(10**6, 1)] * 400], 50, 30))
    dear, cheap = (functools.partial(availability, mtbf, 50, 30) for mtbf in (1000, 10**6))
    answer = found.answer(Goal(budget=5300))
    assert answer.plan.capability == pytest.approx(dear(1) * cheap(1) ** 300 * cheap(0) ** 100)
    assert answer.gap < 0.002
    answer = found.answer(Goal(dear(1) * cheap(1) ** 349.5 * cheap(0) ** 50.5))
    assert (answer.plan.value, answer.gap) == (5350, 0)


@pytest.mark.parametrize("count", [500, 4000])
def test_parts_that_tie_are_bought_one_by_one(count):
    found = frontier_of(one_shop([(40 * count, 1)] * count, 50, 30))
    none, one, two = (availability(40 * count, 50, 30, stock) for stock in range(3))
    assert found.within(count / 2).capability == pytest.approx((none * one) ** (count / 2))
    assert found.reaching(one ** (count - 135.5) * two**135.5).owned == count + 136


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("rows", [1, 200])
def test_bases_that_tie_are_stocked_one_by_one(rows):
    sites = []
    for n in range(rows):
        sites.append({"name": f"base{n}", "count": 200 // rows, "repair_success": 1, "repair_time": 30})
        sites.append({"name": f"bus{n}", "count": 1000 // rows, "supplier": f"base{n}", "role": "end_node"})
    found = frontier_of({"horizon": 500, "parts": [{"name": "pump", "mtbf": 300}], "sites": sites})
    none, one, two = (availability(300, 5, 30, stock) for stock in range(3))
    assert found.within(70).capability == pytest.approx((130 * none + 70 * one) / 200, rel=1e-5)
    answer = found.answer(Goal((149.5 * one + 50.5 * two) / 200))
    assert answer.plan.owned == 251
    assert answer.gap < 0.01


def test_bases_stay_free_to_differ_when_few_of_their_depots_levels_can_be_tried(monkeypatch):
    scenario = one_shop([(300, 1)], 200, 10)
    scenario["sites"][1]["supplier"] = "base"
    scenario["sites"].append({"name": "base", "count": 40, "supplier": "shop", "transport_time": 10})
    thorough = frontier_of(scenario).within(25)
    monkeypatch.setattr(pursuit, "_COMBINATIONS", 1)
    monkeypatch.setattr(pursuit.Pursuit, "_try_site_by_site", lambda self: None)
    answer = frontier_of(scenario).answer(Goal(budget=25))
    assert answer.plan.owned == 25
    assert answer.plan.capability > 0.995 * thorough.capability


VENDOR = {
    "horizon": "20y",
    "parts": [{"name": "engine", "mtbf": 1300, "quantity": 2, "price": 620_000}],
    "sites": [
        {"name": "vendor", "repair_success": 1, "repair_time": 120},
        {"name": "store", "supplier": "vendor", "transport_time": 5},
        {"name": "heli", "count": 24, "supplier": "store", "role": "end_node"},
    ],
}


@pytest.mark.parametrize(
    ("changes", "levels"),
    [
        ({}, [0, 6]),
        ({"sites.store.storage_capacity": 100}, [0, 6]),
        ({"sites.store.storage_capacity": 2}, [4, 2]),
        ({"sites.store.transport_time": 0, "sites.store.storage_capacity": 9}, [0, 5]),
        ({"sites.store.transport_time": 0, "sites.vendor.price": 1000}, [5, 0]),
    ],
)
def test_a_supplier_leaves_the_stock_to_its_only_customer_if_that_can_hold_it(changes, levels):
    assert frontier_of(VENDOR, **changes).reaching(0.97).by_holder.ravel().tolist() == levels


@pytest.mark.parametrize("room", [3, 7, 12])
def test_the_best_use_of_a_small_store(room):
    parts, volumes = [(300, 70), (900, 200), (500, 30)], [1, 3, 2]
    changes = {f"parts.p{n}.volume": volume for n, volume in enumerate(volumes)}
    levels = np.indices((13, 13, 13)).reshape(3, -1).T
    levels = levels[(levels @ volumes <= room) & (levels @ [70, 200, 30] <= 600)]
    shares = np.array([[availability(mtbf, 40, 20, n) for n in range(13)] for mtbf, _ in parts])
    plan = frontier_of(one_shop(parts, 40, 20, storage_capacity=room), **changes).within(600)
    assert plan.by_holder[0].tolist() == levels[shares[range(3), levels].prod(axis=1).argmax()].tolist()


@pytest.mark.slow
def test_parts_that_tie_share_a_store_that_cannot_hold_them_all():
    plan = frontier_of(one_shop([(20_000, 1)] * 300, 50, 30, storage_capacity=100)).within(1000)
    assert sorted(plan.by_holder[0]) == [0] * 200 + [1] * 100


def test_like_sites_that_differ_each_fit_their_storage():
    scenario = one_shop([(300, 1), (200, 2), (400, 3)], 200, 30, count=20, storage_capacity=4)
    plan = frontier_of(scenario).within(130)
    # Of the ways to fill a shop, these two save the most for their money: 2.12 backorders for 6, 2.38 for 8.
    assert sorted(plan.by_holder.tolist()) == [[1, 2, 1]] * 5 + [[2, 2, 0]] * 15
