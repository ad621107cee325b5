"""What is recorded for the moving picture."""

import numpy as np
import polars as pl
import pytest

import rotable
from rotable.agents.shard import Shard
from rotable.analysis import simulation
from rotable.coordinator.clock import Clock
from rotable.coordinator.engines import Engine
from rotable.scenario.network import Network
from rotable.scenario.network.storyboard import Storyboard
from support.cases import line, two_manufacturers
from support.chains import random_chain
from support.release import EXPECTED, unpack
from support.sabotage import checkpoint_after_each_grant, stop_at

TABLES = ("picture_nodes", "picture_levels", "picture_flows")


@pytest.fixture
def no_page(monkeypatch):
    monkeypatch.setattr("rotable.analysis.report.render", lambda *_: "")  # it takes longer than the runs


def recorded(scenario, law=None, replications=1, shards=1):
    engine = Engine("local", shards)
    job = simulation.job_for(rotable.load(scenario), law, replications, reported=True)
    return simulation.simulate(engine, engine.set_up(job))._stored()[1]


def sent(tables, flow):
    """Each step, sender and receiver, with a count."""
    names = tables["picture_nodes"]["first"].to_list()
    rows = tables["picture_flows"].filter(pl.col(flow) > 0).select("step", "sender", "receiver", flow).rows()
    return [(step, names[sender], names[receiver], count) for step, sender, receiver, count in rows]


def test_a_deficit_climbs_one_hop_in_each_step():
    # The unit fails in step 5. No site has a spare, and a signal takes a step on each link.
    slow = {"transport_time": 20}
    sites = {"maker": {"make_time": 50}, "depot": slow, "base": slow, "unit": {}}
    tables = recorded(line({"p": {"life": 5}}, sites, 9), "partial")
    first = {(sender, receiver): step for step, sender, receiver, _ in reversed(sent(tables, "signals"))}
    assert first == {("unit", "base"): 5, ("base", "depot"): 6, ("depot", "maker"): 7}
    assert sent(tables, "broken_parts") == [(5, "unit", "base", 1), (5, "base", "depot", 1)][::-1]
    levels = tables["picture_levels"]
    heard = levels.filter(pl.col("deficit") > 0).group_by("node").agg(pl.col("step").min()).sort("node")
    assert heard.rows() == [(0, 8), (1, 7), (2, 6)]
    assert levels.filter(node=3)["down"].to_list() == [0] * 4 + [1] * 5


def test_a_loan_goes_from_partner_to_partner():
    sites = [
        {"name": "maker", "make_time": 50},
        {"name": "rich", "supplier": "maker", "stock": 1},
        {"name": "poor", "supplier": "maker", "partners": ["rich"], "lend_time": 0},
        {"name": "unit", "supplier": "poor", "role": "end_node"},
    ]
    scenario = {"version": 2, "horizon": 6, "parts": [{"name": "p", "life": 5}], "sites": sites}
    assert sent(recorded(scenario, "fixed"), "lent_parts") == [(5, "rich", "poor", 1)]


def test_links_follow_a_change_of_supplier():
    flows = recorded(two_manufacturers())["picture_flows"].filter("supplies", pl.col("sender") < 2)
    assert flows.filter(step=59)["sender"].to_list() == [0, 0, 1, 1]
    assert flows.filter(step=60)["sender"].to_list() == [0, 0, 0, 0]


@pytest.mark.slow_after(2)
@pytest.mark.parametrize("seed", range(14))
def test_any_chain_agrees_with_its_series_on_any_cut(seed):
    scenario = rotable.load(random_chain(seed))
    tables, cut = recorded(scenario, "partial"), recorded(scenario, "partial", replications=2, shards=3)
    assert all(tables[name].equals(cut[name]) for name in TABLES)

    series = tables["series"].filter(pl.col("site").is_null())
    flows = tables["picture_flows"].with_columns(pl.col("good_parts") + pl.col("lent_parts"))
    for flow in ("good_parts", "broken_parts", "orders", "signals", "returned_parts"):
        daily = series.group_by("day").agg(pl.col(flow).sum() * scenario.step).sort("day")[flow]
        assert flows.group_by("step").sum().sort("step")[flow].to_list() == pytest.approx(daily.to_list())
    counts = {group.name: group.count or 1 for group in scenario.sites}
    levels = tables["picture_levels"].with_columns(
        net_inventory=pl.sum_horizontal("on_hand", "in_repair", "due_in")
    )
    for stock in ("on_hand", "backorders", "net_inventory"):
        total = (pl.col(stock) * pl.col("group").replace_strict(counts)).sum()
        daily = series.group_by("day").agg(total).sort("day")[stock]
        assert levels.group_by("step").sum().sort("step")[stock].to_list() == pytest.approx(daily.to_list())


