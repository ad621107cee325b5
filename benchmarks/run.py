"""Measures every row of docs/benchmarks.md in one run, and prints it. Exits with 1 if a "must" fails."""

import argparse
import json
import os
import platform
import statistics
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

from cases import CASES, Measurement

# A label, the case, the case that it is set against, and the most that their ratio must and should be.
ROWS = [
    ("`paper-large`, one core", "full", "plain", 1 / 20, 1 / 80),
    ("the same, against SimPy", "full", "simpy", 1 / 200, None),
    ("the same, against its draws alone", "full", "draws", None, None),
    ("under `partial`", "partial", "plain", 1 / 15, None),
    ("under `partial`, against `full`", "partial", "full", None, 1.2),
    ("under `learned`", "learned", "plain", 1 / 15, None),
    ("under `learned`, against `full`", "learned", "full", None, 1.2),
    ("on two Ray actors", "ray", "plain", 1 / 4, 1 / 20),
    ("1,000 replications of `paper-small`", "replications", "plain", 1 / 8, 1 / 20),
    ("5,000 parts, ten years", "parts", "plain", 1, 1 / 5),
    ("2.2 million sites", "huge", "plain", 5, None),
    ("the same, against `paper-large`", "huge", "full", None, 110),
    ("the same on two actors, against one process", "huge-ray", "huge", 1 / 1.6, 1 / 1.9),
    ("`rotable run paper-small`, against `import numba`", "command", "import-numba", 4, 2),
    ("`rotable --help`, against `import numpy`", "help", "import-numpy", 3, 1.5),
]
# Each of these takes long, or little, so it gets fewer or more repeats.
REPEATS = {"simpy": 1 / 3, "import-numba": 3, "command": 3, "import-numpy": 3, "help": 3}

Runs = dict[str, list[Measurement]]


def measure(names: list[str], repeats: int, raf: list[str]) -> Runs:
    """Cases take turns, so that a slow spell of the machine falls on all of them."""
    runs: Runs = defaultdict(list)
    wanted = {name: max(1, round(repeats * REPEATS.get(name, 1))) for name in names}
    for turn in range(1, repeats + 1):
        for name in names:
            while len(runs[name]) < wanted[name] * turn / repeats:
                command = [sys.executable, Path(__file__).with_name("cases.py"), name, *raf]
                runs[name].append(json.loads(subprocess.check_output(command)))
                print(f"{name}: {runs[name][-1]['seconds']:.3f} s", file=sys.stderr)
    return dict(runs)


def median(runs: list[Measurement], key: str = "seconds") -> float:
    return statistics.median(run[key] for run in runs)


def spread(runs: list[Measurement]) -> str:
    times = [run["seconds"] for run in runs]
    return f"{median(runs):.3g} ({min(times):.3g}–{max(times):.3g})" if times[1:] else f"{times[0]:.3g}"


def ratio(value: float, against: str) -> str:
    if against == "plain":
        return f"Y / {1 / value:.3g}" if value < 1 else f"{value:.3g} Y"
    return f"1 / {1 / value:.3g}" if value < 1 else f"{value:.3g}×"


def show_ratios(runs: Runs) -> bool:
    print("| case | seconds: median (range) | ratio | must | aim |\n|---|---|---|---|---|")
    holds = True
    for label, case, against, must, aim in ROWS:
        if case in runs and against in runs:
            value = median(runs[case]) / median(runs[against])
            holds &= must is None or value <= must
            bounds = [
                f"{ratio(b, against)}: {'met' if value <= b else 'missed'}" if b else "" for b in (must, aim)
            ]
            print(f"| {label} | {spread(runs[case])} | {ratio(value, against)} | {' | '.join(bounds)} |")
    print("\n| set against | seconds: median (range) |\n|---|---|")
    for name in sorted({row[2] for row in ROWS}.intersection(runs).difference(row[1] for row in ROWS)):
        print(f"| {name} | {spread(runs[name])} |")
    return holds


def show_checks(runs: Runs) -> bool:
    checks = []
    for name in {"plain", "simpy"}.intersection(runs):
        theirs, ours = median(runs[name], "capability"), median(runs["full"], "capability")
        checks.append(
            (f"{name} gives capability {theirs:.4f}, we give {ours:.4f}", abs(theirs - ours) <= 0.001)
        )
    for name, most in (("full", 500), ("huge", 1000)):
        if name in runs:
            peak = median(runs[name], "bytes") / 1e6
            checks.append((f"{name} peaks at {peak:.0f} MB, of {most} allowed", peak < most))
    for name in {"parts", "huge"}.intersection(runs):
        other = median(runs[name], "other_seconds")
        checks.append((f"{name} takes {other:.2f} s to load and to finish", other < median(runs[name])))
    for name, local in (("ray", "full"), ("huge-ray", "huge")):
        if name in runs and local in runs:
            digests = {run["digest"] for run in runs[name] + runs[local]}
            checks.append((f"{name} gives the digest of {local}", len(digests) == 1))
    print("", *(f"- {text}: {'met' if holds else 'missed'}" for text, holds in sorted(checks)), sep="\n")
    return all(holds for _, holds in checks)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=CASES, default=list(CASES), metavar="CASE")
    parser.add_argument(
        "--raf", nargs=1, default=[], metavar="FILE", help="a scenario for the 5,000-part row"
    )
    options = parser.parse_args()
    measure(["full"], 1, [])  # compiles the step, if need be
    runs = measure(list(dict.fromkeys(["full", *options.only])), options.repeats, options.raf)
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    print(f"Python {platform.python_version()}, {machine}\n")
    sys.exit(not all([show_ratios(runs), show_checks(runs)]))


if __name__ == "__main__":
    main()
