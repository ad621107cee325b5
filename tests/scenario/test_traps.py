"""Notes on input that surely does not mean what it says, and silence on input that does."""

import copy
import re
from pathlib import Path

import pytest

import rotable
from rotable import load
from rotable.scenario.fields import FIELDS
from rotable.scenario.loading import bundled_names, template
from rotable.scenario.network import Network
from rotable.scenario.network.field_values import Values
from rotable.scenario.notes.traps import trap_notes
from support.cases import line, repairs
from support.chains import random_chain

ROOT = Path(__file__).parents[2]
IDLE = r"^(\w+)\[(\d+)\]: (\w+) on .* takes effect nowhere"
PUMP = {"pump": {"mtbf": 200}}
SHOP = {"shop": {}, "unit": {"count": 20}}
ECHELONS = {"vendor": {}, "store": {}, "base": {}, "unit": {"count": 20}}


def notes(scenario, changes=None):
    return trap_notes(Network(load(scenario, changes)))


def outcome(scenario):
    """Idle benches count in `shop_use`, and any event on a cost splits its sum, which moves the last bit."""
    result = rotable.run(scenario)
    figures = [f"{value or 0:.10g}" for value in result.runs.drop("shop_use").row(0)]
    return result.digest, figures, result.messages


def chain(parts=PUMP, sites=SHOP, **settings):
    return line(parts, sites, 400, **settings)


def pump(**fields):
    return {"pump": {"mtbf": 200, **fields}}


def from_sheet(folder, sheet, shop):
    (folder / "parts.csv").write_text(sheet)
    (folder / "s.yaml").write_text(
        f"horizon: 1y\ncontroller: fixed\nparts: parts.csv\nsites:\n  - {{name: shop, {shop}}}\n"
        "  - {name: unit, count: 20, supplier: shop, role: end_node}\n"
    )
    return notes(folder / "s.yaml")


def test_what_comes_with_rotable_draws_no_note(tmp_path):
    pages = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    shown = [
        text
        for text in re.findall(r"```yaml\n(.*?)```", pages, re.DOTALL)
        if "mtbf:" in text or "life:" in text
    ]
    for number, text in enumerate([template(), *(text for text in shown if "horizon:" in text)]):
        (tmp_path / f"{number}.yaml").write_text(text, encoding="utf-8")
    written = list(tmp_path.iterdir())
    assert len(written) > 1
    for source in (*bundled_names(), *written, *ROOT.glob("examples/*/*.yaml")):
        assert notes(source) == [], source
        assert load(source).controller.chosen, source


def test_columns_that_a_site_beats_draw_a_note_each_with_both_places(tmp_path):
    sheet = "Part,MTBF (days),Repair time (days),Stock\npump,200,90,9\nfan,300,80,9\nlamp,400,70,9\n"
    stock, time = from_sheet(tmp_path, sheet, "stock: 2, repair_success: 1, repair_time: 14")
    assert "parts.csv:2: stock on the row of 'pump' takes effect nowhere (so too on 2 more rows)" in stock
    assert re.search("repair_time on .* the row of 'shop' at .*s.yaml:5 gives it too, and wins", time)


