"""The headers of a history whose meaning depends on its other columns, or on its options."""

import pytest

import rotable
from rotable.errors import InputError
from support.small_fleet import fleet, table

pytestmark = pytest.mark.usefixtures("folder")


def logged(text, **options):
    return fleet(begins="2020-01-01", parts=[{"name": "a"}], history=table(text, **options))


def records(text, **options):
    return sorted((row.at, row.days, row.count) for row in logged(text, **options).history)


@pytest.mark.parametrize("header", ["Failures", "No. of failures", "Qty removed", "failure_count"])
@pytest.mark.parametrize(("when", "days"), [("Date\n2020-02-01", 0), ("Month\nFeb 2020", 29)])
def test_a_column_that_surely_counts_failures_is_read(header, when, days):
    title, cell = when.split("\n")
    assert records(f"{title},Part,{header}\n{cell},a,3") == [(31, days, 3)]


@pytest.mark.parametrize("header", ["Qty", "Quantity", "Failures to date"])
def test_one_that_may_count_them_is_noted_until_it_is_settled(header):
    text = f"Date,Part,{header}\n2020-02-01,a,3"
    assert records(text) == [(31, 0, 1)]
    assert f"each row counts as one failure; if '{header}' says how many" in logged(text).notes[0]
    assert records(text, columns={header: "count"}) == [(31, 0, 3)]
    for options in ({"columns": {header: "skip"}}, {"set": {"count": 2}}):
        assert "each row counts" not in str(logged(text, **options).notes)


def test_a_total_beside_the_months_is_no_count():
    text = "Part,Jan 20,Feb 20,Failures\na,1,2,3"
    assert records(text) == [(0, 31, 1), (31, 29, 2)]
    assert "each row counts" not in str(logged(text).notes)


@pytest.mark.parametrize("text", ["Month,Date,Part\n2,2020-02-03,a", "Date,Part,Month\n2020-02-03,a,Feb 20"])
def test_a_month_gives_way_to_a_date(text):
    assert records(text) == [(33, 0, 1)]


@pytest.mark.parametrize(
    ("months", "order"),
    [
        ("1/1/20,1/2/20", "day first"),
        ("1/1/20,2/1/20", "month first"),
        ("20/1/1,20/2/1", "year first"),
        ("01/20,02/20", None),
        ("1-20,2-20", "month first"),
        ("20/01,20/02", "year first"),
    ],
)
def test_month_headers_follow_the_order_of_dates(months, order):
    assert records(f"Part,{months}\na,1,2", dates=order) == [(0, 31, 1), (31, 29, 2)]


@pytest.mark.parametrize(
    ("headers", "order", "fault"),
    [
        ("1/1/20,1/2/20", "month first", "'1/2/20' is a day, and not a month"),
        ("1/31/20,2/29/20", "day first", "'1/31/20' is not a date with the day first"),
        ("01/06,01/13,01/20", None, "none is a month"),
        ("10/11,11/12", None, "none is a month"),
    ],
)
def test_days_weeks_and_fiscal_years_are_not_taken_for_months(headers, order, fault):
    with pytest.raises(InputError, match=fault):
        logged(f"Part,{headers}\na,1,2", dates=order)


@pytest.mark.parametrize("replay", [True, False])
def test_a_title_says_if_it_is_a_replay(replay):
    scenario = fleet(history=[{"at": 3, "part": "a"}], replay=replay, horizon=10)
    results = (
        rotable.run(scenario),
        rotable.compare(scenario, ["fixed", "full"], replications=2),
        rotable.sweep(scenario, {"sites.store.stock": [0, 1]}),
    )
    assert ["a replay" in str(result).splitlines()[0] for result in results] == [replay] * 3
