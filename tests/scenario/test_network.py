"""From rows to sites: whose value holds, and who supplies whom."""

import random

import numpy as np
import pytest

from rotable import InputError, load
from rotable.scenario.network import Network
from rotable.scenario.network.grids import compact
from support.cases import line


def network_of(sites, part=None, **settings):
    return Network(
        load(line({"p": {"life": 100, **(part or {})}, "q": {"life": 100}}, sites, 50, **settings))
    )


def values(network, field, epoch=0):
    """By site, then part."""
    return network.values.during(epoch)[field][network.sites.kind_of(np.arange(network.sites.total))].tolist()


def suppliers(network, group, part=0, epoch=0):
    span = network.sites.span(group)
    found = network.routes.suppliers(np.arange(span.first, span.first + span.count), part, epoch)
    return [network.sites.name(site) for site in found]


def test_the_last_override_wins_then_the_site_then_the_part():
    overrides = [
        {"site": "base-2", "price": 4},
        {"site": "base", "part": "q", "price": 5},
        {"site": "base-3", "part": "q", "price": 6},
    ]
    sites = {"depot": {}, "base": {"count": 3, "price": 3}, "plane": {}}
    network = network_of(sites, {"price": 2}, overrides=overrides)
    assert values(network, "price") == [[2, 1], [3, 5], [4, 5], [3, 6], [2, 1]]


def test_events_hold_from_at_up_to_until_and_the_last_wins():
    events = [{"at": 10, "until": 30, "price": 2}, {"at": 20, "until": 25.5, "price": 3}]
    network = network_of({"base": {}, "plane": {}}, events=events, overrides=[{"site": "base", "price": 9}])
    assert network.values.epoch_starts == [1, 10, 20, 26, 30]
    assert [values(network, "price", epoch)[0][0] for epoch in range(5)] == [9, 2, 3, 2, 9]


def test_a_default_follows_its_field_through_an_event():
    sites = {"depot": {}, "base": {"transport_time": 2}, "plane": {"return_time": 1}}
    network = network_of(sites, events=[{"at": 10, "transport_time": 5}])
    assert [network.shortest("return_time", epoch)[1:, 0].tolist() for epoch in (0, 1)] == [[2, 1], [5, 1]]


@pytest.mark.parametrize(("bases", "depots"), [(5, [1, 1, 1, 2, 2]), (2, [1, 2]), (1, [1])])
def test_a_group_is_shared_out_among_its_suppliers(bases, depots):
    network = network_of({"depot": {"count": 2}, "base": {"count": bases}, "plane": {}})
    assert suppliers(network, "base") == [f"depot-{n}" for n in depots]


def test_pooled_sites_are_passed_through_for_each_part_and_time():
    sites = {
        "base": {"count": 2},
        "wing": {"count": 2, "pooled": True},
        "squadron": {"count": 2, "pooled": True},
    }
    move = {"at": 10, "site": "wing-2", "part": "q", "supplier": "base-1"}
    network = network_of({**sites, "plane": {"count": 2}}, events=[move])
    assert suppliers(network, "plane", part=1) == suppliers(network, "plane", epoch=1) == ["base-1", "base-2"]
    assert suppliers(network, "plane", part=1, epoch=1) == ["base-1", "base-1"]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (
            {"overrides": [{"site": "depot", "part": "q", "supplier": "base"}]},
            "circle: depot -> base -> depot",
        ),
        ({"events": [{"at": 9, "site": "depot", "supplier": "base"}]}, "circle: depot -> base -> depot"),
        ({"overrides": [{"site": "base", "supplier": "plane"}]}, "end node"),
        ({"events": [{"at": 9, "part": "p", "needed": 2}]}, "'plane' needs more of 'p' than its quantity"),
    ],
)
def test_a_chain_that_cannot_work_is_refused_at_the_row_that_breaks_it(settings, cause):
    with pytest.raises(InputError, match=rf"{next(iter(settings))}\[0\].*{cause}"):
        network_of({"depot": {}, "base": {}, "plane": {}}, **settings)


def faults_of(scenario):
    with pytest.raises(InputError) as refusal:
        Network(load(scenario))
    return str(refusal.value).splitlines()


