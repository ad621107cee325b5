"""Recorded failures happen in place of drawn ones."""

import cProfile
import pstats
import random
import re
import tracemalloc
from collections import Counter

import numpy as np
import pytest

import rotable
from rotable.agents.kernel.tables import TABLES
from rotable.agents.shard import Shard
from rotable.coordinator.run_setup import set_up_run
from support.cases import NEVER, line, repairs
from support.chains import random_chain
from support.histories import essence, messages, outcome_of, setup_for, steps_of

AMPLE = repairs(3, stock=100_000)


def replayed(history, store=AMPLE, unit=None, part=None, horizon=10, **settings):
    """One store and its end nodes. The part `p` would fail every day, if its lives were drawn."""
    scenario = line({"p": {"life": 1, **(part or {})}}, {"store": store, "unit": unit or {}}, horizon)
    return scenario | {"replay": True, "history": [{"part": "p", **row} for row in history], **settings}


def failing_steps(scenario, **wanted):
    return steps_of(scenario, kind="broken", **wanted)


def failing_sites(scenario):
    return Counter(
        m.sender for m in messages(scenario, kind="broken") if m.sender.startswith(("unit", "jet"))
    )


def notes(scenario):
    return [note for note in setup_for(scenario).notes if "replay leaves out" in note]


@pytest.mark.parametrize(
    ("step", "days", "steps"),
    [
        (1, [0, 0.5, 1, 1.01, 7, 10], [1, 1, 1, 2, 7, 10]),
        (2, [0, 2, 2.5, 10], [1, 1, 2, 5]),
        (0.3, [0.6, 2.1, 9.95], [2, 7, 34]),  # 2.1 / 0.3 comes to a little over 7
    ],
)
def test_a_record_falls_in_the_step_that_contains_it(step, days, steps):
    scenario = replayed([{"at": day} for day in days], step=step)
    assert failing_steps(scenario) == steps
    assert not notes(scenario)


def test_a_replayed_part_needs_no_life_and_no_rate():
    scenario = replayed([{"at": 0, "count": 2}]) | {"parts": [{"name": "p"}]}
    assert failing_steps(scenario) == [1, 1]


def test_a_life_that_is_never_drawn_asks_for_no_shorter_step():
    scenario = replayed([{"at": 10}], part={"life": "exponential(1)", "idle_usage": 0})
    assert len(setup_for(scenario | {"replay": False}).notes) == 3  # its mean, idling, and the unused history
    assert not setup_for(scenario).notes


def test_without_replay_the_history_fails_nothing():
    assert failing_steps(replayed([{"at": 3}], replay=False)) == list(range(1, 11))


def test_a_part_that_is_named_with_no_failure_never_fails():
    assert failing_steps(replayed([{"at": 5, "count": 0}])) == []


def test_records_that_meet_one_position_in_the_last_step_all_happen():
    result = rotable.run(replayed([{"at": 10, "count": 4}, {"at": 9.5}]), replications=2)
    assert result["failures"].runs == (5, 5)
    assert result["mission_capability"].mean == result["fill_rate"].mean == 1


def test_a_record_waits_while_its_position_is_empty():
    """Two spares meet the first two failures. The third leaves the unit down until the repairs of day 5."""
    scenario = replayed([{"at": 2, "count": 4}, {"at": 3}], store=repairs(3, stock=2))
    assert failing_steps(scenario) == [2, 2, 2, 5, 5]
    result = rotable.run(scenario)
    assert result["mission_capability"].mean == 7 / 10
    assert result["mean_wait"].mean == 3 / 5


def test_records_that_still_wait_at_the_end_are_told():
    scenario = replayed([{"at": 2, "count": 9}], store=repairs(4))
    assert failing_steps(scenario) == [2, 6, 10]
    assert outcome_of(setup_for(scenario, replications=2)).notes == [
        "the replay ended with 12 recorded failures in 2 runs "
        "still waiting for an empty position to be filled"
    ]
    assert outcome_of(setup_for(replayed([{"at": 2, "count": 9}]))).notes == []


