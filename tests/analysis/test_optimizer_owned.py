"""Plans that keep the spares already owned, the list of what to buy, and goals as people write them."""

import json
import math
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import rotable
from rotable.analysis.optimizer import frontier, pursuit
from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.optimizer.frontier import Frontier
from rotable.analysis.optimizer.goal_reader import read_goal
from rotable.analysis.optimizer.plan import Goal
from rotable.analysis.optimizer.refinement import Search
from rotable.scenario.network import Network
from support.chains import random_chain
from support.enumeration import random_case

FLEET, REPAIR = 50, 20
PARTS = {"pump": (500, 10, 1), "motor": (1000, 100, 0), "valve": (2000, 7, 9)}  # mtbf, price and stock


def workshop(parts=PARTS, **changes):
    rows = [
        {"name": name, "mtbf": mtbf, "price": price, "stock": n} for name, (mtbf, price, n) in parts.items()
    ]
    sites = [
        {"name": "shop", "repair_success": 1, "repair_time": REPAIR},
        {"name": "bus", "count": FLEET, "supplier": "shop", "role": "end_node"},
    ]
    return rotable.load({"horizon": 600, "warmup": 50, "parts": rows, "sites": sites}, changes)


def by_palm(**levels):
    """The workshop's capability, by plain sums over each part's Poisson pipeline."""
    counts, capability = np.arange(60), 1
    for name, (mtbf, _, _) in PARTS.items():
        chances = stats.poisson.pmf(counts, FLEET * REPAIR / (1 + mtbf * math.exp(-1 / mtbf)))
        capability /= 1 + np.maximum(counts - levels[name], 0) @ chances / FLEET
    return capability


def keeping(scenario):
    return Frontier(Chain.of(Network(rotable.load(scenario))).keeping_stock())


def excesses(seeds):
    """By what share the plans for a budget and a target miss the best of all. Their gaps must cover that."""
    found = []
    for seed in seeds:
        case, random = random_case(seed, owning=True), np.random.default_rng(seed)
        plans = keeping(case.scenario)
        budget = case.most * random.choice([0, random.uniform(0.2, 1)], p=[0.2, 0.8])
        within = plans.answer(Goal(budget=budget))
        assert within.plan.cost <= budget
        downtime = 1 - case.capability[case.money <= budget].max()
        found.append(((1 - within.plan.capability - 1e-6) / downtime - 1, within.gap))

        target = case.capability.min() + np.ptp(case.capability) * random.uniform(0.3, 0.99)
        reaching = plans.answer(Goal(target))
        assert reaching.plan.capability >= target
        least = case.money[case.capability >= target].min()
        found.append(((reaching.plan.cost - least) / max(least, 1e-9), reaching.gap))
        for plan in (within.plan, reaching.plan):
            assert (plan.by_holder.sum(axis=0) >= case.owned).all()
            assert plan.cost == pytest.approx(case.prices @ (plan.by_holder.sum(axis=0) - case.owned))
    excess, gap = np.transpose(found)
    assert (excess <= gap + 1e-6).all()
    return excess


@pytest.mark.slow
def test_no_plan_is_1_percent_worse_than_the_best_of_all():
    assert excesses(range(70)).max() <= 0.01


@pytest.mark.slow
def test_nor_with_the_means_that_large_chains_use(monkeypatch):
    monkeypatch.setattr(frontier, "_FEW_SITES", 0)
    monkeypatch.setattr(pursuit, "_SMALL", 0)
    monkeypatch.setattr(pursuit, "_FEW_PARTS", 1)
    assert excesses(range(56)).max() <= 0.01


@pytest.mark.slow
def test_the_curve_starts_with_the_owned_spares_well_placed(monkeypatch):
    # In a long list, most parts keep this placing: the search lists only a few.
    monkeypatch.setattr(frontier, "_FEW_SITES", 0)
    for seed in range(28):
        case = random_case(seed, owning=True)
        first = keeping(case.scenario).curve()[0]
        assert (first.cost, first.totals.tolist()) == (0, case.owned.tolist())
        assert 1 - first.capability <= 1.01 * (1 - case.capability[case.money == 0].max())


