"""`rotable init --from`, on invented files of the shapes that engineers keep."""

import math
import re
import sys
from pathlib import Path
from typing import NamedTuple

import openpyxl
import pytest
import yaml

import rotable
from rotable.analysis.check.outlook import Outlook
from rotable.cli import main
from rotable.scenario.network import Network

approx = pytest.approx

TRADE = """\
P/N,NSN,Nomenclature,QPA,MTBF (FH),MTBUR (FH),TAT (days),Repairable (%),Unit Cost ($),PLT (weeks),On hand,Bin
007,5330-01,Pump,2,5000,4500,30,80,"1,200.50",10,3,A1
008,5330-02,Valve,1,8000,6000,45,100,300,4,0,A2
"""
FLEET = 20  # end nodes in the invented network, each with 7 days to the vendor


class Drafted(NamedTuple):
    code: int
    said: str  # on one line
    notes: str
    path: Path

    @property
    def parts(self):
        return {part.part: part for part in Outlook.of(Network(rotable.load(self.path))).parts}

    @property
    def columns(self):
        return yaml.safe_load(self.path.read_text(encoding="utf-8"))["parts"]["columns"]

    @property
    def is_ready(self):
        return (self.code, self.notes) == (0, "") and "cannot run" not in self.said


@pytest.fixture
def init(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(text=None, table="list.csv", scenario="s.yaml"):
        if text is not None:
            Path(table).write_text(text, encoding="utf-8")
        monkeypatch.setattr(sys, "argv", ["rotable", "init", scenario, "--from", table])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        return Drafted(ended.value.code, " ".join(out.split()), err, tmp_path / scenario)

    return run


def test_the_trades_headers_give_a_scenario_that_means_what_the_list_says(init):
    drafted = init(TRADE)
    assert drafted.is_ready
    pump = drafted.parts["007"]
    assert (pump.description, pump.removals) == ("Pump", approx(FLEET * 2 * 900 / 4500))
    assert (pump.repaired_at, pump.turnaround) == ((("vendor", approx(0.8)),), approx(14 + 30))
    assert pump.replacement == approx(14 + 30 + 70)
    assert (pump.held_at, pump.value) == ((("store", 3),), 3601.5)
    assert "Skipped 'Bin'." in drafted.said
    assert "Skipped 'MTBF (FH)': 'MTBUR (FH)' is read in its place." in drafted.said
    assert rotable.optimize(drafted.path, target=0.9, replications=2).plan.height


def test_every_guess_and_every_invented_number_is_marked(init):
    text = init("Part,MTBF (km),Colour\na,90000,red\n").path.read_text()
    top, sites = text.split("\nsites:\n")
    assert (yaml.safe_load(top)["version"], yaml.safe_load(top)["controller"]) == (2, "fixed")
    assert re.findall(r"^    (.*?): .*# GUESS", top, re.MULTILINE) == ["Part", "MTBF (km)"]
    numbered = [row for row in sites.splitlines() if re.search(r"\d", row.partition("#")[0])]
    assert len(numbered) == 10
    assert all("# INVENTED" in row for row in numbered)


@pytest.mark.parametrize(
    ("header", "cell", "figure", "value"),
    [
        ("Qty/AC", "3", "installed", 3 * FLEET),
        ("# in main system", "3", "installed", 3 * FLEET),
        ("QtyPerVehicle", "3", "installed", 3 * FLEET),
        ("Qty on hand", "3", "stock", 3),
        ("Spares owned", "3", "stock", 3),
        ("Cost k$", "1.5", "price", 1500),
        ("Price (k€)", "1.5", "price", 1500),
        ("Turn-around time [weeks]", "2", "turnaround", 14 + 14),
        ("TAT", "3 weeks", "turnaround", 14 + 21),
        ("Weeks to deliver", "2", "replacement", 14 + 14),
        ("lead_time_months", "12", "replacement", 14 + 365),
        ("TAT @ north", "3 days", "scrapped", 0.5 * 0.1),
        ("Depot repair time (days)", "20", "turnaround", 14 + 20),
        ("Reparaturzeit (Wochen)", "2", "turnaround", 14 + 14),
        ("Lieferzeit (Tage)", "10", "replacement", 14 + 10),
        ("Menge", "3", "installed", 3 * FLEET),
        ("Ausschuss (%)", "2.5", "scrapped", 0.025),
        ("Scrap rate (%)", "5", "scrapped", 0.05),
        ("Scrap rate (%)", "0.5", "scrapped", 0.005),
        ("BER/condemnation", "0.05", "scrapped", 0.05),
        ("BER", "5%", "scrapped", 0.05),
        ("% repaired", "75", "scrapped", 0.25),
        ("% repaired", "0.75", "scrapped", 0.25),
        ("Repair yield", "75", "scrapped", 0.25),
        ("Repair yield", "75%", "scrapped", 0.25),
        ("Manufacturer", "Acme", "vendor", "Acme"),
        ("Part name", "Pump", "description", "Pump"),
    ],
)
def test_a_header_is_read_in_its_own_unit(init, header, cell, figure, value):
    drafted = init(f"Part no,MTBF (days),{header}\na,400,{cell}\n")
    assert drafted.is_ready
    assert getattr(drafted.parts["a"], figure) == approx(value)


@pytest.mark.parametrize(
    ("header", "cell", "yearly", "doubt"),
    [
        ("MTBUR (flight hours)", "450", 2, None),
        ("MTBF km", "40000", 2, None),
        ("MTBF", "500 cycles", 2, None),
        ("Mean time between failures (years)", "4", 0.25, None),
        ("Removals per 1000 FH", "2", 1.8, None),
        ("MTBF (Flugstunden)", "450", 2, None),
        ("MTBF (Betriebsstunden)", "2000", 2, None),
        ("MTBF (Jahre)", "4", 0.25, None),
        ("MTBF (Stunden)", "4380", 2, "calendar hours"),
        ("Fleet removal rate (per year)", "0.2", 0.2, "one installed part"),
        ("AFR (%)", "5", 0.05, None),
        ("MTBF_hours", "4380", 2, "calendar hours"),
        ("Failure rate (per million hours)", "100", 0.876, "failure_rate (per 1000000 FH)"),
        ("MTBF", "73", 5, "names no unit"),
        ("MTBF (predicted)", "73", 5, "names no unit"),
        ("Failures per year", "0.2", 0.2, "one installed part"),
    ],
)
def test_a_life_or_a_rate_is_read_and_any_doubt_is_told(init, header, cell, yearly, doubt):
    drafted = init(f"Part,{header}\na,{cell}\n")
    assert drafted.is_ready
    assert drafted.parts["a"].removals == approx(FLEET * yearly)
    assert doubt in drafted.said if doubt else "Check" not in drafted.said


def test_an_mttr_and_an_overhaul_interval_are_read(init):
    drafted = init("P/N,MTBF (FH),TBO (FH),MTTR (h),Price\nA,4000,1000,6,10\nB,4000,,12,10\n")
    scenario = rotable.load(drafted.path)
    assert drafted.is_ready
    assert (scenario.start, [part.values["fit_time"].mean for part in scenario.parts]) == (
        "aged",
        [0.25, 0.5],
    )
    assert drafted.parts["B"].removals / drafted.parts["A"].removals == approx(1 - math.exp(-1 / 4))
    assert "shop's turnaround" in drafted.said
    assert "counts those too" in drafted.said


@pytest.mark.parametrize(
    ("header", "doubts"),
    [
        ("MTTR", ["write (hours) or (minutes)", "shop's turnaround"]),
        ("TBO (hours)", ["calendar hours", "counts those too"]),
        ("Life limit (days)", ["counts those too", "repaired like a failed one"]),
    ],
)
def test_one_doubt_about_a_column_does_not_hide_another(init, header, doubts):
    said = init(f"Part,MTBF (days),{header}\na,400,90\n").said
    assert [doubt for doubt in doubts if doubt not in said] == []


def test_a_time_to_swap_is_read_before_an_mttr_which_may_be_a_shops(init):
    drafted = init("Part,MTBF (days),MTTR (days),Swap time (hours)\na,400,30,6\n")
    assert rotable.load(drafted.path).parts[0].values["fit_time"].mean == 0.25


@pytest.mark.parametrize(
    ("header", "cell", "reason"),
    [
        ("Usage", "40", "whole fleet"),
        ("Repairable", "Y", "Write shares"),
        ("Due in", "4", "buy them again"),
        ("Qty on order", "4", "buy them again"),
        ("Spares in repair", "4", "buy them again"),
        ("Number of aircraft", "24", ""),
        ("Spares per aircraft", "4", ""),
        ("Qty per fleet", "48", ""),
        ("Stock Leeds", "4", "stock@SITE"),
        ("Volume", "4", "storage_capacity"),
        ("Min stock", "4", ""),
        ("Days in stock", "4", ""),
        ("Qty per pack", "4", ""),
        ("Total cost", "4", ""),
        ("Prize", "4", ""),
    ],
)
def test_a_column_that_would_be_misread_is_skipped(init, header, cell, reason):
    drafted = init(f"Part,MTBF (days),{header}\na,400,{cell}\n")
    assert drafted.is_ready
    assert drafted.columns[header] == "skip"
    assert re.search(f"Skipped {re.escape(repr(header))}.*{reason}", drafted.said)


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("Part,Price\na,4\n", "`MTBF (hours)`"),
        ("Part,Annual removals\na,14\nb,3\n", "whole fleet"),
        ("Part,Failure rate\na,0.4\n", "needs a unit"),
        ("Part,MTBF (days)\nHYDRAULICS,\npump,200\n", "only a heading"),
        ("MTBF (days),Price\n200,4\n", "name"),
        ("P/N,Site,MTBF (days),On hand\na,north,200,1\na,south,200,4\n", "`stock@north`"),
        ("Date,Part\n03/02/2024,a\n04/05/2024,a\n", "dates: day first"),
    ],
)
def test_what_the_file_lacks_is_named_and_not_made_up(init, text, cure):
    drafted = init(text)
    assert (drafted.code, "cannot run" in drafted.said, cure in drafted.said) == (0, True, True)
    with pytest.raises(rotable.InputError):
        rotable.run(drafted.path)


