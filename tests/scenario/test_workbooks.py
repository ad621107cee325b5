"""A workbook's cell means what a person sees in it, or is refused by name."""

import re
import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from openpyxl.worksheet.formula import ArrayFormula

from rotable.errors import InputError
from rotable.scenario.distributions import Distribution
from rotable.scenario.loading import load

SITES = [{"name": "shop"}, {"name": "bus", "supplier": "shop", "role": "end_node"}]
ACCOUNTING = r'_("$"* #,##0.00_);_("$"* \(#,##0.00\);_("$"* "-"??_);_(@_)'
BY_SIZE = '[>=1000000]0.0,,"M";[>=1000]0.0,"k";0'


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_book(edit=None, **sheets):
    """Each cell is a value, or a value and its number format. `edit` gets the book and its last sheet."""
    with xlsxwriter.Workbook("t.xlsx", {"in_memory": True}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    value, shape = cell if isinstance(cell, tuple) else (cell, "General")
                    sheet.write(r, c, value, book.add_format({"num_format": shape}))
        if edit:
            edit(book, sheet)


def write_with_openpyxl(*rows, hidden=None):
    book = openpyxl.Workbook()
    book.active.title = "S"
    for row in rows:
        book.active.append(row)
    for title, hidden_rows in (hidden or {}).items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden"
        for row in hidden_rows:
            sheet.append(row)
    book.save("t.xlsx")


def rewrite(member, old, new):
    with zipfile.ZipFile("t.xlsx") as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    assert old in members[member]
    members[member] = members[member].replace(old, new)
    with zipfile.ZipFile("t.xlsx", "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)


def as_if_excel_saved_it():
    rewrite("xl/workbook.xml", ' fullCalcOnLoad="1"', "")


def read(**options):
    return load({"horizon": 100, "parts": {"file": Path("t.xlsx"), **options}, "sites": SITES})


def values(**options):
    return {part.name: dict(part.values) for part in read(**options).parts}


def only_value(**options):
    (value,) = values(**options)["a"].values()
    return value.mean if isinstance(value, Distribution) else value


def assert_refused(cause, cell="B2", **options):
    with pytest.raises(InputError, match=rf"^t.xlsx\[S\]:{cell[1:]}: .*{cause}.* \(cell {cell}\)"):
        read(**options)


def test_a_workbook_gives_the_clean_scenario():
    parts = load("wind").parts
    rows = [["", part.name, round(part.values["life"].mean / 365, 9), part.values["price"]] for part in parts]
    write_book(Notes=[["Draft"]], Data=[["Wind farm"], [], ["", "Name", "MTBF (years)", "Price"], *rows])
    assert load("wind", {"parts": "t.xlsx"}) == load("wind")


@pytest.mark.parametrize(
    ("header", "stored", "shape", "meant"),
    [
        ("repair time", 36, '0 "h"', 1.5),
        ("repair time", 36, r"0\ \h", 1.5),
        ("repair time", 36, 'General" Hrs."', 1.5),
        ("repair time", "36", '@" h"', 1.5),
        ("repair time (h)", 2, '0.0" weeks"', 14),
        ("repair time (h)", 36, "#,##0.00", 1.5),
        ("repair time", 1, '[=1]0" week";0" days"', 7),
        ("repair time", 2, '[=1]0" week";0" days"', 2),
        ("repair time", 0.1875, "h:mm", 4.5 / 24),
        ("repair time (h)", 0.1875, "[$-409]hh:mm:ss;@", 4.5 / 24),
        ("repair time (h)", 1.5, "[h]:mm", 1.5),
        ("repair time", 1.5, "[mm]", 1.5),
        ("repair time", 1 / 64, "mm:ss", 22.5 / 1440),
        ("repair time", 36000, '0,"k h"', 1500),
        ("repair time", 2, '[<1]0" h";[<5]0" weeks";0" days"', 14),
        ("repair time", 3, '"approx. "0" calendar days"', 3),
        ("repair time", 2, '0" week(s)"', 14),
        ("repair time", 3, '0" Tage"', 3),
        ("repair time (h)", 36, '0" Std."', 1.5),
        ("stock", 4, '0" Stk."', 4),
        ("quantity", 4, '0" per bus"', 4),
        ("repair time", 1.5, "# ?/?", 1.5),
        ("repair time", 1500, "0.00E+00", 1500),
        ("repair success", 1, '0"%"', 0.01),
        ("repair success", 75, r"0\ \%", 0.75),
        ("repair success", 0.75, "0%", 0.75),
        ("repair success (%)", 0.75, "0.0 %", 0.75),
        ("repair success (%)", 75, '0"%"', 0.75),
        ("repair success (%)", 75, "0", 0.75),
        ("holding rate", 0.2, '0%" p.a."', 0.2),
        ("holding rate", 20, '0"% per year"', 0.2),
        ("price", 1200.5, ACCOUNTING, 1200.5),
        ("price", 1200.5, 37, 1200.5),
        ("price", 1200.5, 44, 1200.5),
        ("price", 0, ACCOUNTING, 0),
        ("price", 1200.5, "#,##0\\ [$€-407];[Red]\\-#,##0\\ [$€-407]", 1200.5),
        ("price", 1200.5, "[$Lek-41C] #,##0", 1200.5),
        ("price", 1200, '#,##0 "Ft"', 1200),
        ("price", 120000, r"##\,##\,##0", 120000),
        ("price", 12400, '#,##0," k$"', 12400),
        ("price", 2500000, '"$"0.0,,"M"', 2500000),
        *(("price", amount, BY_SIZE, amount) for amount in (999, 1000, 1000000)),
        ("stock", 4, '0" pcs"', 4),
        ("stock", 0, "0;-0;;@", 0),
        ("stock", 0.1 * 3 * 10 + 1e-15, "0", 3),
        ("volume", 2, '0" m³"', 2),
    ],
)
def test_a_number_means_what_its_format_shows(header, stored, shape, meant):
    write_book(S=[["name", header], ["a", (stored, shape)]])
    assert only_value() == meant


@pytest.mark.parametrize(
    ("header", "stored", "shape", "cause"),
    [
        ("price", 12, '0" k$"', "shows '12 k$', but 'k$' is not a unit of price"),
        ("price", 12000, "#,##0,", "shows '12', but it holds 12,000"),
        ("price", 12000, '0,"M"', "shows '12M', but it holds 12,000"),
        ("price", 12, '0"000"', "shows '12000'"),
        ("price", 1234, '0"."00', "shows '12.34'"),
        ("price", 1234, r"0\,00", "shows '12,34'"),
        ("price", 0.5, "0%", "shows '50%'"),
        ("price", 12, ";;;", "is hidden by its number format"),
        ("price", "12", ";;;", "is hidden by its number format"),
        ("price", 0, '0;-0;"n/a"', "shows 'n/a'"),
        ("price", -5, "0;(0)", "is negative"),
        ("price", True, "General", "True is not a number"),
        ("price", 1.5, "[h]:mm", "is a date or a time"),
        ("repair_time", 4000, '0 "FH"', "'fh' is not a unit of repair_time"),
        ("quantity", 4, '0" per year"', "is not a unit of quantity"),
        ("mtbf", 0.2, '0.0"/y"', "'/y' is not a unit of mtbf"),
        ("mtbf", 45352, "d-mmm", "2024-03-01 00:00:00 is a date"),
        ("mtbf", 45352, "mmm", "2024-03-01 00:00:00 is a date"),
        ("mtbf", 45352, 36, "2024-03-01 00:00:00 is a date"),
        ("mtbf", 45352, 31, "2024-03-01 00:00:00 is a date"),
        ("mtbf", 1e9, "yyyy", "in the format of a date"),
        ("repair time", 430, '0":"00', "shows '4:30'"),
        ("repair time", 1, "h:mm", "is more than its number format shows"),
        ("repair time", 1 / 24, "mm:ss", "is more than its number format shows"),
        ("repair time", 0.6875, "h:mm AM/PM", "is shown as a time of day"),
        ("holding rate", 0.02, '0%"/month"', "'% /month' is not a unit of holding_rate"),
        ("stock", 5, '"$"0', "'$' is not a unit of stock"),
        ("stock", 1.6, "0", "1.6 is not a whole number"),
    ],
)
def test_a_number_that_shows_something_else_is_refused(header, stored, shape, cause):
    write_book(S=[["name", header], ["a", (stored, shape)]])
    assert_refused(re.escape(cause))


@pytest.mark.parametrize(
    ("stored", "shape"), [(12, "0"), (12, '0" k$"'), (12000, "#,##0,"), (12000, '0,"k"')]
)
def test_thousands_count_once_whether_the_header_or_the_format_has_them(stored, shape):
    write_book(S=[["name", "Cost k$"], ["a", (stored, shape)]])
    assert only_value(columns={"Cost k$": "price"}) == 12000


@pytest.mark.parametrize(
    ("header", "shape", "days"), [("mtbf (h)", '0 "FH"', 200), ("mtbf (d)", '0 "km"', 4800)]
)
def test_a_life_that_shows_use_is_read_in_its_columns_unit_and_needs_a_usage(header, shape, days):
    write_book(S=[["name", header], ["a", (4800, shape)]])
    assert only_value() == days
    assert "is use and not calendar time" in read().notes[0]
    assert (
        load({"horizon": 100, "parts": "t.xlsx", "sites": [SITES[0], SITES[1] | {"usage": 0.1}]}).notes == ()
    )


NAMES = [
    (123, "00000", "00123"),
    (1234567, "00000", "1234567"),
    (0, '"P-"0;"N-"0', "P-0"),
    (456, "General", "456"),
    (457, "@", "457"),
    (12345, "#,##0", "12345"),
    (1.1, "0.00", "1.10"),
    (1.25, "0.000", "1.250"),
    (1.2, "0.0#", "1.2"),
    (2.25, "0", "2.25"),
    (12.5, ".0", "12.5"),
    (42, '"P-"0000', "P-0042"),
    (43, '"P-"General', "P-43"),
    ("7A", '"P-"@', "P-7A"),
    ("7B", ACCOUNTING, "7B"),
    ("7C", "0.00", "7C"),
    (2840001234567, r"0000\-00\-000\-0000", "2840-00-123-4567"),
    (12345, "000-000", "012-345"),
    ("oil\r\npump", "General", "oil pump"),
    ("a_x000D_b", "General", "a_x000D_b"),
]


def test_a_name_is_the_text_that_its_cell_shows():
    write_book(S=[["name"], *([(stored, shape)] for stored, shape, _ in NAMES)])
    assert list(values()) == [name for _, _, name in NAMES]


def test_escapes_are_undone_in_inline_text_and_in_results():
    write_with_openpyxl(["name"], ["oil_x000D_\npump"])
    assert list(values()) == ["oil pump"]
    write_book(lambda book, sheet: sheet.write_formula("A2", "=Z1", None, "a_x000D_b"), S=[["name"]])
    assert list(values()) == ["a b"]


def test_flags_may_be_booleans_or_formatted_numbers():
    write_book(S=[["name", "pooled"], ["a", True], ["b", False], ["c", (1, '"Yes";;"No"')]])
    assert [site.pooled for site in load("wind", {"sites": "t.xlsx"}).sites] == [True, False, True]


def test_currencies_in_formats_are_noted():
    write_book(S=[["name", "price"], ["a", (5, ACCOUNTING)], ["b", (6, "0 [$€-407]")]])
    (note,) = read().notes
    assert note.startswith("t.xlsx[S]:3: amounts in $ and € are taken as one currency")


@pytest.mark.parametrize(
    ("row", "cause", "cell"),
    [
        ([date(2024, 3, 1), 1], "format the cell as text", "A2"),
        (["#REF!", 1], "'#REF!' is a spreadsheet's error value", "A2"),
        (["a", "#DIV/0!"], "'#DIV/0!' is a spreadsheet's error value", "B2"),
        (["a", "=2*3"], "no saved result", "B2"),
        (["=Z1", 1], "no saved result", "A2"),
        (["a", ArrayFormula("B2", "=SUM(Z1:Z2)")], "no saved result", "B2"),
    ],
)
def test_a_cell_that_lost_its_value_is_refused(row, cause, cell):
    write_with_openpyxl(["name", "price"], row)
    assert_refused(cause, cell)
    as_if_excel_saved_it()
    assert_refused(cause, cell)


def test_a_lost_value_does_no_harm_in_a_column_that_is_skipped():
    write_with_openpyxl(["name", "Value", "Vendor", "price"], ["a", "=D2*2", "#N/A", 5])
    assert only_value() == 5


@pytest.mark.parametrize("mode", ["auto", "manual"])
def test_a_result_of_zero_counts_only_if_it_was_calculated(mode):
    write_book(lambda book, sheet: book.set_calc_mode(mode), S=[["name", "price"], ["a", "=Z1*3"]])
    assert_refused("is a formula with no saved result")
    if mode == "auto":
        as_if_excel_saved_it()
    else:
        rewrite("xl/workbook.xml", ' calcOnSave="0"', "")
    assert (only_value(), read().notes) == (0, ())


def test_every_cell_of_an_uncalculated_array_is_refused():
    rows = [["name", "Helper", "price", "stock"], ["a"], ["b"], ["c", 1, 2]]
    write_book(lambda book, sheet: sheet.write_array_formula("B2:C3", "{=Y1:Z2}"), S=rows)
    with pytest.raises(InputError) as refusal:
        read()
    assert re.findall(r"no saved result.*cell (\w+)", str(refusal.value)) == ["C2", "C3"]


def test_a_result_that_may_be_stale_is_noted():
    write_book(lambda book, sheet: sheet.write_formula("B2", "=2*3", None, 6), S=[["name", "price"], ["a"]])
    assert only_value() == 6
    assert "cell B2 may be out of date" in read().notes[0]
    as_if_excel_saved_it()
    assert (only_value(), read().notes) == (6, ())
    rewrite("xl/workbook.xml", "<calcPr ", '<calcPr calcCompleted="0" ')
    assert "cell B2 may be out of date" in read().notes[0]


@pytest.mark.parametrize(("other", "noted"), [(0, True), (6, False)])
def test_formulas_that_all_give_zero_are_noted_if_libreoffice_saved_them(other, noted):
    rows = [["name", "price"], ["a", "=2*3"]]
    write_book(lambda book, sheet: sheet.write_formula("D1", "=2*3", None, other), S=rows)
    as_if_excel_saved_it()
    rewrite("xl/workbook.xml", 'appName="xl"', 'appName="Calc"')
    assert any("cell B2 may be out of date" in note for note in read().notes) == noted


def test_a_formula_that_gives_empty_text_is_an_empty_cell():
    write_book(S=[["name", "price"], ["a", '=""']])
    as_if_excel_saved_it()
    rewrite("xl/worksheets/sheet1.xml", '><f>""</f><v>0</v>', ' t="str"><f>""</f><v></v>')
    assert values() == {"a": {}}


def test_a_sheet_is_never_chosen_by_chance():
    write_book(Old=[["name", "price"], ["a", 1]], New=[["name", "price"], ["a", 2]])
    assert only_value(sheet="new") == 2
    with pytest.raises(InputError, match="'Old', 'New' could each hold the parts"):
        read()
    with pytest.raises(InputError, match="has no sheet 'Newer', only 'Old', 'New'"):
        read(sheet="Newer")
    write_book(Old=[["name", "price"], ["a", 1]], Parts=[["name", "price"], ["a", 2]])
    assert (only_value(), read().notes) == (2, ())


@pytest.mark.parametrize("title", ["parts", "Old"])
def test_a_sheet_that_can_be_seen_comes_before_a_hidden_one(title):
    write_with_openpyxl(["name", "price"], ["a", 1], hidden={title: [["name", "price", "stock"], ["a", 2]]})
    assert only_value() == 1
    assert read().notes == (f"t.xlsx[S]: read this sheet, not the hidden '{title}'; `sheet` chooses one",)
    assert (only_value(sheet=title), read(sheet=title).notes) == (2, ())


def test_a_hidden_sheet_is_read_with_a_note_if_no_other_fits():
    write_with_openpyxl(["Name", "J. Smith"], hidden={"parts": [["name", "price"], ["a", 2]]})
    assert only_value() == 2
    assert read().notes == ("t.xlsx[parts]: read a hidden sheet; `sheet` chooses one",)
    write_book(
        lambda book, sheet: sheet.hide(), sites=[["name", "stock"]], parts=[["name", "price"], ["a", 2]]
    )
    assert only_value() == 2


def test_hidden_and_struck_out_cells_are_read_with_a_note():
    def edit(book, sheet):
        struck = book.add_format({"font_strikeout": True})
        for row in (0, 3):
            sheet.set_row(row, options={"hidden": True})
        sheet.set_column("C:D", options={"hidden": True})
        sheet.write("A1", "Old title", struck)
        sheet.write_row("A5", ["c", 3, 1, "gone"], struck)

    write_book(edit, S=[[], ["name", "price", "stock", "Remark"], ["a", 1], ["b", 2]])
    assert list(values()) == ["a", "b", "c"]
    assert [note.partition(";")[0] for note in read(columns={"Remark": "skip"}).notes] == [
        "t.xlsx[S]: read hidden or filtered row 4",
        "t.xlsx[S]: read hidden column 'stock'",
        "t.xlsx[S]: read struck-out cells A5, B5, C5",
    ]


@pytest.mark.parametrize(
    ("font", "cause"),
    [({"bold": True}, None), ({"font_strikeout": True}, "partly struck out"), ({"font_script": 1}, "raised")],
)
def test_rich_text_is_joined_unless_its_fonts_change_its_meaning(font, cause):
    def edit(book, sheet):
        sheet.write_rich_string("B2", "10", book.add_format(font), "3")

    write_book(edit, S=[["name", "price"], ["a"]])
    if cause:
        assert_refused(cause)
    else:
        assert only_value() == 103


def test_a_row_with_no_height_is_hidden():
    write_book(S=[["name"], ["a"], ["b"]])
    rewrite("xl/worksheets/sheet1.xml", '<row r="3"', '<row r="3" ht="0"')
    assert "hidden or filtered row 3;" in read().notes[0]


def test_a_raised_digit_after_a_letter_is_part_of_the_name():
    def edit(book, sheet):
        sheet.write_rich_string("A2", "filter 5 m", book.add_format({"font_script": 1}), "2")
        sheet.write_rich_string("A3", "seal 1", book.add_format({"font_script": 2}), "2")
        sheet.write_rich_string("B2", "$10", book.add_format({"font_script": 1}), "3")

    write_book(edit, S=[["name", "price"]])
    assert list(values(columns={"price": "skip"})) == ["filter 5 m2", "seal 12"]
    assert_refused("has a raised digit")


def merging(**areas):
    def edit(book, sheet):
        for area, value in areas.items():
            sheet.merge_range(area.replace("_", ":"), value)

    return edit


def test_a_merged_cell_holds_for_all_its_rows():
    write_book(merging(B2_B3=5), S=[["name", "price"], ["a"], ["b"], ["c"]])
    assert values() == {"a": {"price": 5}, "b": {"price": 5}, "c": {}}


def test_merged_titles_headers_and_tall_rows_are_read_once():
    edit = merging(A1_D1="Parts", A2_B3="name", A4_B5="a", C4_C5=36)
    write_book(edit, S=[[], ["", "", "repair time"], ["", "", "h"]])
    assert (only_value(), read().notes) == (1.5, ())


def test_a_cell_merged_across_two_fields_is_refused():
    write_book(merging(B2_C2=5), S=[["name", "repair time", "make time"], ["a"]])
    assert_refused("make_time: '5' is merged across columns", "C2")
