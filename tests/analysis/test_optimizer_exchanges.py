"""The search by simulation alone, against a stand-in for the simulation whose best plan is known."""

from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest

import rotable
from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.optimizer.exchanges import Exchange
from rotable.analysis.optimizer.plan import Goal, Plan
from rotable.analysis.optimizer.refinement import Search
from rotable.scenario.network import Network
from support.cases import line, repairs


def chain_of(stock=0):
    """A hub with two bases that lend to each other, and two parts that the formulas take to be alike."""
    sites = {
        "maker": {"make_time": 10},
        "hub": {"transport_time": 5, **repairs(20)},
        "base": {"count": 2, "transport_time": 2, "partners": "siblings", "stock": stock},
        "unit": {"count": 20},
    }
    parts = {name: {"mtbf": 200, "price": 1} for name in "ab"}
    return Chain.of(Network(rotable.load(line(parts, sites, 100, version=2))))


class Halving:
    """A result in which each spare at a base halves its part's loss. Those at the hub do nothing."""

    scenario, replications = SimpleNamespace(replay=False), 1

    def __init__(self, plan, failures=10_000):
        losses = np.array([0.32, 0.02]) / 2.0 ** plan.by_holder[2:].sum(axis=0)
        self.parts = pl.DataFrame(
            {"downtime": -np.expm1(-losses), "failures": failures, "planned_removals": 0}
        )
        self._capability = SimpleNamespace(mean=np.exp(-losses.sum()))

    def __getitem__(self, _):
        return self._capability


def exchanged(chain, goal, at_hub):
    search = Search(Halving)
    start = search.tried(Plan.at(chain, np.array([[0, 0], at_hub, [2, 2], [1, 1]])))
    for _ in range(2):  # as a refinement does
        search.exchange(chain, goal, start)
    return min(search.trials, key=lambda trial: goal.ranks(trial.plan.cost, trial.capability)).plan


@pytest.mark.parametrize("goal", [Goal(target=np.exp(-0.0201)), Goal(budget=6)])
def test_money_moves_to_the_part_and_the_layer_where_it_does_most(goal):
    # 0.32 / 2^5 + 0.02 / 2 = 0.02. The next best of six spares gives 0.025, and no five do better than 0.03.
    plan = exchanged(chain_of(), goal, at_hub=[1, 0])
    assert plan.by_holder[2:].sum(axis=0).tolist() == [5, 1]
    assert plan.owned == 6


def test_no_exchange_gives_up_a_spare_that_is_owned():
    plan = exchanged(chain_of(stock=1).keeping_stock(), Goal(target=np.exp(-0.0251)), at_hub=[0, 0])
    assert plan.totals.tolist() == [4, 2]  # 0.32 / 2^4 + 0.02 / 2^2 = 0.025
    search = Search(Halving)
    start = search.tried(plan)
    search.exchange(plan.chain, Goal(target=0.5), start)
    assert np.min([trial.plan.totals for trial in search.trials], axis=0).tolist() == [2, 2]


def test_a_part_that_seldom_fails_is_left_to_the_formulas():
    chain = chain_of()
    start = Search(lambda plan: Halving(plan, [10_000, 30])).tried(Plan.at(chain, np.ones((4, 2), np.int64)))
    assert [parts.tolist() for parts in Exchange(chain, Goal(budget=6), start).families] == [[0]]
