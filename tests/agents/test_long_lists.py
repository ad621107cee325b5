"""A list with a row for each site costs about what a `count` does, and gives the same answers."""

import cProfile
import gc
import gzip
import math
import pstats
import weakref
from pathlib import Path

import numpy as np
import pytest

import rotable
from rotable.agents.kernel.tables import TABLES
from rotable.agents.samplers import remaining_lives
from rotable.agents.shard import Shard
from rotable.coordinator.backend import LocalBackend
from rotable.coordinator.run_setup import set_up_run
from rotable.scenario.distributions import Distribution
from rotable.scenario.network.grids import Partition
from support.cases import NEVER, assert_mean, line, repairs
from support.chains import random_chain
from support.histories import essence, outcome_of, records, setup_for

TAILS, PARTS = 60, 200
PAIRS = TAILS * PARTS


@pytest.fixture(autouse=True)
def short_lists_count_as_long(monkeypatch):
    monkeypatch.setattr("rotable.agents.series._MOST_TRACKS_APART", 0)


def fleet(own=lambda n: {}, tails=TAILS, parts=PARTS, **settings):
    """A row for each tail number, with the fields that `own` gives it."""
    lives = {f"p{n}": {"life": f"exponential({900 + n})"} for n in range(parts)}
    scenario = line(lives, {"base": repairs(5, stock=1), "t": {"count": tails}}, 40, **settings)
    if own:
        row = {"role": "end_node", "supplier": "base"}
        scenario["sites"][1:] = [{"name": f"t-{n}", **row, **own(n)} for n in range(1, tails + 1)]
    return scenario


def vans(overrides):
    scenario = fleet(None, overrides=overrides)
    scenario["sites"][1:] = [
        {"name": "van", "count": TAILS, "supplier": "base"},
        {"name": "t", "count": TAILS, "supplier": "van", "role": "end_node"},
    ]
    return scenario


def shard_of(scenario):
    setup = setup_for(scenario)
    return Shard(setup.network, setup.job, setup.assignments[0])


def table_bytes(scenario):
    """Of all tables but the series, whose size has a bound of its own, and those that are another's view."""
    tables = shard_of(scenario).layout.tables
    return sum(
        getattr(tables, name).nbytes for name in TABLES.keys() - {"series", "ledger_words", "track_words"}
    )


@pytest.mark.parametrize(
    ("own", "bytes_a_pair"),
    [
        (lambda n: {}, 2),
        (lambda n: {"downtime_cost": n}, 2),
        (lambda n: {"transport_time": n % 3}, 8),
        (lambda n: {"usage": 0.5 + n / TAILS}, 14),  # a usage of 8 bytes, and a life of 4
    ],
    ids=["alike", "downtime_cost", "transport_time", "usage"],
)
def test_a_row_for_each_tail_number_takes_little_more_than_a_count(own, bytes_a_pair):
    assert table_bytes(fleet(own)) - table_bytes(fleet(None)) < bytes_a_pair * PAIRS


def test_a_stock_list_takes_no_tables_and_stocks_each_van():
    stock = [{"site": f"van-{n}", "part": f"p{n}", "stock": n} for n in range(1, TAILS + 1)]
    assert table_bytes(vans(stock)) - table_bytes(vans([])) < PAIRS
    shelves = shard_of(vans(stock)).layout.tables.on_hand.reshape(-1, PARTS)[1:]
    assert np.array_equal(shelves, np.eye(TAILS, PARTS, 1) * np.arange(PARTS))


def test_a_row_for_each_base_takes_only_what_its_results_need():
    """That is four sums of 8 bytes for each base and part."""
    listed = vans([])
    listed["sites"][1:] = [{"name": f"v{n}", "supplier": "base", "stock": n} for n in range(TAILS)]
    listed["sites"] += [{"name": f"t{n}", "supplier": f"v{n}", "role": "end_node"} for n in range(TAILS)]
    assert table_bytes(listed) - table_bytes(vans([])) < 36 * PAIRS
    listed["parts"] = [part | {"life": NEVER} for part in listed["parts"]]
    result = rotable.run(listed | {"warmup": 7}, replications=2)
    stocks = np.repeat([1, *range(TAILS)], PARTS).tolist()
    assert result.groups["on_hand"].to_list() == result.groups["peak_on_hand"].to_list() == stocks
    assert set(result.series.filter(group="v7")["on_hand"]) == {7 * PARTS}


def test_3000_tail_numbers_with_2000_parts_are_let_into_a_small_machine():
    job = setup_for(fleet(tails=2, parts=1)).job
    scenario = rotable.load(fleet(lambda n: {"usage": 0.5 + n / 3000}, tails=3000, parts=2000))
    assert set_up_run(type(job)(scenario, job.law), memory=1.5e9).books.accounts == 2 * 2000


def test_a_run_too_large_for_its_many_books_is_told_so():
    job = setup_for(fleet(lambda n: {"transport_cost": n})).job
    with pytest.raises(rotable.InputError, match="give sites the same prices, costs and capacities"):
        set_up_run(job, memory=1e6)


