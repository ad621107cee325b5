"""A record of failures: its two forms, its dates, and the rates that it gives."""

import re
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest

import rotable
from rotable.errors import InputError
from rotable.scenario.loading import load
from rotable.scenario.network import Network
from rotable.scenario.notes import notes_on
from support.small_fleet import STORE, UNITS, fleet, table

pytestmark = pytest.mark.usefixtures("folder")

PARTS = [{"name": "a"}, {"name": "b", "quantity": 2}]


def logged(history, **keys):
    return fleet(**{"begins": "2024-01-01", "parts": PARTS, "history": history} | keys)


def records(scenario):
    return sorted((row.part, row.at, row.days, row.count) for row in scenario.history)


def log(*dates, **options):
    return table("date,part\n" + "".join(f'"{day}",a\n' for day in dates), **options)


def mean_lives(scenario):
    network = Network(scenario)
    return [network.duration(code).mean for code in network.values.during(0)["life"][1]]


# 6 March 2024 is 31 + 29 + 5 days after New Year.
@pytest.mark.parametrize(
    ("dates", "at", "days"),
    [
        (
            "2024-03-06|2024/3/6|20240306|6 Mar 2024|06-MAR-24|06MAR2024|Wed, March 6th, 2024|6. März 2024",
            65,
            0,
        ),
        ("2024-03-06 18:00|2024-03-06T18:00:00.000Z|Mar 6, 2024 6:00 PM|2024-03-06 18:00:00+01:00", 65.75, 0),
        ("6 Mar 2024 6:00 PM EST|Wed Mar 6 18:00:00 CET 2024|Wed Mar 06 18:00:00 2024", 65.75, 0),
        ("20240306T180000Z|20240306180000|20240306 1800|2024-03-06 18:00:00 +0100", 65.75, 0),
        ("6 Mar 2024 12:00 AM|2024-03-05 24:00", 65, 0),
        ("1er février 2024", 31, 0),
        ("FEB24|Feb-24|February 2024|2024-02|02/2024|2024M02|Feb '24|202402", 31, 29),
        ("DEC96", -9892, 31),
    ],
)
def test_dates_are_read_as_people_write_them(dates, at, days):
    written = dates.split("|")
    assert records(logged(log(*written))) == [("a", at, days, 1)] * len(written)


def test_dates_come_from_workbooks_yaml_and_python():
    workbook = openpyxl.Workbook()
    for row in (["Date", "Part"], [datetime(2024, 3, 6, 18), "a"], [date(2024, 1, 2), "b"]):
        workbook.active.append(row)
    workbook.save("t.xlsx")
    rows = [{"date": datetime(2024, 3, 6, 18), "part": "a"}, {"date": "2 Jan 2024", "part": "b"}]
    expected = [("a", 65.75, 0, 1), ("b", 1, 0, 1)]
    assert records(logged("t.xlsx")) == records(logged(rows, begins=date(2024, 1, 1))) == expected


@pytest.mark.parametrize(
    ("dates", "order", "first"),
    [
        (["06/03/2024", "25/03/2024"], None, 65),
        (["03/06/2024", "03/25/2024"], None, 65),
        (["6.3.2024"], "day first", 65),
        (["6/3/2024"], "MM/DD/YYYY", 154),
        (["24-03-06"], "year first", 65),
        (["24-Mar-06"], "year first", 65),
        (["06-Mar-24", "03/25/2024"], None, 65),
        (["02/02/2024"], None, 32),
    ],
)
def test_the_order_of_day_and_month_is_shown_or_stated(dates, order, first):
    assert logged(log(*dates, dates=order)).history[0].at == first


def test_a_short_year_that_could_come_first_is_noted():
    assert "read '24/03/06' as 2006-03-24; `dates: day first`" in logged(log("24/03/06")).notes[0]
    assert logged(log("06-MAR-24")).notes == ()


def test_a_date_that_lost_its_format_is_read_with_a_note():
    """1 January 2024 is day 45,292 of a spreadsheet."""
    scenario = logged(log("45357", "45357.75", "2024-03-08"))
    assert [row.at for row in scenario.history] == [65, 65.75, 67]
    assert [note[:70] for note in scenario.notes] == [
        "t.csv:2: date: read '45357' as a spreadsheet's number for 2024-03-06, "
    ]


