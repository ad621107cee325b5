"""Each figure, on a case worked out on paper."""

import pytest

from rotable import run
from support.cases import NEVER, line, repairs


def means(scenario, *figures):
    result = run(scenario)
    return [result[figure].mean for figure in figures]


def one_spare_for_two(**settings):
    """Both fail on day 10. One gets the spare, and the other waits four days."""
    sites = {"base": repairs(4, stock=1, repair_capacity=4), "plane": {"count": 2}}
    return line({"p": {"life": 10}}, sites, 16, **settings)


@pytest.mark.parametrize("step", [1, "6h"])
def test_fill_rate_wait_and_shop_use(step):
    figures = means(one_spare_for_two(step=step), "fill_rate", "mean_wait", "shop_use", "mission_capability")
    assert figures == [1 / 2, 4 / 2, 2 * 4 / (4 * 16), 1 - 4 / (2 * 16)]


def test_shop_use_follows_a_change_of_capacity():
    scenario = one_spare_for_two(events=[{"site": "base", "at": 13, "repair_capacity": 2}])
    assert means(scenario, "shop_use") == [2 * 4 / (4 * 12 + 2 * 4)]


def test_benches_for_making_count_only_where_parts_are_made():
    sites = {"factory": {"make_time": 4, "make_capacity": 1}, "base": {"make_capacity": 9}, "plane": {}}
    assert means(line({"p": {"life": 10}}, sites, 20), "shop_use") == [4 / 20]


def test_the_warm_up_is_left_out():
    figures = means(one_spare_for_two(warmup=11), "mission_capability", "failures", "shelf_stock")
    assert figures == [1 - 2 / (2 * 5), 0, 3 / 5]


def test_figures_without_meaning_are_none():
    scenario = line({"p": {"life": NEVER}}, {"base": {}, "plane": {}}, 10)
    assert means(scenario, "fill_rate", "mean_wait", "shop_use") == [None] * 3


def test_the_wait_includes_the_way_there_and_back():
    sites = {"base": repairs(0, stock=1), "plane": {"return_time": 1, "transport_time": 2}}
    assert means(line({"p": {"life": 10}}, sites, 30), "fill_rate", "mean_wait") == [1, 3]


def test_downtime_by_part():
    # p is missing on days 10 to 13, q on 12 to 17, and the optional r from day 5 on.
    parts = {
        "p": {"life": 10, **repairs(4)},
        "q": {"life": 12, **repairs(6)},
        "r": {"life": 5, "needed": 0, **repairs(NEVER)},
    }
    result = run(line(parts, {"base": {}, "plane": {}}, 20))
    assert result.parts["downtime"].to_list() == [4 / 20, 6 / 20, 0]
    assert result["mission_capability"].mean == 12 / 20


def test_a_spare_has_the_price_of_the_site_whose_position_it_counts_in():
    # The base orders one on day 10. It counts there from day 11, when the depot starts to make another.
    sites = {
        "depot": {"stock": 1, "price": 3},
        "base": {"stock": 2, "price": 10, "transport_time": 5},
        "plane": {},
    }
    scenario = line({"p": {"life": NEVER}}, sites, 20, events=[{"site": "base", "at": 10, "stock": 3}])
    assert means(scenario, "spares_owned", "spares_value") == [3.5, (23 + 33) / 2]


def costly(stock, *events):
    """A failed part is tried at the base, and tried, scrapped and made again at the factory: four days."""
    factory = {"make_time": 2, "repair_cost": 7}
    base = {"stock": stock, "transport_time": 1, "transport_cost": 2, "repair_cost": 5}
    part = {"life": 10, "price": 100, "holding_rate": 0.365}
    sites = {"factory": factory, "base": base, "plane": {"downtime_cost": 50}}
    return line({"p": part}, sites, 35, events=list(events))


@pytest.mark.parametrize("step", [1, "6h"])
@pytest.mark.parametrize(
    ("stock", "costs"),
    [
        (1, [3 * 100, 3 * (5 + 7), 6 * 2, 35 * 0.1, 0]),  # failures on days 10, 20 and 30
        (0, [2 * 100, 2 * (5 + 7), 4 * 2, 0, 8 * 50]),  # on days 10 and 24
    ],
)
def test_cost_by_kind(stock, costs, step):
    kinds = [f"cost_{kind}" for kind in ("purchase", "repair", "transport", "holding", "downtime")]
    assert means(costly(stock) | {"step": step}, *kinds, "cost") == pytest.approx([*costs, sum(costs)])


@pytest.mark.parametrize(
    ("stock", "change", "figure", "cost"),
    [
        (1, {"price": 200}, "cost_purchase", 100 + 2 * 200),
        (1, {"price": 200}, "cost_holding", 14 * 0.1 + 21 * 0.2),
        (1, {"holding_rate": 0}, "cost_holding", 14 * 0.1),
        (1, {"repair_cost": 1}, "cost_repair", 5 + 7 + 4 * 1),
        (1, {"site": "base", "transport_cost": 10}, "cost_transport", 2 * 2 + 4 * 10),
        (0, {"downtime_cost": 5}, "cost_downtime", 4 * 50 + 4 * 5),
    ],
)
def test_an_event_changes_a_cost_from_its_day_on(stock, change, figure, cost):
    assert means(costly(stock, {"at": 15, **change}), figure) == pytest.approx([cost])


SEAL = {"life": 10, "price": 1000, "holding_rate": 0.365}  # a spare costs 1 a day to hold
SLOW_MAKER = {"maker": {"make_time": 30, "make_capacity": 1}, "unit": {"count": 10}}


def test_a_fleet_that_is_short_of_parts_earns_nothing_by_it():
    owned, holding, cost = means(
        line({"seal": SEAL}, SLOW_MAKER, 100), "spares_owned", "cost_holding", "cost"
    )
    assert (owned < 0, holding, cost) == (True, 0, 4 * 1000)


def test_nor_does_a_shortage_pay_for_stock_of_another_part_time_or_site():
    other_part = line({"seal": SEAL, "idle": SEAL | {"life": NEVER, "stock": 2}}, SLOW_MAKER, 100)
    earlier = line({"seal": SEAL | {"stock": 3}}, SLOW_MAKER, 100)  # on the shelf until day 10
    other_site = line({"seal": SEAL}, SLOW_MAKER, 100)
    other_site["sites"].append({"name": "store", "stock": 4})
    costs = [means(scenario, "cost_holding")[0] for scenario in (other_part, earlier, other_site)]
    assert costs == pytest.approx([2 * 100, 3 * 9, 4 * 100])


def test_messages_count_the_traffic_between_sites():
    counts = run(costly(1, {"site": "base", "at": 2, "stock": 4})).messages
    assert counts == {"good_parts": 3 + 6, "broken_parts": 6, "orders": 1, "signals": 0, "returned_parts": 0}


def test_a_groups_row():
    row = run(one_spare_for_two()).groups.row(0, named=True)
    assert (row["on_hand"], row["peak_on_hand"], row["backorders"]) == ((9 + 3) / 16, 1, 4 / 16)
    assert row["set_point"] == row["net_inventory"] == 1 + 4 / 16
