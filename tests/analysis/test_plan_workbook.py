"""`plan.xlsx`, as another program reads it."""

import time
import zipfile

import openpyxl
import pytest

import rotable
from rotable import InputError
from rotable.analysis.report import workbook, worksheets
from rotable.analysis.report.placement import Placement
from support.cases import line, repairs
from support.plans import FAN, NO_STOCK_TODAY, NOTHING_TO_BUY, PUMP, SEAL, purchase, save_plan, simulated
from support.reports import headline

LABELS = {PUMP: ("Fuel pump", "Acme"), SEAL: ("Seal", "")}


def opened(folder, values=True):
    return openpyxl.load_workbook(folder / "plan.xlsx", data_only=values)


def table(sheet):
    """The header and the rows under it."""
    width = sum(cell.value is not None for cell in sheet[3])
    return [list(row[:width]) for row in sheet.iter_rows(min_row=3, values_only=True)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return save_plan(tmp_path_factory.mktemp("plan"), LABELS)


def test_the_list_has_what_to_buy_in_order_with_its_totals(folder):
    sheet = opened(folder).active
    assert table(sheet) == [
        [
            *("Part", "Description", "Vendor", "Buy", "Unit price", "Cost", "Running cost"),
            *("Capability, predicted", "Owned today", "Owned after"),
        ],
        ["0007", "Seal", None, 7, 20, 140, 140, 0.7, 0, 7],
        ["00120", "Fuel pump", "Acme", 2, 1000, 2000, 2140, 0.91, 1, 3],
        ["Total", None, None, 9, None, 2140, None, None, None, None],
    ]
    assert sheet["A2"].value.startswith("The plan buys 9 spares for $2,140.")
    assert [sheet[cell].number_format for cell in ("A4", "F4", "H4")] == ["@", '"$"#,##0', "0.00%"]
    assert opened(folder, values=False).active["F6"].value == "=SUBTOTAL(109,F4:F5)"


def test_a_member_that_differs_is_not_counted_in_its_group(folder):
    assert [[row[0], *row[2:]] for row in table(opened(folder)["Where to put it"])] == [
        ["Part", "shop", "base, at each of 2 sites", "base-2", "Total stock"],
        [SEAL, 1, 3, 0, 7],
        [PUMP, 3, 0, 0, 3],
        [FAN, 4, 0, 0, 4],
        ["Total", 8, 3, 0, 14],
    ]


def test_a_member_follows_its_group_for_other_parts():
    levels = [("g", "a", 2), ("g", "b", 2), ("g-1", "a", 1), ("g-2", "b", 3)]
    placement = Placement(
        [dict(zip(("site", "part", "stock"), row, strict=True)) for row in levels], {"g": 2}
    )
    assert placement.places == {"g-1": 1, "g-2": 1}
    assert [placement.across(part) for part in "ab"] == [{"g-1": 1, "g-2": 2}, {"g-1": 2, "g-2": 3}]


def test_many_places_are_listed_down_the_page(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_PLACES", 2)
    assert table(opened(save_plan(tmp_path))["Where to put it"])[1:] == [
        [SEAL, "shop", 1, 1, 1],
        [SEAL, "base", 2, 3, 6],
        [SEAL, "base-2", 1, 0, 0],
        [PUMP, "shop", 1, 3, 3],
        [FAN, "shop", 1, 4, 4],
        ["Total", None, None, None, 14],
    ]


def test_the_surplus_is_valued(folder):
    assert table(opened(folder)["Surplus"])[1:] == [[FAN, 4, 3, 300, 900], ["Total", None, 3, None, 900]]


def test_the_chart_draws_the_curve_and_both_simulations(folder):
    sheet = opened(folder)["Curve"]

    def cells(data):
        found = sheet[data.numRef.f.partition("!")[2]]
        return [row[0].value for row in found] if isinstance(found, tuple) else [found.value]

    (chart,) = sheet._charts
    assert {series.tx.v: (cells(series.xVal), cells(series.yVal)) for series in chart.series} == {
        "Predicted": ([2200, 4340], [0.5, 0.91]),
        "Today": ([2200], [0.4]),
        "This plan": ([4340], [0.9]),
    }


def test_the_assumptions(folder):
    book = opened(folder)
    facts = dict(table(book["Assumptions"]))
    assert facts["Goal"] == "The most capability for a budget of $2,200."
    assert [facts[f"This plan: capability, {how}"] for how in ("predicted", "simulated")] == [0.91, 0.9]
    assert (facts["Today: capability, simulated"], facts["Note"]) == (0.4, "only a guide")
    assert facts["Distance from the best"].startswith("Gap 0.13%")
    header, seal, *_ = table(book["Assumed of each part"])
    assumed = dict(zip(header, seal, strict=True))
    # Six units, each failing once a year. A trip is 2 days each way, and the rest is the shop's.
    assert assumed["Removals a year"] == pytest.approx(6, rel=0.002)
    assert (assumed["Repaired at"], assumed["Share scrapped"]) == ("shop 75%", pytest.approx(0.25))
    assert (assumed["Turnaround, days"], assumed["Days to replace scrap"]) == pytest.approx((14, 94))
    assert (assumed["Owned today"], assumed["Planned stock"], assumed["Planned value"]) == (0, 7, 140)


def test_the_curve_tells_the_new_money_of_each_stock(folder, tmp_path):
    assert [row[2] for row in table(opened(folder)["Curve"])] == ["Money to spend", 0, 2140, 0, 2140]
    assert "Money to spend" not in table(opened(save_plan(tmp_path, keep_stock=False))["Curve"])[0]


def test_the_assumptions_tell_the_network(folder):
    facts = dict(table(opened(folder)["Assumptions"]))
    assert facts["Sites"] == "shop\nbase (3 of them), supplied by shop\nunit (6 of them), supplied by base"
    assert facts["Given: transport_time"] == "2 at base"


def test_notes_name_files_without_folders_and_the_list_points_to_them(folder, tmp_path):
    notes = {
        "/home/jo/work at home/../parts.csv:3: price is missing for 'a/b'": (
            "parts.csv:3: price is missing for 'a/b'"
        ),
        r"C:\Users\jo\list.xlsx[Rev. 2]: read a hidden sheet": "list.xlsx[Rev. 2]: read a hidden sheet",
        "a.yaml:9: it loses to the row at /home/jo/b.csv:4": "a.yaml:9: it loses to the row at b.csv:4",
        "only a guide: 900 FH/y at a/b": "only a guide: 900 FH/y at a/b",
    }
    book = opened(save_plan(tmp_path, notes=list(notes)))
    assert [text for item, text in table(book["Assumptions"]) if item == "Note"] == list(notes.values())
    assert 'see 3 notes on the data under "Assumptions"' in book.active["A2"].value
    assert "Before you buy" not in opened(folder).active["A2"].value
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert ("parts.csv:3" in page, "see 3 notes" in page, "/home/jo" in page) == (True, True, False)


def test_a_list_that_ends_far_from_the_simulation_says_why(folder, tmp_path):
    check = {"spares_owned": 14, "spares_value": 4340, "predicted": 0.84, "simulated": simulated(0.9)}
    assert "rough here" in opened(save_plan(tmp_path, checks=[check])).active["A2"].value
    assert "rough here" not in opened(folder).active["A2"].value


def test_every_sheet_keeps_its_header_in_view_and_fits_a_page(folder):
    for sheet in opened(folder):
        assert (sheet.freeze_panes, sheet.print_title_rows) == ("A4", "$3:$3")
        assert sheet.sheet_properties.pageSetUpPr.fitToPage


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        *((text, text) for text in ("=1+1", "{=A1}", "https://example.com", "<r><t>x</t></r>", "泵\xa0é\nb")),
        ("a\x00b\x1b\tc\ud800", r"a\x00b\x1b c\ud800"),
        ("x" * 40_000, "x" * 1999 + "…"),
    ],
    ids=range(7),
)
def test_text_stays_text(tmp_path, text, shown):
    book = worksheets.Book()
    book.add("Sheet", text, text, [worksheets.Column("a", "A")], [{"a": text}])
    (tmp_path / "plan.xlsx").write_bytes(book.close())
    sheet = opened(tmp_path, values=False).active
    for cell in (sheet["A1"], sheet["A2"], sheet["A4"]):
        assert (cell.value, cell.data_type, cell.hyperlink) == (shown, "s", None)


