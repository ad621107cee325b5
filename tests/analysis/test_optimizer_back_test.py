"""Plans for a history that is replayed, and for lives that are not plain times."""

import numpy as np
import pytest

import rotable
from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.optimizer.past import Past
from rotable.analysis.optimizer.refinement import Search
from rotable.scenario.network import Network
from rotable.scenario.network.recorded_rates import history_end

WARMUP = 730  # 2021 and 2022


def months(part, counts):
    """From January 2021."""
    dates = (f"{2021 + n // 12}-{n % 12 + 1:02}" for n in range(len(counts)))
    return [{"date": date, "part": part, "count": int(n)} for date, n in zip(dates, counts, strict=True)]


def replay(history, parts=("pump",), **settings):
    scenario = {
        "version": 2,
        "begins": "2021-01-01",
        "horizon": 2 * WARMUP,
        "warmup": WARMUP,
        "controller": "fixed",
        "replay": True,
        "parts": [part if isinstance(part, dict) else {"name": part} for part in parts],
        "sites": [
            {"name": "shop", "repair_success": 1, "repair_time": 60},
            {"name": "bus", "count": 200, "supplier": "shop", "role": "end_node"},
        ],
        "history": history,
    }
    return rotable.load(scenario | settings)


def past_of(history, **settings):
    return Past.of(Network(replay(history, **settings)))


def test_rate_and_variance_come_from_the_warm_ups_months():
    # Six months of 8 in 24: a mean of 2, and a variance of (6 × 6² + 18 × 2²) / 23.
    history = months("pump", [8, 0, 0, 0] * 6 + [50] * 24) + months("seal", [3] * 48)
    past = past_of(history, parts=("pump", "seal"))
    assert past.rate * WARMUP == pytest.approx([48, 72])
    assert past.ratio == pytest.approx([288 / 23 / 2, 1])


def test_dated_failures_in_batches_have_the_variance_of_their_batches():
    # Poisson batches of 5 have a variance of 5 times their mean, over any time.
    days = np.random.default_rng(1).uniform(0, 36_500, 3000)
    past = past_of([{"at": day, "part": "pump", "count": 5} for day in days], warmup="100y", horizon="101y")
    assert past.ratio[0] == pytest.approx(5, rel=0.12)  # three standard errors, for 1,200 months
    assert past.dispersion(np.array([0.25]), np.array([2.0])) == pytest.approx(1 + (past.ratio - 1) / 4)


def test_a_month_that_lies_partly_outside_the_warm_up_is_left_out():
    past = past_of(months("pump", [99] + [3] * 22 + [99] * 25), begins="2021-01-17", warmup=700)
    assert (past.start, past.end) == (15, WARMUP - 16 - 31)
    assert past.rate[0] == pytest.approx(66 / (WARMUP - 62))
    assert past.ratio[0] == 1


@pytest.mark.parametrize("days", [10, 30, 90])
def test_a_pipeline_has_the_variance_that_the_replayed_months_give_it(days):
    counts = np.random.default_rng(2).negative_binomial(0.5, 1 / 61, 600)
    sites = [
        {"name": "shop", "count": 2, "repair_success": 1, "repair_time": days},
        {"name": "bus", "count": 200, "supplier": "shop", "role": "end_node"},
    ]
    begins = {"begins": "1971-01-01", "warmup": 18_263, "horizon": 18_300}
    history = [
        row | {"date": f"{int(row['date'][:4]) - 50}{row['date'][4:]}"} for row in months("pump", counts)
    ]
    network = Network(replay(history, sites=sites, **begins))
    chain = Chain.of(network, Past.of(network))
    # The mean number in a shop, day by day. Each failure goes to it or the other, which adds half that mean.
    inside = np.convolve(np.repeat(counts / 30.4375, 487), np.ones(16 * days), "valid") / 16 / 2
    (shop,) = chain.layers[0]
    assert chain.own[shop] == pytest.approx(inside.mean(), rel=0.01)
    assert chain.dispersion[shop] == pytest.approx(inside.var() / inside.mean() + 0.5, rel=0.1)