def test_tail_numbers_that_share_a_book_keep_their_own_series_and_costs():
    """Only `p0` wears out, after 12 days at a usage of 1. There is no spare, and a repair takes 5 days."""
    scenario = fleet(lambda n: {"usage": n, "downtime_cost": 10**n}, tails=3, parts=20) | {"horizon": 20}
    scenario["parts"] = [{"name": f"p{n}", "life": NEVER if n else 12} for n in range(20)]
    scenario["sites"][0]["stock"] = 0
    assert len(setup_for(scenario).books) == 2
    result = rotable.run(scenario, replications=2)
    failures = {"t-1": [12], "t-2": [6, 17], "t-3": [4, 13]}
    for name, days in failures.items():
        own = result.series.filter(group=name)
        down = [day for first in days for day in range(first, min(first + 5, 21))]
        assert own.filter(failures=1, broken_parts=1)["day"].to_list() == days
        assert own.filter(capability=0)["day"].to_list() == down
        assert own.filter(good_parts=1)["day"].to_list() == [day + 5 for day in days if day <= 15]
    assert result["cost_downtime"].mean == 5 * 10 + 9 * 100 + 10 * 1000


def listed_chain(seed):
    """A random chain with so many parts that its series sum them, and with some tail numbers."""
    scenario = random_chain(seed)
    scenario["parts"] += [{"name": f"x{n}", "life": f"exponential({20 + n})"} for n in range(16)]
    row = {key: value for key, value in scenario["sites"][-1].items() if key != "count"}
    scenario["sites"] += [row | {"name": f"t{n}", "usage": n % 3, "downtime_cost": n} for n in range(4)]
    return scenario


@pytest.mark.slow_after(4)
@pytest.mark.parametrize("seed", range(12))
def test_sharing_rows_changes_no_result(seed, monkeypatch):
    shared = rotable.run(listed_chain(seed), replications=2, shards=1 + seed % 3)
    monkeypatch.setattr(
        "rotable.scenario.network.field_values.Values.alike",
        lambda values, labels, *fields: Partition(np.arange(len(labels))),
    )
    monkeypatch.setattr("rotable.agents.series._MOST_TRACKS_APART", math.inf)
    apart = rotable.run(listed_chain(seed), replications=2)
    assert shared.digest == apart.digest
    assert shared.series.equals(apart.series)
    assert shared.groups.equals(apart.groups)
    np.testing.assert_allclose(shared.runs.to_numpy(), apart.runs.to_numpy(), rtol=1e-12, atol=1e-9)


def test_any_cut_of_a_list_gives_the_same_to_the_last_bit():
    whole, cut = (outcome_of(setup_for(listed_chain(3), shards=shards)) for shards in (1, "per-site"))
    assert len(cut.reports) > 1
    assert essence(cut) == essence(whole)


def test_every_shard_knows_which_parts_have_alternates_anywhere():
    """The fill rate goes by this flag, so it must not depend on the cut."""
    scenario = fleet(lambda n: {"transport_time": 2}, tails=2, parts=2)
    scenario["overrides"] = [{"site": "t-2", "part": "p0", "alternates": ["p1"]}]
    setup = setup_for(scenario, shards="per-site")
    for assignment in setup.assignments:
        profiles = Shard(setup.network, setup.job, assignment).layout.tables.profiles
        assert profiles["alternates"][:2].tolist() == [1, 0]  # the base's


def test_a_checkpoint_of_the_release_with_a_book_for_each_tail_number_resumes(tmp_path):
    """The sample has 17 parts, two vans and four tail numbers, in two shards and two replications."""
    sample = Path(__file__).parents[1] / "samples" / "checkpoint-v1-tails.gz"
    (tmp_path / "checkpoints").mkdir()
    (tmp_path / "checkpoints" / "step-00000009.checkpoint").write_bytes(gzip.decompress(sample.read_bytes()))
    steps = []
    resumed = rotable.resume(tmp_path, progress=lambda done, _: steps.append(done))
    fresh = rotable.run(resumed.scenario, replications=2, watch=resumed._watch)
    assert steps[0] > 9
    assert resumed.digest == "36f4735066c9e7b1"  # as the release has it
    assert resumed.series.equals(fresh.series)
    assert resumed.groups.equals(fresh.groups)
    # The release counted the fill rate in another way.
    np.testing.assert_allclose(
        *(run.runs.drop("fill_rate").to_numpy() for run in (resumed, fresh)), rtol=1e-12
    )