@pytest.mark.parametrize(
    ("header", "doubt"),
    [("Qty", "If it counts spares"), ("Installed", "whole fleet"), ("Scrapped", "counts parts")],
)
def test_a_header_with_two_usual_meanings_is_pointed_out(init, header, doubt):
    assert re.search(f"Check '{header}': .*{doubt}", init(f"Part,MTBF (days),{header}\na,400,30\n").said)


@pytest.mark.parametrize("header", ["Parent P/N", "NHA part number", "Alternate P/N", "Supplier part number"])
def test_another_number_does_not_name_the_part_though_it_comes_first(init, header):
    assert list(init(f"{header},Part number,MTBF (y)\nX,a,2\nX,b,2\n").parts) == ["a", "b"]


def test_removals_are_read_rather_than_failures(init):
    drafted = init("Part,MTBF (FH),Removal rate (per 1000 FH)\na,9000,2\n")
    assert drafted.parts["a"].removals == approx(FLEET * 1.8)


def test_a_base_and_a_depot_each_have_their_own_repair_time(init):
    drafted = init("P/N,MTBF (y),NRTS,Base repair time (days),Depot repair time (days),BER\na,1,0.5,3,40,0\n")
    assert drafted.is_ready
    assert drafted.parts["a"].turnaround == approx(0.5 * 3 + 0.5 * (14 + 3 + 40))