def test_one_missing_price_is_named(tmp_path):
    (note,) = from_sheet(tmp_path, "Part,MTBF (days),Price\nlamp,300,40\nengine,1000,\n", "stock: 1")
    assert "parts.csv:3: price is missing for 'engine', so such a part costs 1." in note


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (chain(pump(stock=4), ECHELONS), "each of 3 sites, so its 4 become 12"),
        (chain(pump(stock=4), SHOP | {"shop": {"count": 5}}), "each of 5 sites, so its 4 become 20"),
        (chain(pump(stock=4), ECHELONS | {"vendor": {"stock": 0}}), "each of 2 sites, so its 4 become 8"),
        (chain(pump(stock=4) | {"fan": {"mtbf": 9, "stock": 1}}, ECHELONS), "12 (so too on 1 more row)"),
        (chain(pump(repair_success=0.9), ECHELONS), "up to 3 tries at 90%"),
        (chain(pump(repair_time=60)), "60 days at 'shop', where repair_success is 0, and no site repairs it"),
        (
            chain(pump(repair_time=60), ECHELONS | {"vendor": {"repair_success": 0.9}}),
            "60 days at 'store' and 'base', where repair_success is 0. Give",
        ),
        (chain(pump(repair_time=60, reject_time=0)), "repair_time on the row of 'pump' takes effect nowhere"),
        (chain(sites=SHOP | {"shop": {"repair_capacity": 2}}), "nothing is repaired there"),
        (chain(sites=SHOP | {"shop": {"repair_success": 1, "repair_capacity": 2}}), "no repair takes time"),
        (chain(sites=SHOP | {"shop": repairs(5, reject_time=1)}), "no repair fails there"),
        (chain(pump(volume=3)), "volume on the row of 'pump' takes effect nowhere: room is unlimited"),
        (chain(pump(holding_rate=0.2)), "price is missing for 'pump', so such a part costs 1"),
        (chain(pump(transport_time=30), ECHELONS), "'pump' holds on each of 3 links"),
        (
            chain(pump(repair_cost=50), ECHELONS | {"vendor": repairs(5)}),
            "charged for each broken 'pump' at 'store' and 'base', where repair_success is 0",
        ),
        (chain(pump(make_time=9) | {"fan": {"mtbf": 9}}), "make_time is missing for 'fan', so"),
        (
            chain(pump(repair_time=9) | {"fan": {"mtbf": 9}}, SHOP | {"shop": {"repair_success": 1}}),
            "repair_time is missing for 'fan', so",
        ),
        (chain(sites=ECHELONS | {"vendor": {"price": 9}}), "missing for 'pump' at 'store' and 'base', so"),
        (chain(sites=ECHELONS | {"unit": {"supplier": "store"}}), "no site is supplied by 'base'"),
        (
            chain(overrides=[{"site": "shop", "part": "pump", "stock": level} for level in (2, 2)]),
            "a later row at overrides[1] gives it again",
        ),
        (
            chain(overrides=[{"site": "unit-3", "usage": 2}, {"site": "unit", "usage": 3}]),
            "usage on the override for 'unit-3' takes effect nowhere: the override for 'unit' at",
        ),
        (chain(events=[{"at": 9, "site": "shop", "usage": 2}]), "usage on the event for 'shop' takes effect"),
        (
            chain(
                events=[{"at": 200, "site": "unit-1", "usage": 3}, {"at": 100, "site": "unit", "usage": 2}]
            ),
            "the event for 'unit-1' takes effect nowhere: events further down the list win",
        ),
        (
            chain(
                events=[{"at": at, "until": at + days, "usage": 2} for at, days in ((5, 9), (0, 9), (9, 9))]
            ),
            "the event for all sites takes effect nowhere: events further down the list win",
        ),
    ],
)
def test_a_trap_draws_one_note(scenario, words):
    (note,) = notes(scenario)
    assert words in note


@pytest.mark.parametrize(
    "scenario",
    [
        chain(pump(stock=4, repair_success=0.9, repair_time=60)),
        chain(pump(stock=4), {"vendor": {"stock": 0}, "van": {"count": 5}, "unit": {"count": 5}}),
        chain(pump(repair_time=60), ECHELONS | {"base": {"repair_success": 1}}),  # nothing gets past the base
        chain(pump(repair_time=60), events=[{"at": 99, "repair_success": 1}]),
        chain(sites=SHOP | {"shop": {"reject_time": 2, "repair_capacity": 1}}),  # it inspects, and scraps
        chain(events=[{"at": 9, "site": "shop", "repair_capacity": 0}]),  # broken parts pile up
        chain(sites=SHOP | {"unit": {"stock": 0, "make_time": 0}}),
        chain(pump(stock=2), SHOP | {"shop": {"stock": 2}}),
        chain(pump(price=5) | {"retired": {"quantity": 0}}),
        chain(pump(make_time=9) | {"fan": {"mtbf": 9, "repair_success": 1}}),
        chain(sites=SHOP | {"shop": {"stock": 2}}, overrides=[{"site": "shop", "part": "pump", "stock": 7}]),
        chain(overrides=[{"site": "unit", "usage": 3}, {"site": "unit-3", "usage": 2}]),
        chain(events=[{"at": 100, "usage": 2}, {"at": 200, "usage": 3}]),
        chain(events=[{"at": 200, "usage": 3}, {"at": 100, "site": "unit-1", "usage": 2}]),
    ],
)
def test_input_that_means_what_it_says_draws_none(scenario):
    assert notes(scenario) == []


@pytest.mark.parametrize(
    "scenario",
    [
        chain(pump(volume=3), SHOP | {"unit": {"transport_capacity": 5}}),
        chain(pump(transport_time=30)),
        chain(pump(repair_cost=50), ECHELONS | {"base": repairs(5)}),
        chain(sites=SHOP | {"shop": {"repair_cost": 50, "reject_time": 2}}),
    ],
    ids=["a limit", "one link", "all repaired at the first site", "an inspection"],
)
def test_a_near_miss_of_a_trap_draws_no_note(scenario):
    assert notes(scenario) == []


def test_broken_parts_are_followed_along_their_own_routes_and_those_of_events():
    sites = [{"name": "near", **repairs(5)}, {"name": "far", "repair_time": 30}]
    sites.append({"name": "unit", "supplier": "near", "role": "end_node"})
    scenario = chain(PUMP | {"fan": {"mtbf": 9}}) | {"sites": sites}
    move = {"site": "unit", "part": "fan", "supplier": "far"}
    (note,) = notes(scenario | {"overrides": [move]})
    assert "a broken 'fan' for 30 days at 'far', where repair_success is 0, and no site repairs it" in note
    assert "more" not in note
    (note,) = notes(scenario | {"events": [{"at": 9, **move}]})
    assert "a broken 'fan' for 30 days at 'far', where repair_success is 0. Give" in note


