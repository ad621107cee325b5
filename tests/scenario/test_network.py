"""From rows to sites: whose value holds, who supplies whom, and when a step is too long."""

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


@pytest.mark.parametrize(
    ("field", "duration", "stretch", "step"),
    [
        ("life", "12h", "100.0%", "6h"),
        ("life", "exponential(4)", "2.9%", "6h"),  # 1/4 + exp(−1/4) = 1.029
        ("make_time", "2h", "1100.0%", "1h"),
        ("order_time", "uniform(0, 2)", "25.0%", "1h"),  # 1 / n² over n steps: still 1.6% at 6h
        ("transport_time", "choice(0, 4)", "25.0%", "15min"),
    ],
)
def test_a_minimum_that_bends_a_mean_gets_a_warning_and_a_step_that_would_do(field, duration, stretch, step):
    sites, part = {"depot": {}, "base": {"return_time": 0}, "plane": {"return_time": 0}}, {field: duration}
    (note,) = network_of(sites, part).notes
    assert note.startswith(field)
    assert note.endswith(f"lengthens its mean by {stretch}; step: {step} would do")
    assert network_of(sites, part, step=step).notes == ()


@pytest.mark.parametrize(
    "part",
    [{"repair_time": "2h"}, {"transport_time": "2h"}, {"make_time": 0}, {"life": "exponential(8)"}],
    ids=["no minimum", "no minimum under a step", "as soon as possible", "under 1%"],
)
def test_no_warning(part):
    assert network_of({"depot": {}, "base": {}, "plane": {}}, part).notes == ()


def test_a_surge_can_make_a_life_too_short_for_the_step():
    (note,) = network_of({"base": {}, "plane": {}}, events=[{"at": 9, "usage": 200}]).notes
    assert note.startswith("life 0.5 ")
