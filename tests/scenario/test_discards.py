"""Discards and batches as they are read, checked and noted."""

import pytest

from rotable import InputError, load
from rotable.analysis.check.outlook import Outlook
from rotable.scenario.network import Network
from rotable.scenario.network.flows import Flows
from rotable.scenario.notes.traps import trap_notes
from support.cases import line

approx = pytest.approx
LINK = {"transport_time": 4, "return_time": 1, "order_time": 6}


def chain(part=None, **base):
    """One removal a day."""
    sites = {
        "maker": {"make_time": 30},
        "depot": LINK | {"repair_success": 1, "repair_time": 15},
        "base": LINK | {"repair_success": 0.2} | base,
        "plane": {"count": 100},
    }
    return Network(load(line({"seal": {"mtbf": 100} | (part or {})}, sites, 100)))


def test_check_scraps_a_discard_and_follows_its_order_to_the_maker():
    outlook = Outlook.of(chain(discard=0.75))
    assert [site.broken / 365 for site in outlook.sites] == approx([0, 0.2, 1, 1])
    assert (outlook.total.removals, outlook.total.scrapped) == approx((365, 0.6))
    assert outlook.total.replacement == approx(2 * (6 + 4) + 30)


def test_orders_for_discards_flow_up_with_no_broken_part():
    network = chain(discard=0.75)
    grids = network.values.during(0)
    flows = Flows.of(network, grids, grids["usage"])
    assert flows.broken[:3, 0] == approx([0, 0.2, 1])
    assert flows.asked[:3, 0] == approx([0.6, 0.8, 1])
    assert flows.replaced[:3, 0] == approx([0.6, 0.6, 0.8])


def test_a_share_on_a_parts_row_holds_in_every_layer():
    (note,) = trap_notes(chain({"discard": 0.1}))
    assert "holds in each of 2 layers" in note


def test_a_shop_that_gets_only_orders_gets_a_note():
    (note,) = trap_notes(chain(discard=1))
    assert "no broken part reaches 'depot'" in note


def test_a_batch_at_a_site_that_never_orders_gets_a_note():
    (note,) = trap_notes(chain(order_quantity=5))
    assert "order_quantity on the row of 'base' does nothing under `fixed`" in note
    assert trap_notes(chain(order_quantity=5, discard=0.1)) == trap_notes(chain({"order_quantity": 5})) == []


@pytest.mark.parametrize(
    ("values", "cause"),
    [({"order_quantity": 0}, "more than 0"), ({"order_quantity": 2.5}, "whole"), ({"discard": 30}, "30%")],
)
def test_bad_values(values, cause):
    with pytest.raises(InputError, match=cause):
        chain(**values)
