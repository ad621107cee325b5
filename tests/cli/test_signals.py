"""The command is interrupted, ended or killed, and resumed on the other engine."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
import uuid

import psutil
import pytest

import rotable
from support.sabotage import figures

pytestmark = pytest.mark.slow

# It dawdles while the file `slow` exists, and says when it is under way.
LAW = """
import pathlib, time, rotable
class Dawdler(rotable.Partial):
    def decide(self, site):
        if site.step > 20 and (slow := pathlib.Path({folder!r}, "slow")).exists():
            slow.with_name("running").touch()
            time.sleep(0.02)
        return super().decide(site)
"""
EAGER = "from rotable.coordinator import recovery; recovery.Checkpointer.is_due = lambda _: True"


class Command:
    """Runs `rotable` as a shell would, and finds all that it started by a mark in the environment."""

    def __init__(self, folder):
        self.folder, self.mark = folder, uuid.uuid4().hex
        self.law = f"{folder}/law.py:Dawdler"
        (folder / "law.py").write_text(LAW.format(folder=str(folder)))
        self.run = ["run", "paper-small", "--controller", self.law, "--set", "horizon=600", "--shards", "2"]

    def start(self, *arguments, setup="pass"):
        self.process = subprocess.Popen(
            [sys.executable, "-c", f"{setup}; from rotable.cli import main; main()", *arguments],
            env={**os.environ, "TEST_MARK": self.mark, "SPT_NOENV": "1"},
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def start_slowly(self, *arguments, **options):
        (self.folder / "slow").touch()
        self.start(*self.run, *arguments, **options)
        wait_for(lambda: (self.folder / "running").exists() or self.process.poll() is not None)

    def ctrl_c(self):
        os.killpg(self.process.pid, signal.SIGINT)

    def finish(self):
        self.output, self.errors = self.process.communicate(timeout=300)
        (self.folder / "slow").unlink(missing_ok=True)
        assert "Traceback" not in self.errors
        return self.process.returncode

    def family(self):
        found = psutil.process_iter(["environ"])
        return [process for process in found if (process.info["environ"] or {}).get("TEST_MARK") == self.mark]

    def names(self):
        with contextlib.suppress(psutil.Error):
            return [process.name() for process in self.family()]
        return self.names()

    def check_resumed(self, engine):
        self.start("resume", "out", "--controller", self.law, "--engine", engine, "--json", "-v")
        assert self.finish() == 0, self.errors
        assert "resuming" in self.errors
        assert "step-00000000" not in self.errors
        calm = rotable.run("paper-small", self.law, changes={"horizon": 600})
        assert figures(json.loads(self.output)) == figures(calm.to_dict())


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def command(tmp_path):
    command = Command(tmp_path)
    yield command
    for process in command.family():
        process.kill()


def test_ctrl_c_on_ray_saves_a_checkpoint_and_leaves_no_process(command):
    command.start_slowly("--engine", "ray", "--out", "out")
    assert sum(name.startswith("ray::ShardActor") for name in command.names()) == 2
    command.ctrl_c()
    assert command.finish() == 130
    assert command.names() == []
    assert f"go on with: rotable resume out --controller {command.law} --engine ray" in command.errors
    command.check_resumed("local")


def test_sigterm_saves_a_checkpoint_that_ray_resumes(command):
    command.start_slowly("--out", "out")
    command.process.terminate()
    assert command.finish() == 130
    assert "go on with: rotable resume out" in command.errors
    command.check_resumed("ray")
    assert command.names() == []


def test_no_actor_outlives_a_killed_driver_and_the_run_resumes(command):
    command.start_slowly("--engine", "ray", "--out", "out", setup=EAGER)
    assert "raylet" in command.names()
    command.process.kill()
    assert command.finish() == -signal.SIGKILL
    assert "the run was killed" in command.errors
    wait_for(lambda: not command.family())
    command.check_resumed("local")


def test_ctrl_c_while_ray_starts_leaves_no_process(command):
    command.start(*command.run, "--engine", "ray")
    wait_for(lambda: "gcs_server" in command.names())
    command.ctrl_c()
    assert command.finish() == 130
    assert command.names() == []
    assert command.output == ""
