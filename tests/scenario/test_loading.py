"""Scenario files and dicts: what they mean, and what is said when they are wrong."""

import math
import subprocess
import sys
from pathlib import Path

import pytest

from rotable.errors import InputError, Place
from rotable.scenario import keys
from rotable.scenario.distributions import Distribution
from rotable.scenario.fields import FIELDS
from rotable.scenario.loading import bundled_names, load
from rotable.scenario.model import ControllerSpec, Group, Override, Part, Scenario

SMALL = """\
horizon: 100
parts:
  - name: pump
    mtbf: 2w
sites:
  - name: base
    count: 3
    stock: 2
  - name: plane
    supplier: base
    role: end_node
"""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(text):
    Path("s.yaml").write_text(text, encoding="utf-8")
    return load("s.yaml")


def complaint(text):
    with pytest.raises(InputError) as caught:
        read(text)
    return str(caught.value)


def test_a_small_file_and_its_defaults():
    assert read(SMALL) == Scenario(
        name="s",
        horizon=100,
        seed=1,
        warmup=0,
        step=1,
        start="new",
        controller=ControllerSpec("full"),
        parts=(Part(name="pump", values={"life": Distribution("exponential", (14,))}),),
        sites=(
            Group(name="base", count=3, values={"stock": 2}),
            Group(name="plane", end_node=True, values={"supplier": "base"}),
        ),
    )


def test_a_dict_means_the_same_as_its_file():
    sites = [
        {"name": "base", "count": 3, "stock": 2.0},
        {"name": "plane", "supplier": "base", "role": "end_node"},
    ]
    given = {"name": "s", "horizon": 100, "parts": [{"name": "pump", "mtbf": 14}], "sites": sites}
    assert load(given) == read(SMALL)
    sites[0]["stock"] = math.nan
    with pytest.raises(InputError, match=r"^sites\[0\]: stock: nan is not a finite number$"):
        load(given)


@pytest.mark.parametrize("name", ["00123", "1E5", "NO", "1.10", "0x1F", "2024-01-01", "true", "12:30"])
def test_names_stay_as_typed(name):
    scenario = read(SMALL.replace("base", name))
    assert scenario.sites[0].name == scenario.sites[1].values["supplier"] == name


def test_values_know_their_lines():
    scenario = read(SMALL + "controller: fixed\n")
    assert scenario.controller.place == Place("s.yaml", 12)
    assert str(scenario.parts[0].error("life", "why")) == "s.yaml:4: life: why"


def test_an_event_may_hold_everywhere_and_lift_a_limit():
    scenario = read(SMALL + "events: [{at: 1w, repair_capacity: unlimited, shelf_life: Unlimited}]")
    assert scenario.events == (Override(at=7, values={"repair_capacity": math.inf, "shelf_life": math.inf}),)


def test_anchors_and_merges_share_values():
    scenario = read(SMALL + "overrides:\n- &a {site: base-1, stock: 4}\n- {<<: *a, site: base-3}")
    assert [(row.site, row.values["stock"]) for row in scenario.overrides] == [("base-1", 4), ("base-3", 4)]


