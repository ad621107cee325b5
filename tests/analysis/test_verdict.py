"""How results are weighed and figures are worded, on figures made up for the purpose."""

import pytest

from rotable import load
from rotable.analysis import display, money
from rotable.analysis.intervals import Estimate
from rotable.analysis.report.verdict import weigh
from rotable.scenario.network import Network


def result(capability, **figures):
    return {"mission_capability": Estimate.of(capability).to_dict()} | {
        name: {"mean": value} for name, value in figures.items()
    }


def verdict(measure="outlay", **results):
    """Each result is its capability in each run, and an amount of spares."""
    figures = [result(runs, spares_value=amount, spares_owned=amount) for runs, amount in results.values()]
    found = weigh(list(results), figures, measure)
    return found.sentence, None if found.winner is None else list(results)[found.winner]


def test_a_result_wins_if_it_is_both_the_cheapest_and_the_most_capable():
    assert verdict(poor=([0.5, 0.6], 20), good=([0.9, 1.0], 10), fair=([0.8, 0.9], 30)) == (
        "good is the cheapest, and none is more capable: 95.00% capability with an outlay of 10. "
        "It is 10 points ahead of fair, which has an outlay of 30.",
        "good",
    )


def test_the_most_overstocked_does_not_win():
    sentence, winner = verdict(
        glut=([1, 1], 5000), ample=([0.995, 0.995], 90), lean=([0.9, 0.9], 10), fair=([0.985, 0.985], 50)
    )
    assert winner is None
    assert sentence == (
        "There is a trade-off. lean is the cheapest: 90.00% capability with an outlay of 10. "
        "ample is 9.5 points ahead of lean, but with an outlay of 90. "
        "glut is 0.5 points ahead of ample, but with an outlay of 5,000."
    )


def test_of_the_equally_capable_the_cheaper_wins():
    assert verdict("spares_owned", glut=([1], 5000), enough=([1], 1)) == (
        "enough owns the fewest spares, and none is more capable: 100.00% capability with 1 spare. "
        "glut is as capable, with 5,000 spares.",
        "enough",
    )


def test_of_the_equally_cheap_the_more_capable_wins():
    sentence, winner = verdict("spares_value", a=([0], 7), b=([1], 7))
    assert winner == "b"
    assert sentence == (
        "b ties for the least money in spares, and none is more capable: "
        "100.00% capability with spares worth 7. "
        "It is 100 points ahead of a, which has spares worth 7. One run cannot tell a lead from luck."
    )


def test_ties_have_no_winner():
    same = ([0.9], 5)
    standing = "90.00% capability with an outlay of 5."
    assert verdict(a=same, b=same) == (f"There is nothing to choose: each gives {standing}", None)
    assert verdict(c=([0.8], 9), a=same, b=same) == (f"a and b tie for the best: {standing}", None)


@pytest.mark.parametrize("amount", [5, 20], ids=["a winner", "a trade-off"])
@pytest.mark.parametrize(
    ("ahead", "luck"),
    # With t = 12.7 for two runs, leads of 9 and 11 points give 10 ± 12.7, and of 9.5 and 10.5 give 10 ± 6.4.
    [([0.59, 0.91], True), ([0.595, 0.905], False)],
)
def test_a_lead_may_be_luck_only_within_its_paired_interval(ahead, luck, amount):
    sentence, _ = verdict(a=([0.5, 0.8], 10), b=(ahead, amount))
    assert "10 points ahead of a" in sentence
    assert sentence.endswith("; that lead is within its interval, and may be luck.") == luck
    assert ("luck" in sentence) == luck


def test_the_dearer_result_looks_dearer():
    sentence, _ = verdict("spares_owned", a=([0.5], 18), b=([0.6], 18.017))
    assert (
        "50.00% capability with 18.00 spares. b is 10 points ahead of a, but with 18.02 spares." in sentence
    )


def test_the_last_bit_of_a_sum_makes_no_trade_off():
    assert verdict(a=([0.5], 0.3), b=([0.6], 0.1 + 0.2))[1] == "b"


def test_one_run_cannot_tell():
    sentence, _ = verdict(a=([0.5], 10), b=([0.51], 20))
    assert sentence.endswith(
        "b is 1 point ahead of a, but with an outlay of 20. One run cannot tell a lead from luck."
    )


