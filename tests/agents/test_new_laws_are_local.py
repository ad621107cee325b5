"""`learned` and `meta` give one history on any engine and cut, and news reaches them only by message."""

from functools import cached_property

import numpy as np
import pytest

from rotable import Learned, Observation, resume, run
from rotable.coordinator.clock import Clock
from rotable.transport.links import UnreliableLink
from support.cases import line, two_manufacturers
from support.chains import random_chain
from support.histories import essence, outcome_of, setup_for
from support.invariants import audit
from support.sabotage import checkpoint_after_each_grant, figures, stop_at

LAWS = ["learned(review=2)", "meta(cp=2)", "meta(cp=1, partial=true)", "learned(review=3, priorities=true)"]
HOP, CHANGE = 7, 100  # days: what any message takes over a link, and when the change comes


@pytest.mark.slow_after(4)
@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("seed", range(8))
def test_any_cut_of_a_random_chain_gives_one_history(law, seed):
    whole = essence(outcome_of(setup_for(random_chain(seed), law, replications=2)))
    for shards in 2, "per-site":
        setup = setup_for(random_chain(seed), law, shards, replications=2)
        assert essence(outcome_of(setup, UnreliableLink(seed))) == whole


@pytest.mark.slow
@pytest.mark.parametrize("law", LAWS)
def test_the_models_invariants_hold(law):
    for seed in range(3):
        audit(random_chain(seed), law)


@pytest.mark.slow
@pytest.mark.parametrize("law", LAWS[::2])
def test_ray_gives_the_same_history(ray, law):
    here, there = run(two_manufacturers(), law), run(two_manufacturers(), law, engine="ray", shards=2)
    assert there.transport["frames"] > 0
    assert here.messages["signals"] > 0
    assert (there.digest, there.messages) == (here.digest, here.messages)


def set_points(law, site, events):
    shop = {"repair_success": 0.5, "repair_time": 2}
    link = {"transport_time": HOP, "order_time": HOP}
    sites = {
        "factory": shop | {"make_time": 3},
        "depot": shop | link,
        "base": shop | link | {"count": 2},
        "plane": {"count": 200},
    }
    scenario = line({"p": {"mtbf": 30}, "q": {"mtbf": 50, "price": 3}}, sites, 200, events=events)
    rows = run(scenario, law, watch=["base-2"]).series
    rows = rows.filter(site=site) if site == "base-2" else rows.filter(group=site)
    return rows["set_point"].to_numpy().reshape(200, 2)


@pytest.mark.slow_after(3)
@pytest.mark.parametrize("law", ["learned(review=1)", "meta(cp=1.5)", "meta(cp=1, partial=true)"])
@pytest.mark.parametrize(
    ("changed", "watched"), [("factory", "base-2"), ("base-1", "factory"), ("base-1", "base-2")]
)
def test_a_change_two_links_away_alters_no_decision_before_a_message_could_come(law, changed, watched):
    closure = [{"at": CHANGE, "site": changed, "closed": True}]
    differs = (set_points(law, watched, []) != set_points(law, watched, closure)).any(axis=1)
    assert differs.any()
    assert np.argmax(differs) + 1 >= CHANGE + 2 * HOP


def seen_by_the_factory(changes):
    """On each day, all that its observation holds, hidden or not, and all that it hears."""
    kinds = (property, cached_property)
    names = [name for name, member in vars(Observation).items() if isinstance(member, kinds)]
    days = []

    class Spy(Learned):
        def decide(self, site):
            at = site.is_manufacturer
            arrays = {name: getattr(site, name) for name in names if name not in ("step", "_by_name")}
            arrays |= {f"heard {name}": site.heard(name) for name in site._channels}
            days.append({name: a[at].tolist() for name, a in arrays.items() if any(a[at].tolist())})
            return super().decide(site)

    link = {"transport_time": HOP, "order_time": HOP, "stock": 1}
    sites = {"factory": {"make_time": 3}, "depot": link, "base": link, "plane": {"count": 20}}
    run(line({"p": {"mtbf": 30}}, sites, 60, overrides=changes), Spy())
    return days


@pytest.mark.parametrize(
    ("site", "change"),
    [
        ("base", {"discard": 1}),
        ("base", {"discard": 0.5, "order_quantity": 5, "order_cost": 9}),
        ("plane", {"fit_time": 4}),
        ("plane", {"life_limit": 2, "planned_fit_time": 1}),
    ],
)
def test_a_value_beyond_the_neighbours_shows_in_no_observation_before_a_message_could_come(site, change):
    plain, changed = seen_by_the_factory([]), seen_by_the_factory([{"site": site} | change])
    assert plain[:HOP] == changed[:HOP]
    assert plain != changed


@pytest.mark.slow
def test_word_of_fitting_and_discards_outlasts_a_checkpoint(tmp_path, monkeypatch):
    checkpoint_after_each_grant(monkeypatch.setattr)
    monkeypatch.setattr(Clock, "next_grant", lambda *_: 10)
    monkeypatch.setattr("rotable.analysis.report.render", lambda *_: "")  # it takes longer than the runs
    link = {"transport_time": 2, "order_quantity": 3, "order_cost": 5}
    sites = {
        "factory": {"make_time": 9},
        "depot": link,
        "base": link | {"discard": 0.7},
        "plane": {"count": 50},
    }
    scenario = line({"p": {"mtbf": 30, "life_limit": 25, "fit_time": 4}}, sites, 100, start="aged")
    with pytest.raises(KeyboardInterrupt):
        run(scenario, "learned(review=3)", shards=2, out=tmp_path, progress=stop_at(50))
    assert figures(resume(tmp_path).to_dict()) == figures(run(scenario, "learned(review=3)").to_dict())
