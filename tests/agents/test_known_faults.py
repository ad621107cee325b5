"""Kinds of fault that users have reported in other simulators."""

import pytest

from rotable import run
from support.cases import line, repairs
from support.histories import messages, steps_of


def test_a_part_goes_up_and_comes_back_within_a_step():
    result = run(line({"p": {"life": 7}}, {"depot": repairs(0), "base": {}, "plane": {}}, 700))
    assert result["failures"].mean == 100
    assert result["mission_capability"].mean == 1
    assert result["shelf_stock"].mean == 0


def test_a_scrapped_part_is_made_again_once():
    result = run(line({"p": {"life": 15}}, {"factory": {"make_time": 45}, "plane": {}}, 600))
    assert result["mission_capability"].mean == 0.25
    assert result["made"].mean == result["scrapped"].mean == 10


@pytest.mark.parametrize("parts", ["p", "pq"])
@pytest.mark.parametrize("fleet", [1, 2, 3, 4])
def test_nothing_stays_broken_and_a_plane_is_down_once(fleet, parts):
    sites = {"base": repairs(2), "plane": {"count": fleet}}
    assert run(line({part: {"life": 8} for part in parts}, sites, 1000))["mission_capability"].mean == 0.8


def test_each_part_goes_to_its_own_supplier():
    sites = {"near": repairs(0), "far": repairs(0, supplier=None), "base": {}, "plane": {}}
    overrides = [
        {"site": "base", "part": "p", "supplier": "near", "transport_time": 1},
        {"site": "base", "part": "q", "supplier": "far", "transport_time": 4},
    ]
    scenario = line({"p": {"life": 12}, "q": {"life": 12}}, sites, 1400, overrides=overrides)
    assert run(scenario).parts["failures"].to_list() == [100, 70]
    assert {m.part for m in messages(scenario, receiver="near")} == {"p"}
    assert {m.part for m in messages(scenario, receiver="far")} == {"q"}


def test_a_chain_that_starts_with_no_stock_recovers():
    changes = {"warmup": 500} | {f"sites.{site}.stock": 0 for site in ("oem", "depot", "base")}
    assert run("paper-small", changes=changes, replications=50)["mission_capability"].mean > 0.99


def test_two_seeds_share_no_replication():
    results = [run("paper-small", seed=seed, replications=3) for seed in (1, 2)]
    figures = ("mission_capability", "failures", "shelf_stock")
    histories = {h for result in results for h in zip(*(result[name].runs for name in figures), strict=True)}
    assert len(histories) == 6


def test_a_closed_site_ships_nothing_not_even_its_backlog_and_loses_nothing():
    # Both planes ask on day 10. The base's two parts come on day 14, while it is closed.
    sites = {"depot": repairs(0), "base": {"transport_time": 2}, "plane": {"count": 2}}
    closure = {"site": "base", "at": 12, "until": 20, "closed": True}
    scenario = line({"p": {"life": 10}}, sites, 25, events=[closure])
    assert [m.due for m in messages(scenario, kind="good", receiver="base")] == [14, 14]
    assert steps_of(scenario, kind="good", sender="base") == [20, 20]
    result = run(scenario)
    assert result["shelf_stock"].mean == 2 * 6 / 25
    assert result["spares_owned"].mean == result["made"].mean == 0


@pytest.mark.parametrize(
    "factory", [{"make_time": 4, "make_capacity": 1}, repairs(4, repair_capacity=1)], ids=["make", "repair"]
)
def test_a_manufacturers_capacity_binds(factory):
    scenario = line({"p": {"life": 10}}, {"factory": factory, "plane": {"count": 3}}, 23)
    assert steps_of(scenario, kind="good") == [14, 18, 22]


def test_a_position_with_alternates_asks_once_for_its_own_part():
    spare = {"life": 10, "quantity": 0}
    parts = {"p": {"life": 10, "alternates": ["q", "r"]}, "q": spare, "r": spare}
    scenario = line(parts, {"base": repairs(5), "plane": {}}, 20)
    assert [(m.sent, m.part) for m in messages(scenario, kind="request")] == [(10, "p")]
    assert run(scenario).groups["backorders"].to_list() == [5 / 20, 0, 0]


def test_one_bench_and_a_fleet_of_two_never_stick():
    # One plane waits two days for the bench, once. From then on they take turns.
    sites = {"shop": repairs(2, repair_capacity=1), "plane": {"count": 2}}
    scenario = line({"p": {"life": 8}}, sites, 1000)
    assert steps_of(scenario, kind="good") == sorted([*range(10, 1001, 10), *range(12, 1001, 10)])