def test_a_change_is_meant_to_win_and_is_told_if_it_loses():
    assert notes(chain(pump(stock=9)), {"sites.shop.stock": 2}) == []
    planned = chain(overrides=[{"site": "shop", "part": "pump", "stock": 7}])
    (note,) = notes(planned, {"sites.shop.stock": 2})
    assert note.startswith("--set sites.shop.stock=2: stock on the row of 'shop' takes effect nowhere")


# Every field but `supplier` and `closed`, with a value that shows in a run wherever the field counts.
TELLING = {
    **{"life": 4, "quantity": 3, "needed": 1, "alternates": ["spare"], "usage": 2, "idle_usage": 0.1},
    **{"price": 7, "volume": 20, "stock": 5, "shelf_life": 1, "controller": "full(cp=1)", "signal_loss": 0.9},
    **{"repair_success": 0.9, "repair_cost": 3, "transport_cost": 3, "holding_rate": 0.5, "downtime_cost": 3},
    **{"life_limit": 3, "discard": 0.7, "order_quantity": 7, "order_cost": 3},
    **{"lend_above": 3, "cannibalize": True, "required": 2},
    **{name: 9 for name in FIELDS if name.endswith("_time")},
    **{name: 1 for name in FIELDS if name.endswith("_capacity")},
}


@pytest.mark.slow_after(4)
@pytest.mark.parametrize(
    "field", sorted(FIELDS.keys() - {"supplier", "closed", "operating", "parent", "partners"})
)
def test_a_note_comes_just_where_the_engine_ignores_the_field(field):
    shop = {"repair_success": 0.5, "repair_time": 3, "stock": 2, "storage_capacity": 30}
    sites = {"maker": shop | {"make_time": 3}, "base": shop | {"transport_time": 2}}
    sites |= {"squadron": {"pooled": True}, "unit": {"count": 6, "transport_capacity": 3}}
    parts = {"p": {"mtbf": 9, "quantity": 2, "life_limit": 12}, "spare": {"mtbf": 9, "quantity": 0}}
    if field == "cannibalize":  # parts move only to a unit that is down, from one that lacks another
        parts["spare"]["quantity"] = 1
    scenario = line(parts, sites, 80, controller="partial")
    scope = {} if FIELDS[field].whole_site else {"part": "p"}

    before, ignored, noted = outcome(scenario), [], []
    for site in sites:
        changed = scenario | {"overrides": [{"site": site, **scope, field: TELLING[field]}]}
        ignored.append(outcome(changed) == before)
        noted.append(any(f": {field} on the override" in note for note in notes(changed)))
    assert noted == ignored


def test_the_notes_look_at_no_epoch(monkeypatch):
    events = [{"at": day, "until": day + 1, "site": "unit", "usage": 2} for day in range(300)]
    network = Network(load(chain(pump(repair_time=60), events=events)))
    monkeypatch.delattr(Values, "during")
    assert len(trap_notes(network)) == 1


@pytest.mark.slow
def test_on_random_chains_a_value_said_to_take_effect_nowhere_can_be_taken_out():
    tried = 0
    for seed in range(40):
        scenario = random_chain(seed)
        for table, number, field in re.findall(IDLE, "\n".join(notes(scenario)), re.MULTILINE):
            without = copy.deepcopy(scenario)
            del without[table][int(number)][field]
            assert outcome(without) == outcome(scenario), (seed, table, number, field)
            tried += 1
    assert tried > 40


def test_a_gap_in_a_column_for_one_site_gets_a_note():
    parts = [{"name": "pump", "mtbf": 500, "repair_time@vendor": 30}, {"name": "valve", "mtbf": 500}]
    sites = [
        {"name": "vendor", "repair_success": 1},
        {"name": "unit", "supplier": "vendor", "role": "end_node"},
    ]
    (note,) = trap_notes(Network(rotable.load({"horizon": 100, "parts": parts, "sites": sites})))
    assert "'valve'" in note
    assert "is repaired at once" in note


@pytest.mark.parametrize(
    ("base", "is_idle"),
    [({}, True), ({"repair_success": 0.9}, False), ({"shelf_life": 30, "stock": 2}, False)],
)
def test_a_shop_that_no_broken_part_reaches_draws_a_note(base, is_idle):
    shop = {"repair_success": 1, "repair_time": 5}
    found = notes(chain(sites={"depot": shop, "base": shop | base, "unit": {"count": 20}}))
    assert ["no broken part reaches 'depot'" in note for note in found] == [True] * is_idle