def test_an_empty_cell_that_gets_a_default_is_pointed_out(init):
    said = init("P/N,MTBF (y),QPA,TAT (days)\na,1,2,30\nb,1,,30\nc,1,2,\n").said
    assert "Rows such as 'b' have nothing under 'QPA'. Such a part is installed once." in said
    assert "Rows such as 'c' have nothing under 'TAT (days)'. Such a part takes no time" in said


def test_odd_headers_stay_text(init):
    odd = [
        'say "x"',
        "a: b # c",
        "- x",
        "null",
        "{y}",
        "yes",
        "12",
        "*z",
        "<<",
        "\x1b[2J",
        "it's",
        "\\n",
        "ü,",
    ]
    cells = ",".join('"' + header.replace('"', '""') + '"' for header in odd)
    drafted = init(f'Part #,"MTBF\n(years)",{cells}\na,4{",1" * len(odd)}\n', table="# a: {b}.csv")
    assert drafted.is_ready
    assert {key.strip(): entry for key, entry in drafted.columns.items()} == {
        "Part #": "name",
        "MTBF (years)": "mtbf",
    } | dict.fromkeys(odd, "skip")
    assert drafted.parts["a"].removals == approx(FLEET / 4)
    assert "\x1b" not in drafted.said


def test_a_title_a_row_of_units_and_columns_for_single_sites(init):
    drafted = init(
        "Spares\n\nPart No;MTBF;Lead time;Price;stock@Leeds;Stock @ East Side\n"
        "-;km;weeks;EUR;pcs;pcs\n1;160000;4;12,50;1;2\n"
    )
    assert drafted.is_ready
    part = drafted.parts["1"]
    assert (part.removals, part.replacement, part.price) == approx((FLEET / 2, 14 + 28, 12.5))
    assert part.held_at == (("East Side", 2), ("Leeds", 1))


def test_nrts_is_what_a_base_does_not_repair_even_in_a_cell_that_shows_percent(init):
    book = openpyxl.Workbook()
    for row in (["P/N", "MTBF (days)", "NRTS (%)", "BER"], ["a", 400, 0.3, 10]):
        book.active.append(row)
    book.active["C2"].number_format = "0%"
    book.save("list.xlsx")
    drafted = init(table="list.xlsx")
    assert drafted.is_ready
    assert drafted.parts["a"].repaired_at == (("base", approx(0.7)), ("vendor", approx(0.27)))


