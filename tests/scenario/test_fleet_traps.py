"""Notes on children, lending, cannibalisation and requirements that will not act as meant."""

import pytest

from rotable import load
from rotable.scenario.network import Network
from rotable.scenario.notes import notes_on

FLEET = {
    "horizon": 400,
    "controller": "fixed",
    "parts": [
        {"name": "pump", "mtbf": 200},
        {"name": "seal", "mtbf": 900, "parent": "pump", "quantity": 2},
    ],
    "sites": [
        {"name": "maker", "repair_success": 0.9, "repair_time": 20},
        {"name": "base", "count": 2, "supplier": "maker", "transport_time": 5}
        | {"partners": "siblings", "lend_time": 2, "cannibalize": True, "required": 4},
        {"name": "unit", "count": 10, "role": "end_node", "supplier": "base"},
    ],
}
FLYING = {"parts.seal.mtbf": "900 FH", "sites.unit.operating": "1 FH/d"}
WEEKDAYS = {"at": 0, "until": 5, "every": 7, "site": "base", "required": 4}
SHIFTS = {"sites.base.required": "", "sites.unit.idle_usage": 0, "events": [WEEKDAYS]}
STORE = {"name": "store", "supplier": "maker", "transport_time": 5, "stock": 1, "lend_time": 2}


def notes(changes):
    return notes_on(Network(load(FLEET, changes)))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"sites.base.lend_time": 0},
        {"sites.unit.quantity": 3, "sites.unit.mtbf": 100},
        {"parts.pump.cannibalize": True, "sites.base.cannibalize": ""},
        {"sites.base.partners": "maker", "sites.maker.lend_time": 3, "sites.maker.order_time": 2},
        FLYING,
        {"overrides": [{"site": "base", "cannibalize": False, "required": "unlimited"}]},
        SHIFTS | {"sites.base.required": 0},
        SHIFTS | {"sites.base.required": "unlimited"},
        SHIFTS | {"sites.unit.idle_usage": 1},
        SHIFTS | {"events": [WEEKDAYS, WEEKDAYS | {"at": 5, "until": 7, "required": 2}]},
        {"sites": [*FLEET["sites"], STORE]},
        {"sites.base.cannibalize": "", "events": [{"at": 5, "site": "base", "cannibalize": False}]},
    ],
)
def test_sound_input_gets_no_note_on_these_fields(changes):
    assert [note for note in notes(changes) if "'pump'" not in note or "wins" not in note] == []


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ({"parts.seal.fit_time": 2}, "never installed directly"),
        ({"parts.seal.life_limit": 50}, "never installed directly"),
        ({"parts.seal.cannibalize": True}, "never installed directly"),
        ({"parts.seal.mtbf@unit": 50}, "only as the life on its own row says"),
        ({"parts.seal.quantity": 0}, "its parent holds no 'seal'"),
        ({"parts.seal.parent": "pump: 3"}, "its `parent` gives the number"),
        ({"parts.pump.repair_success@maker": 0, "parts.pump.reject_time": 0}, "no site repairs 'pump'"),
        ({"parts.pump.price": 9}, "price is missing for 'seal'"),
        (FLYING | {"sites.unit-1.operating": "0.5 FH/d"}, "in another unit than its parent's"),
        ({"replay": True, "history": [{"at": 400, "part": "seal"}]}, "fail only with their `parent`"),
        ({"sites.maker.partners": "siblings"}, "names no other site"),
        ({"sites.maker.lend_above": 2}, "only at a site that has `partners`"),
        ({"sites.base.lend_time": ""}, "lend_time is missing at 'base'"),
        ({"sites.base.lend_time": "2h"}, "asking for it takes `order_time`"),
        ({"sites.base.lend_time": "exponential(1.5)"}, "lend_time exponential(1.5) takes at least one step"),
        ({"sites.maker.cannibalize": True}, "only at a site that supplies end nodes"),
        ({"sites.unit.required": 2}, "is `needed`"),
        ({"sites.base.required": 8}, "a site has only 5 end nodes"),
        (SHIFTS, "all its end nodes work then"),
    ],
)
def test_a_likely_mistake_gets_a_note(changes, note):
    assert any(note in text for text in notes(changes))


def test_a_requirement_that_covers_no_step_is_not_blamed_on_its_site():
    (note,) = notes(SHIFTS | {"events": [{"at": 5.25, "until": 5.75, "site": "base", "required": 4}]})
    assert "covers no step" in note
