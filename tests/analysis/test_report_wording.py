"""What a report says is true of its data. The cases are worked out on paper."""

import pytest

import rotable
from rotable.analysis import money, output_folder
from support.cases import NEVER, NO_ORDERS, line, repairs
from support.reports import cards, charts, headline, lead, setting, words

BEFORE = "It leaves out the spares that were there before."
TRADE_OFF, BULLWHIP = "Capability against spares", "Orders, layer by layer"


def two_units(price=100, horizon=600, maker=(), **settings):
    """With no stock, each unit fails in steps 15, 75, 135 ..., and then waits 45 days for a new part."""
    sites = {"maker": {"make_time": 45, **dict(maker)}, "unit": {"count": 2}}
    return line({"p": {"life": 15, "price": price}}, sites, horizon, **settings)


def column(table, name):
    return [row[table.rows[0].index(name)] for row in table.rows[1:]]


def test_a_run_says_what_its_cost_pays_for_and_over_what_time(tmp_path):
    result = rotable.run(two_units(warmup=300, maker={"repair_cost": 3}), out=tmp_path)
    assert headline(tmp_path) == "On average, 25.00% of the fleet is mission capable, with 0 spares."
    assert setting(tmp_path) == "3 sites · 1 part · 600 days · 1 run · fixed"
    assert cards(tmp_path) == [
        ("Mission capability", "25.00%", "of end nodes have every part they need, on average"),
        ("Spares owned", "0", "on average, worth 0"),
        ("Cost", "1,030", f"over 300 days after the warm-up, for new parts and repairs. {BEFORE}"),
    ]
    note = (
        "The figures cover 300 days after the warm-up. The cost pays for new parts and repairs in that time."
    )
    assert f"{note} {BEFORE}" in " ".join(str(result).split())
    assert lead(tmp_path, "All figures") == f"{note} {BEFORE}"
    assert "The charts start after the warm-up" in lead(tmp_path, "Capability over time")
    assert lead(tmp_path, BULLWHIP).endswith("The warm-up is left out.")
    assert words(tmp_path, 'p class="quiet"')[1].startswith("Each site talks")  # nothing on an outlay


def test_a_cost_that_is_always_0_gets_no_chart(tmp_path):
    rotable.sweep(two_units(maker=repairs(5)), {"sites.maker.stock": [0, 1]}, out=tmp_path)
    assert len(charts(tmp_path, "What sites.maker.stock does")) == 2
    assert "The cost in that time is 0." in lead(tmp_path, "All figures")


def test_a_law_that_is_compared_with_itself_needs_no_key(tmp_path):
    rotable.compare(two_units(None), ["fixed", "fixed"], out=tmp_path)
    assert lead(tmp_path, "All figures") == "The figures cover 600 days."


def test_without_prices_a_part_counts_as_1(tmp_path):
    result = rotable.run(two_units(None), out=tmp_path / "none")
    assert cards(tmp_path / "none")[1:] == [
        ("Spares owned", "0", "on average"),
        ("Cost", "–", "the scenario gives no prices or costs"),
    ]
    assert "The figures cover 600 days.\n" in f"{result}\n"
    rotable.run(two_units(None, maker={"repair_cost": 3}), out=tmp_path / "costs")
    note = f"over 600 days, for new parts at 1 each and repairs. {BEFORE}"
    assert cards(tmp_path / "costs")[2] == ("Cost", "80", note)


def test_a_fleet_that_is_short_of_parts_has_no_negative_spares(tmp_path):
    rotable.run(two_units(horizon=28, controller=NO_ORDERS), out=tmp_path)
    assert headline(tmp_path).endswith("capable, and the chain is 1 part short of filling every position.")


def test_a_stock_that_is_used_up_is_not_the_cheapest(tmp_path):
    # Either way the units never wait, and scrap 80 parts. One point starts with them all, and buys none.
    buying, living_off_stock = ({"stock": 6}, {"stock": 90, "controller": NO_ORDERS})
    outlays = [
        money.outlay(rotable.run(two_units(maker=maker)).to_dict()) for maker in (buying, living_off_stock)
    ]
    # It holds 90 and later 10 spares, about 50 on average.
    assert outlays == [8_600, pytest.approx(8_000 + 5_000, abs=200)]


