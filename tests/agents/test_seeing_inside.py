"""What a law knows of its place, and what a user can see of the law."""

import numpy as np
import polars as pl
import pytest

from rotable import Controller, InputError, Signal, compare, resume, run, sweep
from rotable.coordinator.clock import Clock
from support.cases import NEVER, line
from support.chains import random_chain
from support.histories import essence, outcome_of, setup_for
from support.sabotage import checkpoint_after_each_grant, stop_at


def quiet(horizon=6, parts="pq", **settings):
    sites = {"factory": {}, "depot": {}, "base": {"count": 2, "order_time": 2}, "plane": {"count": 2}}
    return line({name: {"life": NEVER} for name in parts}, sites, horizon, **settings)


@pytest.mark.parametrize("shards", [1, "per-site"])
def test_a_law_knows_its_site_part_and_layer_whatever_events_do(shards):
    seen = set()

    class Spy(Controller):
        def decide(self, site):
            seen.update(zip(site.name.tolist(), site.part.tolist(), site.layer.tolist(), strict=True))
            return 0

    direct = {"site": "base-2", "part": "q", "supplier": "factory"}
    other_law = {"site": "depot", "part": "p", "controller": "fixed"}
    events = [{"at": 3, "site": "base-1", "supplier": "base-2"}]
    run(quiet(overrides=[direct, other_law], events=events), Spy(), shards=shards, replications=2)
    assert seen == {
        *[("factory", "p", 0), ("factory", "q", 0), ("depot", "q", 1)],
        *[("base-1", "p", 2), ("base-1", "q", 2), ("base-2", "p", 2), ("base-2", "q", 1)],
    }


class Counter(Controller):
    """Counts the steps; in tens at base-2."""

    memory = {"count": 0.0, "pair": [1e15, -1e-9], "hidden": 0.0}
    signals = {"count": Signal("up")}
    recorded = ("count", "pair")

    def decide(self, site):
        site.memory["count"] += np.where(site.name == "base-2", 10, 1)
        site.send("count", site.memory["count"])
        return 0


def test_recorded_memory_and_signals_join_the_series():
    series = run(quiet(), Counter(), watch=["base-2"], replications=3).series.filter(part="q")
    recorded = ["heard_count", "memory_count", "sent_count", "memory_pair[0]", "memory_pair[1]"]
    assert series.columns[-5:] == recorded
    bases = series.filter(pl.col("site").is_null(), group="base")
    assert bases["memory_count"].to_list() == bases["sent_count"].to_list() == [5.5 * d for d in range(1, 7)]
    assert series.filter(site="base-2")["memory_count"].to_list() == [10, 20, 30, 40, 50, 60]
    assert series.filter(group="depot")["heard_count"].to_list() == [0, 0, 11, 22, 33, 44]
    assert bases.row(0)[-2:] == (1e15, pytest.approx(-1e-9, abs=2.0**-45))
    assert series.filter(group="plane")["memory_count"].is_null().all()


def test_a_point_is_the_mean_over_its_steps_and_the_elements_that_the_law_governs():
    """2,002 steps make points of 3 steps, and a last one of 1. Past 16 parts, they share a row."""
    others = [{"site": "base-2", "controller": "fixed"}]
    series = run(quiet(2002, "abcdefghijklmnopq", overrides=others), Counter()).series
    assert series.filter(group="base")["memory_count"].to_list() == [*range(2, 2001, 3), 2002]


@pytest.mark.parametrize("odd", [np.nan, np.inf, -1e16])
def test_a_value_that_cannot_be_summed_leaves_a_gap(odd):
    class Odd(Counter):
        def decide(self, site):
            site.memory["count"] = np.where((site.name == "base-1") & (site.step == 2), odd, 4)
            return 0

    series = run(quiet(3, "p"), Odd()).series
    assert series.filter(group="base")["memory_count"].to_list() == [4, None, 4]


class Noisy(Controller):
    memory = {"x": [0.0, 0.0]}
    signals = {"y": "down"}
    recorded = ("x", "y")

    def decide(self, site):
        site.memory["x"] = np.column_stack([site.random() * 10.0**site.layer, site.backorders / 3])
        site.send("y", site.random())
        return site.backorders + site.heard("y")


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("seed", range(4))
def test_the_series_are_the_same_to_the_last_bit_on_any_cut(seed):
    whole, cut = (setup_for(random_chain(seed), Noisy(), n, replications=3) for n in (1, "per-site"))
    assert "series memory_x[1]" in essence(outcome_of(whole))
    assert essence(outcome_of(whole)) == essence(outcome_of(cut))


def test_they_outlast_a_checkpoint_between_two_points_and_reach_the_folder(tmp_path, monkeypatch):
    checkpoint_after_each_grant(monkeypatch.setattr)
    monkeypatch.setattr(Clock, "next_grant", lambda *_: 301)
    monkeypatch.setattr("rotable.analysis.report.render", lambda *_: "")  # it takes longer than the runs
    with pytest.raises(KeyboardInterrupt):
        run(quiet(1100), Noisy(), shards=2, out=tmp_path / "cut", progress=stop_at(400))
    resume(tmp_path / "cut", Noisy())
    whole = run(quiet(1100), Noisy(), out=tmp_path / "whole").series
    assert pl.read_parquet(tmp_path / "cut" / "series.parquet").equals(whole)


@pytest.mark.parametrize(
    ("declared", "cause"),
    [
        ({"recorded": ["cuont"]}, "neither `memory` nor `signals`; did you mean 'count'"),
        ({"memory": {"x": [0] * 65}, "recorded": "x"}, "asks for 65 columns; the limit is 64"),
    ],
)
def test_what_cannot_be_recorded_is_refused(declared, cause):
    with pytest.raises(InputError, match=cause):
        run(quiet(), type("Wrong", (Counter,), declared)())


def test_an_older_law_may_use_the_words_label_and_recorded_for_itself():
    older = type("Older", (Counter,), {"recorded": 0, "label": lambda self: 1})
    assert "under Older:" in str(run(quiet(), older()))


def test_a_label_stands_for_a_law_in_tables_and_the_report(tmp_path):
    class Named(Counter):
        label = "(s, S)\n<b>"

        def __init__(self, gain=1):
            self.gain = gain

    comparison = compare(quiet(), ["fixed", Named(1), Named(2)], out=tmp_path)
    assert comparison.table["label"].to_list() == ["fixed", "2. (s, S) <b>", "3. (s, S) <b>"]
    assert comparison.table["controller"].to_list() == ["fixed", "Named(gain=1)", "Named(gain=2)"]
    assert "Named" not in str(comparison)
    assert "2. (s, S) &lt;b&gt;" in (tmp_path / "report.html").read_text(encoding="utf-8")
    stored = pl.read_parquet(tmp_path / "series.parquet").filter(group="depot", day=1, part="p")
    assert stored["memory_count"].to_list() == [None, 1, 1]
    assert sweep(quiet(), {"gain": [1]}, Named()).table["law"].to_list() == ["(s, S) <b>"]
