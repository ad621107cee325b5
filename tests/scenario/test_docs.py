"""The pages on scenarios, spreadsheets and limits say what the code does."""

import re
import shlex
import subprocess
import sysconfig
from pathlib import Path

import pytest

from rotable import limits
from rotable.scenario import keys
from rotable.scenario.distributions import Distribution
from rotable.scenario.loading import load

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples/spreadsheet"


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def test_every_key_is_documented():
    named = set(re.findall(r"`(\w+)`", page("scenario.md")))
    assert {*keys.SETTINGS, *keys.TABLES}.union(*keys.ROW_KEYS.values()) <= named
    assert set(keys.FILE_OPTIONS) <= set(re.findall(r"`(\w+)`", page("spreadsheets.md")))


@pytest.mark.parametrize("name", [name for name, value in vars(limits).items() if type(value) is int])
def test_every_limit_is_documented(name):
    value = getattr(limits, name)
    assert (f"{value // 10**6} MB" if name.endswith("BYTES") else f" {value:,} ") in page("limits.md")


def test_the_examples_on_the_scenario_page_work(tmp_path):
    (tmp_path / "s.yaml").write_text(blocks("scenario.md", "yaml")[0])
    assert [site.count for site in load(tmp_path / "s.yaml").sites] == [None, 3, 30]
    exec(blocks("scenario.md", "python")[0], {})


def test_the_guide_shows_its_own_files():
    assert blocks("spreadsheets.md", "yaml") == [(EXAMPLE / "fleet.yaml").read_text()]
    assert (EXAMPLE / "parts.csv").read_text().startswith(blocks("spreadsheets.md", "csv")[0])
    compressor = load(EXAMPLE / "fleet.yaml").parts[2]
    life = Distribution("exponential", (730,))
    assert compressor.name == "01120"
    assert compressor.values == {"quantity": 1, "life": life, "price": 1200.5, "repair_success": 0.6}


@pytest.mark.parametrize("command", "".join(blocks("spreadsheets.md", "sh")).splitlines())
def test_the_guides_commands_run(command):
    program, *arguments = shlex.split(command)
    script = Path(sysconfig.get_path("scripts"), program)
    done = subprocess.run([script, *arguments], cwd=EXAMPLE, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    assert ("Description" if "check" in arguments else "capability") in done.stdout + done.stderr
