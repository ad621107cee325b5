"""Failure rates, and lives in flying hours, cycles or km."""

import numpy as np
import openpyxl
import pytest

import rotable
from rotable.errors import InputError
from rotable.scenario.distributions import NEVER, Distribution
from rotable.scenario.network import Network
from rotable.scenario.notes import notes_on
from support.small_fleet import STORE, UNITS, fleet, table

pytestmark = pytest.mark.usefixtures("folder")

USE = {"FH": "730/y", "km": "100 per day", "landings": "7/w", "pours": "1/d"}
FLYING = [STORE, UNITS | {"operating": USE}]


def life_of(**fields):
    return fleet(parts=[{"name": "a", **fields}], sites=FLYING).parts[0].values["life"]


def days_between_failures(scenario, epoch=0, kind=1):
    network = Network(scenario)
    grids = network.values.during(epoch)
    with np.errstate(divide="ignore"):
        return list([network.duration(code).mean for code in grids["life"][kind]] / grids["usage"][kind])


@pytest.mark.parametrize(
    ("rates", "mean", "unit"),
    [
        (["0.2/y", "0.2 per year", "0.2 / yr", "0.2 a year", "0.2 p.a.", "20%/y", "20 % per year"], 1825, ""),
        (
            ["40 per million hours", "40 FPMH", "4e-5/h", "40/10^6 h", "40 failures per 1,000,000 hrs"],
            25_000 / 24,
            "",
        ),
        (["40 per 10⁶ h", "40 x10^-6/h", "40000 FIT", "4% per 1000 h", "40 f/1e6 h"], 25_000 / 24, ""),
        (["2 per 1000 FH", "2/1000FH", "2 per thousand flying hours", "0.002/fh", "2/kFH"], 500, "FH"),
        (["0.01 per landing", "1 per 100 landings"], 100, "landings"),
        (["5 per 100,000 km"], 20_000, "km"),
    ],
)
def test_a_rate_is_an_exponential_life(rates, mean, unit):
    for rate in rates:
        life = life_of(failure_rate=rate)
        assert (life.family, life.mean, life.unit) == ("exponential", pytest.approx(mean), unit), rate


@pytest.mark.parametrize(
    ("header", "mapped", "cell", "mean"),
    [
        ("Failure rate (per year)", None, "0.5", 730),
        ("failure_rate_per_year", None, "0.5", 730),
        ("Failure rate / year", None, "50%", 730),
        ("Failure rate [1/d]", None, "0.5", 2),
        ("Failure rate (%/y)", None, "50", 730),
        ("Failure rate (%/y)", None, "50%", 730),
        ("Failure rate (FIT)", None, "1000", 1e6 / 24),
        ("Failure rate (FIT)", None, "2/y", 182.5),
        ("Failure rate per million hours", None, "1", 1e6 / 24),
        ("Failure rate\n-,FIT", None, "1000", 1e6 / 24),
        ("Failure rate\n-,1/d", None, "0.5", 2),
        ("Removals/1000 FH", "failure_rate", "2", 500),
        ("Annual failures", "failure_rate", "0.5", 730),
        ("AFR (%)", "failure_rate", "50", 730),
        ("Lambda", "failure_rate (per week)", "0.5", 14),
        ("MTBF (FH)", None, "4000", 4000),
        ("MTBF_km", None, "4000", 4000),
        ("MTBF (pours)", None, "4000", 4000),
    ],
)
def test_the_unit_may_stand_in_the_header(header, mapped, cell, mean):
    parts = table(f"name,{header}\na,{cell}", columns={header: mapped} if mapped else {})
    assert fleet(parts=parts, sites=FLYING).parts[0].values["life"].mean == pytest.approx(mean)


def test_the_unit_may_stand_in_a_number_format():
    workbook = openpyxl.Workbook()
    for row in (["name", "Failure rate (per year)", "mtbf"], ["a", 0.5], ["b", 1000], ["c", None, 4000]):
        workbook.active.append(row)
    for cell, shape in {"B2": "0%", "B3": '0 "FIT"', "C4": '#,##0 "FH"'}.items():
        workbook.active[cell].number_format = shape
    workbook.save("t.xlsx")
    assert days_between_failures(fleet(parts="t.xlsx", sites=FLYING)) == pytest.approx([730, 1e6 / 24, 2000])