def test_every_row_that_lacks_a_life_is_named(tmp_path):
    (tmp_path / "gaps.csv").write_text(
        "Part,MTBF (days)\nHYDRAULICS,\npump,200\nAVIONICS,\nradio,300\nseat,\n"
    )
    faults = faults_of(
        line({}, {"shop": {}, "unit": {"count": 20}}, 50) | {"parts": str(tmp_path / "gaps.csv")}
    )
    assert [fault.partition("gaps.csv:")[2] for fault in faults] == [
        f"{row}: life: {part!r} has no life or mtbf at 'unit'"
        for row, part in [(2, "HYDRAULICS"), (4, "AVIONICS"), (6, "seat")]
    ]


def test_faults_of_all_sorts_come_together_and_each_row_once():
    scenario = line({"p": {"life": 9}, "q": {"life": 9}, "r": {}}, {"shop": {}, "a": {"needed": 2}}, 50)
    scenario["sites"] += [{"name": name, "role": "end_node"} for name in "bc"]
    scenario["events"] = [{"at": day, "part": "p", "life": day} for day in (5, 10)]
    assert sorted(fault.rpartition(": ")[2] for fault in faults_of(scenario)) == [
        "'a' needs more of 'p' than its quantity",
        "'r' has no life or mtbf at 'a'",
        "the end node 'b' has no supplier for 'p'",
        "the end node 'c' has no supplier for 'p'",
    ]


def test_faults_stop_at_the_usual_limit():
    faults = faults_of(line({f"p{n}": {} for n in range(50)}, {"shop": {}, "unit": {}}, 50))
    assert len(faults) == 20
    assert faults[-1].endswith("(more problems follow)")


@pytest.mark.parametrize("seed", range(10))
def test_grids_are_what_laying_the_rows_down_in_turn_gives(seed):
    pick = random.Random(seed).choice
    names = ["depot", "base-1", "base-2", "base-3", "plane"]

    def row(price):
        where = {"site": pick([None, "base", *names]), "part": pick([None, "p", "q"])}
        return {key: name for key, name in where.items() if name} | {"price": price}

    overrides = [{"part": "p"} | row(price) for price in range(10, 14)]
    events = [row(price) | {"at": pick([5, 10, 15]), "until": pick([20, 30, 99])} for price in range(20, 26)]
    network = network_of({"depot": {}, "base": {"count": 3}, "plane": {}}, overrides=overrides, events=events)
    for epoch, day in reversed(list(enumerate(network.values.epoch_starts))):
        expected = [[1, 1] for _ in names]
        for given in overrides + [event for event in events if event["at"] <= day < event["until"]]:
            for site, part in np.ndindex(len(names), 2):
                if names[site].startswith(given.get("site", "")) and given.get("part") in (None, "pq"[part]):
                    expected[site][part] = given["price"]
        assert values(network, "price", epoch) == expected


def test_a_value_for_each_site_or_each_part_is_stored_once():
    events = [{"at": 9, "site": "plane-2", "usage": 3}]
    network = network_of({"base": {"transport_time": 2}, "plane": {"count": 4, "usage": 2}}, events=events)
    grids = network.values.during(1)
    assert {grid.shape for grid in grids.values()} == {(3, 2)}
    stored = {field: compact(grids[field]).shape for field in ("life", "usage", "return_time", "price")}
    assert stored == {"life": (1, 2), "usage": (3, 1), "return_time": (3, 1), "price": (1, 1)}
    assert grids["life"] is network.values.during(0)["life"]  # no event has touched it


@pytest.mark.parametrize(
    ("sites", "overrides", "advice"),
    [
        ({f"s{n}": {} for n in range(6)}, [], "sites: 6 rows .* at most 1 parts .* one row with a count"),
        (
            {"van": {"count": 9}, "unit": {}},
            [{"site": f"van-{n}", "stock": 1} for n in range(1, 5)],
            "overrides: 2 rows of sites and 4 members .* name fewer members one by one",
        ),
    ],
)
def test_too_many_pairs_get_advice_that_applies(monkeypatch, sites, overrides, advice):
    monkeypatch.setattr("rotable.limits.PAIRS", 11)
    with pytest.raises(InputError, match=advice):
        network_of(sites, overrides=overrides)