def test_an_outlay_counts_each_part_at_its_own_price():
    # The engine never fails, and its spare is worth a million. The units use up 80 of 90 lamps, at 1 each.
    parts = {
        "lamp": {"life": 15, "price": 1, "stock": 90},
        "engine": {"life": NEVER, "price": 1e6, "stock": 1},
    }
    scenario = line(parts, {"maker": {"controller": NO_ORDERS}, "unit": {"count": 2}}, 600)
    point = rotable.sweep(scenario, {"seed": [1]}).to_dict()["points"][0]
    for result in (rotable.run(scenario).to_dict(), point):
        assert money.outlay(result) == pytest.approx(1e6 + 50 + 80, abs=2)


def test_the_cheapest_point_counts_its_stock(tmp_path):
    # With 6 spares the units never wait: 80 parts are made, for 8,000.
    swept = rotable.sweep(two_units(), {"sites.maker.stock": [5000, 0, 6]}, out=tmp_path)
    assert headline(tmp_path) == (
        "There is a trade-off. fixed at sites.maker.stock=0 is the cheapest: 25.00% capability with an "
        "outlay of 2,000. fixed at sites.maker.stock=6 is 75 points ahead of fixed at sites.maker.stock=0, "
        "but with an outlay of 8,600. One run cannot tell a lead from luck."
    )
    assert [card[:2] for card in cards(tmp_path)] == [
        ("Mission capability", "25.00% to 100.00%"),
        ("Spares owned", "0 to 5,000"),
        ("Cost", "2,000 to 8,000"),
    ]
    assert words(tmp_path, 'p class="quiet"')[1].startswith("The outlay is")
    (table,) = swept._as_tables()
    assert column(table, "outlay") == ["508,000", "2,000", "8,600"]
    assert "days covered" not in table.rows[0]
    assert "The outlay is" in table.note
    assert lead(tmp_path, TRADE_OFF).endswith("A line joins the values of sites.maker.stock.")
    assert lead(tmp_path, "What sites.maker.stock does") == "All points met the same random numbers."
    assert charts(tmp_path, TRADE_OFF)[0]["traces"][0]["x"] == [500_000, 0, 600]


def test_a_comparison_shows_the_figures_of_its_winner(tmp_path):
    # What `full` orders never arrives, so it owns more spares and gains nothing.
    scenario = line({"p": {"life": 10}}, {"shop": repairs(5, make_time=NEVER), "unit": {}}, 100)
    rotable.compare(scenario, ["full", "fixed"], replications=2, out=tmp_path)
    assert headline(tmp_path).startswith("fixed owns the fewest spares, and none is more capable")
    assert cards(tmp_path)[1] == ("Spares owned under fixed", "0", "on average")
    assert words(tmp_path, 'td style="text-align:left"')[:3] == ["full", "fixed", "fixed"]
    assert lead(tmp_path, TRADE_OFF).endswith("Bars are 95% intervals.")
    assert lead(tmp_path, "All figures").endswith("days. full is full(cp=5, cd=1, alpha=0.1).")
    assert "an average of the runs" in lead(tmp_path, "Capability over time")
    assert lead(tmp_path, BULLWHIP).endswith("The flows are first averaged over the runs.")
    assert lead(tmp_path, "One site adapts") == (
        "The set-point of shop under full, beside what its customers ask for."
    )


def test_a_point_has_its_own_prices(tmp_path):
    swept = rotable.sweep(two_units(None), {"parts.p.price": [1000, 10]}, out=tmp_path)
    assert cards(tmp_path)[2][:2] == ("Cost under fixed at parts.p.price=10", "200")
    assert column(swept._as_tables()[0], "cost") == ["20,000", "200"]