@pytest.mark.parametrize(
    ("written", "life"),
    [
        ("4000 FH", Distribution("constant", (4000,), unit="FH")),
        ("weibull(4000 flight hours, 2)", Distribution("weibull", (4000, 2), unit="FH")),
        ("normal(9e4 km, 500)", Distribution("normal", (90_000, 500), unit="km")),
        ("choice(1 landing, 3landings)", Distribution("choice", (1, 3), (0.5, 0.5), "landings")),
        ("unlimited", NEVER),
    ],
)
def test_a_life_may_be_in_use(written, life):
    assert life_of(life=written) == life


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("operating", "730 FH/y"),
        ("operating", '"{FH: 2/d, km: 5/y}"'),
        ("operating (FH/y)", "730"),
        ("Operating FH per day", "2"),
    ],
)
def test_operating_may_stand_in_a_table(header, cell):
    sites = table(f"name,role,supplier,{header}\nstore,,,\nunit,end_node,store,{cell}")
    assert days_between_failures(fleet(parts=[{"name": "a", "mtbf": "100 FH"}], sites=sites)) == [50]


def test_each_life_wears_by_its_own_unit_and_by_usage():
    parts = [{"name": "a", "mtbf": "100 FH"}, {"name": "b", "mtbf": "1000 km"}, {"name": "c", "mtbf": 30}]
    slow = UNITS | {"name": "slow", "usage": 0.5, "operating": {"FH": "1/d", "km": 0}}
    surge = {"at": 100, "until": 200, "site": "unit", "operating": {"FH": "4/d"}}
    scenario = fleet(parts=parts, sites=[*FLYING, slow], events=[surge])
    assert [days_between_failures(scenario, epoch) for epoch in range(3)] == [
        [50, 10, 30],
        [25, 10, 30],
        [50, 10, 30],
    ]
    assert days_between_failures(scenario, kind=2) == [200, np.inf, 60]


def test_a_change_of_operating_acts_on_installed_parts():
    # 100 days at 2 FH leave 200 of the 400, which last 50 days at 4 FH. Each later life lasts 100 days.
    parts, surge = [{"name": "a", "life": "400 FH", "stock": 99}], {"at": 101, "operating": {"FH": "4/d"}}
    for horizon, failures in ((149, 0), (151, 10), (249, 10), (251, 20)):
        scenario = fleet(horizon=horizon, parts=parts, sites=FLYING, events=[surge])
        assert rotable.run(scenario)["failures"].mean == failures


def test_a_rate_of_0_never_fails_until_an_event_changes_it():
    parts = [{"name": "a", "failure_rate": 0, "quantity": 100, "stock": 9999}]
    sites = [STORE, UNITS | {"usage": 1000}]
    assert rotable.run(fleet(parts=parts, sites=sites, start="aged"))["failures"].mean == 0
    # 1,000 positions at 1 in 100 days, for 100 days: 1,000 failures, with an sd of 32.
    event = {"at": 100, "until": 200, "failure_rate": "0.01/d"}
    assert rotable.run(fleet(parts=parts, events=[event]))["failures"].mean == pytest.approx(1000, abs=130)


def test_the_optimiser_plans_alike_for_a_life_in_use_and_its_days():
    def plan(life, other):
        parts = [{"name": "a", "mtbf": life, "price": 5}, {"name": "b", "price": 1, **other}]
        scenario = fleet(parts=parts, sites=[STORE | {"make_time": 30}, FLYING[1]])
        return rotable.optimize(scenario, budget=40, replications=1).plan.to_dicts()

    assert plan("200 FH", {"failure_rate": 0}) == plan(100, {"mtbf": 9, "usage": 0})


@pytest.mark.parametrize("fields", [{"failure_rate": "120 FIT"}, {"failure_rate": "3/h"}, {"mtbf": "4000 h"}])
def test_calendar_hours_are_noted_only_beside_operating(fields):
    parts = [{"name": "a", **fields}]
    (note,) = fleet(parts=parts, sites=FLYING).notes
    assert "are calendar hours" in note
    assert fleet(parts=parts).notes == ()


def test_operating_that_no_life_uses_is_noted():
    assert "operating: takes effect nowhere" in fleet(sites=FLYING).notes[0]


@pytest.mark.parametrize(
    ("fields", "operating", "fault"),
    [
        ({"failure_rate": 0.2}, USE, "needs a unit"),
        ({"failure_rate": "5y"}, USE, "is not a rate"),
        ({"failure_rate": "-1/y"}, USE, "is negative"),
        ({"failure_rate": "1e-30/y"}, USE, "outside the limits"),
        ({"failure_rate": "1/y", "mtbf": 3}, USE, "give failure_rate or mtbf, not both"),
        ({"mtbf": "0.2/y"}, USE, "give it as `failure_rate`"),
        ({"mtbf": "4 miles"}, USE, "is in miles, .* `operating` gives FH, km"),
        ({"mtbf": "4 hurs"}, USE, "'hurs' is an unknown unit"),
        ({"life": "normal(400 FH, 2d)"}, USE, "mixes units"),
        ({"mtbf": 9, "repair_time": "4 FH"}, USE, "unknown unit"),
        ({"mtbf": "4 FH"}, {"FH": 900}, "needs a period"),
        ({"mtbf": "4 FH"}, {"hours": "900/y"}, "is calendar time"),
        ({"mtbf": "4 FH"}, {"FH": "9/y", "flying hours": "8/y"}, "gives FH twice"),
    ],
)
def test_a_doubtful_life_is_refused_with_its_cause(fields, operating, fault):
    with pytest.raises(InputError, match=fault):
        fleet(parts=[{"name": "a", **fields}], sites=[STORE, UNITS | {"operating": operating}])


