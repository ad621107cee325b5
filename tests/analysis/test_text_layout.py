"""Tables in a terminal: they fit, and claim no more digits than are known."""

import random
from collections import Counter

import pytest

import rotable
from rotable.analysis import display
from rotable.analysis.display import Table


def test_a_header_wraps_before_anything_else():
    table = Table([("law", "mission capability", "spares owned"), ("fixed", "97.2%", "12")])
    assert (
        table.text(40) == "law    mission capability  spares owned\nfixed               97.2%            12"
    )
    assert table.text(25).splitlines() == [
        "          mission  spares",
        "law    capability   owned",
        "fixed       97.2%      12",
    ]


def test_columns_that_do_not_fit_go_on_below_with_their_rows_names():
    table = Table([("law", "a", "b", "c"), ("fixed", "1 ± 0.1", "2 ± 0.2", "3 ± 0.3")])
    assert (
        table.text(25) == "law          a        b\nfixed  1 ± 0.1  2 ± 0.2\n\nlaw          c\nfixed  3 ± 0.3"
    )


def test_wide_letters_take_two_columns():
    assert str(Table([("部品", "1"), ("pump", "2")], header=False)) == "部品  1\npump  2"


@pytest.mark.parametrize("seed", range(40))
def test_any_table_fits_and_loses_nothing(seed):
    rng = random.Random(seed)
    left, numbers = rng.randint(0, 5), rng.randint(1, 9)

    def words():
        return " ".join("x" * rng.choice([3, 8, 30, 100]) for _ in range(rng.randint(1, 3)))

    rows = [
        [words() for _ in range(left)] + [f"{rng.randrange(10**9):,}±{r}{c}" for c in range(numbers)]
        for r in range(3)
    ]
    text = str(Table([["a header"] * (left + numbers), *rows], left, title=words(), note=words()))
    assert max(map(len, text.splitlines())) <= 80
    assert Counter(cell for row in rows for cell in row[left:]) <= Counter(text.split())
    assert text.count("x") >= str(rows).count("x")


def test_results_fit_80_columns():
    changes = {"horizon": 30, "warmup": 0}
    results = [
        rotable.compare("air-wing", ["fixed", "full", "partial"], replications=2, changes=changes),
        rotable.sweep("air-wing", {"cp": [1, 2], "cd": [0, 1]}, ["full"], replications=2, changes=changes),
        rotable.run("air-wing", "partial", replications=2, changes=changes),
    ]
    assert max(len(line) for result in results for line in str(result).splitlines()) <= 80


@pytest.mark.parametrize(
    ("name", "mean", "half", "shown"),
    [
        ("cost", 1_234_567.8, 23_456, "1,235,000 ± 23,000"),
        ("failures", 45.678, 12.3, "46 ± 12"),
        ("mean_wait", 0.01234, 0.5, "0.01 ± 0.5"),
        ("mission_capability", 0.97234, 0.0112, "97.2% ± 1.1%"),
        ("mission_capability", 0.97234, 0.00112, "97.23% ± 0.11%"),
        ("fill_rate", 0.5678, 0.1234, "57% ± 12%"),
        ("spares_owned", 1000.4, 0.12, "1,000.4 ± 0.12"),
        ("spares_owned", 18.046, 0.012, "18.046 ± 0.012"),
        ("spares_owned", 154.3, 1e-13, "154 ± 0"),
        ("mission_capability", 0.9912348, 0.000002, "99.1235% ± 0.0002%"),
        ("cost", 1_234_567, 0, "1,234,567 ± 0"),
    ],
)
def test_a_mean_stops_at_the_second_digit_of_its_interval(name, mean, half, shown):
    assert display.figure(name, {"mean": mean, "low": mean - half, "high": mean + half}) == shown


@pytest.mark.parametrize(
    ("half", "shown"), [(2.3e6, "15.5M ± 2.3M"), (23_000, "15.549M ± 23,000"), (780, "15,549,120 ± 780")]
)
def test_a_short_mean_keeps_the_digits_that_its_interval_vouches_for(half, shown):
    estimate = {"mean": 15_549_123, "low": 15_549_123 - half, "high": 15_549_123 + half}
    assert display.figure("cost", estimate, short=True) == shown