@pytest.mark.parametrize(
    ("currency", "decimals", "form"),
    [("", 0, "#,##0"), ("EUR", 2, '"EUR "#,##0.00'), ('";@\\', 0, '";@"#,##0')],
)
def test_a_currency_is_only_text_in_a_format(currency, decimals, form):
    assert worksheets.money_form(currency, decimals) == form


def test_a_row_is_as_tall_as_its_text(tmp_path):
    sheet = opened(save_plan(tmp_path, {SEAL: ("Seal", ""), PUMP: ("Pump\nleft\nhand", "")})).active
    assert [sheet.row_dimensions[row].height for row in (4, 5)] == [None, 45]


def test_cents_show_if_a_price_has_any(tmp_path):
    rows = [purchase(SEAL, 0, 7, 0.25), purchase(PUMP, 1, 3, 1000), purchase(FAN, 4, 4, 300)]
    sheet = opened(save_plan(tmp_path, purchases=rows)).active
    assert (sheet["D4"].value, sheet["D4"].number_format) == (1.75, '"$"#,##0.00')
    assert "for $2,001.75." in sheet["A2"].value


def test_a_buyer_is_warned_of_unlike_currencies(tmp_path):
    sheet = opened(save_plan(tmp_path, prices=(20, "1000 EUR", 300))).active
    assert "Prices in $ and EUR were not converted" in sheet["A2"].value
    assert [row[2] for row in table(sheet)[:3]] == ["Currency", "$", "EUR"]
    assert sheet["E4"].number_format == "#,##0"


