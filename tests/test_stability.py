"""docs/stability.md lists what we promise to keep. Nothing on it may go, and nothing may be left off."""

import dataclasses
import inspect
import re
from pathlib import Path

import pytest
import typer

import rotable
from rotable import rl
from rotable.cli import app
from rotable.scenario import keys

ROOT = Path(__file__).parents[1]
SHORT = {"horizon": 30}
ENVIRONMENTS = {"rl.Environment": rl.Environment, "rl.VectorEnvironment": rl.VectorEnvironment}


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
    comparison = rotable.compare("paper-small", ["full", "fixed"], changes=SHORT).to_dict()
    sweep = rotable.sweep("paper-small", {"cp": [1]}, changes=SHORT).to_dict()
    optimization = rotable.optimize("paper-small", budget=20, replications=1, changes=SHORT).to_dict()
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
        "tune": rotable.tune("paper-small", target=0.9, runs=20, replications=1, changes=SHORT).to_dict(),
        "optimize": optimization,
        "optimize.checks": optimization["checks"][0],
        "optimize.purchases": optimization["purchases"][0],
        **{table: getattr(result, table).columns for table in ("groups", "parts", "series")},
    }
    shown_once = {"run": figures, "sweep.points": figures}
    return {
        name: [key for key in found if key not in shown_once.get(name, ())] for name, found in tables.items()
    }


@pytest.mark.parametrize(
    ("heading", "surface"),
    [
        ("Python", python_surface),
        ("Commands", command_surface),
        ("Scenario keys", scenario_surface),
        ("JSON keys and table columns", output_surface),
    ],
)
def test_the_page_and_the_product_agree(heading, surface):
    assert surface() == promised(heading)


def test_every_stored_format_has_its_samples():
    for samples in promised("Stored formats").values():
        assert samples
        assert all((ROOT / "tests" / "samples" / sample).exists() for sample in samples)