@pytest.fixture(scope="module")
def bought(tmp_path_factory):
    out = tmp_path_factory.mktemp("plan") / "best"
    found = rotable.optimize(workshop(), budget="$130", replications=30, out=out, keep_stock=True)
    return found, json.loads((out / "summary.json").read_text(encoding="utf-8"))["optimization"]


def test_a_budget_is_new_money(bought):
    # 130 buys a motor and three pumps, or up to 13 pumps.
    assert by_palm(pump=4, motor=1, valve=9) > by_palm(pump=14, motor=0, valve=9)
    found, stored = bought
    assert found.purchases.drop("surplus").rows() == [
        ("pump", 1, 4, 3, 10, 30),
        ("motor", 0, 1, 1, 100, 100),
        ("valve", 9, 9, 0, 7, 0),
    ]
    assert found.purchases.columns == ["part", "owned", "planned", "buy", "price", "cost", "surplus"]
    assert stored["purchases"] == found.to_dict()["purchases"] == found.purchases.to_dicts()
    assert stored["plan"] == found.plan.to_dicts()
    assert stored["keep_stock"] is True
    assert found.result["spares_value"].mean == pytest.approx(130 + 10 + 63)


def test_the_buying_order_runs_from_what_is_owned_to_the_plan(bought):
    stored = bought[1]
    assert stored["moved_only"] == pytest.approx(by_palm(pump=1, motor=0, valve=9))
    assert stored["buying_order"] == [
        {"part": "pump", "running_cost": 30, "predicted": pytest.approx(by_palm(pump=4, motor=0, valve=9))},
        {"part": "motor", "running_cost": 130, "predicted": pytest.approx(by_palm(pump=4, motor=1, valve=9))},
    ]


def test_today_is_the_scenarios_own_stock_under_fixed_on_the_same_seed(bought):
    today = bought[1]["today"]
    assert (today["spares_owned"], today["spares_value"]) == (10, 73)
    assert today["predicted"] == pytest.approx(by_palm(pump=1, motor=0, valve=9))
    assert (
        today["simulated"]
        == rotable.run(workshop(), "fixed", replications=30)["mission_capability"].to_dict()
    )


def test_the_terminal_says_what_to_buy_against_today(bought):
    lines = [line.split() for line in str(bought[0]).splitlines()]
    assert ["today", "10", "73", "0"] in [line[:4] for line in lines]
    assert ["by", "the", "formulas", "14", "203", "130"] in [line[:6] for line in lines]
    assert ["pump", "1", "3", "10", "30", "30", f"{by_palm(pump=4, motor=0, valve=9):.2%}"] in lines


def test_surplus_is_what_the_same_target_would_not_buy_afresh():
    plans = [dict(zip(PARTS, levels, strict=True)) for levels in np.ndindex(9, 4, 6)]
    enough = [plan for plan in plans if by_palm(**plan) >= 0.985]
    afresh = min(enough, key=lambda plan: sum(PARTS[name][1] * n for name, n in plan.items()))
    found = rotable.optimize(workshop(), target="98.5%", replications=60, keep_stock=True)
    assert len(found.to_dict()["checks"]) == 1
    assert dict(found.purchases["part", "surplus"].rows()) == {
        "pump": 0,
        "motor": 0,
        "valve": 9 - afresh["valve"],
    }
    assert "would not buy again" in str(found)


def test_a_target_that_is_met_already_buys_nothing():
    found = rotable.optimize(workshop(), target=0.9, replications=30, keep_stock=True)
    assert found.purchases["buy"].sum() == 0
    assert (found.gap, found.to_dict()["buying_order"]) == (0, [])
    assert found.purchases["surplus"].sum() == 10  # no stock at all gives over 93%
    assert "Buy nothing" in str(found)