def test_a_run_says_so(capfd):
    rotable.run(replayed([{"at": 2, "count": 9}], store=repairs(4)))
    assert "note: the replay ended with 6 recorded failures still waiting" in capfd.readouterr().err


def test_a_link_carries_no_more_because_a_position_fails_twice():
    scenario = replayed([{"at": 2, "count": 3}], unit={"transport_capacity": 1})
    assert steps_of(scenario, kind="good") == [2, 3, 4]


def test_a_total_is_spread_evenly_over_its_days():
    scenario = replayed([{"at": 2, "over": 5, "count": 15}])
    assert failing_steps(scenario) == np.repeat([3, 4, 5, 6, 7], 3).tolist()


def test_lone_failures_of_a_month_fall_on_all_its_days():
    scenario = replayed([], horizon=40)
    scenario["parts"] = [{"name": f"p{n}", "life": 1} for n in range(1500)]
    scenario["history"] = [{"part": part["name"], "at": 5, "over": 30} for part in scenario["parts"]]
    days = Counter(failing_steps(scenario))
    assert sorted(days) == list(range(6, 36))
    assert all(abs(count - 50) < 4 * 50**0.5 for count in days.values())


def test_failures_outside_the_run_get_a_note():
    history = [{"date": "2023-12", "count": 62}, {"date": "2024-01", "count": 31}, {"date": "2024-03-01"}]
    scenario = replayed(history, begins="2023-12-28")
    assert failing_steps(scenario) == [1, 1, 2, 2, 3, 3, 4, 4, 5, 6, 7, 8, 9, 10]
    early, late = notes(scenario)
    assert "leaves out 54 recorded failures before time 0" in early
    assert "leaves out 26 recorded failures after the horizon. The last record ends on day 64" in late


@pytest.mark.parametrize(
    ("history", "warmup", "share"),
    [
        ([{"at": 0, "over": 60, "count": 30}], 0, "40%"),
        ([{"at": 0, "over": 60, "count": 30}], 50, "80%"),
        ([{"at": 0, "over": 60, "count": 30}], 70, "100%"),
        ([{"at": 0, "over": 60, "count": 30}, {"at": 100, "count": 0}], 0, None),
        ([{"at": 0, "over": 60, "count": 3}], 0, None),
        ([{"at": 0, "over": 99, "count": 900}], 0, None),
    ],
)
def test_a_run_that_outlasts_the_history_gets_a_note(history, warmup, share):
    said = "\n".join(setup_for(replayed(history, horizon=100, warmup=warmup)).notes)
    assert re.findall(r"no replayed part fails in the last (\S+)", said) == ([share] if share else [])


def two_bases(history, **settings):
    """Each base has a squadron of two units. One jet hangs on the depot."""
    scenario = replayed([{"at": 5, "count": 200, **row} for row in history], **settings)
    scenario["sites"] = [
        {"name": "depot", **AMPLE},
        {"name": "base", "count": 2, "supplier": "depot", **AMPLE},
        {"name": "squadron", "count": 2, "supplier": "base", "pooled": True},
        {"name": "unit", "count": 4, "supplier": "squadron", "role": "end_node"},
        {"name": "jet", "supplier": "depot", "role": "end_node"},
    ]
    return scenario


UNITS = ["unit-1", "unit-2", "unit-3", "unit-4"]


@pytest.mark.parametrize(
    ("site", "end_nodes"),
    [
        *[(site, ["jet", *UNITS]) for site in (None, "depot")],
        *[(site, UNITS) for site in ("unit", "base", "squadron")],
        ("jet", ["jet"]),
        ("unit-3", ["unit-3"]),
        ("base-2", UNITS[2:]),
        ("squadron-1", UNITS[:2]),
    ],
)
def test_a_record_goes_to_the_end_nodes_at_or_below_its_site(site, end_nodes):
    failed = failing_sites(two_bases([{"site": site}]))
    assert (sorted(failed), failed.total()) == (end_nodes, 200)