@pytest.mark.parametrize(
    ("text", "options", "fault"),
    [
        (
            "date,part\n6/3/2024,a",
            {},
            "^t.csv:2: date: .* 2024-03-06 or 2024-06-03.*`dates: day first` or `dates: month first`",
        ),
        ("date,part\n25/3/2024,a\n3/25/2024,a", {}, "no one order: .*t.csv:2"),
        ("date,part\n25/3/2024,a", {"dates": "month first"}, r"not a date with the month first \(cell A2\)"),
        ("date,part\n2024-02-30,a", {}, "is not a date"),
        ("date,part\n24066,a", {}, "format the cell as a date"),
        ("date,part\n2024-03-05 24:01,a", {}, "is not a date"),
        ("date,part\n2024.09,a\n2024.1,a", {}, "^t.csv:3: .*could be 2024-01 or 2024-10"),
        ("date,part\n15/03/24,a\n31/04/24,a", {}, "^t.csv:3: .*only with the year first, as 2031-04-24"),
        ("date,part\n,a", {}, "date: is missing"),
        ("When,part\n2024-01-05,a", {}, "^t.csv:1: date: no column gives it"),
        ("date,part\n2024-01-05,c\n2024-01-06,c", {}, "^t.csv:2: part: there is no part 'c'$"),
        ("date,part,site\n2024-01-05,a,unit-11", {}, "the group ends at 'unit-10'"),
        ("date,part,count\n2024-01-05,a,-1", {}, "is negative"),
        ("part,Jan 24,Feb 24\na,1,0.5", {}, r"not a whole number \(cell C2\)"),
        ("part,Jan 24,2024-01\na,1,1", {}, "two columns are for the month 2024-01"),
        ("part,2024-01-01,2024-01-08\na,1,1", {}, "'2024-01-08' is a day, and not a month"),
        ("part,count,Jan 24,Feb 24\na,2,1,1", {}, "each month has its own count"),
    ],
)
def test_a_doubtful_history_is_refused_with_its_cause(text, options, fault):
    with pytest.raises(InputError, match=fault):
        logged(table(text, **options))


def test_begins_is_never_guessed_and_replay_needs_a_history():
    with pytest.raises(InputError, match="could be 2024-01-02 or 2024-02-01"):
        fleet(begins="01/02/2024")
    with pytest.raises(InputError, match="only with the year first; if so, write 2031-04-24"):
        fleet(begins="31/04/24")
    with pytest.raises(InputError, match="no `history` to replay"):
        fleet(replay=True)


def test_a_log_names_its_sites_by_a_template():
    history = table(
        "datetime,ID,failure\n2024-01-05 06:00:00,7,b", columns={"failure": "part"}, set={"site": "unit-{ID}"}
    )
    scenario = logged(history, version=1, replay="yes")
    (row,) = scenario.history
    assert (row.part, row.site, row.at, scenario.replay, scenario.notes) == ("b", "unit-7", 4.25, True, ())


@pytest.mark.parametrize(
    "months",
    [
        "JAN24,FEB24,MAR24,APR24",
        "2024-01-01,2024-02-01,2024-03-01,2024-04-01",
        "1/31/24,2/29/24,3/31/24,4/30/24",
    ],
)
def test_one_file_is_both_the_parts_and_a_column_for_each_month(months):
    source = table(f"Demand\nItem,Description,{months}\na,Pump,0,3,-,\nb,Valve,0,,0,\nTotal,,0,3,0,")
    history = source | {"columns": {"Item": "part"}}
    scenario = logged(history, parts=source | {"columns": {"Item": "name"}}, begins=None)
    assert records(scenario) == [("a", 0, 31, 0), ("a", 31, 29, 3), ("b", 60, 31, 0)]
    assert not any("unknown column" in note for note in scenario.notes)
    assert "time 0 is 2024-01-01" in scenario.notes[-1]
    # Ten positions, over the 91 days to the end of March.
    assert Network(scenario).recorded_rates().tolist() == [3 / 910, 0]


def test_months_may_be_date_cells_or_keys_and_a_gap_is_noted():
    workbook = openpyxl.Workbook()
    for row in (["Part", datetime(2024, 1, 1), datetime(2024, 4, 1)], ["a", 2, 1]):
        workbook.active.append(row)
    workbook.save("t.xlsx")
    for history in ("t.xlsx", [{"part": "a", "Jan 2024": 2, "2024-04": 1}]):
        scenario = logged(history)
        assert records(scenario) == [("a", 0, 31, 2), ("a", 91, 30, 1)]
        assert "no figures for the months between 2024-01 and 2024-04" in scenario.notes[0]


