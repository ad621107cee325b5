"""Placeholders, scales, half-written options and roundabout paths in a table of parts."""

from pathlib import Path

import pytest

from rotable.errors import InputError
from rotable.scenario.loading import load
from support.small_fleet import STORE, UNITS, fleet, table

pytestmark = pytest.mark.usefixtures("folder")

DRIVEN = [STORE, UNITS | {"operating": {"km": "80000/y", "FH": "900/y"}}]
FLEETS = "name,mtbf,Fleet,vendor\na,9,A320,X\nb,9,B737,Y\n"


@pytest.mark.parametrize("nothing", ["n/a", "N/A", "-", "TBD"])
def test_a_placeholder_is_no_currency(nothing):
    scenario = fleet(parts=table(f"name,mtbf,price,currency\na,9,5,EUR\nb,9,7,{nothing}"))
    assert (scenario.currency, scenario.parts[1].currency, scenario.notes) == ("EUR", "", ())


@pytest.mark.parametrize(
    "options", [{"columns": {"X": "stock@"}}, {"columns": {"stock @ ": "X"}}, {"set": {"stock@": 1}}]
)
def test_an_at_sign_needs_its_site(options):
    with pytest.raises(InputError, match="names no site after its @"):
        fleet(parts=table("name,mtbf,X\na,9,1", **options))


@pytest.mark.parametrize(
    ("header", "cell", "mean", "unit"),
    [
        ("MTBF (1000 km)", "80", 80_000, "km"),
        ("MTBF (1,000km)", "0,5", 500, "km"),
        ("Life (thousand FH)", "4", 4000, "FH"),
        ("MTBF (1000 h)", "2,4", 100, ""),
    ],
)
def test_a_lifes_scale_is_multiplied_out(header, cell, mean, unit):
    (part,) = fleet(parts=table(f"name;{header}\na;{cell}"), sites=DRIVEN).parts
    assert (part.values["life"].mean, part.values["life"].unit) == (mean, unit)


@pytest.mark.parametrize("cell", ["80 km", "weibull(80; 2)"])
def test_a_scale_takes_only_plain_numbers(cell):
    with pytest.raises(InputError, match=r"t.csv:2: life: .* is not a plain number"):
        fleet(parts=table(f"name,Life (1000 km)\na,{cell}"), sites=DRIVEN)


@pytest.mark.parametrize("header", ["Lead time WD", "LT_wd", "Lieferzeit Arbeitstage", "Lead time weekdays"])
def test_working_days_are_noted(header):
    (note,) = fleet(parts=table(f"name,mtbf,{header}\na,9,5", columns={header: "make_time"})).notes
    assert "it names working days" in note


@pytest.mark.parametrize("change", [{"parts.where.Fleet": "B737"}, {"parts.where.vendor": "Y"}])
def test_a_change_adds_a_where(change):
    source = table(FLEETS)
    for parts in (source, "t.csv", [source]):
        assert [part.name for part in fleet(change, parts=parts).parts] == ["b"]
    assert len(fleet(change | {"parts.decimal": "."}, parts=source).parts) == 1


def test_a_where_is_added_to_rows_and_to_a_file_that_a_change_names(folder):
    rows = [{"name": name, "mtbf": 9, "vendor": name} for name in "ab"]
    assert [part.name for part in fleet({"parts.where.vendor": "b"}, parts=rows).parts] == ["b"]
    table(FLEETS)
    scenario = load(elsewhere("none.csv"), {"parts": "t.csv", "parts.where.Fleet": "B737"})
    assert [part.name for part in scenario.parts] == ["b"]


def test_a_row_may_still_be_named_like_an_option():
    (part,) = fleet({"parts.where.price": 3}, parts=table("name,mtbf\nwhere,9")).parts
    assert part.values["price"] == 3
    with pytest.raises(InputError, match="give the parts a `set` in the scenario"):
        fleet({"parts.set.price": 3})


def elsewhere(parts):
    Path("s").mkdir()
    Path("s/s.yaml").write_text(f"horizon: 9\nparts: {parts}\nsites: {[STORE, UNITS]}", encoding="utf-8")
    return "s/s.yaml"


def test_a_path_is_shown_without_its_detour():
    table(FLEETS)
    assert load(elsewhere("../t.csv")).notes[0].startswith("t.csv: skipped")


def test_a_rate_in_an_old_file_is_not_taken_for_a_misspelling():
    (note,) = fleet(version=1, parts=table("name,mtbf,failure_rate\na,9,0.2/y")).notes
    assert "to read 'failure_rate'" in note
    assert "did you mean" not in note
