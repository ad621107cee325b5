"""The formulas and the marginal analysis, against published figures, plain sums and enumeration."""

import functools
import itertools

import numpy as np
import pytest
from scipy import stats

import rotable
from rotable.analysis.optimizer import formulas, marginal_analysis
from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.optimizer.frontier import Frontier
from rotable.scenario.network import Network

# Rossetti, Analysis of Inventory Systems, chapter 9: four bases with 45 demands a year each.
ROSSETTI = {
    "horizon": "10y",
    "parts": [{"name": "lru", "mtbf": 500 * 365 / 45}],
    "sites": [
        {"name": "depot", "stock": 16, "repair_success": 1, "repair_time": 60},
        {"name": "base", "count": 4, "supplier": "depot", "transport_time": 10, "return_time": 0, "stock": 4}
        | {"repair_success": 0.3, "repair_time": 30, "reject_time": 0},
        {"name": "unit", "count": 2000, "supplier": "base", "role": "end_node"},
    ],
}


def chain_of(scenario, **changes):
    return Chain.of(Network(rotable.load(scenario, changes)))


def layered(counts, parts=2):
    """A group of sites for each count; the last is the fleet."""
    shop = {"repair_success": 0.5, "repair_time": 3, "transport_time": 4, "make_time": 20}
    sites = [{"name": f"s{n}", "count": count, "supplier": f"s{n - 1}"} for n, count in enumerate(counts)]
    del sites[0]["supplier"]
    return {
        "horizon": 500,
        "parts": [{"name": f"p{n}", "mtbf": 100 * (n + 1), "price": 1 + 2 * n} for n in range(parts)],
        "sites": [*(site | shop for site in sites[:-1]), sites[-1] | {"role": "end_node"}],
    }


def test_rossettis_figures():
    depot, base = 0, 1
    found = formulas.predict(chain_of(ROSSETTI), np.array([16, 4, 0]))
    metric = formulas.backorders(formulas.Moments(found.pipeline.mean, found.pipeline.mean), np.full(3, 4))
    figures = [
        (found.pipeline.mean[depot], 20.7123),
        (found.backorders.mean[depot], 5.0201),
        (found.backorders.variance[depot], 16.6215),
        (found.pipeline.mean[base], 3.2276),
        (found.pipeline.variance[base], 3.9527),
        (4 * metric.mean[base], 1.6218),
        (4 * found.backorders.mean[base], 1.9259),
    ]
    assert [round(ours, 4) for ours, _ in figures] == [published for _, published in figures]


@pytest.mark.parametrize(
    "law",
    [
        stats.poisson(0.01),
        stats.poisson(300),
        stats.nbinom(0.2, 0.1),
        stats.nbinom(50, 0.7),
        stats.binom(12, 0.4),
    ],
)
def test_backorders_equal_the_plain_sum(law):
    x, stock = np.arange(1000), np.array([0, 1, 3, 11, 12, 13, 25, 290, 330])
    short = np.maximum(x - stock[:, None], 0)
    mean = short @ law.pmf(x)
    found = formulas.backorders(formulas.Moments(np.full(9, law.mean()), np.full(9, law.var())), stock)
    assert found.mean == pytest.approx(mean, abs=1e-9)
    assert found.variance == pytest.approx(short**2 @ law.pmf(x) - mean**2, abs=1e-6)


@functools.cache
def summed_backorders(mean, variance, stock):
    x, p = np.arange(80), mean / variance
    chances = stats.poisson.pmf(x, mean) if p > 1 - 1e-7 else stats.nbinom.pmf(x, mean * p / (1 - p), p)
    short = np.maximum(x - stock, 0)
    return short @ chances, short**2 @ chances - (short @ chances) ** 2


def with_share(own, share, owed):
    return own + share * owed[0], own + share * (1 - share) * owed[0] + share**2 * owed[1]


def availabilities(life, planes, levels):
    """At each base of `layered([1, 1, 2, n])`, worked site by site: half the failures go up at each."""
    rate = sum(planes) / life
    maker = summed_backorders(rate / 4 * (3 + 20 / 2), rate / 4 * (3 + 20 / 2), levels[0])
    depot = summed_backorders(*with_share(rate / 2 * (3 + 8 / 2), 1, maker), levels[1])
    return [
        1 / (1 + summed_backorders(*with_share(n / life * (3 + 8 / 2), n / sum(planes), depot), level)[0] / n)
        for n, level in zip(planes, levels[2:], strict=True)
    ]


