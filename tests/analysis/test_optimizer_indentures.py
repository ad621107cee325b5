"""Plans for parts that lie inside others: against sums on paper, enumeration and simulation."""

import numpy as np
import pytest

import rotable
from rotable.analysis.check.outlook import Outlook
from rotable.analysis.optimizer import formulas
from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.optimizer.indentures.search import frontier_of
from rotable.analysis.optimizer.plan import Goal, Plan
from rotable.analysis.optimizer.purchases import Purchases
from rotable.analysis.optimizer.sensitivity import sensitivities
from rotable.scenario.network import Network
from support import indentures
from support.cases import line, repairs

approx = pytest.approx


def chain_of(scenario):
    return Chain.of(Network(rotable.load(scenario)))


def one_shop(**box):
    """The box fails 0.5 a day. Its card causes half of that, and its fan 30%."""
    parts = {
        "box": {"mtbf": 20_000, "repair_time": 4, "price": 100, **box},
        "card": {"mtbf": 40_000, "parent": "box", "repair_time": 20, "price": 10},
        "fan": {"mtbf": 20_000 / 0.15, "parent": {"box": 2}, "repair_time": 20, "price": 5},
    }
    return line(parts, {"shop": {"repair_success": 1}, "unit": {"count": 10_000}}, 1000)


def test_a_parent_waits_for_its_children():
    chain = chain_of(one_shop())
    plan = Plan.at(chain, np.array([[4, 4, 2]]))
    expected, shop = formulas.predict(plan.chain, plan.stock), np.flatnonzero(~plan.chain.end_node)
    assert chain.demand[shop] == approx([0.5, 0.25, 0.15])
    # Poisson pipelines of 5 and 3 leave backorders of 1.4368 and 1.2489.
    assert expected.pipeline.mean[shop] == approx([2 + 1.4368 + 1.2489, 5, 3], abs=1e-4)
    assert expected.backorders.mean[shop[0]] == approx(1.3985, rel=0.01)  # the exact figure


def test_a_planned_removal_involves_no_child():
    # A life that is cut short at its mean ends in a failure 63% of the time, at the same rate as before.
    scenario = one_shop(life_limit=20_000)
    chain = chain_of(scenario)
    rates = [0.5 / (1 - np.exp(-1)), 0.25, 0.15]
    assert chain.demand[~chain.end_node] == approx(rates, rel=1e-3)
    assert [part.removals / 365 for part in Outlook.of(chain.network).parts] == approx(rates, rel=1e-3)


@pytest.mark.parametrize("seed", range(14))
def test_the_formulas_are_those_of_plain_sums(seed):
    scenario, chances = indentures.random_chain(seed)
    chain = chain_of(scenario)
    levels = np.random.default_rng(seed).integers(0, 4, (3, chain.shape[1], len(chain.classes.holders)))
    predicted = [Plan.at(chain, each.T).capability for each in levels]
    assert predicted == approx(indentures.capability(scenario, chances, levels), abs=1e-6)


@pytest.mark.parametrize("seed", range(7))
def test_check_assumes_the_same_pipelines(seed):
    chain = chain_of(indentures.random_chain(seed)[0])
    away = (chain.own * chain.size).reshape(chain.shape).sum(axis=0)
    parts = Outlook.of(chain.network).parts
    assert [part.removals / 365 * part.turnaround for part in parts] == approx(away, rel=1e-3)


def test_a_child_may_travel_another_route_than_its_parent():
    # Three units over two bases fail 0.02 and 0.01 a day. The first base sends its cards to a far shop.
    scenario = line(
        {"box": {"mtbf": 100}, "card": {"mtbf": 200, "parent": "box"}},
        {"near": repairs(10), "base": {"count": 2, "transport_time": 1}, "unit": {"count": 3}},
        100,
        overrides=[
            {"site": "base", "part": "box", **repairs(1)},
            {"site": "base-1", "part": "card", "supplier": "far"},
        ],
    )
    scenario["sites"].append({"name": "far", **repairs(40)})
    card = Outlook.of(Network(rotable.load(scenario))).parts[1]
    assert (card.parent, card.installed, card.removals) == ("box", 3, approx(0.015 * 365))
    assert card.repaired_at == (("far", approx(2 / 3)), ("near", approx(1 / 3)))
    assert card.turnaround == approx(32)


