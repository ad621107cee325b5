"""Follows the guide and the README's first screen as a new user would, by the commands on the page."""

import json
import re
import shlex
import shutil
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

from rotable.cli import app

ROOT = Path(__file__).parents[1]
PARTS = Path("examples/guide/parts.csv")
GUIDE, README = ((ROOT / page).read_text(encoding="utf-8") for page in ("docs/guide.md", "README.md"))


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page, re.DOTALL | re.MULTILINE)


def run(command):
    program, *words = shlex.split(command, comments=True)
    done = CliRunner().invoke(app, words, catch_exceptions=False)
    assert (program, done.exit_code) == ("rotable", 0)
    return done.stdout


def test_the_guide_leads_to_the_purchase_list_that_it_describes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / PARTS, tmp_path)
    scenario, printed = Path("fleet.yaml"), ""
    for language, block in blocks(GUIDE):
        if language == "csv":
            assert Path(PARTS.name).read_text().startswith(block)
        elif language == "yaml":
            scenario.write_text(scenario.read_text().partition("\nsites:\n")[0] + f"\n{block}")
        elif language == "sh":
            printed = "".join(map(run, block.splitlines()))
        else:
            assert set(block.splitlines()) - {"..."} <= set(printed.splitlines())

    plan = json.loads(Path("plan/summary.json").read_text())["optimization"]
    assert 0 < sum(row["cost"] for row in plan["purchases"]) <= 600_000
    assert (plan["today"]["spares_owned"], plan["today"]["spares_value"]) == (24, 746_000)
    told = re.search(r"about (\d+)% today to about (\d+)%", GUIDE).groups()
    got = [100 * stage["simulated"]["mean"] for stage in (plan["today"], plan["checks"][-1])]
    assert got == pytest.approx(list(map(int, told)), abs=1)
    sheets = re.findall(r"^\| ([A-Z][\w ]+) \|", GUIDE.partition("| sheet |")[2].partition("\n\n")[0], re.M)
    assert sheets == openpyxl.load_workbook("plan/plan.xlsx").sheetnames[:5]


@pytest.mark.slow
def test_the_readmes_three_commands_give_a_workbook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / PARTS.parent, PARTS.parent)
    (commands,) = (block for _, block in blocks(README) if "--from" in block)
    for command in commands.splitlines():
        run(command)
    assert Path("plan/plan.xlsx").is_file()


def test_the_contents_list_every_page_of_the_manual():
    contents = (ROOT / "docs/README.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| \[.*?\]\(([\w-]+\.md)\)", contents, re.MULTILINE)
    assert sorted([*listed, "README.md"]) == sorted(page.name for page in (ROOT / "docs").glob("*.md"))
    assert "(docs/README.md)" in README