def test_a_large_seed_is_not_rounded():
    assert read(SMALL + "seed: 9007199254740993").seed == 2**53 + 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("horizon", "horizn", "1: horizn: unknown key; did you mean 'horizon'?"),
        ("horizon: 100", "seed: 1", "1: horizon: is missing"),
        ("100", "1e8", "1: horizon: 1e+08 days in steps of 1 make 100,000,000 steps"),
        ("stock", "stok", "8: stok: unknown key; did you mean 'stock'?"),
        ("stock: 2", "stock: -1", "8: stock: '-1' is negative"),
        ("stock: 2", "stock: 2.5", "8: stock: '2.5' is not a whole number"),
        ("stock: 2", "stock: .nan", "8: stock: '.nan' is not a number"),
        ("stock: 2", "stock: [2]", "8: stock: ['2'] is not a number"),
        ("stock: 2", "stock: 10000001", "8: stock: '10000001' is over the limit of 10,000,000"),
        ("stock: 2", "count: 2", "8: count: is already given on line 7"),
        ("stock: 2", "repair_success: 75", "8: repair_success: '75' is not from 0 to 1; write 75% or 0.75"),
        (
            "stock: 2",
            "repair_time: normal(3)",
            "8: repair_time: in 'normal(3)', the form is normal(mean, sd)",
        ),
        ("stock: 2", "controller: law.py:X", "8: controller: 'law.py:X' points to code"),
        ("count: 3", "count: 0", "7: count: '0' must be more than 0"),
        ("count: 3", "count: 80000000000", "7: count: '80000000000' is over the limit of 20,000,000"),
        ("count: 3", "count: 20000000", "9: count: this brings the sites to 20,000,001"),
        ("supplier: base", "supplier: bsae", "10: supplier: there is no site 'bsae'; did you mean 'base'?"),
        ("supplier: base", "supplier: BASE", "10: supplier: there is no site 'BASE'; did you mean 'base'?"),
        ("supplier: base", "supplier: base-4", "10: supplier: there is no site 'base-4'; the group ends at"),
        ("supplier: base", "supplier: base-01", "10: supplier: there is no site 'base-01'"),
        ("supplier: base", "pooled: yes", "10: pooled: an end node cannot be pooled"),
        ("end_node", "endnode", "11: role: 'endnode' is not end_node"),
        ("name: plane", "name: base-2", "9: name: 'base-2' is also a member of the group at s.yaml:6"),
        ("mtbf: 2w", "mtbf: 2w\n  - name: pump", "5: name: 'pump' is already used at s.yaml:3"),
        ("mtbf: 2w", "mtbf: 2w\n    life: 3", "4: mtbf: give mtbf or life, not both"),
        ("mtbf: 2w", "mtbf: normal(2, 1)", "4: mtbf: 'normal(2, 1)' must be one fixed duration"),
        ("mtbf: 2w", "life: 0", "4: life: '0' must be more than 0"),
        ("mtbf: 2w", "quantity: 10001", "4: quantity: '10001' is over the limit of 10,000"),
        ("mtbf: 2w", "supplier: base", "4: supplier: cannot stand on a part's row"),
        ("mtbf: 2w", "repair_capacity: 2", "4: repair_capacity: is shared by all parts"),
        ("mtbf: 2w", "alternates: [pmp]", "4: alternates: there is no part 'pmp'; did you mean 'pump'?"),
        ("mtbf: 2w", "alternates: pump", "4: alternates: 'pump' cannot stand in for itself"),
        ("    stock", "\tstock", "8: not valid YAML"),
    ],
)
def test_one_fault_gets_one_line(old, new, message):
    (line,) = complaint(SMALL.replace(old, new)).splitlines()
    assert line.startswith(f"s.yaml:{message}")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("warmup: 100", "warmup: a warmup of 100 days leaves nothing"),
        ("step: 0", "step: '0' must be more than 0"),
        ("version: 3\nnovelty: 1", "version: 3 is newer than this rotable's 2"),
        ("overrides: [{stock: 1}]", "overrides: a row must name a site, a part or both"),
        ("overrides: [{part: valve}]", "part: there is no part 'valve'"),
        ("overrides: [{site: base, part: pump, closed: yes}]", "closed: is shared by all parts"),
        ("overrides: [base]", "overrides: base does not exist"),
        ("overrides: [~]", "overrides: None is not a row"),
        ("overrides: plan.csv", "overrides: plan.csv does not exist"),
        ("events: [{site: base, usage: 2}]", "at: is missing"),
        (
            "events: [{at: 6, until: 1, every: 7}]",
            "until: until (day 1) must come after at (day 6); to end in the next period, write 8",
        ),
        ("events: [{at: 5, until: 5}]", "until: until (day 5) must come after at (day 5)"),
        ("events: [{at: 5, quantity: 2}]", "quantity: cannot change during a run"),
        ("events: [{at: 5, site: plane, closed: true}]", "closed: 'plane' is an end node"),
        ("name: !!python/name:os.getcwd ''", "name: the YAML tag"),
        ("name: &a [*a]", "name: the alias 'a' has no whole anchor before it"),
        ("name: \x1b[0m", "holds a character that YAML does not allow"),
    ],
)
def test_a_faulty_last_line(line, message):
    (said,) = complaint(SMALL + line).splitlines()
    assert said.startswith(f"s.yaml:12: {message}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "s.yaml:1: is empty"),
        ("# only a comment\n---\n", "s.yaml:1: is empty"),
        ("- a list", "s.yaml:1: is not a scenario"),
        (f"{SMALL}---\n{SMALL}", "s.yaml:13: a second YAML document"),
    ],
)
def test_a_file_that_is_not_one_scenario(text, message):
    assert complaint(text).startswith(message)


def test_all_problems_come_at_once_in_the_order_of_the_file():
    text = SMALL.replace("2w", "soon").replace("supplier: base", "supplier: hub") + "seed: x"
    assert [line.split(": ")[:2] for line in complaint(text).splitlines()] == [
        ["s.yaml:4", "mtbf"],
        ["s.yaml:10", "supplier"],
        ["s.yaml:12", "seed"],
    ]


@pytest.mark.parametrize(("faults", "cut_short"), [(20, False), (21, True), (500, True)])
def test_no_more_than_twenty_problems_are_listed(faults, cut_short):
    lines = complaint(SMALL + "overrides:\n" + "- {site: base, stock: -1}\n" * faults).splitlines()
    assert len(lines) == 20
    assert lines[-1].endswith("(more problems follow)") == cut_short


def test_bundled_scenarios_load_by_name():
    assert {"air-wing", "paper-large", "paper-small", "wind"} <= set(bundled_names())
    assert [load(name).name for name in bundled_names()] == bundled_names()
    with pytest.raises(InputError, match="did you mean 'paper-small'"):
        load("paper-smal")


def test_a_file_hides_a_bundled_name_but_a_folder_does_not():
    Path("wind").mkdir()
    Path("paper-small").write_text(SMALL)
    assert load("wind").horizon == 25 * 365
    assert load("paper-small").horizon == 100


def test_air_wing_shows_every_field_of_version_1():
    wing = load("air-wing")
    rows = (*wing.parts, *wing.sites, *wing.overrides, *wing.events)
    assert {key for row in rows for key in row.values} == {key for key in FIELDS if not keys.is_new(key)}


def test_plain_files_import_nothing_heavy():
    code = "import sys; from rotable.scenario.loading import load; load('wind'); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"polars", "scipy", "charset_normalizer", "openpyxl", "numba", "ray"} & set(modules.split())
