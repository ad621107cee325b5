"""A unit or a scale in a header counts, wherever it stands; what is in doubt gets a note."""

from pathlib import Path

import pytest

from rotable.errors import InputError
from rotable.scenario.distributions import Distribution
from rotable.scenario.loading import load

SITES = [{"name": "shop"}, {"name": "bus", "supplier": "shop", "role": "end_node"}]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(header, field, cell):
    """The value of a table's one cell, and the notes. With a `field`, `columns` maps the header to it."""
    Path("t.csv").write_text(f'name,"{header}"\nshop,{cell}\n', encoding="utf-8")
    table = {"file": "t.csv", "columns": {header: field} if field else {}}
    scenario = load({"horizon": 100, "parts": [{"name": "a"}], "sites": table})
    (value,) = scenario.sites[0].values.values()
    return value.mean if isinstance(value, Distribution) else value, "\n".join(scenario.notes)


@pytest.mark.parametrize(
    ("header", "field", "cell", "value"),
    [
        ("Holding rate (% per year)", None, 20, 0.2),
        ("Holding rate (% p.a.)", None, 20, 0.2),
        ("Holding rate (%)", None, 20, 0.2),
        ("Holding rate (per year)", None, 0.2, 0.2),
        ("Holding % per year", "holding_rate", 20, 0.2),
        ("Annual holding rate", "holding_rate", 0.2, 0.2),
        ("Repair success (0-1)", None, 0.5, 0.5),
        ("Signal loss (%)", None, 0.5, 0.005),
        ("Repair success (%)", None, "0.5%", 0.005),
        ("Repair success (%)", None, 0, 0),
        ("Repair success", None, 0.5, 0.5),
        ("Usage (%)", None, 150, 1.5),
        ("Stock (pcs)", None, 3, 3),
        ("Downtime cost ($/day)", None, 7, 7),
        ("Lost revenue per day", "downtime_cost", 7, 7),
        ("Transport capacity (m3/day)", None, 7, 7),
        ("Repair time (hrs.)", None, 36, 1.5),
        ("Lead time weeks", "make_time", 2, 14),
        ("Days to deliver", "make_time", 2, 2),
        ("Days per repair", "repair_time", 2, 2),
        ("Days to fit", "repair_time", 2, 2),
        ("Min lead time", "make_time", 2, 2),
        ("Year 1 lead time", "make_time", 2, 2),
        ("12 months average TAT", "repair_time", 2, 2),
        ("Lead time last 12 months", "make_time (d)", 2, 2),
        ("Weeks to deliver", "make_time (w)", 2, 14),
        ("Weeks to deliver", "make_time (d)", 2, 2),
        ("Repair cycle time", "repair_time", 2, 2),
        ("Cost k$", "price (k$)", 1.1, 1100),
        ("Cost k$", "price ($)", 12, 12),
        ("Cost (k$)", "price (thousands)", 12, 12000),
        ("Repair time 2024 hours", "repair_time", 36, 1.5),
        ("TAT / h", "repair_time", 36, 1.5),
        ("Lead time/weeks", "make_time", 2, 14),
        ("H-60 MTBF", "mtbf", 2, 2),
        ("Tag MTBF hours", "mtbf", 48, 2),
        ("MTBF of the H-60", "mtbf", 2, 2),
        ("MO lead time", "make_time", 2, 2),
        ("Days between failures", "mtbf", 2, 2),
        ("Cost Model K", "price", 12, 12),
        ("Price $ K-parts", "price", 12, 12),
        ("Price kr m. moms", "price", 12, 12),
        ("Cost 2000", "price", 12, 12),
        ("Stock $", "price", 12, 12),
        ("Item $ each", "price", 12, 12),
        ("Cost DKK", "price", 12, 12),
        ("% repaired", "repair_success (share)", 0.8, 0.8),
    ],
)
def test_a_plain_header_needs_no_note(header, field, cell, value):
    assert read(header, field, cell) == (value, "")


@pytest.mark.parametrize(
    ("header", "field", "cell", "value", "unit"),
    [
        ("Weeks to deliver", "make_time", 2, 14, "weeks"),
        ("Weeks to deliver", "make_time", "36h", 1.5, "weeks"),
        ("Mean hours to repair", "repair_time", 36, 1.5, "hours"),
        ("Minutes to swap", "repair_time", 90, 1 / 16, "minutes"),
        ("LeadTimeMonths", "make_time", 12, 365, "months"),
        ("TAT_wk_avg", "repair_time", 2, 14, "weeks"),
        ("MTBF [y] 2024", "mtbf", 2, 730, "years"),
        ("Hours between failures last year", "mtbf", 48, 2, "hours"),
        ("Cost k$", "price", 12, 12_000, "thousands"),
        ("Cost $K", "price", 12, 12_000, "thousands"),
        ("kEUR each", "price", 12, 12_000, "thousands"),
        ("Cost $000", "price", 12, 12_000, "thousands"),
        ("Cost in thousands of dollars", "price", 12, 12_000, "thousands"),
        ("Preis TEUR", "price", 12, 12_000, "thousands"),
        ("Kosten Tsd. €", "price", 12, 12_000, "thousands"),
        ("Cost 1000 EUR", "price", 12, 12_000, "thousands"),
        ("Cost USD 1,000", "price", 12, 12_000, "thousands"),
        ("Cost 10^3 $", "price", 12, 12_000, "thousands"),
        ("Lieferzeit in Wochen", "make_time", 2, 14, "weeks"),
        ("Month to deliver", "make_time", 12, 365, "months"),
        ("Yr between failures", "mtbf", 2, 730, "years"),
        ("Overhaul M€", "repair_cost", 1.5, 1_500_000, "millions"),
        ("Cost bn$", "price", 2, 2e9, "billions"),
        ("% repaired", "repair_success", 80, 0.8, "percent"),
        ("Percent a year to hold", "holding_rate", 20, 0.2, "percent"),
    ],
)
def test_a_unit_among_a_headers_words_counts_and_is_noted(header, field, cell, value, unit):
    found, note = read(header, field, cell)
    assert found == value
    assert note.startswith(f"t.csv: {header!r} is read as {field} in {unit}; ")
    assert read(header, f"{field} ({unit})", cell) == (value, "")  # as the note advises


