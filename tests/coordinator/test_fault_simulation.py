"""For the long run: FAULT_SEEDS=1000 pytest -s tests/coordinator/test_fault_simulation.py"""

import os
from collections import Counter

import pytest

from rotable import RunError
from rotable.agents.law_runner import LawRunner
from rotable.coordinator.backend import LocalBackend
from rotable.coordinator.tally import Tally
from support.faults import check_seed

FIRST = int(os.environ.get("FAULT_FIRST_SEED", 0))
SEEDS = range(FIRST, FIRST + int(os.environ.get("FAULT_SEEDS", 40)))


def check(seeds, folder):
    """Counts the faults that happened."""
    happened = Counter()
    for seed in seeds:
        try:
            happened += check_seed(seed, folder / "checkpoints")
        except Exception as error:
            error.add_note(f"to repeat it: FAULT_FIRST_SEED={seed} FAULT_SEEDS=1 pytest {__file__}")
            raise
    return happened


def test_a_few_seeds_recover_from_the_death_of_a_shard(tmp_path):
    assert any(fault.startswith("shard died") for fault in check(range(5), tmp_path))


@pytest.mark.slow
def test_crashes_and_bad_links_leave_the_result_as_it_was(tmp_path):
    happened = check(SEEDS, tmp_path)
    print(dict(sorted(happened.items())))
    if len(SEEDS) >= 40:
        points = {f"shard died in {point}" for point in ("start", "send", "receive", "run", "save")}
        assert points | {"driver died in send", "start from a checkpoint"} <= set(happened)


start = LocalBackend.start
BREAKAGES = {
    "old frames count": (LocalBackend, "start", lambda backend, attempt, states: start(backend, 0, states)),
    "laws forget": (LawRunner, "restore", lambda control, memory: None),
    "sums are not restored": (Tally, "restore", lambda tally, saved: None),
}


@pytest.mark.slow
@pytest.mark.parametrize("breakage", BREAKAGES)
def test_it_catches_a_broken_recovery(breakage, monkeypatch, tmp_path):
    monkeypatch.setattr(*BREAKAGES[breakage])
    with pytest.raises((AssertionError, RunError)) as caught:
        all(check_seed(seed, tmp_path / "checkpoints") is not None for seed in range(200))
    print(breakage, caught.value)
