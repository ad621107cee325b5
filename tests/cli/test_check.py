"""What `rotable check` shows. tests/analysis/test_outlook.py has the arithmetic."""

import json
import re
from dataclasses import replace

import pytest
from typer.testing import CliRunner

import rotable
from rotable.analysis.check.terminal_text import outlook_text
from rotable.cli import app
from rotable.scenario.network import Network
from support.cases import line

FLEET = line(
    {"pump": {"mtbf": 100, "quantity": 2, "price": 1500}, "valve": {"mtbf": 365, "price": 20.5}},
    {
        "vendor": {"repair_success": 0.5, "repair_time": 30, "make_time": 90},
        "store": {"repair_success": 0.6, "repair_time": 10, "transport_time": 5, "stock": 3},
        "plane": {"count": 10},
    },
    "2y",
)


@pytest.fixture
def checked(tmp_path):
    def run(scenario, *words):
        (tmp_path / "s.json").write_text(json.dumps(scenario))
        done = CliRunner().invoke(app, ["check", str(tmp_path / "s.json"), *words], catch_exceptions=False)
        assert done.exit_code == 0
        return done.stdout

    return run


def rows(text, name):
    return [re.split(r"  +", row) for row in text.splitlines() if row.startswith(f"{name} ")]


def test_each_part_has_its_removals_repairs_and_stock(checked):
    text = checked(FLEET)
    assert text.startswith("s is sound: 12 sites, 2 parts, 0 overrides, 0 events\n")
    # 60% take 10 days and 20% take 10 + 5 + 30 + 5, which is 20 on average. A new part takes 50 + 90.
    assert rows(text, "pump") == [
        ["pump", "store 60%, vendor 20%", "73", "20", "20%", "140"],
        ["pump", "store 3", "20", "3", "4,500", "1,500.00"],
    ]
    assert rows(text, "total") == [
        ["total", "store 60%, vendor 20%", "83", "20", "20%", "140"],
        ["total", "store 6", "30", "6", "4,562", "-"],
    ]
    assert rows(text, "store") == [["store", "holds stock", "vendor", "1", "83", "49.8", "6"]]


CHANGES = [
    "parts.pump.mtbf=100h", "parts.pump.life=100", "parts.pump.quantity=3", "parts.pump.needed=1",
    "parts.pump.alternates=valve", "parts.pump.shelf_life=1y", "parts.valve.price=21",
    "sites.vendor.stock=3", "sites.store.stock=4", "sites.store.repair_success=0",
    "sites.store.reject_time=0", "sites.store.repair_time=uniform(5, 15)", "sites.store.return_time=1",
    "sites.store.repair_capacity=4", "sites.vendor.make_time=1y", "sites.plane.usage=0.1",
    "sites.plane.idle_usage=0", "sites.plane.supplier=vendor", "sites.plane-2.usage=2", "start=aged",
]  # fmt: skip


def test_scenarios_that_mean_different_things_look_different(checked):
    texts = [checked(FLEET), *(checked(FLEET, f"--set={change}") for change in CHANGES)]
    texts += [checked(FLEET | {"events": [{"at": at, "site": "store", "closed": True}]}) for at in (9, 99)]
    assert len({text.partition("\n")[2] for text in texts}) == len(texts)


def test_a_long_list_shows_its_weightiest_parts_and_all_on_request(checked):
    parts = [{"name": f"p{n}", "mtbf": 3650 / n, "price": 1000 - n} for n in range(1, 201)]
    short, whole = (checked(FLEET | {"parts": parts}, *words) for words in ((), ("--all",)))
    assert len(short.splitlines()) < 60
    assert "--all shows all 200" in short
    assert [len(rows(short, name)) for name in ("p200", "p100", "p1")] == [1, 0, 1]
    assert all(len(rows(whole, part["name"])) == 2 for part in parts)
    assert rows(short, "total") == rows(whole, "total")
    assert rows(short, "total")[0][2] == "20,100"


def test_descriptions_vendors_and_the_currency_fit_80_columns():
    scenario = rotable.load(FLEET)
    pump = replace(
        scenario.parts[0], description="Pump,\nhydraulic \x1b[2J" + " and so on" * 9, vendor="Acme"
    )
    network = Network(replace(scenario, parts=(pump, scenario.parts[1]), currency="EUR"))
    text = outlook_text(network, 80, whole=False)
    assert max(map(len, text.splitlines())) <= 80
    assert all(row[1].startswith("Pump, hyd") for row in rows(text, "pump"))
    assert rows(text, "pump")[1][2] == "Acme"
    assert "EUR" in text
    assert r"Pump, hydraulic \x1b[2J" + " and so on" * 9 in outlook_text(network, 200, whole=False)


@pytest.mark.parametrize("name", ["air-wing", "wind", "paper-small"])
def test_the_bundled_scenarios_fit_80_columns(name):
    assert max(map(len, outlook_text(Network(rotable.load(name)), 80, whole=True).splitlines())) <= 80