@pytest.mark.slow_after(6)
@pytest.mark.parametrize("owning", [False, True])
@pytest.mark.parametrize("seed", range(14))
def test_a_plan_is_within_1_percent_of_the_best_of_all_and_within_its_gap(seed, owning):
    case, random = indentures.random_case(seed, 3000, owning), np.random.default_rng(seed)
    budget = case.most * random.uniform(0.3, 1)
    target = case.capability.min() + np.ptp(case.capability) * random.uniform(0.3, 0.999)
    chain = chain_of(case.scenario)
    frontier = frontier_of(chain.keeping_stock() if owning else chain)
    within, reaching = frontier.answer(Goal(budget=budget)), frontier.answer(Goal(target))
    assert within.plan.cost <= budget
    assert reaching.plan.capability >= target
    assert (reaching.plan.totals >= case.owned).all()
    downtime = 1 - case.capability[case.money <= budget].max()
    assert 1 - within.plan.capability <= downtime * (1 + min(within.gap, 0.01)) + 2e-6
    assert reaching.plan.cost <= case.money[case.capability >= target].min() * (
        1 + min(reaching.gap, 0.01) + 1e-9
    )
    assert not within.proven


@pytest.mark.slow
def test_the_curve_is_near_the_best():
    for seed in range(7):
        case = indentures.random_case(seed, 3000)
        for plan in frontier_of(chain_of(case.scenario)).curve():
            if plan.cost <= case.most:
                assert 1 - plan.capability <= 1.05 * (
                    1 - case.capability[case.money <= plan.cost + 1e-6].max()
                )


def test_parents_and_children_share_the_storage():
    scenario = one_shop(volume=3)
    scenario["parts"][1]["volume"] = scenario["parts"][2]["volume"] = 1
    scenario["sites"][0]["storage_capacity"] = 20
    chain = chain_of(scenario)
    fitting = [(a, b, 20 - 3 * a - b) for a in range(7) for b in range(21 - 3 * a)]
    best = max(Plan.at(chain, np.array([levels])).capability for levels in fitting)
    plan = frontier_of(chain).within(10_000)
    assert plan.by_holder[0] @ [3, 1, 1] <= 20
    assert 1 - plan.capability == approx(1 - best, rel=0.01)


def test_sensitivities_foretell_what_a_spare_saves():
    chain = chain_of(indentures.random_chain(2, fleet=(200, 300))[0])  # three levels, at three sites
    stock = np.round(formulas.predict(chain, np.zeros(len(chain.own), int)).pipeline.mean / 2).astype(int)
    before, costs = formulas.predict(chain, stock), sensitivities(chain, stock, chain.fleet_share).total
    for cell in np.concatenate(chain.layers):
        after = formulas.predict(chain, stock + (np.arange(len(stock)) == cell))
        foretold = sum(
            cost[cell] * (new - old)[cell]
            for cost, new, old in zip(costs, after.backorders, before.backorders, strict=True)
        )
        assert chain.fleet_share @ (after.loss - before.loss).sum(axis=1) == approx(foretold, rel=0.15)


def test_each_row_of_the_list_has_the_capability_up_to_there():
    scenario, chances = indentures.random_chain(6)  # two parents with a child in common
    chain = chain_of(scenario)
    plan = Plan.at(chain, np.full((3, 4), 2))
    bought, levels = Purchases.of(plan, plan), np.zeros((1, 4, 3), int)
    for step in bought.order:
        levels[0, int(step["part"][1])] = 2
        assert step["predicted"] == approx(indentures.capability(scenario, chances, levels)[0], abs=1e-6)
    assert len(bought.order) == 4
    assert [row["parent"][:2] for row in sorted(bought.rows, key=lambda row: row["part"])] == [
        "",
        "",
        "p0",
        "p0",
    ]


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("seed", [2, 3, 5, 6])
def test_a_plan_simulates_as_predicted(seed):
    scenario = indentures.random_chain(seed, fleet=(30, 60), life=2)[0] | {"horizon": 3000, "warmup": 300}
    first = rotable.optimize(scenario, target=0.98, replications=20).to_dict()["checks"][0]
    assert first["simulated"]["high"] - first["simulated"]["low"] < 0.005
    assert first["simulated"]["mean"] == approx(first["predicted"], abs=0.005)