@pytest.mark.parametrize(
    ("owned", "made", "scrapped", "outlay"),
    [
        (10, 0, 0, 1007),  # the stock that it started with, and repairs
        (10, 30, 30, 4007),  # and replacements for scrap
        (10, 34, 30, 4007),  # 4 of the 10 were bought
        (0.5, 3.25, 3, 357),  # averages need not be whole
        (10, 20, 0, 2007),  # a growing stock: all that was bought
        (10, 26, 30, 4007),  # a shrinking one: 4 of the first spares were used up
        (-2, 5, 7, 507),  # a fleet that is short of parts earns nothing by it
    ],
)
def test_an_outlay_counts_each_part_once(owned, made, scrapped, outlay):
    counts = {"spares_owned": owned, "made": made, "scrapped": scrapped}
    figures = result([1], spares_value=100 * owned, cost_purchase=100 * made, cost=100 * made + 7, **counts)
    assert money.outlay(figures) == outlay


@pytest.mark.parametrize(
    ("horizon", "warmup", "step", "days"), [(100, 30, 1, 70), (45, 10, 7, 42), (9, 8, 1, 1)]
)
def test_the_figures_cover_the_whole_steps_after_the_warm_up(horizon, warmup, step, days):
    scenario = load("paper-small", {"horizon": horizon, "warmup": warmup, "step": step})
    network = Network(scenario)
    assert money.measured_days(scenario) == (network.steps - network.warmup_steps) * step == days


@pytest.mark.parametrize(
    ("name", "estimate", "text"),
    [
        ("fill_rate", (0.9, 0.85, 0.95), "90.0% ± 5.0%"),
        ("fill_rate", (0.99, 0.9, 1), "99.0% (90.0% to 100.0%)"),
        ("fill_rate", (0.9, 0.89995, 0.90005), "90.000% ± 0.005%"),
        ("fill_rate", (0.99999, None, None), "99.999%"),
        ("fill_rate", (0.00001, None, None), "0.001%"),
        ("fill_rate", (None, None, None), "-"),
        ("failures", (2, 0, 14.7), "2 (0 to 15)"),
        ("cost", (12345.6, 11111.1, 13580.1), "12,300 ± 1,200"),
        ("mean_wait", (0.0000123, None, None), "0.000012"),
    ],
)
def test_a_figure_is_not_rounded_to_all_or_none_and_its_interval_is_its_own(name, estimate, text):
    assert display.figure(name, dict(zip(("mean", "low", "high"), estimate, strict=True))) == text


def test_a_difference_has_its_sign_and_a_large_amount_its_letter():
    shown = [
        display.figure("cost", {"mean": m, "low": None, "high": None}, True, True) for m in (2e6, 0, -3e9)
    ]
    assert shown == ["+2M", "0", "-3B"]


def test_only_parts_that_ground_the_fleet_are_among_the_worst():
    parts = [{"part": f"p{i}", "downtime": i / 100, "spares_owned": i} for i in range(7)]
    (table,) = display.worst_parts(parts)
    assert [row[0] for row in table.rows[1:]] == ["p6", "p5", "p4", "p3", "p2"]
    assert table.note == "These are the worst 5 of 7 parts."
    (table,) = display.worst_parts(parts[:2])
    assert (table.rows[1:], table.note) == ([("p1", "1.00%", "1")], "")
    assert display.worst_parts(parts[1:2]) == []


@pytest.mark.parametrize(
    ("changes", "shown"),
    [({}, []), ({"sites.base.repair_cost": 1}, ["cost"]), ({"parts.p1.price": 1}, ["spares_value", "cost"])],
)
def test_money_shows_where_the_scenario_gives_it_a_meaning(changes, shown):
    scenario = load("paper-small", changes)
    assert money.money_figures(scenario) == money.Money.of(scenario, [result([1])]).figures == shown


@pytest.mark.parametrize(
    ("costs", "shown"),
    [
        ({}, []),
        ({"cost_repair": 4}, ["cost_purchase", "cost_repair"]),  # as a swept table may bring
    ],
)
def test_only_figures_that_mean_something_are_shown(costs, shown):
    figures = result([1], shop_use=None, spares_value=0, cost=9, cost_purchase=5, cost_holding=0, **costs)
    names = display.figure_names([figures], money.Money.of(load("paper-small"), [figures]))
    assert names == ["mission_capability", *["cost"] * bool(costs), *shown]


def test_signals_are_those_of_one_run():
    point = result([1, 1, 1]) | {"law": "a", "values": {"cp": 1}, "messages": {"signals": 60}}
    point["spares_owned"] = point["spares_value"] = Estimate.of([2, 2, 2]).to_dict()
    table = display.sweep_table({"over": {"cp": [1]}, "points": [point]}, load("paper-small"))
    assert table.rows[1] == ["a", "1", "100.00% ± 0.00%", "2 ± 0", "20"]
