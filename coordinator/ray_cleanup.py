"""Ends all that a private Ray has started. Left to themselves, some of its processes stay for a minute.

As a script, it does so once the driver is gone, even a driver that was killed outright.
"""

import contextlib
import shutil
import subprocess
import sys
from collections.abc import Iterable

import psutil


def family(parents: Iterable[psutil.Process]) -> set[psutil.Process]:
    found = set(parents)
    for parent in list(found):
        with contextlib.suppress(psutil.Error):
            found.update(parent.children(recursive=True))
    return found


def kill(processes: Iterable[psutil.Process]) -> None:
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()


def start_watcher(folder: str, processes: Iterable[psutil.Process]) -> subprocess.Popen[bytes]:
    """Its standard input closes when we die."""
    command = [sys.executable, "-P", __file__, folder, *(str(process.pid) for process in processes)]
    return subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        # Out of the reach of Ctrl-C, on POSIX and on Windows.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _serve(folder: str, *pids: str) -> None:
    watched = []
    for pid in pids:
        with contextlib.suppress(psutil.Error):
            watched.append(psutil.Process(int(pid)))  # which tells a later process with that number apart
    sys.stdin.read()
    kill(family(watched))
    shutil.rmtree(folder, ignore_errors=True)
    # Ray ends a driver whose node has died, without a word.
    print("error: the run was killed, or a process of Ray that it cannot do without was", file=sys.stderr)


if __name__ == "__main__":
    _serve(*sys.argv[1:])
