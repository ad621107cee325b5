"""Ctrl-C and SIGTERM mean the same to a run, and some work should end before either takes effect."""

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator
from types import FrameType

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


@contextlib.contextmanager
def held() -> Iterator[threading.Event]:
    """The first signal only sets the event, and interrupts when the block ends. A second does at once."""
    asked = threading.Event()

    def note(number: int, frame: FrameType | None) -> None:
        if asked.is_set():
            raise KeyboardInterrupt
        asked.set()
        if os.isatty(2):  # not through the log, whose lock the interrupted code may hold
            os.write(2, b"\nstopping; press Ctrl-C again to stop at once\n")

    with _handled_by(note):
        yield asked
    if asked.is_set():
        raise KeyboardInterrupt


def prompt() -> contextlib.AbstractContextManager[None]:
    """SIGTERM interrupts as Ctrl-C does, so that what was started gets stopped."""
    return _handled_by(signal.default_int_handler)


@contextlib.contextmanager
def _handled_by(handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    """Only the main thread gets signals. One that is ignored, or handled outside Python, stays so."""
    mine = _SIGNALS if threading.current_thread() is threading.main_thread() else ()
    taken = [number for number in mine if signal.getsignal(number) not in (signal.SIG_IGN, None)]
    before = {number: signal.signal(number, handler) for number in taken}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)
