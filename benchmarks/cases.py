"""One measurement, in a process of its own. `python cases.py NAME` prints it as JSON.

The release runs this file too, so it uses only what that had.
"""

import argparse
import gc
import importlib
import json
import os
import random
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

Measurement = dict[str, Any]

_PAPER_LARGE = {"oem": 2, "depot": 20, "base": 200, "squadron": 2000, "plane": 20_000}
_TARGET = 0.95
_TINY_DAYS, _TINY_PARTS = 20, 40


@dataclass(frozen=True)
class Inputs:
    raf: str | None = None
    wind: str | None = None
    tiny: bool = False  # only to see that every case runs

    def scenario(self, name: str) -> Any:
        if name == "raf":
            return self.raf or _invented_raf(_TINY_PARTS if self.tiny else 5000)
        return self.wind if name == "wind" and self.wind else name

    def changes(self, wanted: dict[str, Any]) -> dict[str, Any]:
        if not self.tiny:
            return wanted
        return {k: v for k, v in wanted.items() if "count" not in k} | {"horizon": _TINY_DAYS, "warmup": 0}


def _invented_raf(count: int) -> dict[str, Any]:
    """The network of `raf`, with parts whose lives, prices and lead times are spread about as its own are."""
    draws = random.Random(1)
    parts = [
        {
            "name": f"part {number}",
            "mtbf": 90 + round(draws.lognormvariate(9.5, 1.5)),
            "price": round(draws.lognormvariate(2.4, 2.4), 2) + 0.01,
            "make_time": f"{draws.randint(1, 16)}mo",
        }
        for number in range(count)
    ]
    oem = {"stock": 2, "repair_success": 0.5, "repair_time": "uniform(30, 60)"}
    depot = {"stock": 4, "repair_success": 0.7, "repair_time": "uniform(10, 30)"}
    base = {"stock": 2, "repair_success": 0.4, "repair_time": "choice(2, 3, 4)"}
    sites = [
        {"name": "oem", **oem},
        {"name": "depot", "supplier": "oem", "transport_time": "uniform(5, 10)", **depot},
        {"name": "base", "count": 8, "supplier": "depot", "transport_time": "choice(2, 3, 4)", **base},
        {"name": "aircraft", "count": 200, "supplier": "base", "role": "end_node"},
    ]
    return {"horizon": "10y", "warmup": "3y", "controller": "full(cp=2)", "parts": parts, "sites": sites}


@dataclass(frozen=True)
class Run:
    scenario: str
    controller: str | None = None
    changes: dict[str, Any] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)

    def __call__(self, inputs: Inputs) -> Measurement:
        import rotable

        scenario, changes = inputs.scenario(self.scenario), inputs.changes(self.changes)
        result = rotable.run(scenario, self.controller, changes=changes, **self.options)
        return {
            "seconds": result.seconds["simulate"],
            "digest": result.digest,
            "capability": result["mission_capability"].mean,
            "mean_wait": result["mean_wait"].mean,
            "failures": result["failures"].mean,
        }


def optimize(name: str) -> Callable[[Inputs], Measurement]:
    def measure(inputs: Inputs) -> Measurement:
        import rotable

        scenario, plan = inputs.scenario(name), rotable.optimize
        began = time.perf_counter()
        plan(scenario, target=_TARGET, changes=inputs.changes({}))
        return {"seconds": time.perf_counter() - began}

    return measure


def yardstick(module: str) -> Callable[[Inputs], Measurement]:
    return lambda inputs: _timed(module, *[_TINY_DAYS] * inputs.tiny)


def plain_calendar(inputs: Inputs) -> Measurement:
    import rotable

    raf = rotable.load(inputs.scenario("raf"), inputs.changes({}))
    parts = [(part.values["life"].mean, part.values["make_time"].mean) for part in raf.parts]
    return _timed("plain_calendar", parts, round(raf.horizon), round(raf.warmup))


def _timed(module: str, *arguments: Any) -> Measurement:
    gc.disable()  # the collector would more than double a yardstick's time
    run = importlib.import_module(module).prepare(*arguments)
    began = time.perf_counter()
    return run() | {"seconds": time.perf_counter() - began}


def command(program: str, *words: str) -> Callable[[Inputs], Measurement]:
    def measure(inputs: Inputs) -> Measurement:
        began = time.perf_counter()
        subprocess.run([Path(sys.executable).with_name(program), *words], check=True, capture_output=True)
        return {"seconds": time.perf_counter() - began}

    return measure


def _times(factor: int) -> dict[str, int]:
    return {f"sites.{group}.count": factor * count for group, count in _PAPER_LARGE.items()}


_A_YEAR = {"horizon": "1y", "warmup": 0}

CASES: dict[str, Callable[[Inputs], Measurement]] = {
    "paper-small": Run("paper-small"),
    "raf-fixed": Run("raf", "fixed"),
    "raf-hourly": Run("raf", "fixed", _A_YEAR | {"step": "1h"}),
    "raf-daily": Run("raf", "fixed", _A_YEAR),
    "wind-hourly": Run("wind", "fixed", {"step": "1h"}),
    "wind-daily": Run("wind", "fixed"),
    "raf-learned": Run("raf", "learned"),
    "large-learned": Run("paper-large", "learned"),
    "air-wing": Run("air-wing"),
    "large": Run("paper-large"),
    "replications": Run("paper-large", options={"replications": 8}),
    "tenfold": Run("paper-large", changes=_times(10)),
    "tenfold-shards": Run("paper-large", changes=_times(10), options={"shards": 2}),
    "raf-optimize": optimize("raf"),
    "air-wing-optimize": optimize("air-wing"),
    "huge": Run("paper-large", changes=_times(100)),
    "huge-actors": Run("paper-large", changes=_times(100), options={"engine": "ray", "shards": 2}),
    "plain": yardstick("plain_python"),
    "simpy": yardstick("simpy_model"),
    "calendar": plain_calendar,
    "command": command("rotable", "run", "paper-small"),
    "import-numba": command("python", "-c", "import numba"),
    "help": command("rotable", "--help"),
    "import-numpy": command("python", "-c", "import numpy"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=CASES)
    parser.add_argument("--cores", type=int, help="keep to this many, where the system can")
    parser.add_argument("--inputs", type=json.loads, default={}, help="the fields of `Inputs`, as JSON")
    options = parser.parse_args()
    if options.cores and hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: options.cores])
    measured = CASES[options.case](Inputs(**options.inputs))
    unit = 1 if sys.platform == "darwin" else 1024
    print(json.dumps(measured | {"bytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit}))


if __name__ == "__main__":
    main()
