"""The pages on scenarios, spreadsheets and limits say what the code does."""

import re
from pathlib import Path

import pytest

from rotable import limits
from rotable.scenario import keys
from rotable.scenario.distributions import Distribution
from rotable.scenario.loading import load
from rotable.scenario.network import Network
from rotable.scenario.notes.traps import trap_notes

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


@pytest.mark.parametrize(
    "text", [text for text in blocks("scenario.md", "yaml") if "controller: fixed" in text]
)
def test_the_whole_scenarios_on_that_page_draw_no_note_on_a_trap(text, tmp_path):
    (tmp_path / "s.yaml").write_text(text)
    assert trap_notes(Network(load(tmp_path / "s.yaml"))) == []


def test_the_example_reads_its_spreadsheet():
    compressor = load(EXAMPLE / "fleet.yaml").parts[2]
    life = Distribution("exponential", (730,))
    assert compressor.name == "01120"
    assert compressor.values == {"quantity": 1, "life": life, "price": 1200.5, "repair_success": 0.6}