def test_lumps_get_more_stock_than_steady_demand_of_the_same_rate_and_need_it():
    lumps = np.random.default_rng(3).negative_binomial(0.5, 1 / 13, (20, 48))
    names = [f"p{n}" for n in range(20)]
    history = [row for name, counts in zip(names, lumps, strict=True) for row in months(name, counts)]
    scenario = replay(history, names)
    lumpy = rotable.optimize(scenario, target=0.95, replications=3).to_dict()["checks"][0]
    early = [row for row in history if row["date"] < "2023"]
    steady = rotable.optimize(replay(early, names, replay=False), target=0.95, replications=3)
    got = rotable.run(scenario, replications=3, changes={"overrides": steady.plan})["mission_capability"]
    assert lumpy["spares_owned"] > 1.5 * steady.result["spares_owned"].mean
    assert got.high < lumpy["simulated"]["low"]


def test_a_rehearsal_refines_a_plan_only_if_it_falls_short():
    # Evenly spaced failures need less stock than the formulas say, and a queue for one bench needs more.
    history = months("pump", [60] * 48)
    flattered = rotable.optimize(replay(history), target=0.97, replications=2).to_dict()["checks"]
    assert [check["stage"] for check in flattered] == ["formulas"]
    assert flattered[0]["simulated"]["low"] > 0.975

    queue = {"sites.shop.repair_time": 1, "sites.shop.repair_capacity": 1}
    batches = [{"at": 30 * n + 0.5, "part": "pump", "count": 25} for n in range(48)]
    first, refined = rotable.optimize(replay(batches), target=0.99, replications=2, changes=queue).to_dict()[
        "checks"
    ]
    assert first["simulated"]["mean"] < 0.99 <= refined["simulated"]["mean"]


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("goal", [{"target": 0.97}, {"budget": 25, "keep_stock": True}])
@pytest.mark.parametrize("warmup", [WARMUP, WARMUP + 10])
@pytest.mark.parametrize("shop", [{}, {"sites.shop.repair_capacity": 8}], ids=["as planned", "refined"])
def test_no_record_after_the_warm_up_moves_the_plan(goal, warmup, shop, monkeypatch):
    searches, name = [], "reaching" if "target" in goal else "within"
    search = getattr(Search, name)

    def watched(self, frontier, aim):
        searches.append(history_end(frontier.chain.network.scenario))
        return search(self, frontier, aim)

    monkeypatch.setattr(Search, name, watched)
    early = np.random.default_rng(4).negative_binomial(4, 0.4, 24)
    parts = ("pump", {"name": "seal", "mtbf": 4000, "stock": 2}, "hose")

    def found(*later):
        history = months("pump", [*early, *later[0]]) + months("seal", [0] * 24 + later[1])
        history += months("hose", [0] * 24 + later[2])
        scenario = replay(history, parts, warmup=warmup)
        return rotable.optimize(scenario, replications=2, changes=shop, **goal)

    calm, wild = found(early, [1], [0]), found([90, 0, 0] * 8, [9] * 24, [2] * 24)
    assert calm.plan.rows() == wild.plan.rows()
    assert calm.curve.rows() == wild.curve.rows()
    assert calm.purchases.rows() == wild.purchases.rows()
    assert searches == [WARMUP, WARMUP] * bool(shop)  # each on the same records
    assert wild.result["failures"].mean > 2 * calm.result["failures"].mean
    assert dict(wild.purchases["part", "planned"].rows())["hose"] == 0
    assert any("2 parts, such as hose" in note for note in wild.notes)
    assert any("had not seen" in note for note in wild.notes) == ("target" in goal)


