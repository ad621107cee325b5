"""One measurement, in a process of its own: `python cases.py NAME [RAF]` prints it as JSON."""

import gc
import importlib
import json
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

Measurement = dict[str, Any]

HUNDREDFOLD = {
    f"sites.{group}.count": 100 * count
    for group, count in {"oem": 2, "depot": 20, "base": 200, "squadron": 2000, "plane": 20_000}.items()
}


def yardstick(module: str) -> Measurement:
    gc.disable()  # neither model makes cycles, and the collector would more than double their time
    run = importlib.import_module(module).prepare()
    began = time.perf_counter()
    return {"capability": run(), "seconds": time.perf_counter() - began}


def ours(scenario: Any, controller: str | None = None, **options: Any) -> Measurement:
    import rotable

    began = time.perf_counter()
    result = rotable.run(scenario, controller, **options)
    return {
        "seconds": result.seconds["simulate"],
        "other_seconds": time.perf_counter() - began - result.seconds["simulate"],
        "capability": result["mission_capability"].mean,
        "failures": result["failures"].mean,
        "digest": result.digest,
    }


def many_parts() -> Measurement:
    """The scenario that the command line names, or an invented one of the size of `raf`."""
    if len(sys.argv) > 2:
        return ours(sys.argv[2])
    import numpy as np

    lives = np.random.default_rng(1).lognormal(np.log(7000), 1.5, 5000).round() + 30
    shop = {"stock": 3, "repair_success": 0.5, "repair_time": "uniform(5, 30)", "transport_time": 5}
    sites = [
        {"name": "maker", "make_time": "8mo", **shop},
        {"name": "depot", "supplier": "maker", **shop},
        {"name": "base", "count": 8, "supplier": "depot", **shop},
        {"name": "aircraft", "count": 200, "supplier": "base", "role": "end_node"},
    ]
    parts = [{"name": f"part {number}", "mtbf": life} for number, life in enumerate(lives.tolist())]
    return ours({"horizon": "10y", "parts": parts, "sites": sites}, "full(cp=2)")


def command(*words: str) -> Measurement:
    began = time.perf_counter()
    subprocess.run([Path(sys.executable).with_name(words[0]), *words[1:]], check=True, capture_output=True)
    return {"seconds": time.perf_counter() - began}


CASES: dict[str, Callable[[], Measurement]] = {
    "plain": lambda: yardstick("plain_python"),
    "simpy": lambda: yardstick("simpy_model"),
    "draws": lambda: importlib.import_module("draws_alone").measure(),
    "full": lambda: ours("paper-large"),
    "partial": lambda: ours("paper-large", "partial(cp=3)"),
    "learned": lambda: ours("paper-large", "learned"),
    "ray": lambda: ours("paper-large", engine="ray", shards=2),
    "replications": lambda: ours("paper-small", replications=1000),
    "parts": many_parts,
    "huge": lambda: ours("paper-large", changes=HUNDREDFOLD),
    "huge-ray": lambda: ours("paper-large", changes=HUNDREDFOLD, engine="ray", shards=2),
    "import-numba": lambda: command("python", "-c", "import numba"),
    "command": lambda: command("rotable", "run", "paper-small"),
    "import-numpy": lambda: command("python", "-c", "import numpy"),
    "help": lambda: command("rotable", "--help"),
}

if __name__ == "__main__":
    measured = CASES[sys.argv[1]]()
    unit = 1 if sys.platform == "darwin" else 1024
    print(json.dumps(measured | {"bytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit}))
