"""What becomes of a plan: its refinement, its check, what is said of it, and its table."""

import json
import random
from types import SimpleNamespace

import pytest

import rotable
from rotable.analysis import simulation
from rotable.analysis.intervals import Estimate
from rotable.analysis.optimizer import marginal_analysis, refinement
from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.optimizer.frontier import Answer
from rotable.analysis.optimizer.plan import Goal
from rotable.analysis.optimizer.plan_table import overrides_csv
from rotable.analysis.optimizer.trial import Trial
from rotable.scenario.network import Network
from rotable.scenario.notes import notes_on
from support.chains import random_chain

ODD_NAMES = [
    *(
        "Pump, old",
        "a;b",
        "a|b",
        '6" hose',
        "it's",
        "=1+1",
        "'=x",
        "-",
        "+5",
        "@home",
        "[]",
        '["a"]',
        "[old]",
    ),
    *("00123", "1e3", "1,5", "TRUE", "none", "N/A", "total", "site", "(h)", "#3", "naïve 泵", "a\\b", "a  b"),
]


def buses(count=5, **shop):
    return {
        "horizon": 200,
        "parts": [{"name": "pump", "mtbf": 50}],
        "sites": [
            {"name": "shop", "repair_success": 1, "repair_time": 30, **shop},
            {"name": "bus", "count": count, "supplier": "shop", "role": "end_node"},
        ],
    }


def repeats(scenario, tmp_path, budget=40):
    found = rotable.optimize(scenario, budget=budget, replications=2)
    (tmp_path / "plan.csv").write_text(overrides_csv(found.scenario), encoding="utf-8")
    again = rotable.run(scenario, "fixed", replications=2, changes={"overrides": tmp_path / "plan.csv"})
    assert again.scenario.overrides == found.scenario.overrides
    assert again.digest == found.result.digest
    assert found.plan.height


@pytest.mark.slow_after(2)
@pytest.mark.parametrize("seed", range(12))
def test_the_written_table_repeats_the_check_on_random_chains(seed, tmp_path):
    repeats(rotable.load(random_chain(seed)), tmp_path)


@pytest.mark.slow_after(3)
@pytest.mark.parametrize("seed", range(26))
def test_the_written_table_repeats_odd_names_and_values(seed, tmp_path):
    draw = random.Random(seed)
    names = [ODD_NAMES[seed], *draw.sample(ODD_NAMES[:seed] + ODD_NAMES[seed + 1 :], 4)]
    parts, (shop, bus) = names[:3], names[3:]
    amounts = [draw.random(), 1 / 3, 1.125, 1e-5, 12.345, 0.1 + 0.2]
    values = {
        "price": draw.choice([*amounts, 1234.567, 1e11]),
        "usage": draw.choice(amounts),
        "repair_success": draw.choice([draw.random(), 1e-9, 0.125]),
        "repair_time": draw.choice(
            [*amounts, "uniform(1.125, 30.1)", "choice(1,100,200)", "lognormal(7h, 1h)"]
        ),
        "life": draw.choice([1234.567, "weibull(100, 1.5)", "exponential(1000.125)"]),
        "shelf_life": draw.choice(["unlimited", 100.125]),
        "controller": draw.choice(["full(cp=1.125, cd=0)", "partial"]),
    }
    overrides = [
        {"part": draw.choice(parts), key: value} for key, value in draw.sample(list(values.items()), 4)
    ]
    overrides = [row for row in overrides if "controller" not in row]
    overrides += [
        {"site": shop, "controller": values["controller"], "closed": False, "storage_capacity": "unlimited"},
        {"site": bus, "part": parts[1], "alternates": [parts[0], parts[2]][: seed % 2 + 1]},
        {"site": f"{bus}-2", "part": parts[2], "alternates": [], "supplier": shop},
    ]
    scenario = {
        "horizon": 60,
        "parts": [
            {"name": name, "mtbf": 100, "price": 1, "alternates": [parts[0]][:n]}
            for n, name in enumerate(parts)
        ],
        "sites": [
            {"name": shop, "repair_success": 1, "repair_time": 10},
            {"name": bus, "count": 40, "supplier": shop, "role": "end_node"},
        ],
        "overrides": overrides,
    }
    repeats(rotable.load(scenario), tmp_path, budget=8)