def test_a_point_has_its_own_time_and_costs_over_unlike_times_are_not_weighed(tmp_path):
    scenario = two_units(maker={"stock": 6})
    swept = rotable.sweep(scenario, {"horizon": [1500, "150d"], "sites.maker.stock": [7, 6]}, out=tmp_path)
    assert setting(tmp_path) == "3 sites · 1 part · 150 to 1,500 days · 4 points · 1 run"
    assert headline(tmp_path).endswith("tie for the best: 100.00% capability with spares worth 600.")
    assert cards(tmp_path)[2][1:] == ("2,000 to 20,000", f"over 150 to 1,500 days, for new parts. {BEFORE}")
    (table,) = swept._as_tables()
    assert column(table, "days covered") == ["1,500", "1,500", "150", "150"]
    assert "outlay" not in table.rows[0]
    assert words(tmp_path, "figcaption")[-1] == "Cost over 150 to 1,500 days"


def test_a_winner_is_described_by_its_own_time(tmp_path):
    rotable.sweep(two_units(), {"horizon": [600, 10]}, out=tmp_path)
    assert cards(tmp_path)[2][1:] == ("0", f"over 10 days. {BEFORE}")


def test_a_point_has_its_own_seed_and_size(tmp_path):
    rotable.sweep(two_units(), {"name": ["a"], "seed": [4, 5], "sites.unit.count": [2, 9]}, out=tmp_path)
    assert setting(tmp_path).startswith("3 to 10 sites · 1 part")
    assert lead(tmp_path, "What seed does") == "Points with the same seed met the same random numbers."
    assert "with the seeds 4, 5." in words(tmp_path, 'footer class="quiet"')[0]


def test_a_swept_table_brings_its_prices_and_is_not_opened_again(tmp_path):
    (sheet := tmp_path / "parts.csv").write_text("name,life,price\np,15,10\nq,15,10\n")
    rotable.sweep(two_units(None, maker={"stock": 6}), {"parts": [str(sheet)]}, out=tmp_path / "out")
    sheet.unlink()
    output_folder.redraw(tmp_path / "out")
    assert setting(tmp_path / "out").startswith("3 sites · 600 days · 1 point")
    assert cards(tmp_path / "out")[1] == ("Spares owned", "12", "on average, worth 120")
    assert words(tmp_path / "out", "h2") == ["All figures"]


@pytest.mark.parametrize(
    ("target", "ending"), [(0.25, "with 0 spares."), (0.3, "That is short of the target of 30%.")]
)
def test_a_plan_says_if_it_is_short_of_its_target(tmp_path, target, ending):
    curve = {"spares_value": [0, 20], "spares_owned": [0, 20], "mission_capability": [0.5, 0.99]}
    plan = {"optimization": {"target": target, "notes": ["only a guide"]}}
    with output_folder.claimed(tmp_path, False, []) as folder:
        folder.save(rotable.run(two_units(), replications=2), tables={"curve": curve}, summary=plan)
    assert headline(tmp_path).endswith(ending)
    assert words(tmp_path, "li", TRADE_OFF) == ["only a guide"]
    assert "The dotted line is what was asked for." in lead(tmp_path, TRADE_OFF)


@pytest.mark.parametrize(("cp", "ratio"), [(1, 1), (3, 9)])
def test_the_bullwhip_is_a_ratio_of_variances(tmp_path, cp, ratio):
    # Two parts fail once, on one day, and cp parts are made for each: one spike, cp times as high.
    law = f"full(cp={cp}, cd=0, alpha=1)"
    rotable.run(two_units(horizon=40, controller=law), out=tmp_path)
    assert charts(tmp_path, BULLWHIP)[0]["traces"][0]["x"] == [ratio]


def test_a_layer_passes_on_the_demand_that_it_does_not_repair(tmp_path):
    sites = {"maker": {}, "depot": repairs(3), "base": {}, "unit": {}}
    rotable.run(line({"p": {"life": 15}}, sites, 100), out=tmp_path)
    (chart,) = charts(tmp_path, BULLWHIP)
    assert (chart["layout"]["yaxis"]["ticktext"], chart["traces"][0]["x"]) == (["base", "depot"], [1, 0])


