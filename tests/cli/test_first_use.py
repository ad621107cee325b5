"""What a new user meets: slips in a first file, and output that must not mislead."""

from pathlib import Path
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

import rotable
from rotable.analysis.drafting import draft_scenario
from rotable.analysis.moving_words import moved_in_words
from rotable.analysis.optimizer.remarks import no_gain
from rotable.cli import app

GUIDES_PARTS = Path(__file__).parents[2] / "examples/guide/parts.csv"
SHOP = {
    "horizon": 100,
    "controller": "fixed",
    "parts": [{"name": "pump", "life": 10}, {"name": "valve", "life": 1000}],
    "sites": [
        {"name": "shop", "repair_success": 1, "repair_time": 5},
        {"name": "machine", "role": "end_node", "supplier": "shop"},
    ],
}
PARTNERS = SHOP | {
    "sites": [
        {"name": "shop", "count": 2, "repair_success": 1, "repair_time": 5, "stock": 2}
        | {"partners": "shop", "lend_time": 1},
        {"name": "machine", "count": 2, "role": "end_node", "supplier": "shop"},
    ]
}


class Idle(rotable.Controller):
    """Orders nothing, whatever its gain."""

    ranges = {"gain": (1.0, 9.0)}

    def __init__(self, gain=1.0):
        self.gain = gain

    def decide(self, site):
        return 0


def said(shown):
    return " ".join(str(shown).split())


@pytest.fixture
def draft(tmp_path):
    def of(header):
        (table := tmp_path / "list.csv").write_text(f"Part,MTBF (days),{header}\na,400,4\n")
        return draft_scenario(table, tmp_path)

    return of


@pytest.mark.parametrize("header", ["No. per tram", "Qty per turbine", "Number per crane", "Units per ship"])
def test_init_knows_a_quantity_for_any_kind_of_end_node(draft, header):
    assert (header, "quantity") in draft(header).read


@pytest.mark.parametrize(
    "header",
    [
        "Qty per year",
        "No. per month",
        "Units per FH",
        "No. per 1000 FH",
        "Units per pallet",
        "Qty/FH",
        "Qty per landing",
        "No. per km",
        "Qty per overhaul",
        "Qty per year per aircraft",
        "No. per aircraft FH",
        "Qty per 1000 aircraft",
        "Qty per packaging unit",
        "Stock value",
        "Safety stock",
    ],
)
def test_init_neither_reads_nor_recommends_a_look_alike(draft, header):
    assert draft(header).skipped == [(header, "")]


@pytest.mark.parametrize("header", ["Qty at Central", "Leeds stock", "Qty on hand at New York", "SOH Leeds"])
def test_init_says_how_to_read_the_stock_of_one_site(draft, header):
    drafted = draft(header)
    assert "stock@SITE" in dict(drafted.skipped)[header]
    assert "a plan starts from none" in " ".join(drafted.to_do)


def test_init_says_that_an_empty_scrap_rate_means_no_repair(tmp_path):
    (table := tmp_path / "list.csv").write_text("Part,MTBF (days),TAT (days),Scrap %\na,400,30,5\nb,400,,\n")
    told = " ".join(draft_scenario(table, tmp_path).to_do)
    assert "'b' have nothing under 'Scrap %'. Such a part is never repaired at `vendor`" in told
    assert "no time to repair" not in told


@pytest.mark.parametrize("header", ["Owned", "Units in stock"])
def test_init_does_not_ask_for_stock_that_it_has_read(draft, header):
    assert "a plan starts from none" not in " ".join(draft(header).to_do)


@pytest.mark.parametrize("field", ["repair_time", "shelf_life", "failure_rate", "mtbf"])
@pytest.mark.parametrize("cell", ["n/a", "TBD", "-"])
def test_a_placeholder_for_a_number_is_named_as_one(field, cell):
    with pytest.raises(rotable.InputError, match=f"{field}: '{cell}' is not a number; give one, or leave"):
        rotable.load(SHOP | {"parts": [{"name": "pump", field: cell}]})


def bus_with(folder, given):
    (path := folder / "s.yaml").write_text(
        "horizon: 9\nparts: [{name: a,mtbf: 9,volume: 1}]\n"
        f"sites: [{{name: shop}}, {{name: bus, role: end_node, supplier: shop, {given}}}]\n"
    )
    return path


@pytest.mark.parametrize(
    ("given", "number"),
    [
        ("price: 1,200", "1,200"),
        ("operating: {km: 90,000/y}", "90,000/y"),
        ("operating: {FH: 0,5/d}", "0,5/d"),
    ],
)
def test_a_number_that_yaml_cuts_at_its_comma_is_refused(tmp_path, given, number):
    path = bus_with(tmp_path, given)
    with pytest.raises(rotable.InputError, match=f"s.yaml:3: .*'{number}' is cut in two"):
        rotable.load(path)