def test_a_name_that_spans_two_columns(init):
    drafted = init("EquipmentType,SubType,MTBF (y),Notes\nPump,Gear,1,x\nPump,Vane,2,y\nFan,Vane,4,z\n")
    assert drafted.is_ready
    removals = {name: part.removals for name, part in drafted.parts.items()}
    assert removals == approx({"Pump Gear": 20, "Pump Vane": 10, "Fan Vane": 5})


def test_a_skipped_column_of_numbers_is_no_part_of_a_name(init):
    drafted = init("Component,MTBF (y),MTBUR (y),Zone\npump,2,1,nose\npump,4,2,tail\n")
    assert {name: part.removals for name, part in drafted.parts.items()} == approx(
        {"pump nose": 20, "pump tail": 10}
    )


def test_a_part_number_in_several_assemblies_adds_up(init):
    drafted = init("Part number,Assembly,Qty,MTBF (y)\na,wing,1,4\na,tail,2,4\nb,tail,1,5\n")
    assert {name: part.installed for name, part in drafted.parts.items()} == {"a": 3 * FLEET, "b": FLEET}


def test_a_column_for_each_month_is_a_history(init):
    months = ",".join(f"2023-{month:02}" for month in range(1, 13))
    drafted = init(f"Item no,Location,Price,{months}\n1,x,5{',2' * 12}\n2,y,9,7{',0' * 11}\n")
    assert drafted.is_ready
    assert [part.removals for part in drafted.parts.values()] == approx([24, 7])


def test_a_log_of_failures_gives_parts_rates_and_the_size_of_the_fleet(init):
    log = 'Removal date,Tail no,P/N,Qty\n01/01/2023,A,007,1\n25/03/2023,B,007,2\n01/01/2024,A,"a: b",1\n'
    drafted = init(log)
    assert drafted.is_ready
    found = {name: (part.installed, part.removals) for name, part in drafted.parts.items()}
    assert found == {"007": approx((2, 3)), "a: b": approx((2, 1))}


def test_a_list_of_tail_numbers_is_the_fleet(init):
    drafted = init("tailnum,year,manufacturer\nN1,2004,X\nN2,1998,Y\nN3,1999,Y\n")
    assert drafted.is_ready
    assert [site.name for site in rotable.load(drafted.path).sites if site.end_node] == ["N1", "N2", "N3"]
    assert "the one part is invented" in drafted.said


def test_a_workbook_is_read_from_its_best_sheet(init):
    book = openpyxl.Workbook()
    book.active.append(["Description", "A cover"])
    sheet = book.create_sheet("LRUs # 2024")
    for row in (["P/N", "MTBUR", "Repairable"], ["007", 450, 0.75]):
        sheet.append(row)
    sheet["B2"].number_format, sheet["C2"].number_format = '0 "FH"', "0%"
    book.save("list.xlsx")
    drafted = init(table="list.xlsx")
    assert drafted.is_ready
    assert (drafted.parts["007"].removals, drafted.parts["007"].scrapped) == approx((2 * FLEET, 0.25))
    assert "and not 'Sheet'" in drafted.said


def test_the_path_is_right_from_the_scenarios_folder_even_through_a_link(init, tmp_path, monkeypatch):
    (tmp_path / "deep" / "down").mkdir(parents=True)
    (tmp_path / "link").symlink_to(tmp_path / "deep" / "down")
    drafted = init(TRADE, scenario="link/s.yaml")
    assert "file: ../../list.csv" in drafted.path.read_text()
    monkeypatch.chdir(tmp_path / "deep")
    assert list(drafted.parts) == ["007", "008"]


def test_nothing_is_overwritten(init):
    Path("s.yaml").write_text("mine")
    for scenario in ("s.yaml", "list.csv"):
        assert init(TRADE, scenario=scenario).code == 2
    assert (Path("s.yaml").read_text(), Path("list.csv").read_text()) == ("mine", TRADE)


@pytest.mark.parametrize(
    ("text", "cause"),
    [(None, "list.csv"), ("", "is empty"), ("a,b\n1,2\n", "no row of headers"), ("Part,MTBF\n", "no rows")],
)
def test_a_file_that_is_no_table_is_refused_and_nothing_is_written(init, text, cause):
    drafted = init(text)
    assert (drafted.code, cause in drafted.notes, drafted.path.exists()) == (2, True, False)


@pytest.mark.parametrize(
    ("days", "begins"), [("3/4/2023 13/4/2023", "2023-04-03"), ("3/4/2023 4/13/2023", "2023-03-04")]
)
def test_a_log_begins_on_its_first_day_in_the_order_that_its_dates_show(init, days, begins):
    drafted = init("Date,Part,Failures\n" + "".join(f"{day},a,2\n" for day in days.split()))
    assert f"begins: {begins}" in drafted.path.read_text(encoding="utf-8")
    assert [row.count for row in rotable.load(drafted.path).history] == [2, 2]