@pytest.mark.slow_after(3)
@pytest.mark.parametrize(
    ("scenario", "missing"),
    [
        (two_units(), ["One site adapts"]),
        (two_units(controller="full"), []),
        (two_units(controller="full", maker={"controller": "fixed"}), ["One site adapts"]),
        (two_units(maker={"controller": "full"}), []),
        (two_units(controller=NO_ORDERS), ["One site adapts"]),
        (two_units(horizon=40, warmup=20, controller="full"), [BULLWHIP, "Messages by kind"]),
        (two_units(horizon=20, warmup=11, controller="full"), [BULLWHIP]),
        (two_units(maker={"stock": 6}), ["One site adapts", "The parts that ground the fleet"]),
    ],
)
def test_only_sections_that_mean_something_are_drawn(tmp_path, scenario, missing):
    rotable.run(scenario, out=tmp_path)
    optional = ["One site adapts", "The parts that ground the fleet", BULLWHIP, "Messages by kind"]
    assert [title for title in optional if title not in words(tmp_path, "h2")] == missing


def test_only_events_that_hold_in_some_step_are_listed(tmp_path):
    events = [
        {"at": 5.2, "until": 5.8, "usage": 9},
        {"at": 601, "usage": 9},
        {"at": 30, "until": 31, "site": "maker", "closed": True, "make_time": "1w"},
        {"at": 600, "site": "maker", "closed": False, "repair_time": "uniform(1, 2)"},
    ]
    rotable.run(two_units(events=events), out=tmp_path)
    assert words(tmp_path, "li") == [
        "From day 30 to 31, maker: closed, make_time 7 days",
        "From day 600, maker: not closed, repair_time uniform(1, 2)",
    ]


def test_events_that_are_not_marked_are_counted(tmp_path):
    events = [{"at": day, "usage": 1} for day in (*[1] * 4, *range(2, 14), 13)]
    rotable.run(two_units(events=events), out=tmp_path)
    listed = words(tmp_path, "li")
    assert listed[0] == f"From day 1, {'everywhere: usage 1; ' * 3}and 1 more"
    assert listed[11:] == ["From day 12, everywhere: usage 1", "Not marked: 2 more events"]


def test_a_plan_that_is_short_only_within_its_interval_says_that_too(tmp_path):
    result = rotable.run(line({"p": {"mtbf": 9}}, {"shop": repairs(9), "unit": {}}, 900), replications=9)
    plan = {"optimization": {"target": result["mission_capability"].high}}
    with output_folder.claimed(tmp_path, False, []) as folder:
        folder.save(result, summary=plan)
    assert headline(tmp_path).endswith("%, though within the interval.")


@pytest.mark.parametrize(("warmup", "drawn"), [(14, True), (15, False)])
def test_the_bullwhip_starts_just_where_the_warm_up_ends(tmp_path, warmup, drawn):
    rotable.run(two_units(horizon=40, warmup=warmup), out=tmp_path)  # the only demand comes in step 15
    assert (BULLWHIP in words(tmp_path, "h2")) == drawn


def test_no_seed_wins_a_sweep(tmp_path):
    scenario = line({"p": {"mtbf": 9}}, {"shop": repairs(9), "unit": {}}, 900)
    swept = rotable.sweep(scenario, {"seed": [1, 2, 3]}, out=tmp_path)
    capability = swept.table["mission_capability"]
    assert capability.n_unique() == 3
    assert headline(tmp_path).startswith(f"On average, {capability.mean():.1%} of the fleet")
    assert "differ only by luck" in words(tmp_path, 'p class="quiet"')[1]
    assert cards(tmp_path)[0][0] == "Mission capability"


def test_choices_are_weighed_over_all_their_seeds(tmp_path):
    rotable.sweep(two_units(None), {"seed": [1, 2], "sites.maker.stock": [0, 2]}, out=tmp_path)
    assert headline(tmp_path).startswith(
        "There is a trade-off. fixed at sites.maker.stock=0 owns the fewest spares: 25.00% capability"
    )
    assert "seed" not in headline(tmp_path)
    assert "One run" not in headline(tmp_path)


def test_the_headline_has_no_more_digits_than_its_interval_allows(tmp_path):
    found = rotable.run("paper-small", replications=2, changes={"horizon": 50}, out=tmp_path)
    capability = found["mission_capability"]
    assert capability.mean - capability.low > 0.1  # so tenths of a point say nothing
    assert headline(tmp_path).startswith(f"On average, {capability.mean:.0%} of the fleet")
