"""Which sites `partners` joins."""

import pytest

from rotable import InputError, load
from rotable.scenario.network import Network

CHAIN = {
    "horizon": 100,
    "parts": [{"name": "pump", "mtbf": 100}],
    "sites": [
        {"name": "depot", "count": 2},
        {"name": "base", "count": 4, "supplier": "depot"},
        {"name": "crew", "count": 4, "supplier": "base", "pooled": True},
        {"name": "unit", "count": 8, "role": "end_node", "supplier": "crew"},
    ],
}


def pairs(changes):
    network = Network(load(CHAIN, changes))
    found = list(zip(network.partners.sites.tolist(), network.partners.partners.tolist(), strict=True))
    assert found == sorted({*found, *((other, site) for site, other in found)})
    return [f"{network.sites.name(a)} {network.sites.name(b)}" for a, b in found if a <= b]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        ({"sites.base.partners": "siblings"}, ["base-1 base-2", "base-3 base-4"]),
        ({"sites.base.partners": "Siblings"}, ["base-1 base-2", "base-3 base-4"]),
        ({"sites.base-4.partners": "siblings; base-1"}, ["base-1 base-4", "base-3 base-4"]),
        ({"sites.depot.partners": "depot"}, ["depot-1 depot-2"]),
        ({"sites.depot.partners": "siblings"}, []),
        ({"sites.base-2.partners": "base"}, ["base-1 base-2", "base-2 base-3", "base-2 base-4"]),
    ],
)
def test_partners_are_mutual(changes, expected):
    assert pairs(changes) == expected


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sites.base.partners": "unit"}, "'unit' is an end node"),
        ({"sites.crew.partners": "base"}, "'crew' is pooled"),
        ({"sites.base.partners": "base-5"}, "the group ends at 'base-4'"),
        ({"parts.pump.partners": "base"}, "shared by all parts"),
        ({"events.0.at": 5, "events.0.partners": "base"}, "cannot change during a run"),
        ({"sites.base.partners": "base", "sites.base.count": 100_000}, "over 5,000,000 partners"),
    ],
)
def test_what_cannot_be_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        pairs(changes)