@pytest.mark.parametrize(("part", "day", "more"), [("p", 2, []), ("p", 5, ["jet"]), ("q", 5, [])])
def test_that_follows_the_parts_suppliers_on_the_day(part, day, more):
    move = {"at": 4, "site": "jet", "part": "p", "supplier": "base-1"}
    scenario = two_bases([{"site": "base-1", "part": part, "at": day}], events=[move])
    scenario["parts"] = [{"name": name, "life": NEVER} for name in "pq"]
    assert sorted(failing_sites(scenario)) == [*more, *UNITS[:2]]


def test_a_record_for_a_site_without_the_part_gets_a_note():
    history = [{"site": "base-2", "count": 3}, {"site": "unit", "count": 50}]
    scenario = two_bases(history, overrides=[{"site": unit, "quantity": 0} for unit in UNITS[2:]])
    failed = failing_sites(scenario)
    assert (sorted(failed), failed.total()) == (UNITS[:2], 50)
    [note] = notes(scenario)
    assert "out 3 recorded failures with no place" in note
    assert "no end node at or below 'base-2' has 'p' installed" in note


def test_a_positions_chance_goes_by_its_usage():
    overrides = [{"site": "unit-1", "quantity": 3}, {"site": "unit-2", "usage": 0.5}]
    events = [{"at": 5, "site": "unit-3", "usage": 0}, {"at": 5, "site": "jet", "usage": 2.5}]
    failed = failing_sites(two_bases([{"count": 7000}], overrides=overrides, events=events))
    expected = {"unit-1": 3000, "unit-2": 500, "unit-4": 1000, "jet": 2500}
    assert failed.keys() == expected.keys()
    assert all(abs(failed[site] - mean) < 4 * mean**0.5 for site, mean in expected.items())


def test_every_position_of_an_end_node_can_fail():
    """With no spare, each of five positions fails once, and the rest of the records wait."""
    scenario = replayed([{"at": 2, "count": 100}], store=repairs(NEVER), part={"quantity": 5})
    assert failing_steps(scenario) == [2] * 5


def test_a_record_happens_even_where_nothing_is_in_use():
    assert failing_steps(replayed([{"at": 4}], unit={"usage": 0})) == [4]


def test_seeds_and_replications_give_the_same_failures_to_other_positions():
    scenario = replayed([{"at": 0, "over": 9, "count": 40}], store=repairs(NEVER), unit={"count": 30})
    first, second = (rotable.run(scenario, seed=seed, replications=6)["mean_wait"].runs for seed in (1, 2))
    assert len({*first, *second}) > 6
    assert rotable.run(scenario, seed=1, replications=2)["mean_wait"].runs == first[:2]


@pytest.mark.parametrize("start", ["new", "aged"])
def test_other_parts_draw_as_ever(start):
    scenario = replayed([{"at": 7, "count": 30}], unit={"count": 5}, horizon=60, start=start)
    scenario["parts"].append({"name": "q", "life": "weibull(9, 2)", "quantity": 2})
    scenario["events"] = [{"at": 20, "until": 40, "site": "unit-2", "usage": 3}]
    assert failing_steps(scenario, part="p") == [7] * 30
    drawn = messages(scenario | {"replay": False}, part="q")
    assert len(drawn) > 100
    assert messages(scenario, part="q") == drawn


def test_a_position_keeps_its_way_of_failing_whichever_part_stands_in_it():
    """There are spares only of `q`, which lasts 2 days. It stands in for `p` from the first failure on."""
    scenario = replayed([{"at": 1}, {"at": 8}], store=repairs(NEVER), part={"alternates": ["q"]})
    scenario["parts"].append({"name": "q", "life": 2, "quantity": 0, "stock": 50})
    assert (failing_steps(scenario, part="p"), failing_steps(scenario, part="q")) == ([1], [8])
    scenario["history"] = [{"part": "q", "at": 4, "count": 0}]
    assert (failing_steps(scenario, part="p"), failing_steps(scenario, part="q")) == ([1], [3, 5, 7, 9])