def test_without_the_flag_nothing_is_owned_and_a_note_says_so(tmp_path):
    found = rotable.optimize(workshop(), budget=130, replications=2)
    assert found.purchases["owned"].to_list() == found.purchases["surplus"].to_list() == [0, 0, 0]
    assert found.purchases["cost"].sum() == pytest.approx(found.result["spares_value"].mean)
    assert found.to_dict()["moved_only"] == pytest.approx(by_palm(pump=0, motor=0, valve=0))
    assert any("10 spares is ignored" in note and "--keep-stock" in note for note in found.notes)
    stored = rotable.optimize(workshop(), budget=130, replications=2, out=tmp_path / "best").to_dict()
    assert (stored["keep_stock"], stored["today"]["spares_owned"]) == (False, 10)


def test_a_scenario_with_no_stock_has_no_today():
    bare = workshop(**{"sites.shop.stock": 0})
    plain, kept = (
        rotable.optimize(bare, budget=130, replications=2, keep_stock=flag) for flag in (False, True)
    )
    assert not any("ignored" in note for note in plain.notes)
    assert any("no stock to keep" in note for note in kept.notes)
    assert kept.to_dict()["today"] is None
    assert kept.plan.rows() == plain.plan.rows()


def bases(stock, count=12, **base):
    """A depot that mends in no time, so that a spare is of use only at a base."""
    return {
        "horizon": 100,
        "parts": [{"name": "pump", "mtbf": 400, "price": 5}, {"name": "relic", "mtbf": 9, "quantity": 0}],
        "sites": [
            {"name": "depot", "repair_success": 1},
            {"name": "base", "count": count, "supplier": "depot", "transport_time": 5, **base},
            {"name": "bus", "count": 20 * count, "supplier": "base", "role": "end_node"},
        ],
        "overrides": [{"site": site, "part": part, "stock": n} for site, part, n in stock],
    }


@pytest.mark.parametrize(("budget", "levels"), [(0, [2] * 5 + [1] * 7), (10, [2] * 7 + [1] * 5)])
def test_owned_spares_move_and_are_shared_among_like_sites(budget, levels):
    plan = keeping(bases([("depot", "pump", 8), ("base-3", "pump", 9)])).within(budget)
    assert plan.by_holder[0, 0] == 0
    assert sorted(plan.by_holder[1:, 0], reverse=True) == levels


def test_a_long_list_counts_every_owned_spare_towards_a_target(monkeypatch):
    # No part has a spare for each of the 12 bases. Given to the first bases, those owned meet the target.
    monkeypatch.setattr(pursuit, "_COMBINATIONS", 1)
    owned = np.arange(33) % 11 + 1
    parts = [{"name": f"p{n}", "mtbf": 4000} for n in range(len(owned))]
    scenario = bases([("depot", f"p{n}", int(count)) for n, count in enumerate(owned)]) | {"parts": parts}
    pipeline = 20 * 10 / 4000
    backorders = np.where(np.arange(12)[:, None] < owned, pipeline - 1 + math.exp(-pipeline), pipeline)
    assert keeping(scenario).reaching((1 / (1 + backorders / 20)).prod(axis=1).mean() - 1e-6).cost == 0


def test_until_the_purchases_come_the_owned_spares_take_the_plans_best_places():
    # The plan has 2 at seven bases and 1 at five. The best 12 of those places are one at each base.
    found = rotable.optimize(bases([("depot", "pump", 12)]), budget=35, replications=1, keep_stock=True)
    pipeline = 20 * 10 / 400
    backorders = pipeline - 1 + math.exp(-pipeline)
    assert found.to_dict()["moved_only"] == pytest.approx(1 / (1 + backorders / 20))