@pytest.mark.parametrize("planes", [(6, 6), (7, 6)])
def test_every_plan_on_the_curve_is_the_best_for_its_cost(planes):
    levels = list(itertools.product(range(4), range(5), range(8), range(8)))
    lives = [1 + mtbf * np.exp(-1 / mtbf) for mtbf in (100, 200)]  # none is shorter than a step
    first, second = (np.array([availabilities(life, planes, plan) for plan in levels]) for life in lives)
    capability = first * planes / sum(planes) @ second.T
    owned = np.sum(levels, axis=1)
    cost = owned[:, None] + 3 * owned

    curve = rotable.optimize(layered([1, 1, 2, sum(planes)])).curve
    assert len(curve) > 10
    assert curve["mission_capability"][-1] > 0.9999
    for value, _, predicted in curve.rows():
        assert predicted == pytest.approx(capability[cost <= value].max(), abs=1e-7)


def test_with_no_stock_a_position_is_filled_for_its_life_out_of_each_cycle():
    # A failure waits for 1.5 + 2 on its own link, 0.5 × 3 + 0.5 × 1 in the base's shop, and in half the cases
    # for 4 + 4 to the maker, 3 there, and for half of those one step of making, which cannot be less.
    wait = 3.5 + 2 + (8 + 3 + 1 / 2) / 2
    changes = {"sites.s2.transport_time": 2, "sites.s2.return_time": 1.5, "sites.s1.reject_time": 1}
    changes |= {"sites.s0.make_time": 0, "sites.s1.order_time": 30, "parts.p0.usage": 2}
    changes |= {"parts.p0.mtbf": "", "parts.p0.life": 100, "parts.p0.quantity": 3, "parts.p0.needed": 2}
    up = 50 / (50 + wait)
    bare = rotable.optimize(layered([1, 2, 10], parts=1), changes=changes).curve.row(0)
    assert bare == pytest.approx((0, 0, up**3 + 3 * up**2 * (1 - up)))


def test_sites_that_are_alike_share_a_class():
    assert chain_of("paper-large", horizon=400).classes.size.tolist() == [2, 20, 200, 20000]
    # After the change of supplier, one manufacturer has all the depots.
    assert sorted(chain_of("paper-large", warmup=500).classes.size) == [1, 1, 20, 200, 20000]
    # Five bases under two depots make a depot with three and one with two.
    assert sorted(chain_of(layered([2, 5, 50])).classes.size) == [1, 1, 2, 3, 20, 30]


def test_the_values_that_hold_longest_count_even_in_several_stretches():
    surges = [{"at": at, "until": at + 140, "usage": 3} for at in (1, 360)]
    calm, surging = (chain_of(layered([1, 10], parts=1), events=e) for e in (surges[:1], surges))
    assert surging.demand == pytest.approx(3 * calm.demand, rel=1e-3)


def test_thinning_the_options_of_a_deep_chain_costs_little(monkeypatch):
    chain = chain_of(layered([1, 2, 4, 8, 80]))
    monkeypatch.setattr(marginal_analysis, "_OPTIONS", 10**9)
    exact = Frontier(chain).reaching(0.99)
    monkeypatch.setattr(marginal_analysis, "_OPTIONS", 2_000)
    assert exact.value <= Frontier(chain).reaching(0.99).value <= 1.02 * exact.value


@pytest.mark.slow
@pytest.mark.parametrize("counts", [[1, 3, 7, 1003], [1, 10, 100, 40_000]])
def test_targets_and_budgets_between_the_curves_points_are_met_closely(counts):
    frontier = Frontier(chain_of(layered(counts)))
    for target in (0.9, 0.99):
        plan = frontier.reaching(target)
        assert target <= plan.capability < target + 0.1 * (1 - target)
        within = frontier.within(0.9 * plan.value)
        assert 0.88 * plan.value < within.value <= 0.9 * plan.value


def test_a_plan_fits_the_storage_and_holds_the_rest_elsewhere():
    free = Frontier(chain_of(layered([1, 4, 200]))).reaching(0.97).by_holder
    limit = {"sites.s1.storage_capacity": 9, "parts.p1.volume": 2}
    plan = Frontier(chain_of(layered([1, 4, 200]), **limit)).reaching(0.97)
    tight = plan.by_holder
    assert plan.capability >= 0.97
    assert max(tight[1:] @ [1, 2]) <= 9 < max(free[1:] @ [1, 2])
    assert tight[0].sum() > free[0].sum()