def test_the_written_table_repeats_a_group_whose_members_differ(tmp_path):
    scenario = rotable.load(buses(1200), {"sites.shop.count": 12})
    found = rotable.optimize(scenario, budget=850, replications=1)
    assert found.result["spares_owned"].mean == 850
    assert found.plan.rows() == [("shop", "pump", 71), ("shop-11", "pump", 70), ("shop-12", "pump", 70)]
    assert "70–71" in str(found)
    repeats(scenario, tmp_path, budget=850)


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("seed", range(8))
def test_the_order_of_rows_changes_no_plan(seed):
    scenario = rotable.to_dict(rotable.load(random_chain(seed)))
    scenario["parts"].append(scenario["parts"][0] | {"name": "twin", "alternates": []})
    backwards = scenario | {"parts": scenario["parts"][::-1], "sites": scenario["sites"][::-1]}
    one, other = (rotable.optimize(each, budget=15, replications=1) for each in (scenario, backwards))
    assert sorted(one.plan.rows()) == sorted(other.plan.rows())
    assert (one.curve.rows(), one.gap) == (other.curve.rows(), other.gap)
    assert other.plan["part"][0] == "twin"


@pytest.mark.slow_after(4)
@pytest.mark.parametrize("replications", [1, 2, 3, 30])
@pytest.mark.parametrize(
    ("shop", "target"),
    [({"storage_capacity": 1}, 0.95), ({"storage_capacity": 1}, 0.85), ({"closed": True}, 0.5)],
)
def test_out_of_reach_is_refused_with_any_number_of_replications(shop, target, replications):
    with pytest.raises(rotable.InputError, match="out of reach"):
        rotable.optimize(buses(**shop), target=target, replications=replications)


def test_a_plan_says_so_exactly_when_its_check_is_short_of_the_target():
    verdicts = set()
    for seed in range(8):
        found = rotable.optimize(buses(40, repair_time=5), target=0.98, seed=seed, replications=2)
        short = found.result["mission_capability"].mean < 0.98
        assert any("short of the target of 98%" in note for note in found.notes) == short
        verdicts.add(short)
    assert verdicts == {True, False}


def test_a_search_that_is_unlucky_in_its_few_runs_is_not_refused(monkeypatch):
    def unlucky(search, frontier, target):
        return Trial(frontier.reaching(0.99), {"mission_capability": Estimate.of([0.5])})

    monkeypatch.setattr(refinement.Search, "reaching", unlucky)
    assert rotable.optimize(buses(), target=0.9, replications=2).result["mission_capability"].mean > 0.9


def test_the_search_never_uses_the_seed_of_the_check(monkeypatch):
    seeds, simulate = [], simulation.simulate

    def watched(*arguments, **more):
        result = simulate(*arguments, **more)
        seeds.append(result.scenario.seed)
        return result

    monkeypatch.setattr(simulation, "simulate", watched)
    found = rotable.optimize(buses(), target=0.9, seed=7, replications=5)
    assert found.result.scenario.seed == 7
    assert seeds.count(7) == len(found.to_dict()["checks"]) < len(seeds)


class Rehearsed:
    """Stands in for a frontier and for its simulations: each fit gives the next of some plans."""

    def __init__(self, monkeypatch, capabilities):
        self._plans = (self._plan(capability) for capability in capabilities)
        monkeypatch.setattr(refinement, "_fitted", lambda frontier, trial: frontier)
        monkeypatch.setattr(refinement, "shares_parts", lambda chain: False)
        self.chain = None

    def within(self, budget):
        return next(self._plans)

    @staticmethod
    def _plan(capability):
        return SimpleNamespace(
            cost=10, simulated=capability, same_as=lambda other: other.simulated == capability
        )

    @staticmethod
    def simulate(plan):
        return {"mission_capability": Estimate.of([plan.simulated])}


def test_the_budget_search_keeps_the_plan_that_simulates_best(monkeypatch):
    frontier = Rehearsed(monkeypatch, [0.90, 0.95, 0.85, 0.90])
    search = refinement.Search(frontier.simulate)
    assert search.within(frontier, 10).capability == 0.95
    assert len(search.trials) == 3


def test_a_budget_goes_to_the_part_that_the_formulas_underrate():
    # The formulas do not know that a pump that is short is replaced by a seal, which is free.
    scenario = buses(40, repair_time=10) | {"horizon": 1000}
    scenario["parts"] = [
        {"name": "pump", "mtbf": 100, "price": 1, "alternates": ["seal"]},
        {"name": "seal", "mtbf": 50, "price": 0},
        {"name": "motor", "mtbf": 100, "price": 1},
    ]
    first, refined = rotable.optimize(scenario, budget=8, replications=20).to_dict()["checks"]
    assert refined["spares_value"] <= 8
    assert refined["simulated"]["low"] > first["simulated"]["high"]