def test_spares_that_are_of_no_use_stay_where_they_stand():
    scenario = bases([("base-3", "relic", 4), ("depot", "pump", 5000)])
    found = rotable.optimize(scenario, budget=100, replications=1, keep_stock=True)
    assert ("base-3", "relic", 4) in found.plan.rows()
    assert found.plan.filter(site="depot", part="pump")["stock"].item() > 4800
    assert found.result["spares_owned"].mean == 5004
    assert found.purchases["cost"].sum() == 0
    assert found.purchases.filter(part="relic")["surplus"].item() == 4


@pytest.mark.parametrize("owned", [15, 30, 60])
def test_no_spare_goes_to_a_base_whose_fleet_can_do_without_the_part(owned):
    scenario = bases([("depot", "pump", owned)], count=2)
    scenario["parts"] += [{"name": "motor", "mtbf": 100, "price": 50}]
    scenario["sites"][0]["repair_time"] = 20
    scenario["overrides"] += [{"site": f"bus-{n}", "part": "pump", "needed": 0} for n in range(21, 41)]
    assert keeping(scenario).within(100).by_holder[2, 0] == 0  # the depot, and then the bases


@pytest.mark.parametrize("use", ["alternate", "new supplier"])
def test_a_base_keeps_spares_for_a_use_that_the_formulas_do_not_see(use):
    """base-2's own buses can do without pumps. But it has a use for them, and 60 leave no bus waiting.

    With none there, each failure that a pump could have met would cost 10 days or more.
    """
    scenario = bases([("depot", "pump", 60)], count=2) | {"horizon": 2000}
    scenario["parts"] += [motor := {"name": "motor", "mtbf": 100, "price": 50}]
    scenario["sites"][0]["repair_time"] = 20
    scenario["overrides"] += [{"site": f"bus-{n}", "part": "pump", "needed": 0} for n in range(21, 41)]
    if use == "alternate":
        motor["alternates"] = ["pump"]
    else:
        scenario["events"] = [{"at": 1100, "site": "bus", "supplier": "base-2"}]
    found = rotable.optimize(scenario, budget=100, replications=1, keep_stock=True)
    assert found.result.parts.filter(part="motor" if use == "alternate" else "pump")["downtime"].item() < 1e-4


@pytest.mark.parametrize("keep_stock", [True, False])
def test_refining_neither_moves_nor_buys_a_part_that_grounds_nothing(keep_stock, monkeypatch):
    scenario = bases([("depot", "lamp", 3)], count=3, partners="siblings", lend_time=1)
    lamp = {"name": "lamp", "mtbf": 20, "price": 1, "needed": 0}
    scenario |= {"horizon": 800, "parts": [{"name": "pump", "mtbf": 20, "price": 5}, lamp]}
    lamps, tried = set(), Search.tried

    def watched(search, plan):
        lamps.add(tuple(plan.by_holder[:, 0].tolist()))  # parts and sites stand in order of name
        return tried(search, plan)

    monkeypatch.setattr(Search, "tried", watched)
    rotable.optimize(scenario, budget=150, replications=1, keep_stock=keep_stock)
    assert lamps == {(0, 0, 0, 3 * keep_stock)}


def test_a_note_says_if_purchases_take_the_room_of_owned_spares():
    """The depot's 4 relics fit today. Each of 5 pumps saves some downtime, so they take all 5 places."""
    scenario = bases([("depot", "relic", 4)], count=1, storage_capacity=0)
    changes = {"sites.depot.storage_capacity": 5, "sites.depot.repair_time": 20}
    found = rotable.optimize(scenario, budget=100, replications=1, changes=changes, keep_stock=True)
    assert found.purchases.filter(part="pump")["buy"].item() == 5
    assert any("depot over its storage_capacity. They fit today" in note for note in found.notes)


def test_owned_spares_fit_the_stores_or_a_note_says_that_they_cannot():
    scenario = bases([("base-1", "pump", 30)], storage_capacity=1)
    assert keeping(scenario).within(100).by_holder[:, 0].tolist() == [18] + [1] * 12
    changes = {"sites.depot.storage_capacity": 3}
    found = rotable.optimize(scenario, budget=0, replications=1, changes=changes, keep_stock=True)
    assert found.purchases["planned"].sum() == 30
    assert any("leaves base-1 over its storage_capacity" in note for note in found.notes)


