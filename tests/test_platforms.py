"""What differs on Windows, in a container, and in a user's own folder and environment."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from rotable import RunError
from rotable.agents import actor
from rotable.cli import terminal
from rotable.coordinator import host
from rotable.coordinator.shell_words import command_line
from support.main_commands import PAPER_SMALL

TESTS = Path(__file__).parent
# The libraries load first, since their builds for Linux need what is then hidden.
WITHOUT_POSIX = """
import os, runpy, select, signal, socket, sys, time
import filelock, llvmlite.binding, numpy, platformdirs, polars, psutil, scipy, subprocess

for name in "fcntl grp posix pty pwd readline resource syslog termios tty".split():
    sys.modules[name] = None
hidden = {
    os: '''chown chroot fchmod fchown fdatasync fork forkpty getegid geteuid getgid getloadavg getpgid getpgrp
        getpriority getuid killpg lockf mkfifo nice posix_fallocate pread pwrite register_at_fork
        sched_getaffinity sched_setaffinity setpgid setsid statvfs sync sysconf uname wait4 O_DIRECTORY''',
    signal: "alarm pause pthread_sigmask setitimer SIGALRM SIGCHLD SIGHUP SIGKILL SIGPIPE SIGUSR1",
    select: "epoll poll",
    socket: "AF_UNIX",
    time: "clock_gettime tzset",
}
for module, names in hidden.items():
    for name in names.split():
        vars(module).pop(name, None)

def open_no_folder(path, *more, _open=os.open, **options):
    if os.path.isdir(path):
        raise PermissionError(13, "Permission denied", path)
    return _open(path, *more, **options)

os.open = open_no_folder
runpy.run_module("support.main_commands", run_name="__main__")
"""


def python(*arguments, folder, **variables):
    search_path = os.pathsep.join([str(TESTS.parent), str(TESTS)])
    environment = os.environ | {"PYTHONPATH": search_path} | variables
    done = subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


@pytest.mark.slow
def test_the_main_commands_need_nothing_that_only_posix_has(tmp_path):
    seen = json.loads(python("-c", WITHOUT_POSIX, folder=tmp_path))
    assert seen["shards"] == seen["resume"] == [PAPER_SMALL]


def test_python_dash_m_takes_no_file_of_the_working_folder_for_a_library(tmp_path):
    for name in ("random", "json", "numpy"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('a file of the user was run')")
    assert PAPER_SMALL in python("-m", "rotable", "run", "paper-small", folder=tmp_path)


@pytest.mark.parametrize(
    ("system", "word", "written"),
    [
        ("linux", "my results", "'my results'"),
        ("win32", "my results", '"my results"'),
        ("win32", r"C:\runs\été-1", r"C:\runs\été-1"),
        ("win32", r"laws\mine.py:Mine(a=1,b='x')", "\"laws\\mine.py:Mine(a=1,b='x')\""),
        ("win32", "R&D", '"R&D"'),
    ],
)
def test_a_hint_is_quoted_for_the_users_shell(monkeypatch, system, word, written):
    monkeypatch.setattr(sys, "platform", system)
    assert command_line("rotable", "resume", word) == f"rotable resume {written}"


def test_a_closed_pipe_is_no_error_on_windows_either(monkeypatch, tmp_path):
    def closed(*text, flush):
        raise OSError(errno.EINVAL, "Invalid argument")

    with (tmp_path / "output").open("w") as output, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", output)
        patch.setattr(terminal, "print", closed, raising=False)
        patch.setattr(sys, "platform", "win32")
        terminal.show("text")
        patch.setattr(sys, "platform", "linux")
        with pytest.raises(RunError, match="standard output: Invalid argument"):
            terminal.show("text")


def test_a_worker_gets_back_a_home_that_has_no_variable_home(monkeypatch):
    monkeypatch.delenv("HOME", raising=False)
    monkeypatch.setenv("USERPROFILE", r"C:\Users\ada")
    home = actor.users_home()
    monkeypatch.setenv("HOME", "private")
    monkeypatch.setenv("USERPROFILE", "private")
    actor.go_home(home)
    assert (os.environ.get("HOME"), os.environ["USERPROFILE"]) == (None, r"C:\Users\ada")


def confine(monkeypatch, folder, groups, files):
    """As on a machine of 64 cores."""
    for name, text in {"ours": groups, **files}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"{text}\n")
    monkeypatch.setattr(host, "_OUR_GROUPS", folder / "ours")
    monkeypatch.setattr(host, "_GROUPS", folder)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        ("0::/", {"memory.max": 500_000_000, "cpu.max": "250000 100000"}),
        (
            "0::/job/step",
            {"job/memory.max": 500_000_000, "job/step/memory.max": "max", "job/step/cpu.max": "30 10"},
        ),
        (
            "5:memory:/docker/1f\n4:cpu,cpuacct:/docker/1f",
            {
                "memory/memory.limit_in_bytes": 500_000_000,
                "cpu/cpu.cfs_quota_us": 300_000,
                "cpu/cpu.cfs_period_us": 100_000,
            },
        ),
    ],
    ids=["container", "batch job", "older container"],
)
def test_a_container_is_sized_by_its_limits(monkeypatch, tmp_path, groups, files):
    confine(monkeypatch, tmp_path, groups, files)
    assert (host.memory(), host.cores()) == (500_000_000, 3)


def test_without_limits_the_machine_counts(monkeypatch, tmp_path):
    files = {"memory.max": "max", "cpu.max": "max 100000", "memory/memory.limit_in_bytes": 2**63 - 4096}
    files |= {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100_000}
    confine(monkeypatch, tmp_path, "5:memory:/\n4:cpu:/\n0::/", files)
    assert (host.memory(), host.cores()) == (psutil.virtual_memory().total, 64)
    (tmp_path / "ours").unlink()
    assert (host.memory(), host.cores()) == (psutil.virtual_memory().total, 64)
