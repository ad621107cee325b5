"""Parts inside parts: how `parent` is read, and the chances and lives that follow from it."""

import json

import pytest
from pytest import approx  # noqa: PT013

from rotable import InputError, load, to_dict
from rotable.scenario.network import Network
from rotable.scenario.network.flows import Flows


def fleet(parts, unit=(), **top):
    sites = [{"name": "store"}, {"name": "unit", "count": 10, "role": "end_node", "supplier": "store"}]
    sites[1] |= dict(unit)
    rows = [{"name": name, **values} for name, values in parts.items()]
    return {"horizon": 100, "parts": rows, "sites": sites, **top}


def links(scenario):
    network = Network(load(scenario))
    found, names = network.assemblies, list(network.part_index)
    rows = zip(found.parent, found.child, found.count, found.chance, strict=True)
    return [(names[parent], names[child], count, approx(chance)) for parent, child, count, chance in rows]


def life(scenario, part):
    network = Network(load(scenario))
    return network.values.objects[network.values.grid("life", 0)[1, network.part_index[part]]]


def test_a_child_is_traced_by_the_ratio_of_the_lives_and_is_installed_nowhere():
    parts = {
        "valve": {"mtbf": 1000, "parent": "pump", "quantity": 3},
        "pump": {"mtbf": 100},
        "seal": {"mtbf": 400, "parent": {"pump": 2, "fan": 1}},
        "fan": {"life": "uniform(100, 300)", "life_limit": 150},
    }
    scenario = fleet(parts, {"quantity": 2})
    assert links(scenario) == [("pump", "seal", 2, 0.5), ("pump", "valve", 3, 0.3), ("fan", "seal", 1, 0.5)]
    network = Network(load(scenario))
    assert network.quantity[1].tolist() == [0, 2, 0, 2]
    assert network.assemblies.is_child.tolist() == [True, False, True, False]
    assert load(json.loads(json.dumps(to_dict(network.scenario)))) == network.scenario
    assert load(network.scenario, {"seed": 2}) == load(scenario, {"seed": 2})
    assert not Network(load(fleet({"pump": {"mtbf": 9}}))).assemblies


def test_a_parent_with_no_life_takes_the_sum_of_its_childrens_rates_to_any_depth():
    parts = {
        "engine": {},
        "pump": {"parent": "engine", "quantity": 2},
        "seal": {"mtbf": 400, "parent": "pump", "quantity": 3},
        "shaft": {"mtbf": 200, "parent": "engine"},
    }
    assert life(fleet(parts), "engine").mean == approx(50)  # 6 / 400 + 1 / 200 a day
    assert links(fleet(parts)) == [
        ("engine", "pump", 2, 0.75),
        ("engine", "shaft", 1, 0.25),
        ("pump", "seal", 3, 1),
    ]


def test_lives_in_different_units_meet_at_the_fleets_pace():
    parts = {
        "gear": {},
        "tyre": {"mtbf": "100 FH", "parent": "gear"},
        "hose": {"mtbf": 200, "parent": "gear"},
    }
    scenario = fleet(parts, {"operating": {"FH": "2/d"}})
    assert life(scenario, "gear").mean == approx(40)  # 1 / 50 + 1 / 200 a day
    assert links(scenario) == [("gear", "hose", 1, 0.2), ("gear", "tyre", 1, 0.8)]


def test_a_history_gives_the_lives_of_parents_and_of_children():
    parts = {"pump": {}, "seal": {"parent": "pump", "quantity": 4}}
    seals, pumps = {"at": 100, "part": "seal", "count": 5}, {"at": 50, "part": "pump", "count": 20}
    assert links(fleet(parts, history=[seals, pumps])) == [("pump", "seal", 4, 0.25)]
    assert life(fleet(parts, history=[seals]), "pump").mean == approx(200)  # 5 in 1,000 days of pumps


