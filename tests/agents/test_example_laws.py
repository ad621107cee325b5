"""The laws in examples/, on chains that can be worked out on paper."""

from pathlib import Path

import pytest

from rotable import run
from support.cases import NEVER, line, repairs, two_manufacturers
from support.histories import messages

EXAMPLES = Path(__file__).parents[2] / "examples"
REORDER_POINT = f"{EXAMPLES / 'reorder_point_law.py'}:ReorderPoint"
ECHELON = f"{EXAMPLES / 'echelon_law.py'}:Echelon"
BIDDING = f"{EXAMPLES / 'bidding_law.py'}:Bidding"


def orders(scenario, law, sender):
    return [(m.sent, m.amount) for m in messages(scenario, law, kind="order", sender=sender)]


def test_the_reorder_point_law_orders_a_batch_at_every_third_loss():
    """A part is lost every 10 days, so the position falls from 5 to 2 in 30."""
    base = {"stock": 5, "discard": 1, "repair_success": 0}
    sites = {"factory": {"stock": 50, "controller": "fixed"}, "base": base, "plane": {}}
    scenario = line({"p": {"life": 10}}, sites, 100)
    assert orders(scenario, f"{REORDER_POINT}(s=2, S=5)", "base") == [(30, 3), (60, 3), (90, 3)]


def test_the_echelon_law_counts_the_stock_below():
    """The bases' level is 3: one has 7 and orders none, and the other has none and orders 3.

    The depot's level is 2 + 3 + 3. When the news arrives on day 3, its echelon has its own 1, less the 3 that
    it is asked for, and 7 + 3 below: that is 8, so it orders none. With 4 in place of 7, it orders 3.
    """

    def chain(stock):
        link = {"order_time": 2, "transport_time": 1}
        sites = {
            "factory": {"stock": 50, "controller": "fixed"},
            "depot": link | {"stock": 1},
            "base": link | {"count": 2},
            "plane": {"count": 2},
        }
        return line({"p": {"life": NEVER}}, sites, 20, overrides=[{"site": "base-1", "stock": stock}])

    assert orders(chain(7), ECHELON, "base-1") == []
    assert orders(chain(7), ECHELON, "base-2") == [(1, 3)]
    assert orders(chain(7), ECHELON, "depot") == []
    assert orders(chain(4), ECHELON, "depot") == [(3, 3)]


@pytest.mark.parametrize(("law", "first"), [("fixed", "east"), (BIDDING, "west")], ids=["fixed", "bids"])
def test_the_bidding_law_serves_the_base_whose_unit_is_down(law, first):
    """East asks first, but has a spare for its unit, and bids 0.5. West has none, and bids 1.5."""
    sites = [{"name": "depot", **repairs(10)}]
    for base, life, stock in ("east", 20, 1), ("west", 22, 0):
        sites.append({"name": base, "supplier": "depot", "transport_time": 1, "stock": stock})
        sites.append({"name": f"{base}-unit", "supplier": base, "role": "end_node", "life": life})
    scenario = {"horizon": 32, "parts": [{"name": "p"}], "sites": sites}
    assert [(m.receiver, m.sent) for m in messages(scenario, law, kind="good", sender="depot")] == [
        (first, 31)
    ]


@pytest.mark.slow
@pytest.mark.parametrize("law", [REORDER_POINT, ECHELON, BIDDING], ids=["(s, S)", "echelon", "bids"])
def test_ray_gives_the_same_history(ray, law):
    scenario, laws = (
        two_manufacturers(**{"sites.depot.controller": "mine(1, 4)", "sites.base.discard": 0.5}),
        {"mine": law},
    )
    here = run(scenario, "mine", laws=laws)
    there = run(scenario, "mine", laws=laws, engine="ray", shards=2)
    assert there.transport["frames"] > 0
    assert here.messages["orders"] > 0
    assert (there.digest, there.messages) == (here.digest, here.messages)
    assert there.series.equals(here.series)
