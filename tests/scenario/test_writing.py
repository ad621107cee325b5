"""The stored form of a scenario, and the schema that describes it."""

import json
import math
from pathlib import Path

import jsonschema
import pytest
import yaml

from rotable import InputError
from rotable.scenario import keys
from rotable.scenario.distributions import Distribution
from rotable.scenario.loading import bundled_names, load
from rotable.scenario.schema import json_schema
from rotable.scenario.writing import to_dict

ROOT = Path(__file__).parents[2]
SAMPLE = ROOT / "tests/samples/scenario-v1.json"
SAMPLE_2 = ROOT / "tests/samples/scenario-v2.json"
FILES = [
    *(ROOT / f"rotable/scenario/bundled/{name}.yaml" for name in (*bundled_names(), "starter")),
    SAMPLE,
    SAMPLE_2,
]


@pytest.mark.parametrize("name", bundled_names())
def test_a_scenario_reads_back_exactly(name, tmp_path):
    scenario = load(name)
    (tmp_path / "saved.json").write_text(json.dumps(to_dict(scenario), allow_nan=False))
    assert load(to_dict(scenario)) == load(tmp_path / "saved.json") == scenario


def test_awkward_numbers_read_back_exactly():
    life = "choice(7min, 0.1mo, 1.234, weights=[0.1, 0.7, 1e-9])"
    scenario = load("paper-small", {"step": "7min", "parts.p1.life": life, "parts.p1.price": 1.234})
    assert load(to_dict(scenario)) == scenario


def test_version_1_still_reads_and_writes():
    scenario = load(SAMPLE)
    assert scenario.sites[0].values["repair_time"] == Distribution("choice", (1, 2), (0.25, 0.75))
    assert scenario.events[0].values == {"repair_capacity": math.inf, "closed": False}
    assert to_dict(scenario) == json.loads(SAMPLE.read_text())


def test_version_2_reads_and_writes():
    scenario = load(SAMPLE_2)
    assert scenario.parts[0].values["life"] == Distribution("weibull", (4000, 2), unit="FH")
    assert [(row.at, row.days, row.count) for row in scenario.history] == [
        (4.25, 0, 1),
        (31, 29, 3),
        (63, 7, 2),
    ]
    assert to_dict(scenario) == json.loads(SAMPLE_2.read_text())


def test_the_published_schema_is_current():
    """To renew it: python -m rotable.scenario.schema > docs/scenario.schema.json"""
    jsonschema.Draft7Validator.check_schema(json_schema())
    assert json.loads((ROOT / "docs/scenario.schema.json").read_text()) == json_schema()


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_our_own_files_fit_the_schema(path):
    validator = jsonschema.Draft7Validator(json_schema())
    assert not list(validator.iter_errors(yaml.safe_load(path.read_text(encoding="utf-8"))))
    assert not list(validator.iter_errors(to_dict(load(path))))


@pytest.mark.parametrize(
    "fields", [{"stok": 1}, {"stock": -1}, {"stock": "many"}, {"repair_success": 75}, {"supplier": "oem"}]
)
def test_the_schema_catches_common_slips(fields):
    scenario = to_dict(load("paper-small")) | {"parts": [{"name": "p", **fields}]}
    assert not jsonschema.Draft7Validator(json_schema()).is_valid(scenario)


def verdicts(scenario):
    """Whether the schema takes it, and whether the loader does."""
    try:
        loads = bool(load(scenario))
    except InputError:
        loads = False
    return VALIDATOR.is_valid(scenario), loads


VALIDATOR = jsonschema.Draft7Validator(json_schema())
SMALL = {"horizon": 9, "parts": [{"name": "p"}], "sites": [{"name": "s"}]}
ROWS = {"parts": {"name": "p"}, "sites": {"name": "s"}, "overrides": {"site": "s"}, "events": {"at": 1}}


@pytest.mark.parametrize(
    "value", [None, "Unlimited", " Aged ", "End Node", "Yes", "2", 2, 0, 0.5, -1, "FIXED"]
)
def test_the_schema_takes_whatever_loads(value):
    scenarios = [SMALL | {key: value} for key in (*keys.SETTINGS, *keys.TABLES)]
    for table, row in ROWS.items():
        scenarios += [SMALL | {table: [row | {key: value}]} for key in keys.ROW_KEYS[table]]
    assert [scenario for scenario in scenarios if verdicts(scenario) == (False, True)] == []


@pytest.mark.parametrize(
    "change",
    [
        {"horizon": None},
        {"parts": None},
        {"parts": [{"name": None}]},
        {"start": "old"},
        {"version": 3},
        {"replay": "maybe"},
        {"sites": [{"name": "s", "parent": "p"}]},
        {"overrides": [{"part": "p", "required": 2}]},
        {"events": [{"at": 1, "until": 2, "every": 0}]},
    ],
)
def test_the_schema_and_the_loader_both_refuse(change):
    assert verdicts(SMALL | change) == (False, False)