@pytest.mark.parametrize(
    "cell",
    ["A: 2; B: 1", "A:2, B", "{A: 2, B: 1}", '{"A": 2, "B": 1}', "A x2 | B", "A (2)\nB (1)", "A × 2; B;"],
)
def test_a_cell_can_name_several_parents(cell):
    parts = {"A": {"mtbf": 10}, "B": {"mtbf": 10}, "c": {"mtbf": 100, "parent": cell}}
    assert links(fleet(parts)) == [("A", "c", 2, 0.2), ("B", "c", 1, 0.1)]


@pytest.mark.parametrize("name", ["PUMP, FUEL", "Pump (2)", "Hose 10 x 20", "unit:7", "00123"])
def test_a_cell_that_is_a_parts_name_means_that_part(name):
    scenario = fleet({name: {"mtbf": 10}, "c": {"mtbf": 100, "parent": name}})
    assert links(scenario) == links(to_dict(load(scenario))) == [(name, "c", 1, 0.1)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"parts.seal.quantity": 5}, "would cause 125% of its failures; .* at most 80 days"),
        ({"parts.pump.mtbf": "unlimited"}, "fail, though it never does"),
        ({"parts.seal.mtbf": ""}, "'seal' has a `parent`, so it needs a life"),
        ({"parts.pump.parent": "seal"}, "form a circle: (pump in seal in pump|seal in pump in seal)"),
        ({"parts.seal.parent": "seal"}, "cannot lie inside itself"),
        ({"parts.seal.parent": "pmup"}, "there is no part 'pmup'.*pump"),
        ({"parts.seal.parent": "pump: 1.5"}, "not a whole number"),
        ({"parts.seal.parent": "pump; pump"}, "names a part twice"),
        ({"parts.pump.alternates": "seal"}, "never installed directly"),
        ({"parts.seal.quantity@unit": 2}, "give the number on the part's row"),
        ({"parts.seal.parent@unit": "pump"}, "is the same at every site"),
        ({"sites.unit.parent": "pump"}, "only on a part's row"),
    ],
)
def test_what_cannot_be_is_refused(changes, message):
    scenario = fleet({"pump": {"mtbf": 100}, "seal": {"mtbf": 400, "parent": "pump"}})
    with pytest.raises(InputError, match=message):
        Network(load(scenario, changes))


SHEET = """Part,Next higher assembly,Quantity,MTBF (days),Lead time
"PUMP, FUEL",,2,100,30
fan,n/a,1,200,30
seal,"PUMP, FUEL",2,800,30
seal,fan,1,800,30
"""


def test_a_bill_of_materials_has_a_row_for_each_parent(tmp_path):
    (tmp_path / "bom.csv").write_text(SHEET)
    scenario = fleet({}, version=2) | {"parts": {"file": str(tmp_path / "bom.csv"), "repeats": "add"}}
    assert links(scenario) == [("PUMP, FUEL", "seal", 2, 0.25), ("fan", "seal", 1, 0.25)]
    assert links(scenario | {"version": 1}) == []
    (tmp_path / "bom.csv").write_text(SHEET + "seal,,1,800,30\n")
    with pytest.raises(InputError, match=r"bom.csv:6: parent: this row of 'seal' has none"):
        load(scenario)


def test_a_site_that_repairs_a_parent_gets_its_broken_children():
    parts = {
        "pump": {"life": "uniform(0, 200)", "life_limit": 100},  # 75 days on average, and half fail
        "seal": {"mtbf": 200, "parent": "pump"},
        "ring": {"mtbf": 800, "parent": "seal"},
    }
    scenario = fleet(parts)
    scenario["sites"][0] |= {"repair_success": 0.6, "supplier": "maker"}
    scenario["sites"].append({"name": "maker", "repair_success": 1})
    network = Network(load(scenario))
    grids = network.values.during(0)
    store, _, maker = Flows.of(network, grids, grids["usage"]).broken / (10 / 75)
    assert store == approx([1, 0.6 * 0.25, 0.15 * 0.6 * 0.25])
    seals = 0.4 * 0.15 + 0.4 * 0.25  # those that the store could not mend, and those in its pumps
    assert maker == approx([0.4, seals, 0.4 * 0.0225 + seals * 0.25])
