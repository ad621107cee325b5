"""The fill rate is that of unbroken time, whatever the step."""

import math

import pytest

from rotable import run
from support.cases import NEVER, line, repairs

STEPS = ["4h", "1d", "1w"]
# So many that those which wait for a part hardly lower the rate of failures, which is 0.5 a day.
FLEET, SEAL = {"count": 2000}, {"mtbf": 4000}


def fill_rate(parts, sites, step, **settings):
    """Over some 30,000 requests, which leaves a standard error of under 0.005."""
    scenario = line(parts, sites, 15_000, step=step, warmup=70, **settings)
    return run(scenario, replications=4)["fill_rate"].mean


def palm(stock, pipeline):
    """The chance that fewer than `stock` parts are away: Poisson, for any distribution of their time."""
    return sum(math.exp(-pipeline) * pipeline**n / math.factorial(n) for n in range(stock))


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize(
    "sites",
    [
        {"shop": repairs("6h")},
        {"shop": repairs("exponential(2)")},
        {"shop": repairs("6h", repair_capacity=1)},
        {"shop": {"make_time": "6h"}},
        {
            "depot": repairs("6h"),
            "shop": {"repair_success": 0.5, "repair_time": "3h", "transport_time": "2h"},
        },
        {"depot": repairs(2, stock=9), "shop": {"transport_time": "6h"}},
    ],
    ids=["short", "spread", "one bench", "made", "two levels", "stock above"],
)
def test_a_shelf_with_no_stock_fills_nothing(sites, step):
    result = run(line({"seal": {"mtbf": 100}}, sites | {"unit": {"count": 50}}, 700, step=step))
    assert result["fill_rate"].mean == 0


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize(("stock", "time", "days"), [(2, 3, 3), (1, "6h", 0.25), (6, "exponential(10)", 10)])
def test_one_shop_follows_palms_theorem(stock, time, days, step):
    found = fill_rate({"seal": SEAL}, {"shop": repairs(time, stock=stock), "unit": FLEET}, step)
    assert found == pytest.approx(palm(stock, 0.5 * days), abs=0.015)


@pytest.mark.parametrize("step", STEPS)
def test_so_does_a_shelf_whose_supplier_always_has_stock(step):
    base = {"stock": 2, "reject_time": 1, "return_time": 2, "transport_time": "12h"}
    found = fill_rate({"seal": SEAL}, {"depot": repairs(1, stock=99), "base": base, "unit": FLEET}, step)
    assert found == pytest.approx(palm(2, 0.5 * 3.5), abs=0.015)


@pytest.mark.parametrize("step", STEPS)
def test_requests_of_other_stock_holders_take_stock_but_are_not_counted(step):
    scenario = line({"seal": SEAL}, {"shop": repairs(3, stock=3), "unit": FLEET}, 15_000, step=step)
    scenario["sites"] += [
        {"name": "outpost", "supplier": "shop", "stock": 99},
        {"name": "far", "supplier": "outpost", "role": "end_node", **FLEET},
    ]
    # Half of the requests go to the outpost, which fills them all.
    found = run(scenario, replications=4)["fill_rate"].mean
    assert found == pytest.approx((1 + palm(3, 3)) / 2, abs=0.01)


@pytest.mark.parametrize("step", STEPS)
def test_an_alternate_on_the_shelf_fills_a_request(step):
    parts = {"seal": SEAL | {"alternates": ["old"]}, "old": SEAL | {"quantity": 0, "stock": 3000}}
    assert fill_rate(parts, {"shop": repairs("6h"), "unit": FLEET}, step) == 1


def test_one_alternate_fills_one_request():
    parts = {"p": {"life": 10, "alternates": ["q"]}, "q": {"life": NEVER, "quantity": 0, "stock": 1}}
    assert run(line(parts, {"shop": repairs(9), "unit": {"count": 4}}, 15))["fill_rate"].mean == 1 / 4


def test_a_closed_site_fills_nothing():
    closure = {"site": "shop", "at": 8, "until": 12, "closed": True}
    scenario = line({"p": {"life": 10}}, {"shop": repairs(1, stock=5), "unit": {}}, 25, events=[closure])
    assert run(scenario)["fill_rate"].mean == 1 / 2  # the failures of days 10 and 22


def test_a_part_that_expires_and_is_mended_at_once_is_never_missed():
    sites = {"shop": repairs(0, stock=1, shelf_life=1), "unit": {"count": 5}}
    assert run(line({"p": {"mtbf": 20}}, sites, 200))["fill_rate"].mean == 1