def test_the_records_win_over_a_life_and_go_by_usage():
    sites = [
        {"name": "shop", "repair_success": 1, "repair_time": 60},
        {"name": "bus", "count": 10, "supplier": "shop", "role": "end_node", "usage": 3},
        {"name": "van", "count": 20, "supplier": "shop", "role": "end_node"},
    ]
    scenario = replay(
        months("pump", [5] * 48), [{"name": "pump", "life": "weibull(9, 3)"}], sites=sites, step=2
    )
    network = Network(scenario)
    demand = Chain.of(network, Past.of(network)).demand * WARMUP / 2
    assert sorted(demand) == pytest.approx([120 / 50, 3 * 120 / 50, 120])
    assert not any("not exponential" in note for note in rotable.optimize(scenario).notes)


@pytest.mark.parametrize(("counts", "warmup"), [([1] * 48, 0), ([1] * 48, 20), ([0] * 24 + [1] * 24, WARMUP)])
def test_a_warm_up_with_no_failure_is_refused(counts, warmup):
    with pytest.raises(rotable.InputError, match=r"warmup.*holds no failure.*replay: false"):
        rotable.optimize(replay(months("pump", counts), warmup=warmup))


def test_a_horizon_far_past_the_history_is_noted():
    short, whole = (rotable.optimize(replay(months("pump", [2] * n))).notes for n in (36, 48))
    assert any("the history ends on day 1,095" in note for note in short)
    assert not any("the history ends" in note for note in whole)


@pytest.mark.parametrize(
    ("counts", "pump", "noted"),
    [([8, 0, 0, 0], {}, True), ([3, 1, 2, 2], {}, False), ([8, 0, 0, 0], {"mtbf": 3000}, False)],
)
def test_without_a_replay_a_note_says_that_lumps_are_ignored(counts, pump, noted):
    scenario = replay(months("pump", counts * 12), [{"name": "pump", **pump}], replay=False)
    assert any("come in lumps" in note for note in rotable.optimize(scenario).notes) == noted


def fleet(*parts, **bus):
    sites = [
        {"name": "shop", "repair_success": 1, "repair_time": 30},
        {"name": "bus", "count": 50, "supplier": "shop", "role": "end_node", **bus},
    ]
    return rotable.load(
        {"version": 2, "horizon": 300, "controller": "fixed", "parts": list(parts), "sites": sites}
    )


def test_a_life_in_operating_units_plans_as_its_days_do():
    in_km = fleet(
        {"name": "pump", "mtbf": "40000 km"}, {"name": "seal", "mtbf": 300}, operating={"km": "80000/y"}
    )
    in_days = fleet({"name": "pump", "mtbf": "0.5y"}, {"name": "seal", "mtbf": 300})
    one, other = (rotable.optimize(each).curve.to_numpy() for each in (in_km, in_days))
    assert one == pytest.approx(other)


@pytest.mark.parametrize("keep_stock", [False, True])
def test_a_part_that_never_fails_is_not_bought(keep_stock):
    frame = {"name": "frame", "failure_rate": 0, "stock": 3}
    for parts, bought in (([frame, {"name": "pump", "mtbf": 300}], 6), ([frame], 0)):
        found = rotable.optimize(fleet(*parts), budget=6, replications=2, keep_stock=keep_stock)
        row = found.purchases.filter(part="frame").to_dicts()[0]
        assert (row["buy"], row["planned"], row["surplus"]) == (0, 3 * keep_stock, 3 * keep_stock)
        assert found.purchases["buy"].sum() == bought


def test_a_plan_repeats_where_the_parts_table_gives_a_sites_stock(tmp_path):
    scenario = fleet({"name": "pump", "mtbf": 300, "stock@shop": 2, "repair_time@shop": 20})
    found = rotable.optimize(scenario, budget=4, replications=2, out=tmp_path / "best", keep_stock=True)
    planned = rotable.load(scenario, {"overrides": tmp_path / "best" / "plan.csv"})
    assert found.plan.rows() == [("shop", "pump", 6)]
    assert rotable.run(planned, replications=2).digest == found.result.digest
