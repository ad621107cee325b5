"""Real actors die, raise, hang and lose frames."""

import contextlib
import importlib
import os
import re
import sys
import threading
import time

import psutil
import pytest

from rotable import Full, InputError, RunError, load
from rotable.agents.actor import ShardActor
from rotable.coordinator import recovery
from rotable.coordinator.clock import keep_time
from rotable.coordinator.ray_backend import RayBackend
from support.histories import outcome_of, setup_for
from support.sabotage import checkpoint_after_each_grant, history

pytestmark = pytest.mark.slow

CHAIN = load("paper-small", {"horizon": 200, "warmup": 100})


class Victims(RayBackend):
    """`plot` says, for each attempt, which shards die, in which call, and whether they only freeze."""

    def __init__(self, ray, setup, plot, freeze=False):
        super().__init__(ray, setup)
        self.ray, self.plot, self.freeze, self.restored = ray, plot, freeze, []

    def start(self, attempt, states):
        self.restored.append(states is not None)
        self.when, self.shards = self.plot.get(attempt, ("never", ()))
        super().start(attempt, states)

    def _create_actors(self):
        super()._create_actors()
        if self.when == "start":
            self.strike()

    def run(self, until):
        if self.when == "run" and until > 16:
            self.strike()
        return super().run(until)

    def strike(self):
        pids = self.ray.get([self.actors[s].__ray_call__.remote(lambda _: os.getpid()) for s in self.shards])
        victims = self.victims = [psutil.Process(pid) for pid in pids]
        for victim in victims:
            victim.suspend()  # so that the call is under way when they die
        if not self.freeze:
            threading.Timer(0.2, lambda: [victim.kill() for victim in victims]).start()
        self.when = "never"


def recovering(setup, backend):
    return keep_time(setup, backend, checkpointer=recovery.Checkpointer(setup))


@pytest.fixture(autouse=True)
def frequent_checkpoints(monkeypatch):
    checkpoint_after_each_grant(monkeypatch.setattr)


@pytest.mark.parametrize(
    ("shards", "plot"),
    [(2, {0: ("run", [1])}), (3, {0: ("run", [0, 2])}), (2, {0: ("run", [0]), 1: ("start", [1])})],
    ids=["one", "two at once", "one during recovery"],
)
def test_killed_actors_change_nothing(ray, shards, plot, capfd):
    setup = setup_for(CHAIN, "partial", shards, replications=20)
    backend = Victims(ray, setup, plot)
    outcome = recovering(setup, backend)
    assert history(outcome) == history(outcome_of(setup_for(CHAIN, "partial", replications=20)))
    assert outcome.recoveries == len(plot)
    assert backend.restored == [False] + [True] * len(plot)
    printed = capfd.readouterr()
    assert len(re.findall(r"the actor of shard \d died.*; going back to step 16", printed.err)) == len(plot)
    assert not printed.out


def test_a_frozen_actor_is_replaced(ray, monkeypatch, capsys):
    monkeypatch.setenv("ROTABLE_STALL_SECONDS", "2")
    setup = setup_for(CHAIN, shards=2)
    backend = Victims(ray, setup, {0: ("run", [1])}, freeze=True)
    try:
        assert history(recovering(setup, backend)) == history(outcome_of(setup))
    finally:
        with contextlib.suppress(psutil.NoSuchProcess):
            backend.victims[0].kill()
    assert "the actor of shard 1 has not answered for 2 s" in capsys.readouterr().err


def test_a_lost_frame_is_recovered_from(ray, monkeypatch, capsys):
    class Deaf(ShardActor):
        def start(self, job, assignment, neighbours, attempt, state):
            self.deaf = attempt == 0
            super().start(job, assignment, neighbours, attempt, state)

        def deliver(self, frame):
            if not self.deaf:
                super().deliver(frame)

    monkeypatch.setenv("ROTABLE_STALL_SECONDS", "2")
    setup = setup_for(CHAIN, shards=2)
    assert history(recovering(setup, RayBackend(ray, setup, Deaf))) == history(outcome_of(setup))
    assert "for a frame that was lost" in capsys.readouterr().err


class Troubled(Full):
    def __init__(self, trouble, *steps):
        super().__init__()
        self.trouble, self.steps = trouble, steps

    def decide(self, site):
        if site.step in self.steps:
            self.trouble()
        return super().decide(site)