@pytest.mark.parametrize(
    ("header", "field", "value", "doubt"),
    [
        ("Failures per year", "mtbf", 365 / 2, "in years, but it names a rate"),
        ("Failures per year", "mtbf (y)", 365 / 2, "it names a rate"),
        ("Removals/1000 FH", "mtbf", 0.5, "it names a rate"),
        ("Failures a year", "mtbf", 365 / 2, "it names a rate"),
        ("Annual removals", "mtbf", 0.5, "it names a rate"),
        ("Failures/h", "mtbf", 0.5 / 24, "it names a rate"),
        ("Level 2 hours", "repair_time", 0.5 / 24, "could name a period"),
        ("MTBF 1000 h", "mtbf", 0.5 / 24, "it names a scale"),
        ("Lead time min", "make_time", 0.5 / 1440, "could also mean the least"),
        ("Price per thousand", "price", 0.5, "a price is for one part"),
        (
            "Failure rate",
            "life",
            0.5,
            "in days, but it names a rate, and life is a time; map it to `failure_rate`",
        ),
        ("MTBF flying hours", "mtbf", 0.5 / 24, "map it to `mtbf (FH)`"),
        ("MTBF (FH)", "mtbf (h)", 0.5 / 24, "FH is use and not calendar time"),
        ("km between failures", "mtbf", 0.5, "`operating: {km: "),
        ("Working days to repair", "repair_time", 0.5, "it names working days"),
        ("Man-hours", "repair_time", 0.5 / 24, "hours of work"),
        ("Weeks or months to buy", "make_time", 0.5, "more than one unit"),
        ("Lead time last 12 months", "make_time", 0.5, "name a period"),
        ("MTBF thousand hours", "mtbf", 0.5 / 24, "it names a scale"),
        ("Price in cents", "price", 0.5, "does not convert"),
        ("Price per 1000", "price", 0.5, "a price is for one part"),
        ("Hourly loss", "downtime_cost", 0.5, "by the hour, and downtime_cost is by the day"),
        ("Monthly holding", "holding_rate", 0.5, "by the month, and holding_rate is by the year"),
        ("NRTS", "repair_success", 0.5, "the share that is not repaired"),
        ("Hours flown", "usage", 0.5, "it names a time"),
        ("% repaired", "repair_success", 0.5, "if 0.8 means 0.8%"),
        ("Repair success (%)", None, 0.005, "if 0.8 means 80%"),
    ],
)
def test_a_header_that_goes_against_its_field_is_noted(header, field, value, doubt):
    found, note = read(header, field, 0.5)
    assert found == value
    assert doubt in note


@pytest.mark.parametrize(
    ("header", "field", "advice"),
    [
        ("MTBF (FH)", None, "is in FH, which is use and not calendar time.*`operating: {FH: "),
        ("Life (operating hours)", None, "not calendar time"),
        ("MTBF (cycles)", None, "`operating: {cycles: "),
        ("MTBF (km)", None, "`operating: {km: "),
        ("MTBF (per year)", None, "a time and not a rate, so map it to `failure_rate`"),
        ("Repair time (Tage)", None, "if it is one of calendar time"),
        ("Price (k$)", None, r"map the header to `price \(k\$\)`"),
        ("Holding rate (% per month)", None, "is not a unit of holding_rate; or leave"),
        ("Loss per hour", "downtime_cost", "'per hour' is not a unit of downtime_cost"),
        ("Transport capacity (m3/week)", None, "is not a unit of transport_capacity"),
        ("Stock (%)", None, "is not a unit of stock"),
    ],
)
def test_a_unit_that_cannot_be_converted_is_refused_with_advice_that_fits(header, field, advice):
    with pytest.raises(InputError, match=advice):
        read(header, field, 1)


def test_a_usage_anywhere_settles_the_note_on_flying_hours():
    Path("t.csv").write_text("part,MTBF (FH)\na,4800\n")
    table = {"file": "t.csv", "columns": {"MTBF (FH)": "mtbf (h)"}}
    for tables in ({"parts": table}, {"parts": [{"name": "a"}], "overrides": table}):
        assert len(load({"horizon": 100, "sites": SITES, **tables}).notes) == 1
        assert load({"horizon": 100, "sites": [SITES[0], SITES[1] | {"usage": 0.1}], **tables}).notes == ()


def test_a_row_of_subtotals_is_noted():
    Path("t.csv").write_text("name,price\na,1\nHydraulics Total,1\nTotalizer,2\nSubtotal,2\n")
    (note,) = load({"horizon": 100, "parts": "t.csv", "sites": SITES}).notes
    assert note.startswith("t.csv: read rows 'Hydraulics Total', 'Subtotal' like any other")


@pytest.mark.parametrize(
    ("header", "days"),
    [("Lead time H/W", 2), ("S/W lead time", 2), ("TAT O/H", 2), ("Lead time H/W (weeks)", 14)],
)
def test_an_abbreviation_is_no_unit(header, days):
    assert read(header, "make_time", 2) == (days, "")


@pytest.mark.parametrize("header", ["Week lead time", "Avg month TAT", "Year end lead time"])
def test_a_word_that_may_be_the_unit_gets_a_note(header):
    days, note = read(header, "make_time", 2)
    assert days == 2
    assert "in days, but its word" in note
