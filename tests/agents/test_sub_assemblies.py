"""Parts inside parts, on paper and against queueing theory."""

import pytest

from rotable import run
from support.cases import NEVER, assert_mean, line
from support.histories import messages, steps_of

# The card is to blame for every failure of the box.
BOX = {"box": {"life": 10, "repair_time": 2}, "card": {"life": 10, "parent": "box", "repair_time": 5}}


def shop(parts=BOX, horizon=19, count=1, stock=None, base=None, **settings):
    overrides = [{"site": "base", "part": part, "stock": level} for part, level in (stock or {}).items()]
    sites = {"base": {"repair_success": 1} | (base or {}), "unit": {"count": count}}
    return line(parts, sites, horizon, overrides=overrides, **settings)


@pytest.mark.parametrize(("cards", "back"), [(1, 12), (0, 17)])
def test_a_parent_waits_for_its_child_and_then_takes_its_own_time(cards, back):
    scenario = shop(stock={"card": cards})
    assert steps_of(scenario, kind="good") == [back]
    result = run(scenario)
    assert result.parts["failures"].to_list() == [1, 0]
    assert result["spares_owned"].mean == cards


def test_with_no_times_a_parent_is_back_within_the_step():
    parts = {
        "box": {"life": 10},
        "card": {"life": 10, "parent": "box"},
        "chip": {"life": 10, "parent": "card"},
    }
    result = run(shop(parts, 30))
    assert (result["failures"].mean, result["mission_capability"].mean) == (3, 1)


def test_children_nest():
    parts = BOX | {"chip": {"life": 20, "quantity": 2, "parent": "card", "repair_time": 1}}
    assert steps_of(shop(parts), kind="good") == [10 + 1 + 5 + 2]


def test_a_parent_waits_off_the_bench():
    """The one bench mends the cards on days 10 to 20, and then the boxes, each of which takes two days."""
    assert steps_of(shop(horizon=25, count=2, base={"repair_capacity": 1}), kind="good") == [22, 24]


def test_a_parent_that_cannot_be_repaired_travels_whole():
    sites = {"depot": {"repair_success": 1}, "base": {"reject_time": 0, "transport_time": 1}, "unit": {}}
    scenario = line(BOX, sites, 19)
    assert [(m.receiver, m.sent) for m in messages(scenario, kind="swap")] == [("depot", 11)]
    assert steps_of(scenario, kind="good", receiver="unit") == [11 + 5 + 2 + 1]


@pytest.mark.parametrize("base", [{}, {"repair_capacity": 1}])
def test_a_planned_removal_involves_no_child_wherever_it_is_repaired(base):
    parts = BOX | {"box": BOX["box"] | {"life_limit": 4}}
    sites = {"depot": {"repair_success": 1} | base, "base": {"reject_time": 1} | base, "unit": {}}
    assert steps_of(line(parts, sites, 14), kind="good", receiver="unit") == [7, 14]


def test_nor_does_an_expiry():
    parts = BOX | {"box": BOX["box"] | {"shelf_life": 3}}
    scenario = shop(parts, 9, stock={"box": 1})
    assert run(scenario).parts["expired"].to_list() == [2, 0]
    assert messages(scenario, kind="swap") == []


def test_a_child_that_is_scrapped_is_made_again():
    parts = BOX | {"card": BOX["card"] | {"make_time": 3, "reject_time": 0}}
    scenario = shop(parts, events=[{"at": 0, "site": "base", "part": "card", "repair_success": 0}])
    assert steps_of(scenario, kind="good") == [10 + 3 + 2]
    assert run(scenario).parts["made"].to_list() == [0, 1]


def test_two_indentures():
    """The parents in repair are Poisson(2), plus what Poisson(5) passes 4 by, and Poisson(3) passes 2 by."""
    parts = {
        "box": {"mtbf": 20_000, "repair_time": 4},
        "a": {"mtbf": 40_000, "parent": "box", "repair_time": 20},
        "b": {"mtbf": 200_000, "quantity": 3, "parent": "box", "repair_time": 20},
    }
    scenario = shop(parts, 20_000, 10_000, {"box": 4, "a": 4, "b": 2}, warmup=100)
    capability = run(scenario, replications=16).runs["mission_capability"].to_numpy()
    assert_mean((1 - capability) * 10_000, 1.3985, 0.1)


def test_a_child_that_never_fails_changes_no_wait():
    parts = BOX | {"card": BOX["card"] | {"life": NEVER * 1000}}
    assert steps_of(shop(parts), kind="good") == [12]