@pytest.mark.parametrize("tables", [True, False], ids=["as a rule", "on a very long list"])
@pytest.mark.parametrize(
    ("life", "mean"), [("weibull(300, 2)", 150 * math.sqrt(math.pi)), ("uniform(40, 80)", 60)]
)
def test_a_life_is_divided_by_each_tail_numbers_usage(monkeypatch, life, mean, tables):
    if not tables:
        monkeypatch.setattr("rotable.agents.samplers._MOST_PAIRS_WITH_TABLES", 0)
    usages = [0.7, 2.3]
    scenario = fleet(lambda n: {"usage": usages[n - 1]}, tails=2, events=[]) | {"horizon": 2000}
    scenario["parts"] = [{"name": "p", "life": life, "quantity": 4000}]
    scenario["sites"][0] |= {"stock": 0, "repair_time": NEVER}
    assert (len(shard_of(scenario).layout.tables.guides) > 0) == (tables and "uniform" in life)
    broken = records(scenario, "broken")
    for site, usage in enumerate(usages, 1):
        own = broken[broken["from_site"] == site]
        assert_mean(np.repeat(own["sent"], own["count"]), mean / usage, 0.04 * mean / usage)


def test_what_is_left_of_a_life_follows_each_parts_pace():
    """Of a constant life of n steps, 1 to n are left with equal chances."""
    u = np.tile((np.arange(60) + 0.5) / 60, 4)
    left = remaining_lives(Distribution.constant(12), np.repeat([1, 2, 4, 24], 60), u).reshape(4, 60)
    for row, steps in zip(left, [12, 6, 3, 1], strict=True):
        assert row.tolist() == np.repeat(np.arange(1, steps + 1), 60 // steps).tolist()


def calls(scenario, shards=1):
    profile = cProfile.Profile()
    profile.runcall(outcome_of, profile.runcall(setup_for, rotable.load(scenario), shards=shards))
    return pstats.Stats(profile).total_calls


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("field", ["usage", "transport_time", "transport_cost", "life", "supplier"])
def test_ten_times_the_events_take_at_most_ten_times_the_calls(field):
    """Each event is for a tail number of its own, so the kinds of site grow with them."""

    def with_events(count):
        events = [
            {"at": 1 + n, "site": f"t-{n}", field: "other" if field == "supplier" else 100 + n}
            for n in range(1, count + 1)
        ]
        scenario = fleet(None, tails=100, parts=20, events=events) | {"horizon": 102}
        scenario["sites"].append({"name": "other"})
        return scenario

    calls(with_events(1))  # what is imported or cached on first use
    assert calls(with_events(100)) <= 10 * calls(with_events(10))


def test_nor_do_events_that_each_give_a_part_a_route_of_its_own():
    def with_events(count):
        events = [{"at": 1 + n, "site": "t-1", "part": f"p{n}", "supplier": "other"} for n in range(count)]
        scenario = fleet(None, tails=2, parts=100, events=events) | {"horizon": 102}
        scenario["sites"].append({"name": "other"})
        scenario["sites"][1]["transport_time"] = 1
        return scenario

    calls(with_events(1), shards=2)
    assert calls(with_events(100), shards=2) <= 10 * calls(with_events(10), shards=2)


@pytest.mark.slow_after(3)
@pytest.mark.parametrize("seed", range(100, 112))
def test_routes_give_the_same_history_in_pieces(seed, monkeypatch):
    together = rotable.run(random_chain(seed), replications=2)
    monkeypatch.setattr("rotable.scenario.network.routes._AT_ONCE", 1)
    assert rotable.run(random_chain(seed), replications=2, shards=3).digest == together.digest


def test_a_finished_run_frees_its_tables_at_once():
    backend = LocalBackend(setup_for(fleet(tails=2, parts=2)))
    backend.start(0, None)
    backend.run(5)
    tables = weakref.ref(backend.shards[0].layout.tables)
    gc.disable()
    try:
        backend.stop()
        assert tables() is None
    finally:
        gc.enable()


def test_an_event_for_one_tail_number_touches_only_that_one():
    shard = shard_of(fleet(events=[{"at": 3, "site": "t-7", "usage": 2}]))
    shard.run(3)
    tables = shard.layout.tables
    assert [shard.layout.network.sites.name(n) for n in tables.sites["number"][tables.changed_sites]] == [
        "t-7"
    ]


def test_an_event_that_needs_less_lets_a_grounded_tail_number_fly():
    """Both lose their one part for good on day 5. From day 11, `t-2` can do without it."""
    scenario = fleet(tails=2, events=[{"at": 11, "site": "t-2", "needed": 0}])
    scenario["parts"] = [{"name": "p", "life": 5}]
    scenario["sites"][0] |= {"stock": 0, "repair_time": NEVER}
    assert rotable.run(scenario)["mission_capability"].mean == (4 + 4 + 30) / 80


def test_a_shard_for_each_tail_number_is_refused_if_their_series_would_not_fit():
    """Each of 301 shards would keep 301 tracks at 166 points, and report them: 25 MB."""
    job = setup_for(fleet(lambda n: {"transport_time": 2}, tails=300, parts=17) | {"horizon": 1328}).job
    with pytest.raises(rotable.InputError, match="ask for fewer than 301 shards"):
        set_up_run(job, "per-site", memory=4e9)