@pytest.mark.parametrize(("given", "rest"), [("FH: 0, 5/d", "5/d"), ("km: 9/d, FH 900/y", "FH 900/y")])
def test_no_stray_text_in_operating_is_passed_over(tmp_path, given, rest):
    path = bus_with(tmp_path, f"operating: {{{given}}}")
    with pytest.raises(rotable.InputError, match=f"s.yaml:3: operating: '{rest}' stands alone"):
        rotable.load(path)


@pytest.mark.parametrize(
    ("changes", "noted"),
    [
        ({"sites.shop.lend_above": 2}, True),
        ({"sites.shop.lend_above": 3}, True),
        ({"sites.shop.lend_above": 1}, False),
        ({"sites.shop.lend_above": 2, "parts.pump.stock@shop": 3}, False),
        ({"sites.shop.lend_above": 2, "controller": "full"}, False),
        ({"sites.shop.lend_above": 2, "sites.shop.order_quantity": 2}, False),
        ({"sites.shop.lend_above": 2, "events": [{"at": 50, "site": "shop", "stock": 3}]}, False),
        ({"sites.shop.lend_above": 2, "events": [{"at": 50, "site": "shop", "lend_above": 1}]}, False),
        ({"sites.shop.lend_above": 2, "events": [{"at": 50, "site": "shop", "lend_above": 3}]}, True),
        ({"sites.shop.lend_above": 2, "parts.pump.alternates": "valve"}, False),
        ({"sites.shop.lend_above": 1, "sites.shop.stock": 0}, False),  # a plan has yet to stock it
    ],
)
def test_a_reserve_that_leaves_nothing_to_lend_gets_a_note(changes, noted):
    notes = rotable.check(PARTNERS, changes=changes).notes
    assert any("holds no more than 2 there, so there is nothing to lend" in n for n in notes) == noted
    assert any("nothing to lend" in note for note in notes) == noted


def test_negative_spares_are_explained():
    scraps = {"sites.shop.repair_success": 0, "sites.shop.repair_time": ""}
    short = rotable.run(SHOP, Idle(), changes=scraps)
    assert short["spares_owned"].mean == pytest.approx(-0.91)  # the only pump is scrap from day 10 to 100
    assert "They are negative if too few are left" in said(short)
    assert "A part's spares are negative" in said(short)
    assert "are negative" in said(rotable.compare(SHOP, ["fixed", Idle()], changes=scraps))
    assert "negative" not in said(rotable.run(SHOP))


def test_a_gain_that_does_nothing_is_not_said_to_need_a_wider_range():
    tuned = rotable.tune(SHOP, Idle(), target=0.1, runs=20, replications=1)
    assert tuned.arguments["gain"] in (1, 9)
    assert tuned.notes == ["Every trial that finished gave the same result, so the pick means nothing."]


def test_a_purchase_list_shows_the_cents_of_its_prices():
    prices = {"parts.pump.price": 170.84, "parts.valve.price": 41.1}
    text = said(rotable.optimize(SHOP, budget=220, changes=prices, replications=1))
    assert "pump 1 170.84 170.84" in text
    assert "valve 1 41.10 41.10" in text


def test_the_spares_of_an_optional_part_stay_where_they_are(tmp_path):
    (path := tmp_path / "fleet.yaml").write_text(draft_scenario(GUIDES_PARTS, tmp_path).text)
    changes = {"horizon": 400, "parts.0243-02.needed": 0}  # the three batteries, which are at the store
    plan = rotable.optimize(path, budget=6e5, keep_stock=True, replications=1, changes=changes).plan
    assert [row for row in plan.filter(part="0243-02").rows() if row[2]] == [("store", "0243-02", 3)]


@pytest.mark.parametrize(("moved", "warned"), [(0.78, True), (0.8, False), (0.82, False)])
def test_moving_spares_too_early_is_warned_of(moved, warned):
    found = {"moved_only": moved, "today": {"predicted": 0.8}, "buying_order": [{}]}
    assert ("less than today" in moved_in_words(found)) == warned


@pytest.mark.parametrize(
    ("capability", "cost", "target", "noted"),
    [(0.89, 99, None, True), (0.91, 99, None, False), (0.89, 99, 0.85, False), (0.89, 101, 0.85, True)],
)
def test_a_refined_plan_that_checks_worse_gets_a_note(capability, cost, target, noted):
    def trial(capability, cost):
        return SimpleNamespace(capability=capability, plan=SimpleNamespace(cost=cost))

    assert bool(no_gain([trial(0.9, 100), trial(capability, cost)], target)) == noted


def test_a_run_says_on_how_many_shards_it_ran():
    def last_line(*options):
        return CliRunner().invoke(app, ["run", "paper-small", *options]).stdout.splitlines()[-1]

    assert last_line("--shards", "2").endswith(" s on 2 shards")
    assert last_line().endswith(" s")


def test_an_estimate_prints_without_its_runs():
    assert repr(rotable.Estimate.of([2, 2, 2])) == "Estimate(mean=2.0, low=2.0, high=2.0)"
