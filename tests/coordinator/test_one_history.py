"""One seed gives one history: the digest, every figure and every series, on any cut and over any link."""

import numpy as np
import pytest

from rotable import load
from rotable.coordinator.backend import LocalBackend
from rotable.transport.links import UnreliableLink
from support.cases import two_manufacturers
from support.chains import random_chain
from support.histories import essence, outcome_of, setup_for
from support.invariants import Restless


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("controller", ["full(cp=3)", "partial(cp=3)"])
def test_a_change_of_supplier_across_shards(controller):
    whole = essence(outcome_of(setup_for(two_manufacturers(), controller)))
    for shards, count in [(7, 7), ("per-site", 2 + 4 + 8)]:
        setup = setup_for(two_manufacturers(), controller, shards)
        assert len(setup.assignments) == count
        assert essence(outcome_of(setup)) == whole
        assert essence(outcome_of(setup, UnreliableLink(seed=count))) == whole
    assert (
        essence(outcome_of(setup_for(two_manufacturers(events=[]), controller)))["digest"] != whole["digest"]
    )


@pytest.mark.slow_after(5)
# In the last three, an event gives a manufacturer a supplier for a while.
@pytest.mark.parametrize("seed", [*range(200, 230), *range(400, 420), 63, 67, 69, 82])
def test_random_chains(seed):
    chain, law = random_chain(seed, replay=seed >= 400), Restless() if seed % 4 == 0 else None
    whole = essence(outcome_of(setup_for(chain, law, replications=2)))
    for shards in (2, "per-site"):
        assert (
            essence(outcome_of(setup_for(chain, law, shards, replications=2), UnreliableLink(seed))) == whole
        )


def test_air_wing():
    scenario = load("air-wing", {"horizon": 20, "warmup": 0})
    whole, cut = (outcome_of(setup_for(scenario, shards=shards)) for shards in (1, 3))
    assert cut.transport["shards"] == 3
    assert essence(cut) == essence(whole)


def test_a_replication_does_not_depend_on_how_many_there_are():
    few, many = (outcome_of(setup_for(random_chain(3), replications=count)).figures for count in (2, 5))
    for name, runs in few.items():
        np.testing.assert_array_equal(many[name][:2], runs)


def books(backend):
    return [(r.digest, r.ledger.tobytes(), r.peaks.tobytes(), r.series.tobytes()) for r in backend.reports()]


@pytest.mark.slow_after(3)
@pytest.mark.parametrize("seed", [*range(300, 315), *range(400, 408)])
def test_shards_go_on_from_a_saved_state_as_if_they_had_not_stopped(seed):
    chain = random_chain(seed, replay=seed >= 400)
    setup = setup_for(chain, Restless() if seed % 4 == 0 else None, shards=1 + seed % 3)
    steady, restored = LocalBackend(setup), LocalBackend(setup)
    steady.start(0, None)
    steady.run(setup.network.steps)

    restored.start(0, None)
    changes = setup.network.values.epoch_starts
    for attempt, step in enumerate(sorted({0, 30, *changes, *(step - 1 for step in changes)}), 1):
        restored.run(step)
        restored.start(attempt, restored.save())
    restored.run(setup.network.steps)
    assert books(restored) == books(steady)