@pytest.mark.parametrize("header", ["Failure rate (hours)", "Failure rate (x1000) per year"])
def test_a_rate_whose_unit_is_unclear_is_refused(header):
    with pytest.raises(InputError, match=r"^t.csv:1: .*`failure_rate \(per"):
        fleet(parts=table(f"name,{header}\na,1", columns={header: "failure_rate"}))


def test_each_end_node_with_such_a_part_needs_its_unit():
    parts, idle = [{"name": "a", "mtbf": "4 FH"}], UNITS | {"name": "truck"}
    with pytest.raises(InputError, match="the `operating` of 'truck' does not give"):
        Network(fleet(parts=parts, sites=[*FLYING, idle]))
    assert days_between_failures(fleet(parts=parts, sites=[*FLYING, idle | {"quantity": 0}])) == [2]


def test_operating_is_noted_where_it_is_ignored_but_not_where_rows_give_different_units():
    parts = [{"name": "a", "mtbf": "400 FH"}, {"name": "b", "mtbf": "9000 km"}]
    rows = [{"site": "unit", "operating": {"FH": "1/d"}}, {"site": "unit", "operating": {"km": "9/d"}}]
    events = [row | {"at": 9} for row in rows]
    assert notes_on(Network(fleet(parts=parts, sites=FLYING, overrides=rows, events=events))) == []
    (note,) = notes_on(Network(fleet(parts=parts, sites=[STORE | {"operating": USE}, FLYING[1]])))
    assert "operating on the row of 'store' takes effect nowhere: it counts only at end nodes" in note


def test_a_power_of_ten_that_lost_its_raised_digit_is_refused():
    assert life_of(failure_rate="40/Mh").mean == pytest.approx(25_000 / 24)
    with pytest.raises(InputError, match="write a power of ten"):
        life_of(failure_rate="40 per 106 hours")
    with pytest.raises(InputError, match="per 106 h"):
        fleet(parts=table("name,Failure rate (per 106 h)\na,40"))


def yearly_use(scenario):
    return dict(scenario.sites[1].values["operating"].yearly)


def test_each_unit_of_use_may_come_from_another_column_source_or_change():
    rows = "store,,,,\nunit,store,end_node,900,100"
    sites = table(f"name,supplier,role,Operating (FH/y),Operating (km/d)\n{rows}")
    assert yearly_use(fleet(sites=sites)) == {"FH": 900, "km": 36_500}
    merged = fleet(sites=[sites, {"name": "unit", "operating": {"km": "5/y"}}])
    assert yearly_use(merged) == {"FH": 900, "km": 5}
    assert yearly_use(rotable.load(merged, {"sites.unit.operating.FH": "2/d"})) == {"FH": 730, "km": 5}
    with pytest.raises(InputError, match="already gives"):
        fleet(sites=table("name,operating (FH/y),operating (flying hours/d)\nstore,1,1"))


@pytest.mark.parametrize("pace", ["730 FH/y", "2 h/d", "2 flying hours per day"])
def test_a_pace_may_repeat_its_unit(pace):
    assert yearly_use(fleet(sites=[STORE, UNITS | {"operating": {"FH": pace}}])) == {"FH": 730}


def test_more_hours_than_a_day_has_get_a_note():
    parts = [{"name": "a", "mtbf": "9 FH"}]
    (note,) = fleet(parts=parts, sites=[STORE, UNITS | {"operating": {"FH": "25/d"}}]).notes
    assert "9,125 FH a year is over 24 hours a day" in note
    assert not fleet(parts=parts, sites=[STORE, UNITS | {"operating": {"FH": "24/d", "km": "99/d"}}]).notes


@pytest.mark.parametrize(
    ("mtbf", "pace", "words"),
    [
        ("9 FH", "900", "operating: '900' needs a period"),
        ("9 FH", "900 km/y", "operating: '900 km/y' is not a pace"),
        ("9 kFH", "900/y", "mtbf: 'KFH' has a scale"),
        ("9 yeers", "900/y", "mtbf: 'yeers' is an unknown unit; did you mean 'years'"),
    ],
)
def test_a_fault_of_use_is_reported_once_under_the_key_that_was_written(mtbf, pace, words):
    with pytest.raises(InputError) as raised:
        fleet(parts=[{"name": "a", "mtbf": mtbf}], sites=[STORE, UNITS | {"operating": {"FH": pace}}])
    (line,) = str(raised.value).splitlines()
    assert words in line