def storyboard(scenario, changes=None):
    return Storyboard.of(Network(rotable.load(scenario, changes or {})))


def test_the_large_case_shows_every_stock_holder_and_each_step_at_the_start_and_the_event():
    board = storyboard("paper-large")
    assert np.bincount(board.folding.column).tolist() == [2, 20, 200, 200]
    assert {*range(1, 60), *range(495, 550), 1000} <= set(board.steps.tolist())


@pytest.mark.parametrize(
    "changes",
    [
        {"sites.depot.count": 300, "sites.base.count": 9000, "sites.squadron.count": 9000, "horizon": 10**6},
        {"version": 2, "sites.base.partners": "base"},
        {
            "events": [],
            "sites": [
                {"name": "s0"},
                *({"name": f"s{i + 1}", "count": 3, "supplier": f"s{i}"} for i in range(300)),
                {"name": "unit", "count": 500, "supplier": "s300", "role": "end_node"},
            ],
        },
    ],
    ids=["wide", "all partners", "deep"],
)
def test_a_storyboard_is_bounded(changes):
    board = storyboard("paper-large", changes)
    assert 100 < board.folding.nodes <= 2 * 256 + 1
    assert len(board.pairs) <= 4000
    assert len(board.steps) <= 1000


def test_folded_nodes_hold_every_site_once():
    changes = {"sites.base.count": 1000, "sites.plane.count": 2000, "sites.base.stock": 0, "horizon": 15}
    tables = recorded(rotable.load("paper-large", changes))
    nodes = tables["picture_nodes"]
    assert np.bincount(nodes["column"], nodes["sites"]).tolist() == [
        2,
        20,
        1000,
        2000,
    ]
    capable = tables["series"].filter(group="plane", day=15)["capability"][0]
    assert 0 < tables["picture_levels"].filter(step=15)["down"].sum() == round(2000 * (1 - capable))


def test_a_run_without_a_report_records_nothing():
    setup = Engine().set_up(simulation.job_for(rotable.load("paper-small"), None, 3))
    shard = Shard(setup.network, setup.job, setup.assignments[0])
    assert len(shard.layout.tables.traffic) == 0
    assert shard._snapshots.next_step > setup.network.steps


def test_a_resumed_run_has_the_same_picture_and_batches(tmp_path, monkeypatch, no_page):
    checkpoint_after_each_grant(monkeypatch.setattr)
    monkeypatch.setattr(Clock, "next_grant", lambda *_: 701)  # which ends between two stills
    scenario = rotable.load("paper-small", {"horizon": 1500})
    with pytest.raises(KeyboardInterrupt):
        rotable.run(scenario, replications=2, out=tmp_path, progress=stop_at(1400))
    assert list((tmp_path / "checkpoints").iterdir())
    rotable.resume(tmp_path)
    whole = recorded(scenario, replications=2)
    assert 701 not in whole["picture_levels"]["step"]
    for name in (*TABLES, "series_batches"):
        assert pl.read_parquet(tmp_path / f"{name}.parquet").equals(whole[name])


def test_a_run_of_the_release_is_pictured_from_its_checkpoint_on(tmp_path):
    name, expected = next(iter(EXPECTED["resumed"].items()))
    folder = unpack(f"unfinished-{name}", tmp_path)
    rotable.resume(folder)
    first = pl.read_parquet(folder / "picture_levels.parquet").row(0, named=True)
    assert first["step"] - first["steps"] >= expected["step"]
    assert "a checkpoint that held no picture" in (folder / "report.html").read_text(encoding="utf-8")
