"""What `optimize` says beside its plan: its notes, and a gap that is small enough to be of use."""

from itertools import combinations_with_replacement

import numpy as np
import pytest

import rotable
from rotable.analysis.optimizer import planner
from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.optimizer.frontier import Frontier
from rotable.analysis.optimizer.hull import Hull
from rotable.analysis.optimizer.marginal_analysis import Options
from rotable.analysis.optimizer.plan import Goal, Plan
from rotable.scenario.network import Network

PUMP = {"name": "pump", "mtbf": 900, "price": 10}


def fleet(parts=(PUMP,), bases=4, owned=0, **settings):
    sites = [
        {"name": "depot", "repair_success": 1, "repair_time": 20, "stock": owned},
        {"name": "base", "count": bases, "supplier": "depot", "transport_time": 3},
        {"name": "bus", "count": 25 * bases, "supplier": "base", "role": "end_node"},
    ]
    return rotable.load({"version": 2, "horizon": 400, "parts": list(parts), "sites": sites} | settings)


def noted(found, words):
    return any(words in note for note in found.notes)


def test_a_price_of_0_gets_a_note_if_the_part_is_ever_needed():
    free = {"name": "seal", "mtbf": 900, "price": 0}
    assert noted(rotable.optimize(fleet([PUMP, free])), "the price of seal is 0")
    assert not noted(rotable.optimize(fleet([PUMP, free | {"quantity": 0}])), "as could be of use")


@pytest.mark.parametrize("replay", [True, False])
@pytest.mark.parametrize(
    ("site", "bases", "matters"),
    [("base-1", 4, True), ("bus-7", 4, True), ("bus", 4, False), ("bus-7", 1, False)],
)
def test_records_by_site_get_a_note_where_the_site_matters(site, bases, matters, replay):
    history = [{"part": "pump", "at": day, "site": site} for day in range(5, 400, 10)]
    scenario = fleet([{"name": "pump"}], bases, history=history, replay=replay, warmup=200)
    assert noted(rotable.optimize(scenario), "the records name sites") == matters


def test_on_steady_lumps_a_back_test_gets_what_it_promised():
    random, parts = np.random.default_rng(0), [{"name": f"p{n}"} for n in range(12)]
    history = [
        {"part": part["name"], "at": day, "count": int(random.geometric(1 / 3))}
        for part in parts
        for day in random.uniform(0, 6000, 200)
    ]
    scenario = fleet(parts, history=history, replay=True, warmup=3000, horizon=6000)
    first = rotable.optimize(scenario, budget=200, replications=2).to_dict()["checks"][0]
    assert 1 - first["simulated"]["mean"] == pytest.approx(1 - first["predicted"], rel=0.25)


def test_the_terminal_warns_against_selling_the_surplus():
    found = rotable.optimize(fleet(owned=40), target=0.9, replications=2, keep_stock=True)
    assert "selling it may lower capability" in " ".join(str(found).split())


@pytest.mark.parametrize(
    ("asked", "once"), [({}, True), ({"keep_stock": True}, False), ({"replications": 3}, False)]
)
def test_a_large_chains_ignored_stock_is_simulated_once(asked, once, tmp_path, monkeypatch):
    monkeypatch.setattr(planner, "_WORK", 1)
    found = rotable.optimize(fleet(owned=2), budget=50, out=tmp_path / "best", **asked)
    assert found.result.replications == 3
    assert (found.to_dict()["today"]["simulated"]["low"] is None) == once
    assert noted(found, "today's capability is from only") == once


@pytest.mark.slow
@pytest.mark.parametrize("dear", [1, 2])
def test_a_target_that_only_just_needs_a_dear_part_has_a_small_gap(dear):
    cheap = [{"name": f"p{n}", "mtbf": 5000 + 500 * n, "price": 10 + n} for n in range(8)]
    plans = Frontier(Chain.of(Network(fleet([*cheap, {"name": "gun", "mtbf": 20_000, "price": 1e5}], 8))))
    answer = plans.answer(Goal(plans.within(dear * 1e5 - 1).capability + 1e-5))
    assert answer.plan.cost // 1e5 == dear
    assert answer.gap < 0.02  # the cheap parts come to about 1% of one dear one


@pytest.mark.slow_after(6)
@pytest.mark.parametrize("owned", range(1, 11))
def test_the_bound_for_owned_spares_is_just_under_their_best_placing(owned):
    chain = Chain.of(Network(fleet(owned=owned))).keeping_stock()
    hull = Hull(Options(chain), np.ones(chain.shape[0]))
    placings = (
        np.bincount(at, minlength=5)[:, None] for at in combinations_with_replacement(range(5), owned)
    )
    ordered = (levels for levels in placings if (np.diff(levels[1:, 0]) <= 0).all())
    least = min(hull.losses(Plan.at(chain, levels)).sum() for levels in ordered)
    assert 0.98 * least <= hull.corners[0].heights.sum() <= least * (1 + 1e-9)


@pytest.mark.parametrize(("runs", "words"), [(1, "may be chance"), (3, "go by the simulated")])
def test_a_disagreement_is_put_down_to_chance_only_in_a_single_run(runs, words, monkeypatch):
    monkeypatch.setattr(planner, "_agrees", lambda _: False)
    assert noted(rotable.optimize(fleet(), budget=50, replications=runs), words)
