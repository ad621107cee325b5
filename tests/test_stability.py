"""docs/stability.md lists what we promise to keep. Nothing on it may go, and nothing may be left off."""

import dataclasses
import inspect
import json
import re
from pathlib import Path

import pytest
import typer

import rotable
from rotable import rl
from rotable.analysis import output_folder
from rotable.analysis.report.charts import catalogue
from rotable.analysis.sweeps.journal import Journal
from rotable.cli import app
from rotable.coordinator import checkpoint_file
from rotable.scenario import keys
from rotable.scenario.distributions import FAMILIES
from rotable.scenario.loading import bundled_names

ROOT = Path(__file__).parents[1]
SHORT = {"horizon": 30}
OF_A_PLAN = ("checks", "purchases", "buying_order", "plan", "curve")
ENVIRONMENTS = {"rl.Environment": rl.Environment, "rl.VectorEnvironment": rl.VectorEnvironment}
VERSIONS = {
    "scenario": keys.VERSION,
    "output folder": output_folder.VERSION,
    "sweep journal": Journal.VERSION,
    "plan": 1,  # a table of overrides, which carries no number
    "checkpoint": checkpoint_file.VERSION,
}


def promised(heading):
    """The table under a heading, as each row's first name and the names after it."""
    page = (ROOT / "docs" / "stability.md").read_text(encoding="utf-8")
    section = page.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    rows = [re.findall(r"`([^`]+)`", line) for line in section.splitlines() if line.startswith("| `")]
    return {names[0]: names[1:] for names in rows}


def members(thing):
    """A function's parameters, in order. A class's, if users build it, and then its public attributes."""
    if inspect.isfunction(thing):
        return list(inspect.signature(thing).parameters)
    if issubclass(thing, Exception) or thing is rotable.Scenario:
        return []
    if thing in ENVIRONMENTS.values() or rotable.Controller in thing.__mro__[1:]:
        return list(inspect.signature(thing).parameters)
    names = {field.name for field in dataclasses.fields(thing)} if dataclasses.is_dataclass(thing) else set()
    names |= set(vars(thing)) | set(inspect.get_annotations(thing))
    return sorted(name for name in names if not name.startswith("_") and name != "of")


def python_surface():
    names = {name: getattr(rotable, name) for name in rotable.__all__} | ENVIRONMENTS
    return {name: members(thing) for name, thing in names.items()}


def method_surface():
    """The public methods that take arguments. Every result has the same `chart`."""
    classes = [rotable.Controller, rotable.Observation, rotable.Comparison, rotable.Result]
    assert {kind.chart for kind in (rotable.Comparison, rotable.Sweep, rotable.Optimization)} == {
        rotable.Result.chart
    }
    methods = {
        f"{kind.__name__}.{name}": members(method)[1:]
        for kind in classes
        for name, method in inspect.getmembers(kind, inspect.isfunction)
        if not name.startswith("_") and (kind, name) != (rotable.Comparison, "chart")
    }
    return {name: arguments for name, arguments in methods.items() if arguments}


def name_surface():
    return {
        "bundled scenarios": sorted(bundled_names()),
        "distributions": [family for family in FAMILIES if family != "constant"],  # that is a plain number
        "charts": list(catalogue._OF_RUNS),
        "rl.OBSERVED": list(rl.OBSERVED),
    }


def command_surface():
    commands = typer.main.get_command(app).commands
    return {
        name: sorted(flag for option in command.params for flag in option.opts if flag.startswith("-"))
        for name, command in commands.items()
    }


def scenario_surface():
    rows = {table: [key for key in row if key not in keys.VALUES] for table, row in keys.ROW_KEYS.items()}
    return {
        "top": [*keys.SETTINGS, *keys.TABLES],
        **rows,
        "values": list(keys.VALUES),
        "table file": list(keys.FILE_OPTIONS),
    }


def output_surface():
    result = rotable.run("paper-small", changes=SHORT)
    compared = rotable.compare("paper-small", ["full", "fixed"], changes=SHORT)
    swept = rotable.sweep("paper-small", {"cp": [1]}, changes=SHORT)
    tuned = rotable.tune("paper-small", target=0.9, runs=20, replications=1, changes=SHORT)
    best = rotable.optimize("paper-small", budget=25, keep_stock=True, replications=1, changes=SHORT)
    comparison, sweep, optimization = compared.to_dict(), swept.to_dict(), best.to_dict()
    printed = result.to_dict()
    figures = result.runs.drop("replication").columns
    tables = {
        "figures": figures,
        "a figure": printed["mission_capability"],
        "run": printed,
        **{f"run.{key}": printed[key] for key in ("messages", "transport", "seconds")},
        "compare": comparison,
        "sweep": sweep,
        "sweep.points": sweep["points"][0],
        "tune": tuned.to_dict(),
        "optimize": optimization,
        "optimize.today": optimization["today"],
        **{f"optimize.{key}": optimization[key][0] for key in OF_A_PLAN},
        **{table: getattr(result, table).columns for table in ("runs", "groups", "parts", "series")},
        "Comparison.table": compared.table.columns,
        "Comparison.differences": compared.differences.columns,
        "Sweep.table": [column for column in swept.table.columns if column not in swept.over],
        "Sweep.runs": [column for column in swept.runs.columns if column not in swept.over],
        "Tuning.trials": [column for column in tuned.trials.columns if column not in tuned.arguments],
    }
    with_ends = [f"{figure}{end}" for figure in figures for end in ("", "_low", "_high")]
    shown_once = dict.fromkeys(("run", "sweep.points", "runs", "Sweep.runs"), figures)
    shown_once |= dict.fromkeys(("Comparison.table", "Sweep.table"), with_ends)
    assert all(set(shown) <= set(tables[name]) for name, shown in shown_once.items())
    return {
        name: [key for key in found if key not in shown_once.get(name, ())] for name, found in tables.items()
    }


@pytest.mark.parametrize(
    ("heading", "surface"),
    [
        ("Python", python_surface),
        ("Methods", method_surface),
        ("Names", name_surface),
        ("Commands", command_surface),
        ("Scenario keys", scenario_surface),
        ("JSON keys and table columns", output_surface),
    ],
)
def test_the_page_and_the_product_agree(heading, surface):
    assert surface() == promised(heading)


def test_the_page_lists_every_file_of_an_output_folder_and_every_key_of_its_summary(tmp_path):
    printed = rotable.run("paper-small", changes=SHORT, out=tmp_path).to_dict()
    summary = json.loads((tmp_path / "summary.json").read_text())
    listed = promised("The output folder")
    for_the_report = ("picture_", "series_batches")
    names = [name for name in output_folder.contents.NAMES if not name.startswith(for_the_report)]
    assert sorted(names) == sorted(listed["files"])
    assert [key for key in summary if key not in printed] == listed["summary.json"]


@pytest.mark.parametrize("stored", VERSIONS)
def test_a_stored_format_has_a_sample_of_every_version(stored):
    """When a version rises, tests/samples/make_samples.py writes the new sample."""
    listed = promised("Stored formats")
    assert list(listed) == list(VERSIONS)
    stem = listed[stored][0].partition("-v")[0]
    assert sorted(listed[stored]) == sorted(path.name for path in ROOT.glob(f"tests/samples/{stem}-v*"))
    versions = {int(re.search(r"-v(\d+)", sample)[1]) for sample in listed[stored]}
    assert versions == set(range(1, VERSIONS[stored] + 1))
