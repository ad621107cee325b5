"""Lets the threads of a process share its one Ray.

A call to a Ray that has stopped starts another, with Ray's own defaults, which call out. So the thread that
started Ray stops it last, and Ray may not start by itself while any of our sessions is open.
"""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

from rotable.coordinator.ray_settings import attributes

#: Held to look for Ray, start it or stop it, since the settings for that belong to the whole process.
door = threading.Condition()
_WAIT_SECONDS = 0.1  # on Windows, Ctrl-C cannot end a wait that has no timeout

_sessions = 0
_self_start = contextlib.ExitStack()


@contextlib.contextmanager
def counted(ray: Any) -> Iterator[None]:
    """Every session is inside this, whoever started its Ray."""
    global _sessions
    with door:
        if not _sessions:
            _self_start.enter_context(attributes(ray._private.auto_init_hook, {"enable_auto_connect": False}))
        _sessions += 1
    try:
        yield
    finally:
        with door:
            _sessions -= 1
            if not _sessions:
                _self_start.close()
            door.notify_all()


@contextlib.contextmanager
def ended_last(session: contextlib.AbstractContextManager[None]) -> Iterator[None]:
    """Keeps `session` open until the other threads have left theirs. An interrupt does not wait for them."""
    ending, waits = contextlib.ExitStack(), True
    ending.enter_context(session)
    try:
        yield
    except KeyboardInterrupt:
        waits = False
        raise
    finally:
        with door, ending:
            while waits and _sessions > 1:
                door.wait(_WAIT_SECONDS)