def test_rows_may_be_split_or_joined_and_sites_watched():
    whole, split = (
        two_bases([{"at": 1, "over": 7, "count": count} for count in counts]) for counts in ([9], [4, 5])
    )
    assert rotable.run(whole).digest == rotable.run(split, watch=["unit-2"]).digest


@pytest.mark.slow_after(9)
@pytest.mark.parametrize("seed", range(400, 412))
def test_with_ample_stock_exactly_the_recorded_parts_fail(seed):
    scenario = random_chain(seed, replay=True)
    free = {"transport_time": 0, "return_time": 0, "fit_time": 0, "stock": 10_000}
    unlimited = {"transport_capacity": "unlimited", "shelf_life": "unlimited", "closed": False}
    scenario |= {"controller": "fixed", "warmup": 0}
    scenario["overrides"] += [
        {"part": part["name"], "quantity": 3} for part in scenario["parts"] if "parent" not in part
    ]
    scenario["events"].append({"at": 0, **free, **unlimited})
    fleets = [site["name"] for site in scenario["sites"] if "role" in site]
    recorded = Counter()
    for row in scenario["history"]:
        row |= {"site": random.Random(seed).choice([None, *fleets])}
        recorded[row["part"]] += row["count"]
    failed = dict(rotable.run(scenario, replications=3).parts["part", "failures"].rows())
    assert {part: failed[part] for part in recorded} == recorded


@pytest.mark.slow_after(4)
@pytest.mark.parametrize("seed", range(400, 406))
def test_the_size_of_the_batches_changes_nothing(seed, monkeypatch):
    expected = essence(outcome_of(setup_for(random_chain(seed, replay=True), replications=2)))
    monkeypatch.setattr("rotable.agents.layout.replay._RECORDED_AT_ONCE", 14)
    monkeypatch.setattr("rotable.scenario.network.replay_positions._AT_ONCE", 1)
    assert essence(outcome_of(setup_for(random_chain(seed, replay=True), replications=2))) == expected


def test_a_replay_resumes_from_its_folder(tmp_path, monkeypatch):
    def stop_late(done, _):
        if done > 20:
            raise KeyboardInterrupt

    monkeypatch.setattr("rotable.coordinator.recovery.Checkpointer.is_due", lambda _: True)
    history = [{"at": 3, "over": 55, "count": 40}, {"at": 14, "count": 9}]
    scenario = replayed(history, repairs(2, stock=1), {"count": 3, "transport_time": 1}, horizon=60)
    with pytest.raises(KeyboardInterrupt):
        rotable.run(scenario, out=tmp_path, replications=2, shards=2, progress=stop_late)
    steps = []
    resumed = rotable.resume(tmp_path, progress=lambda done, _: steps.append(done))
    assert steps[0] > 16
    assert resumed.digest == rotable.run(scenario, replications=2).digest


def test_a_run_without_replay_has_no_table_for_it():
    setup = setup_for(replayed([{"at": 3}], replay=False))
    tables = Shard(setup.network, setup.job, setup.assignments[0]).layout.tables
    assert {"records", "overdue", "replayed"} <= {name for name in TABLES if not len(getattr(tables, name))}


def test_too_many_failures_for_the_memory_are_refused():
    job = setup_for(replayed([{"at": day, "count": 10_000_000} for day in range(10)])).job
    with pytest.raises(rotable.InputError, match="lower the number of recorded failures"):
        set_up_run(job, memory=2e9)


@pytest.mark.slow
def test_ten_times_the_records_take_at_most_ten_times_the_calls_and_the_memory():
    def costs(count):
        history = [{"at": n * 100 / count, "site": f"unit-{1 + n % (count // 4)}"} for n in range(count)]
        scenario = rotable.load(replayed(history, unit={"count": 500}, horizon=100))
        job, profile = setup_for(scenario).job, cProfile.Profile()
        tracemalloc.start()
        outcome = profile.runcall(lambda: outcome_of(set_up_run(job)))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert outcome.figures["failures"] == count
        return np.array([pstats.Stats(profile).total_calls, peak])

    costs(4)  # what is imported or cached on first use
    assert (costs(2000) <= 10 * costs(200)).all()
