"""What must always be true, on random chains."""

import math
import random

import pytest

from rotable import Controller, compare, load, run
from rotable.agents.shard import Shard
from rotable.analysis.display import LABELS
from rotable.scenario.fields import FIELDS
from support.cases import line
from support.chains import random_chain
from support.invariants import Restless, audit

BENCHES = ("repair_capacity", "make_capacity")


@pytest.mark.slow_after(2)
@pytest.mark.parametrize("seed", range(15))
def test_chains_of_the_papers_kind(seed):
    audit(random_chain(seed, features=False))


@pytest.mark.slow_after(5)
@pytest.mark.parametrize("seed", range(100, 140))
def test_chains_that_mix_all_fields(seed):
    audit(random_chain(seed), Restless() if seed % 4 == 0 else None)


@pytest.mark.slow_after(2)
@pytest.mark.parametrize("seed", range(400, 415))
def test_chains_that_replay_a_history(seed):
    audit(random_chain(seed, replay=True), Restless() if seed % 4 == 0 else None)


def test_those_chains_use_every_field():
    scenarios = [load(random_chain(seed)) for seed in range(100, 140)]
    rows = [row for s in scenarios for row in (*s.parts, *s.sites, *s.overrides, *s.events)]
    assert {field for row in rows for field in row.values} == set(FIELDS)


def test_the_papers_small_chain():
    audit(load("paper-small", {"horizon": 150}))


@pytest.mark.parametrize("table", ["on_hand", "in_repair", "due_in", "backorders", "incoming"])
def test_the_audit_notices_a_wrong_count(table, monkeypatch):
    take_steps = Shard.run

    def miscount(shard, limit):
        take_steps(shard, limit)
        getattr(shard.layout.tables, table)[0] += shard.step == 20

    monkeypatch.setattr(Shard, "run", miscount)
    with pytest.raises(AssertionError, match="they differ by"):
        audit(load("paper-small", {"horizon": 30}), "partial")


def shuffled(scenario, table):
    rows = scenario[table]
    mixed = random.Random(scenario["seed"]).sample(rows, len(rows))
    return scenario | {table: rows[::-1] if mixed == rows else mixed}


def findings(scenario, law):
    """The digest, the figures and the rows by name, to the last bit."""
    result = run(scenario, law, replications=2).to_dict()
    return {key: result[key] for key in ("digest", "messages", "groups", "parts", *LABELS)}


@pytest.mark.slow_after(3)
@pytest.mark.parametrize("seed", [*range(200, 260), 1085, 1140])  # the last two add up prices that round
def test_the_order_of_the_rows_changes_nothing(seed):
    scenario, law = random_chain(seed), (None, None, "meta", "learned", Restless())[seed % 5]
    expected = findings(scenario, law)
    assert findings(shuffled(scenario, "parts"), law) == expected
    assert findings(shuffled(scenario, "sites"), law) == expected


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("seed", range(415, 430))
def test_nor_does_it_in_a_replay(seed):
    scenario = random_chain(seed, replay=True)
    expected = findings(scenario, None)
    for table in ("parts", "sites", "history"):
        assert findings(shuffled(scenario, table), None) == expected


def test_nor_does_it_change_how_a_laws_total_rounds():
    class Threshold(Controller):
        def decide(self, site):
            return 5.0 * (site.total(site.price) > 0.6)  # 0.1 + 0.2 + 0.3 passes it, and 0.3 + 0.2 + 0.1 not

    parts = [(f"p{n}", {"life": 9, "price": n / 10}) for n in (1, 2, 3)]
    forth, back = (line(dict(rows), {"maker": {}, "unit": {}}, 5) for rows in (parts, parts[::-1]))
    assert run(forth, Threshold()).digest == run(back, Threshold()).digest


@pytest.mark.slow_after(4)
@pytest.mark.parametrize("seed", range(300, 340))
def test_costs_and_intervals_stay_in_range(seed):
    scenario = random_chain(seed)
    comparison = compare(scenario, [scenario["controller"], "full(cp=0.2)"], replications=2 + seed % 4)
    cuts_benches = any(field in event for event in scenario["events"] for field in BENCHES)
    shares = {"mission_capability", "fill_rate", "requirement_met"} | (
        set() if cuts_benches else {"shop_use"}
    )
    for name in LABELS.keys() - {"spares_owned", "spares_value"}:  # a short fleet owns under no spares
        top = 1 if name in shares else math.inf
        ranges = [(result[name], 0) for result in comparison.results] + [(comparison.difference(name), -top)]
        for estimate, bottom in ranges:
            ends = [value for value in (estimate.low, estimate.mean, estimate.high) if value is not None]
            assert ends == sorted(ends), name
            assert all(bottom <= value <= top for value in (*ends, *filter(None, estimate.runs))), name
