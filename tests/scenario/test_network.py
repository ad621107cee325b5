"""From rows to sites: whose value holds, and who supplies whom."""

import numpy as np
import pytest

from rotable import InputError, load
from rotable.scenario.network import Network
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
