"""Threads change a run's speed, and nothing else."""

import threading
from dataclasses import replace

import pytest

import rotable
from rotable.agents.shard import Shard
from rotable.coordinator import cores, host
from rotable.coordinator.backend import LocalBackend
from rotable.coordinator.blocks import BlockBackend
from rotable.coordinator.clock import keep_time
from rotable.coordinator.threads import ThreadedBackend
from rotable.errors import RunError
from support.cases import two_manufacturers
from support.chains import random_chain
from support.histories import essence, outcome_of, setup_for

LAWS = [None, "fixed", "partial(cp=3)", "learned", "meta"]


@pytest.fixture(autouse=True)
def _four_cores(monkeypatch):
    monkeypatch.setattr(host, "cores", lambda: 4)


def threads_left():
    return [thread for thread in threading.enumerate() if thread.name.startswith("rotable-shard")]


@pytest.mark.slow_after(3)
@pytest.mark.parametrize("seed", [*range(200, 210), *range(400, 405)])
def test_blocks_and_shards_on_threads_give_the_same_result(seed):
    chain, law = random_chain(seed, replay=seed >= 400), LAWS[seed % len(LAWS)]
    setup = setup_for(chain, law, replications=5)
    whole = outcome_of(setup)
    blocks = keep_time(setup, BlockBackend(setup, 3))
    assert essence(blocks) == essence(whole)
    assert (blocks.transport, blocks.notes) == (whole.transport, whole.notes)
    cut = setup_for(chain, law, "per-site", replications=5)
    assert essence(keep_time(cut, ThreadedBackend(cut, 2))) == essence(whole)


def test_blocks_give_the_same_picture_batches_and_recorded_columns():
    law = rotable.Partial(cp=3)
    law.recorded = ("filtered", "deficit")
    scenario = rotable.load("paper-small", {"horizon": 60})
    setup = setup_for(scenario, law, replications=13, reported=True, banded=True)
    whole, blocks = outcome_of(setup), keep_time(setup, BlockBackend(setup, 4))
    assert "memory_filtered" in whole.series()
    assert essence(blocks) == essence(whole)
    for name in ("picture", "batches"):
        wanted, found = (getattr(outcome.reports[0].snapshots, name) for outcome in (whole, blocks))
        assert wanted
        assert {key: a.tolist() for key, a in found.items()} == {key: a.tolist() for key, a in wanted.items()}


def error_of(setup, backend):
    with pytest.raises(RunError) as raised:
        keep_time(setup, backend)
    assert not threads_left()
    return str(raised.value)


@pytest.mark.parametrize("law", ["full(cp=1e12)", "partial(ke=1e12)", "partial(kc=1e15)"])
def test_blocks_end_with_the_error_of_the_unsplit_run(law):
    errors = []
    for seed in range(3):
        setup = setup_for(rotable.load("paper-small", {"seed": seed}), law, replications=6)
        errors.append(error_of(setup, LocalBackend(setup)))
        assert {error_of(setup, BlockBackend(setup, blocks)) for blocks in (2, 6)} == {errors[-1]}
    assert any("replication 1" not in error for error in errors)


def test_shards_end_with_the_earliest_error():
    whole, cut = (setup_for(two_manufacturers(), "full(cp=1e12)", shards) for shards in (1, "per-site"))
    (error,) = {error_of(cut, ThreadedBackend(cut, count)) for count in (1, 2, 8)}
    assert error.partition(", step")[2][:3] == error_of(whole, LocalBackend(whole)).partition(", step")[2][:3]


@pytest.mark.parametrize("trouble", [MemoryError, KeyboardInterrupt])
def test_trouble_in_one_thread_frees_those_that_wait_for_it(monkeypatch, trouble):
    setup, run = setup_for(two_manufacturers(), None, 4), Shard.run
    backend = ThreadedBackend(setup, 2)

    def troubled(shard, limit):
        if shard is backend.shards[-1] and shard.step > 20:
            raise trouble
        run(shard, limit)

    monkeypatch.setattr(Shard, "run", troubled)
    with pytest.raises(trouble):
        keep_time(setup, backend)
    assert not threads_left()


def test_states_pass_between_threads_and_a_single_thread():
    setup = setup_for(two_manufacturers(), "partial(cp=3)", 4)
    states, steps = None, setup.network.steps
    for backend, until in [(ThreadedBackend(setup, 3), steps // 2), (LocalBackend(setup), steps)]:
        backend.start(0, states)
        backend.run(until)
        states = backend.save()
    assert [r.digest for r in backend.reports()] == [r.digest for r in outcome_of(setup).reports]


class Mine(rotable.Full):
    pass


def chosen(scenario="paper-large", law=None, shards=1, is_saved=False, **job):
    return type(cores.local_backend(setup_for(scenario, law, shards, **job), is_saved=is_saved))


def test_large_runs_of_built_in_laws_get_threads():
    assert chosen(replications=8) is chosen(law="learned", replications=2) is BlockBackend
    assert chosen(shards=2) is chosen(shards=2, is_saved=True) is ThreadedBackend


def test_small_saved_and_traced_runs_get_no_blocks():
    assert chosen("paper-small", replications=8) is chosen("paper-small", shards=2) is LocalBackend
    assert chosen() is chosen(replications=8, is_saved=True) is LocalBackend
    assert chosen(replications=8, trace=True) is LocalBackend


def test_a_users_code_gets_no_threads():
    for law in (Mine(), rotable.Partial(f_e=lambda stock: 1 / (1 + stock))):
        assert chosen(law=law, replications=8) is chosen(law=law, shards=2) is LocalBackend


def test_a_run_that_fills_the_memory_gets_no_blocks():
    setup = replace(setup_for("paper-large", replications=8), memory=host.memory())
    assert type(cores.local_backend(setup, is_saved=False)) is LocalBackend


def test_a_worker_keeps_to_its_share_of_the_cores():
    found = []
    worker = threading.Thread(target=lambda: (cores.keep_to(1), found.append(chosen(replications=8))))
    worker.start()
    worker.join()
    assert found == [LocalBackend]
    assert cores.at_hand() == 4


def test_a_run_with_no_option_is_split_and_tells_its_progress(monkeypatch):
    told, seen, run = [], set(), Shard.run
    monkeypatch.setattr(Shard, "run", lambda shard, limit: (seen.add(shard.layout.block), run(shard, limit)))
    split = rotable.run(
        "paper-large", changes={"horizon": 50}, replications=3, progress=lambda *steps: told.append(steps)
    )
    assert seen == {range(1), range(1, 3)}
    assert told[-1] == (50, 50)
    assert split.transport["shards"] == 1