def test_a_price_that_differs_by_site_counts_at_the_highest():
    found = rotable.optimize(
        bases([("depot", "pump", 2)], price=8), budget=20, replications=1, keep_stock=True
    )
    assert found.purchases.row(0)[:6] == ("pump", 2, 4, 2, 8, 16)
    assert any("counts at the highest" in note for note in found.notes)


@pytest.mark.slow_after(2)
@pytest.mark.parametrize("seed", range(10))
def test_on_random_chains_all_is_kept_and_the_budget_holds(seed):
    found = rotable.optimize(random_chain(seed), budget=12, replications=1, keep_stock=True).to_dict()
    rows, check = found["purchases"], found["checks"][-1]
    assert all(row["planned"] - row["owned"] == row["buy"] >= 0 for row in rows)
    assert sum(row["cost"] for row in rows) <= 12 + 1e-9
    assert sum(row["planned"] for row in rows) == check["spares_owned"]
    assert sum(row["owned"] for row in rows) == (found["today"] or {"spares_owned": 0})["spares_owned"]
    steps = [found["moved_only"], *(step["predicted"] for step in found["buying_order"])]
    assert steps[-1] == pytest.approx(check["predicted"])


@pytest.mark.parametrize(
    ("text", "amount"),
    [
        *(
            (text, 2_500_000)
            for text in ("2500000", "$2,500,000", "2 500 000 €", "2.5M", "$2.5m", "2.5 million")
        ),
        *((text, 300_000) for text in ("300k", "300 K", "300k€", "USD 300k", "3e5", "$300,000")),
        ("1.1k", 1100),
    ],
)
def test_a_budget_reads_as_people_write_it(text, amount):
    assert read_goal(None, text).budget == amount


def test_a_target_may_be_a_percentage():
    assert (
        read_goal("90%", None).target
        == read_goal("0.9", None).target
        == read_goal(" 90 %", None).target
        == 0.9
    )
    assert read_goal("99.7%", None).target == 0.997


@pytest.mark.parametrize(
    ("target", "budget", "words"),
    [
        ("90", None, "such as 0.99 or 99%"),
        ("100%", None, "below 1"),
        (None, "2,500", "could be 2500 or 2.5; write it another way$"),
        (None, ",500,000", "single quotes"),  # what a shell leaves of $2,500,000
        *((None, bad, "amount of money") for bad in ("-3k", "k", "2,5M", "5%", "", "2kM")),
    ],
)
def test_a_goal_that_is_unclear_is_refused(target, budget, words):
    with pytest.raises(rotable.InputError, match=words):
        read_goal(target, budget)


def test_descriptions_vendors_and_the_currency_are_shown_where_they_are_given():
    labelled = workshop(currency="EUR", **{"parts.pump.description": "Fuel\npump"})
    found = rotable.optimize(labelled, budget="0.13k €", replications=2, keep_stock=True)
    assert found.purchases.columns[:3] == ["part", "description", "owned"]
    assert "pump Fuel pump 1 3 EUR 10 EUR 30" in " ".join(str(found).split())
    with pytest.raises(rotable.InputError, match="the prices are in 'EUR'"):
        rotable.optimize(labelled, budget="$130")


def test_the_command_takes_the_flag_and_a_budget_as_text(tmp_path):
    (tmp_path / "shop.json").write_text(json.dumps(rotable.to_dict(workshop())))
    arguments = [
        "optimize",
        "shop.json",
        "--keep-stock",
        "--budget",
        "0.13k",
        "--replications",
        "2",
        "--json",
    ]
    done = subprocess.run(
        [sys.executable, "-m", "rotable", *arguments], cwd=tmp_path, capture_output=True, check=True
    )
    found = json.loads(done.stdout)
    assert (found["budget"], [row["owned"] for row in found["purchases"]]) == (130, [1, 0, 9])
