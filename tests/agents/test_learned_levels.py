"""The arithmetic of the learned law, against scipy's distributions and a search of every level."""

import numpy as np
import pytest
from scipy import stats

from rotable.agents.laws.learned.levels import WAITS, Shelves, choose
from rotable.agents.laws.learned.octaves import coarse, from_octaves, octaves
from rotable.agents.laws.learned.shortage import Pipelines


def distribution(mean, variance):
    if variance == mean:
        return stats.poisson(mean)
    return stats.nbinom(mean * mean / (variance - mean), mean / variance)


def shortage(pipeline, level, power=1):
    counts = np.arange(pipeline.isf(1e-13) + 1)
    return np.maximum(counts - np.asarray(level)[..., None], 0) ** power @ pipeline.pmf(counts)


def shelf(**values):
    plain = dict.fromkeys(("doubt", "wait", "bunching", "square", "held", "least", "linear"), 0)
    plain |= {"rate": 1, "replaced": 1, "scatter": 1, "batch": 1, "resale": 1, "customers": 0 * WAITS}
    return Shelves(**{name: np.array([value], float) for name, value in (plain | values).items()})


def test_octaves_are_exact_at_powers_of_two_and_straight_between():
    values = np.array([0.25, 1, 1.5, 6, 1024])
    assert octaves(values).tolist() == [-2, 0, 0.5, 2.5, 10]
    assert from_octaves(octaves(values)).tolist() == values.tolist()
    assert coarse(np.array([0, 1.1, 1.4]), 2).tolist() == [0, 1, 1.5]


@pytest.mark.parametrize(
    ("mean", "variance"),
    [(0.003, 0.003), (0.3, 0.3), (0.3, 0.6), (6, 6), (6, 18), (45, 45), (300, 900), (5000, 5000)],
)
def test_backorders_are_those_of_the_negative_binomial(mean, variance):
    pipelines = Pipelines.of(*(np.array([value], float) for value in (mean, variance, 1)))
    rungs = np.arange(128.0)[:, None]
    levels, exact = pipelines.level(rungs)[:, 0], distribution(mean, variance)
    usual = levels <= max(exact.isf(0.05), 1)
    first, second = (shortage(exact, levels[usual], power) for power in (1, 2))
    # The table is meant to be good to a tenth. A long pipeline is shrunk into it, and is then too skewed.
    close = 0.2 if mean > 64 else 0.1
    assert pipelines.backorders(rungs)[usual, 0] == pytest.approx(first, rel=close)
    assert pipelines.variance(rungs)[usual, 0] == pytest.approx(second - first * first, rel=1.5 * close)


@pytest.mark.parametrize(("mean", "batch"), [(0.5, 10), (6, 4), (6, 30), (45, 10), (45, 60)])
def test_with_a_batch_backorders_are_the_mean_over_the_positions_in_it(mean, batch):
    pipelines = Pipelines.of(*(np.array([value], float) for value in (mean, mean, batch)))
    levels = np.arange(np.ceil(mean) + 1)
    positions = levels[:, None] + np.arange(batch)
    exact = shortage(stats.poisson(mean), positions).mean(axis=1)
    # A rough formula will do, since measured downtime corrects it, but only by up to 3 times.
    assert pipelines.backorders(levels[:, None])[:, 0] == pytest.approx(exact, rel=0.5)


@pytest.mark.parametrize("mean", [2.0**-9, 0.25, 1, 6, 48])
@pytest.mark.parametrize("worth", [1.7, 9, 300, 20_000])
def test_a_poisson_pipeline_gets_the_poisson_quantile(mean, worth):
    assert choose(shelf(pipeline=mean, linear=worth)).level == stats.poisson.isf(1 / worth, mean)


def test_the_costs_at_each_wait_are_the_least_of_all_levels():
    levels = np.arange(60)
    least = [(levels + 40 * shortage(stats.poisson(0.5 + 0.1 * wait), levels)).min() for wait in WAITS]
    costs = choose(shelf(pipeline=0.5, replaced=0.1, linear=40)).costs[0]
    assert costs == pytest.approx(np.array(least) - least[0], rel=0.03, abs=0.01)


def test_a_supplier_weighs_its_spares_against_its_customers_costs():
    customers, levels = np.array([0, 1, 3, 7, 12, 20]), np.arange(20)
    waits = shortage(stats.poisson(3), levels) / 0.1
    best = (levels + np.interp(waits, WAITS, customers)).argmin()
    assert choose(shelf(pipeline=3, rate=0.1, customers=customers)).level == best > 0


@pytest.mark.parametrize(("held", "level"), [(0, 2), (3, 3), (9, 4)])
def test_a_spare_that_is_held_costs_only_its_resale(held, level):
    """The second to fifth spares save 10 times 0.264, 0.080, 0.019 and 0.004."""
    assert choose(shelf(pipeline=1, linear=10, held=held, resale=0.1)).level == level
