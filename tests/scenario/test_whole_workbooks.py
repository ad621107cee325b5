"""One workbook as a whole scenario, in the new format and the old."""

import struct
from pathlib import Path

import pytest

from rotable.errors import InputError
from rotable.scenario.loading import load
from rotable.scenario.writing import to_dict
from support.small_fleet import book, fleet

pytestmark = pytest.mark.usefixtures("folder")


@pytest.mark.parametrize(
    "settings",
    [
        [
            ["Fleet study"],
            [],
            ["Setting", "Value"],
            ["Horizon (years)", 2],
            ["controller", "fixed", "a remark"],
        ],
        [["horizon", 2, "years"], ["Controller:", "fixed"], ["warmup", None]],
        [["Horizon", "Controller"], ["2y", "fixed"]],
    ],
)
def test_one_workbook_is_a_whole_scenario(settings):
    sites = [["name", "count", "supplier", "role"], ["store"], ["unit", 10, "store", "end_node"]]
    parts = [["name", "Failure rate (per year)", "stock@store"], ["a", 0.5, 2]]
    book("scenario.xlsx", Settings=settings, Parts=parts, sites=sites, events=[], Evnets=[["x"]])
    scenario = load("scenario.xlsx")
    assert scenario == fleet(horizon="2y", parts=[{"name": "a", "mtbf": "2y", "stock@store": 2}])
    (note,) = scenario.notes
    assert note.startswith("scenario.xlsx[Evnets]: skipped this sheet")


def test_a_workbook_gives_its_tables_options_and_names_the_place_of_a_fault():
    Path("far").mkdir()
    tables = {"parts": [["No", "mtbf"], ["a", 9], ["a", 9]], "sites": [["name"], ["store"]]}
    settings = [["horizon", 9], ["parts.repeats", "add"], ["parts.columns.No", "name"]]
    book("far/s.xlsx", settings=settings, **tables)
    assert [(part.name, part.values["quantity"]) for part in load("far/s.xlsx").parts] == [("a", 2)]
    book("s.xlsx", settings=[*settings, ["wramup", 3]], **tables)
    with pytest.raises(
        InputError, match=r"^s.xlsx\[settings\]:4: wramup: unknown key; did you mean 'warmup'"
    ):
        load("s.xlsx")
    book("s.xlsx", **tables)
    with pytest.raises(InputError, match="is a table, not a scenario"):
        load("s.xlsx")


def test_an_old_xls_workbook_is_read_as_it_shows():
    """LibreOffice saved it, with number formats, dates, a formula, a merged cell and a hidden row."""
    scenario = load(Path(__file__).parents[1] / "samples/fleet.xls")
    first, second, _ = to_dict(scenario)["parts"]
    assert first == {
        **{"name": "00412", "vendor": "Acme", "life": "exponential(4000 FH)"},
        **{"price": 1200.5, "repair_success": 0.8, "repair_time": 1.5},
    }
    assert (second["vendor"], second["price"], scenario.currency) == ("Acme", 40, "$")
    assert [row.at for row in scenario.history] == [65.75, 100]
    assert "hidden or filtered row 5" in scenario.notes[0]


def test_an_xls_workbook_whose_sectors_make_a_loop_is_refused():
    data = bytearray((Path(__file__).parents[1] / "samples/fleet.xls").read_bytes())
    # The workbook becomes a small stream that starts at sector 0, and that sector leads to itself.
    struct.pack_into("<ii", data, data.index("Workbook".encode("utf-16-le")) + 116, 0, 100)
    struct.pack_into("<i", data, 512 * (1 + struct.unpack_from("<i", data, 60)[0]), 0)
    Path("t.xls").write_bytes(data)
    with pytest.raises(InputError, match="is not an xls workbook that can be read") as raised:
        load("t.xls")
    assert "used twice" in str(raised.value.__cause__)


def with_settings(*settings):
    book("s.xlsx", settings=settings, parts=[["name", "mtbf"], ["a", 9]], sites=[["name"], ["store"]])
    return load("s.xlsx")


@pytest.mark.parametrize(
    "settings",
    [
        [["horizon", "1y"], ["warmup", 2, "(weeks)"], ["Parts.Repeats", "add"]],
        [["horizon", "1y"], ["warmup", 2, "Wochen"]],
        [["Value", "Setting"], ["1y", "horizon"], ["2w", "warmup"]],
        [["horizon", "1y", "a year"], ["Warmup (w)", 2, "in weeks"]],
        [["Setting", "Unit", "Why", "Value"], ["horizon", "y", "", 1], ["warmup", "w", "to settle", 2]],
    ],
)
def test_a_settings_unit_counts_wherever_it_stands(settings):
    scenario = with_settings(*settings)
    assert (scenario.horizon, scenario.warmup, scenario.notes) == (365, 14, ())


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (["warmup", None, "2w"], "warmup: is skipped"),
        (["warmup: 2w"], "warmup: is skipped"),
        (["warmup", 2, "weeks, to settle"], "2 is read as days"),
        (["seed", 2, "warmup", "2w"], "'warmup' further along its row is skipped"),
    ],
)
def test_no_setting_is_dropped_in_silence(row, words):
    (note,) = with_settings(["horizon", "1y"], row).notes
    assert words in note


def test_settings_that_say_two_things_are_refused():
    with pytest.raises(InputError, match="has two units"):
        with_settings(["Horizon (years)", 2, "months"])
    with pytest.raises(InputError, match="only one row of values"):
        with_settings(["horizon", "warmup"], [9, 1], [8, 1])
