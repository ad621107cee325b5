"""The time that the random draws of `paper-large` take by themselves: a floor for the step."""

import ctypes
import time

import numba

import rotable
from rotable.agents.job import Job
from rotable.agents.kernel.draws import draw_steps
from rotable.agents.kernel.hashing import Purpose
from rotable.agents.kernel.ledger import profile
from rotable.agents.kernel.numba_extension import TABLES_TYPE
from rotable.agents.kernel.tables import Tables
from rotable.coordinator.backend import LocalBackend
from rotable.coordinator.clock import keep_time
from rotable.coordinator.run_setup import set_up_run

_STREAMS = 1024  # few enough to stay in the cache


@numba.cfunc(numba.int64(TABLES_TYPE, numba.int64), _nrt=False, error_model="numpy")
def draw_lives(s: Tables, draws: int) -> int:
    total = 0
    for count in range(draws):
        position = len(s.cells) + count % _STREAMS
        total += draw_steps(s, profile(s, position).life, position, Purpose.LIFE, count)
    return total


def measure() -> dict[str, float]:
    setup = set_up_run(Job(rotable.load("paper-large"), rotable.Full(cp=3)))
    total = {name: int(sums.sum()) for name, sums in keep_time(setup, LocalBackend(setup)).sums.items()}
    # A life for each failure; an outcome and a time for each repair; a time for each trip and each make.
    trips = total["good_parts"] + total["broken_parts"] - 2 * total["failures"]
    draws = total["failures"] + 2 * total["repairs"] + trips + total["made"]

    backend = LocalBackend(setup)
    backend.start(0, None)
    run = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64)(draw_lives.address)
    began = time.perf_counter()
    run(backend.shards[0].layout.tables.address, draws)
    return {"seconds": time.perf_counter() - began, "draws": draws}