def test_a_buyer_is_warned_of_a_part_that_costs_nothing(tmp_path):
    rows = [purchase(SEAL, 0, 7, 0), purchase(PUMP, 1, 3, 1000), purchase(FAN, 4, 4, 0)]
    assert "1 part with a price of 0" in opened(save_plan(tmp_path, purchases=rows)).active["A2"].value


def test_a_plan_that_buys_nothing_has_no_list(tmp_path):
    book = opened(save_plan(tmp_path, **NOTHING_TO_BUY))
    assert (book.active.max_row, book.active["A2"].value[:22]) == (2, "The plan buys nothing.")
    assert book["Surplus"]["A2"].value == "Nothing is surplus."


def test_without_prices_or_stock_only_parts_are_counted(tmp_path):
    book = opened(save_plan(tmp_path, prices=[None] * 3, keep_stock=False, **NO_STOCK_TODAY))
    assert table(book.active)[0] == ["Part", "Buy", "Capability, predicted"]
    assert "Surplus" not in book.sheetnames
    assert book["Curve"]._charts[0].series[0].xVal.numRef.f == "Curve!$B$5:$B$6"


def test_rows_that_do_not_fit_are_counted(tmp_path, monkeypatch):
    monkeypatch.setattr(worksheets, "_MOST_ROWS", 2)
    sheet = opened(save_plan(tmp_path))["Where to put it"]
    assert "Only the first 2 of 3 rows fit" in sheet["A2"].value
    assert table(sheet)[-1][-1] == 10


def test_the_bytes_do_not_depend_on_the_clock(folder, tmp_path):
    assert (save_plan(tmp_path, LABELS) / "plan.xlsx").read_bytes() == (folder / "plan.xlsx").read_bytes()
    with zipfile.ZipFile(folder / "plan.xlsx") as archive:
        assert {entry.date_time[0] for entry in archive.infolist()} == {1980}
        assert time.strftime("%Y-%m").encode() not in archive.read("docProps/core.xml")


def optimize(out, **goal):
    """Two pumps are owned, and each further one costs 50."""
    sites = {"shop": repairs(10, stock=2), "unit": {"count": 30}}
    scenario = line({"007": {"mtbf": 60, "price": 50, "description": "Pump"}}, sites, 100)
    return rotable.optimize(scenario, keep_stock=True, replications=2, out=out, **goal)


def test_optimize_writes_what_new_money_buys(tmp_path):
    optimize(tmp_path, budget=170)
    book = opened(tmp_path)
    assert table(book.active)[1][:6] == ["007", "Pump", 3, 50, 150, 150]
    assert table(book["Where to put it"])[1] == ["007", "Pump", 5, 5]
    assert headline(tmp_path).startswith("The plan buys 3 spares for 150.")


def test_a_workbook_goes_with_its_results_unless_the_buyer_has_changed_it(tmp_path):
    for name in ("kept", "edited"):
        save_plan(tmp_path / name)
    opened(tmp_path / "edited").save(tmp_path / "edited" / "plan.xlsx")
    with pytest.raises(InputError, match=r"plan\.xlsx: it has changed since"):
        optimize(tmp_path / "edited", budget=0, force=True)
    for name in ("kept", "edited"):
        rotable.run("paper-small", changes={"horizon": 9}, out=tmp_path / name, force=True)
    assert [path.parent.name for path in tmp_path.glob("*/plan.xlsx")] == ["edited"]