def test_a_change_of_begins_moves_the_records_of_a_loaded_scenario():
    scenario = logged([{"date": "Feb 2024", "part": "a"}, {"date": "2024-01-11 08:20:07", "part": "b"}])
    moved = load(scenario, {"begins": "2024-01-11 08:20:07", "history.0.count": 4})
    assert records(moved) == [("a", pytest.approx(20.6527, abs=1e-4), 29, 4), ("b", 0, 0, 1)]


def test_times_will_do_for_dates():
    assert records(logged([{"at": "1w", "over": 2, "part": "a"}], begins=None)) == [("a", 7, 2, 1)]


HUNDRED_DAYS = [
    {"date": "2023-12-31", "part": "a", "count": 50},
    {"date": "2024-01-01", "part": "a"},
    {"date": "2024-01-21", "part": "b", "count": 8},
    {"date": "2024-04-10", "part": "a", "count": 3},
]


def test_a_part_with_no_life_takes_the_recorded_rate_of_each_position():
    assert mean_lives(logged(HUNDRED_DAYS)) == [10 * 100 / 4, 20 * 100 / 8]
    own = logged(HUNDRED_DAYS, parts=[PARTS[0] | {"mtbf": 7}, PARTS[1]])
    assert mean_lives(own) == [7, 250]
    assert Network(own).life_from_history.tolist() == [False, True]


def test_the_rate_allows_for_usage_and_its_events_even_past_the_horizon():
    sites = [STORE, UNITS | {"usage": 0.5}, UNITS | {"name": "busy", "count": 5, "usage": 2}]
    rest = {"at": 61, "site": "busy", "usage": 0}
    # 10 × 0.5 × 100 days, and 5 × 2 × 60 days.
    assert mean_lives(logged(HUNDRED_DAYS, sites=sites, events=[rest], horizon=30)) == [1100 / 4, 2200 / 8]


def test_rates_for_a_period_take_a_share_of_a_month():
    network = Network(logged([{"date": "2024-01", "part": "a", "count": 62}, {"at": 10, "part": "b"}]))
    assert network.recorded_rates(0, 10).tolist() == pytest.approx([20 / 100, 1 / 200])
    assert network.recorded_rates(10, 41).tolist() == pytest.approx([42 / 310, 0])


def test_the_fleets_drawn_failures_match_the_record():
    history = [{"at": 0, "over": 100, "part": "a", "count": 2500}, {"at": 0, "part": "b", "count": 0}]
    sites = [STORE | {"stock": 9999}, UNITS | {"count": 2000, "usage": 0.3}]
    failures = rotable.run(logged(history, sites=sites, horizon=100)).parts["failures"].to_list()
    assert failures == [pytest.approx(2500, abs=4 * 50), 0]


def test_what_a_history_leaves_open_is_noted_or_refused():
    def notes(*history, **keys):
        return "\n".join(notes_on(Network(logged(list(history), **keys))))

    assert "'b' has no life and no record in the history" in notes({"at": 9, "part": "a"})
    assert "1 of the history's records start before `begins`" in notes(*HUNDRED_DAYS)
    assert "no installed position in use" in notes(*HUNDRED_DAYS, sites=[STORE, UNITS | {"usage": 0}])
    assert "the history takes effect nowhere" in notes(
        {"at": 9, "part": "a"}, parts=[{"name": "a", "mtbf": 9}]
    )
    with pytest.raises(InputError, match="no record after `begins`"):
        notes(HUNDRED_DAYS[0])


@pytest.mark.parametrize(
    ("days", "silence"),
    [
        ([*range(10, 100, 10), 3650], "from day 90 until this one on day 3,650"),
        (range(1000, 1100, 10), "from day 0 until this one on day 1,000"),
        ([10, 20, 100], None),  # two random times leave such a gap once in eight
        ([*range(1, 31), *range(70, 100)], None),
    ],
)
def test_a_long_silence_that_thins_out_the_rates_is_noted(days, silence):
    scenario = logged([{"at": day, "part": part} for day in days for part in "ab"])
    said = re.findall("no failure is recorded (.*?), and", "\n".join(notes_on(Network(scenario))))
    assert said == ([silence] if silence else [])


def test_a_replayed_part_that_is_not_in_use_is_not_said_never_to_fail():
    scenario = logged(HUNDRED_DAYS, sites=[STORE, UNITS | {"usage": 0}], replay=True)
    assert not any("never fails" in note for note in notes_on(Network(scenario)))


def test_the_example_on_the_page_gives_its_figures():
    page = (Path(__file__).parents[2] / "docs/history.md").read_text(encoding="utf-8")
    Path("s.yaml").write_text(re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)[0])
    assert mean_lives(load("s.yaml")) == [610, 3660]
