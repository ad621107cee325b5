"""`first`, `life_limit` and `fit_time` as they are read, checked and noted."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from rotable import InputError, load, to_dict
from rotable.analysis.check.outlook import Outlook
from rotable.scenario.network import Network
from rotable.scenario.notes.step import step_notes
from rotable.scenario.notes.traps import trap_notes
from rotable.scenario.parsing.durations import distribution
from support.cases import line, repairs

approx = pytest.approx
FLYING = {"operating": {"FH": "730/y"}}


def fleet(part, plane=None, **settings):
    sites = {"base": repairs(5), "plane": {"count": 10} | (plane or {})}
    return line({"pump": part}, sites, 1000, **{"start": "aged"} | settings)


def removals(scenario):
    return Outlook.of(Network(load(scenario))).total.removals


@pytest.mark.parametrize(
    ("text", "way"),
    [
        ("normal(30, 20)", stats.norm(30, 20)),
        ("normal(30, 0.01)", stats.norm(30, 0.01)),
        ("weibull(30, 0.5)", stats.weibull_min(0.5, scale=30)),
        ("weibull(30, 20)", stats.weibull_min(20, scale=30)),
        ("lognormal(30, 30)", stats.lognorm(math.log(2) ** 0.5, scale=30 / 2**0.5)),
        ("gamma(30, 60)", stats.gamma(0.25, scale=120)),
        ("uniform(10, 40)", stats.uniform(10, 30)),
        ("triangular(10, 20, 50)", stats.triang(0.25, 10, 40)),
        ("triangular(10, 10, 50)", stats.triang(0, 10, 40)),
        ("choice(10, 30, weights=[1, 3])", stats.rv_discrete(values=([10, 30], [0.25, 0.75]))),
    ],
)
def test_the_excess_of_the_first_is_the_area_under_the_product_of_the_survivals(text, way):
    def area(start):
        bends = [10, 20, 29.9, 30, 30.1, 40, 50]
        return integrate.quad(lambda t: way.sf(t) * math.exp(-t / 25), start, 800, points=bends)[0]

    first = distribution(f"first({text}, exponential(25))")
    assert first.excess(np.array([0, 7.3])) == approx([area(0), area(7.3)], rel=1e-6)


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("first(exponential(30), exponential(60))", "exponential(20)"),
        ("first(3, 2w)", "3"),
        ("first(2, uniform(3, 4))", "2"),
        ("FIRST(1,5; normal(2, 1))", "first(1.5, normal(2, 1))"),
        ("first(9, first(gamma(mean=1w, sd=2), 8))", "first(9, gamma(7, 2), 8)"),
    ],
)
def test_ways_to_write_one_duration(text, same):
    assert distribution(text) == distribution(same)


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        ({"life": "first(3)"}, "two or more"),
        ({"life": "first(3, )"}, "two or more"),
        ({"life": "first(normal(3, 1, 4)"}, "two or more"),
        ({"life": "first(1,000, 2,000)"}, "semicolons"),
        ({"life": "first(0, exponential(3))"}, "more than 0"),
        ({"life": "first(" * 500 + "1" + ", 2)" * 500}, "more than 20"),
        ({"life": "first(exponential(900 FH), 5y)"}, "mixes units"),
        ({"life": "first(weibull(900 FH, 2), 365)"}, "no unit"),
        ({"life": "first(9 FH; first(8 FH, weibull(200, 3)))"}, "no unit"),
        ({"mtbf": 9, "life_limit": 0}, "more than 0"),
        ({"mtbf": 9, "life_limit": "normal(3, 1)"}, "one fixed duration"),
        ({"mtbf": 9, "life_limit": "5 cycles"}, "is in cycle"),
        ({"mtbf": "900 FH", "life_limit": 300}, "in another unit"),
        ({"mtbf": 900, "life_limit": "300 FH"}, "in another unit"),
    ],
)
def test_bad_values(part, cause):
    with pytest.raises(InputError, match=cause):
        Network(load(fleet(part, FLYING)))


def test_a_scenario_reads_back_as_it_was_written():
    part = {
        "life": "first(weibull(900 FH, 2), choice(700 FH, 800 FH, weights=[1, 3]))",
        "life_limit": "300 FH",
    }
    scenario = load(fleet(part | {"fit_time": "5h"}, FLYING, events=[{"at": 9, "life_limit": "unlimited"}]))
    assert load(to_dict(scenario)) == scenario


@pytest.mark.parametrize(
    ("part", "days"),
    [
        ({"mtbf": 100, "life_limit": 50}, 100 * -math.expm1(-0.5)),
        ({"mtbf": "200 FH", "life_limit": "100 FH"}, 100 * -math.expm1(-0.5)),
        ({"failure_rate": 0, "life_limit": "100 FH", "usage": 2}, 25),
        ({"mtbf": 1e9, "life_limit": 30}, 30),
    ],
)
def test_check_counts_planned_removals(part, days):
    assert removals(fleet(part, FLYING)) == approx(10 * 365 / days)


@pytest.mark.parametrize("version", [1, 2])
def test_the_headers_are_those_of_version_2(version, tmp_path):
    (tmp_path / "p.csv").write_text(
        "name,mtbf,Life limit (weeks),Fit time (h),Planned fit time\npump,900,2,6,1\n"
    )
    scenario = load(fleet({}) | {"version": version, "parts": str(tmp_path / "p.csv")})
    given = {field: value.mean for field, value in scenario.parts[0].values.items() if field != "life"}
    assert given == ({"life_limit": 14, "fit_time": 0.25, "planned_fit_time": 1} if version == 2 else {})
    assert ("version: 2" in " ".join(scenario.notes)) == (version == 1)


def test_a_column_of_limits_in_use(tmp_path):
    (tmp_path / "p.csv").write_text('name,Life (FH),Life limit FH\npump,"first(weibull(1e6, 9), 900)",100\n')
    assert removals(fleet({}, FLYING) | {"version": 2, "parts": str(tmp_path / "p.csv")}) == approx(73)


def test_a_bare_way_to_fail_is_in_its_columns_unit(tmp_path):
    (tmp_path / "p.csv").write_text('name,Life (FH)\npump,"first(uniform(1y, 2y); 300)"\n')
    with pytest.raises(InputError, match="mixes units"):
        load(fleet({}, FLYING) | {"version": 2, "parts": str(tmp_path / "p.csv")})


@pytest.mark.parametrize(
    ("part", "settings", "note"),
    [
        ({"life_limit": 50, "fit_time": "2h", "planned_fit_time": 1}, {}, ""),
        ({"life_limit": 2}, {}, ""),
        ({"life_limit": 2.5}, {}, "adds a spread"),
        ({"life_limit": "12h"}, {}, "life_limit of 0.5 takes at least one step"),
        ({"life_limit": 50}, {"start": "new"}, "start: aged"),
        ({"life_limit": 5000}, {"start": "new"}, ""),
        ({"mtbf": "4000h", "life_limit": 3000}, {}, "a bare number is in days"),
        ({"life_limit": "unlimited"}, {}, ""),
        ({"planned_fit_time": 1}, {}, "no removal is planned"),
        ({"fit_time@base": 1}, {}, "only at end nodes"),
        ({"life_limit": 50}, {"replay": True, "history": [{"part": "pump", "at": 999}]}, "history records"),
    ],
)
def test_notes(part, settings, note):
    network = Network(load(fleet({"mtbf": 900} | part, **settings)))
    notes = [*step_notes(network), *trap_notes(network)]
    assert [note in text for text in notes] == [True] * bool(note)


@pytest.mark.parametrize(("life", "noted"), [({}, True), ({"mtbf": 200}, False)])
def test_a_limit_on_top_of_a_recorded_rate_gets_a_note(life, noted):
    history = [{"date": f"2020-{month:02}-01", "part": "pump"} for month in range(1, 13)]
    scenario = fleet({"life_limit": 100, **life}, history=history, begins="2020-01-01")
    notes = trap_notes(Network(load(scenario)))
    assert any("adds planned removals" in note for note in notes) == noted


@pytest.mark.parametrize("cell", ["On condition", "OC", 0])
def test_a_limit_that_means_none_is_refused_with_what_to_write(cell):
    with pytest.raises(InputError, match="leave it empty or write unlimited"):
        load(fleet({"mtbf": 200, "life_limit": cell}))