def test_an_earlier_plan_is_kept_unless_forced(tmp_path):
    rotable.optimize(buses(), budget=1, replications=1, out=tmp_path / "best")
    before = (tmp_path / "best" / "plan.csv").read_bytes()
    with pytest.raises(rotable.InputError, match="force"):
        rotable.optimize(buses(), budget=2, replications=1, out=tmp_path / "best")
    assert (tmp_path / "best" / "plan.csv").read_bytes() == before


def test_the_gap_is_stated(tmp_path):
    found = rotable.optimize(buses(40, repair_time=5), budget=6, replications=50, out=tmp_path / "best")
    assert found.to_dict()["gap"] == found.gap == 0
    assert json.loads((tmp_path / "best" / "summary.json").read_text())["optimization"]["gap"] == 0
    assert " ".join(str(found).split()).endswith("is the best for the budget.")
    assert rotable.optimize(buses()).to_dict()["gap"] is None


@pytest.mark.parametrize(
    ("goal", "gap", "words"),
    [
        ({"budget": 6}, 0.01231, "has at most 1.24% more downtime than the best for the budget."),
        ({"target": 0.9}, 0.005, "costs at most 0.5% more than the cheapest for the target."),
        ({"target": 0.9}, 0.0, "is the cheapest for the target."),
    ],
)
def test_the_gap_in_words_is_rounded_up(monkeypatch, goal, gap, words):
    monkeypatch.setattr(Answer, "gap", gap)
    found = rotable.optimize(buses(40, repair_time=5), replications=5, **goal)
    assert " ".join(str(found).split()).endswith(words)


def test_a_gap_that_rests_on_skipped_levels_is_called_an_estimate(monkeypatch):
    proven = rotable.optimize(buses(40, repair_time=5), budget=6, replications=5)
    monkeypatch.setattr(marginal_analysis, "_OPTIONS", 5)
    estimated = rotable.optimize(buses(40, repair_time=5), budget=6, replications=5)
    assert "only an estimate" in str(estimated)
    assert "estimate" not in str(proven)


def test_the_gap_is_said_not_to_cover_a_refined_plan():
    found = rotable.optimize(buses(40, repair_time=2, repair_capacity=2), target=0.995, replications=20)
    assert len(found.to_dict()["checks"]) == 2
    assert "the first plan" in str(found)
    assert "does not cover the refined plan" in str(found)


def test_a_plan_drops_the_stock_that_it_replaces_and_draws_no_note(tmp_path):
    rows = [{"site": "shop", "part": "pump", "stock": 1, "controller": "full", "price": 3}]
    scenario = buses(40) | {"overrides": [*rows, {"site": "shop", "stock": 2}]}
    rotable.optimize(scenario, budget=30, replications=1, out=tmp_path / "best")
    planned = rotable.load(scenario, {"overrides": tmp_path / "best" / "plan.csv", "controller": "fixed"})
    assert next(dict(row.values) for row in planned.overrides) == {"price": 3}
    assert len(planned.overrides) == 2
    assert notes_on(Network(planned)) == []


def test_a_row_for_each_tail_number_and_a_stock_for_each_shop_make_no_more_classes():
    counted = rotable.to_dict(rotable.load(buses(60), {"sites.shop.count": 3}))
    tails = [{"name": f"t{n}", "supplier": f"shop-{n % 3 + 1}", "role": "end_node"} for n in range(60)]
    stock = [{"site": f"shop-{n}", "stock": n} for n in (1, 2)]
    listed = counted | {"sites": [counted["sites"][0], *tails], "overrides": stock}
    assert Chain.of(Network(rotable.load(listed))).shape == (2, 1)
    assert rotable.optimize(listed).curve.rows() == rotable.optimize(counted).curve.rows()

    tails[0]["usage"] = 2  # which sets that tail apart, and its shop, and the shop's other tails
    assert Chain.of(Network(rotable.load(listed))).shape == (5, 1)


def test_a_gap_is_a_share_of_the_bound():
    plan = SimpleNamespace(cost=110, capability=0.97)
    assert Goal(target=0.9).gap(plan, 100) == pytest.approx(0.1)
    assert Goal(budget=110).gap(plan, 0.02) == pytest.approx(0.5, abs=1e-4)