def run_troubled(ray, trouble, *steps, shards=1):
    setup = setup_for(CHAIN, Troubled(trouble, *steps), shards)
    return recovering(setup, RayBackend(ray, setup))


def test_an_actor_that_keeps_dying_ends_the_run(ray, monkeypatch):
    monkeypatch.setattr(recovery, "MOST_TRIES", 1)
    with pytest.raises(RunError, match=r"the actor of shard 0 died.*; giving up after 1 recoveries"):
        run_troubled(ray, lambda: os._exit(3), 40)


def test_a_law_that_raises_ends_the_run_and_is_heard(ray, capsys):
    def trouble():
        print("about to divide")
        return 1 / 0

    with pytest.raises(RunError, match=r"the controller failed at site .* step 40: ZeroDivisionError"):
        run_troubled(ray, trouble, 40, shards=2)
    printed = capsys.readouterr().err
    assert "about to divide" in printed
    assert "going back" not in printed


def test_an_actor_that_raises_ends_the_run_while_its_neighbour_waits(ray):
    class Faulty(ShardActor):
        def run(self, until):
            if 0 in self._neighbours:
                raise KeyError("lost")
            return super().run(until)

    setup = setup_for(CHAIN, shards=2)
    with pytest.raises(RunError, match="the actor of shard 1 raised KeyError: 'lost'"):
        recovering(setup, RayBackend(ray, setup, Faulty))


def test_an_actor_that_cannot_start_is_not_tried_again(ray, capsys):
    class Unborn(ShardActor):
        def __init__(self, home):
            importlib.import_module("a_missing_library")

    setup = setup_for(CHAIN)
    with pytest.raises(RunError) as error:
        recovering(setup, RayBackend(ray, setup, Unborn))
    cause = "ModuleNotFoundError: No module named 'a_missing_library'"
    assert str(error.value) == f"the actor of shard 0 could not start: {cause}"
    assert not capsys.readouterr().err


def test_neither_is_one_whose_class_cannot_be_imported(ray, tmp_path, monkeypatch, capsys):
    source = "from rotable.agents.actor import ShardActor\nclass Here(ShardActor): pass"
    (tmp_path / "only_here.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    setup = setup_for(CHAIN)
    with pytest.raises(RunError, match=r"^the actor of shard 0 could not start: \w+: No module named \S+$"):
        recovering(setup, RayBackend(ray, setup, importlib.import_module("only_here").Here))
    assert not capsys.readouterr().err


def test_a_law_that_hangs_ends_the_run_with_its_line(ray, monkeypatch):
    monkeypatch.setenv("ROTABLE_STALL_SECONDS", "2")
    with pytest.raises(RunError, match=r"shard 0 has been in step 40 for 2 s, at .*test_ray_recovery.py:\d+"):
        run_troubled(ray, lambda: time.sleep(1000), 40)


def test_a_slow_start_and_a_slow_grant_are_no_stall(ray, monkeypatch):
    class Compiling(ShardActor):
        def start(self, *arguments):
            time.sleep(2.2)
            super().start(*arguments)

    monkeypatch.setenv("ROTABLE_STALL_SECONDS", "2")
    setup = setup_for(CHAIN, Troubled(lambda: time.sleep(0.17), *range(1, 17)))
    assert recovering(setup, RayBackend(ray, setup, Compiling)).recoveries == 0


def test_a_law_in_a_module_that_workers_cannot_import_travels(ray, tmp_path, monkeypatch, capsys):
    (tmp_path / "my_helpers.py").write_text("def double(x):\n    return 2 * x\n")
    (tmp_path / "my_laws.py").write_text(
        "import my_helpers, rotable\n"
        "class Mine(rotable.Controller):\n"
        "    def decide(self, site):\n"
        "        if site.step == 7:\n"
        "            print('step seven')\n"
        "        return my_helpers.double(site.backorders)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    setup = setup_for(CHAIN, importlib.import_module("my_laws").Mine())
    try:
        assert history(recovering(setup, RayBackend(ray, setup))) == history(outcome_of(setup))
    finally:
        del sys.modules["my_laws"], sys.modules["my_helpers"]
    assert capsys.readouterr().err.count("step seven") == 1


def test_a_law_that_cannot_travel_is_refused(ray):
    lock = threading.Lock()
    with pytest.raises(InputError, match=r"cannot be sent to Ray's workers: cannot pickle '_thread\.lock'"):
        run_troubled(ray, lambda: lock.locked(), 40)
