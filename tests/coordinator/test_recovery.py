"""When checkpoints are taken, and when a run gives up."""

import types

import pytest

from rotable import RunError
from rotable.coordinator import recovery
from rotable.coordinator.backend import LocalBackend, ShardLost
from rotable.coordinator.clock import Clock, keep_time
from support.histories import outcome_of, setup_for
from support.sabotage import checkpoint_after_each_grant, history


class Crashing(LocalBackend):
    """Is lost once for each of `steps`, in the grant that holds it."""

    def __init__(self, setup, steps):
        super().__init__(setup)
        self.steps = list(steps)

    def run(self, until):
        if self.steps and until >= self.steps[0]:
            raise ShardLost(f"lost at {self.steps.pop(0)}")
        return super().run(until)


@pytest.fixture
def setup(monkeypatch):
    checkpoint_after_each_grant(monkeypatch.setattr)
    monkeypatch.setattr(Clock, "next_grant", lambda *_: 10)
    return setup_for("paper-small", trace=True)


def test_a_fault_that_repeats_ends_the_run(setup):
    backend = Crashing(setup, [35] * 100)
    with pytest.raises(RunError, match="lost at 35; giving up after 5 recoveries in a row"):
        keep_time(setup, backend, checkpointer=recovery.Checkpointer(setup))
    assert len(backend.steps) == 100 - 6


def test_faults_with_progress_between_them_do_not(setup):
    outcome = keep_time(setup, Crashing(setup, range(15, 200, 20)), checkpointer=recovery.Checkpointer(setup))
    assert outcome.recoveries == 10
    assert history(outcome) == history(outcome_of(setup))


def test_steps_that_run_again_are_logged_once(setup, monkeypatch):
    logged = []
    monkeypatch.setattr(
        "rotable.coordinator.clock.log_messages", lambda sent, *_: logged.extend(sent["sent"])
    )
    outcome_of(setup)
    calm = sorted(logged)
    logged.clear()
    assert keep_time(setup, Crashing(setup, [55])).recoveries == 1  # back to step 0
    assert sorted(logged) == calm != []


@pytest.mark.parametrize(("cost", "taken_at"), [(0.0, [10, 20, 30, 40, 50, 60]), (1.0, [10, 45])])
def test_checkpoints_are_ten_seconds_apart_or_take_three_percent(monkeypatch, cost, taken_at):
    # One that takes 1 s and ends at 11 s pays for itself after 1 / 0.03 = 33.3 s more.
    clock = types.SimpleNamespace(now=0.0)
    monkeypatch.setattr(recovery, "time", types.SimpleNamespace(perf_counter=lambda: clock.now))
    slow = types.SimpleNamespace(save=lambda: setattr(clock, "now", clock.now + cost))
    checkpointer, times = recovery.Checkpointer(setup_for("paper-small")), []
    while clock.now < 60:
        clock.now += 1
        if checkpointer.is_due():
            times.append(clock.now)
            checkpointer.take(1, slow, types.SimpleNamespace(save=dict))
    assert times == taken_at
    assert checkpointer.seconds == cost * len(taken_at)
