"""Measures every row of docs/benchmarks.md in one run, as Markdown. Exits with 1 if a "must" fails."""

import argparse
import dataclasses
import json
import platform
import statistics
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import release
from cases import Inputs, Measurement
from rows import AGREEMENTS, MOST_MEGABYTES, ROWS, Row, Timing

from rotable.coordinator import host

# A case is not started again once it has had this much for each repeat, so the longest ones run only once.
_SECONDS_A_REPEAT = 3.0
_WARM_UP = "paper-small"

Runs = dict[Timing, list[Measurement]]


@dataclasses.dataclass(frozen=True)
class Bench:
    inputs: Inputs
    release_python: Path | None

    def measure(self, timings: list[Timing], repeats: int) -> Runs:
        """Cases take turns, so that a slow spell of the machine falls on all of them."""
        for is_release in {timing.is_release for timing in timings}:
            self._once(Timing(_WARM_UP, is_release=is_release))  # compiles the step, if need be
        runs: Runs = defaultdict(list)
        spent: dict[Timing, float] = defaultdict(float)
        for timing in timings * repeats:
            if spent[timing] < _SECONDS_A_REPEAT * repeats:
                began = time.perf_counter()
                runs[timing].append(self._once(timing))
                spent[timing] += time.perf_counter() - began
                print(f"{timing}: {runs[timing][-1]['seconds']:.3f} s", file=sys.stderr)
        return dict(runs)

    def _once(self, timing: Timing) -> Measurement:
        python = self.release_python if timing.is_release else sys.executable
        options = ["--cores", str(timing.cores), "--inputs", json.dumps(dataclasses.asdict(self.inputs))]
        done = subprocess.run(
            [str(python), Path(__file__).with_name("cases.py"), timing.case, *options],
            env=release.environment() if timing.is_release else None,
            capture_output=True,
            text=True,
        )
        if done.returncode:
            sys.exit(f"{timing} failed:\n{done.stderr}")
        return json.loads(done.stdout.splitlines()[-1])


def median(runs: list[Measurement], key: str = "seconds") -> float:
    return statistics.median(run[key] for run in runs)


def spread(runs: list[Measurement]) -> str:
    times = [run["seconds"] for run in runs]
    return f"{median(runs):.3g} ({min(times):.3g}–{max(times):.3g})" if times[1:] else f"{times[0]:.3g}"


def in_words(share: float, against: Timing) -> str:
    if against.is_release:
        return f"R / {1 / share:.3g}" if share < 1 else f"{share:.3g} R"
    return f"{1 / share:.3g}× as fast" if share < 1 else f"{share:.3g}× as long"


def verdict(holds: bool) -> str:
    return "met" if holds else "**missed**"


def show_rows(rows: list[Row], runs: Runs) -> bool:
    print("| case | seconds | set against | ratio | must | aim |\n|---|---|---|---|---|---|")
    holds = True
    for row in rows:
        ours, theirs = runs[row.ours], runs[row.against]
        share = median(ours) / median(theirs)
        if row.per_failure:
            share *= median(theirs, "failures") / median(ours, "failures")
        holds &= row.must is None or share <= row.must
        bounds = [
            f"{in_words(b, row.against)}: {verdict(share <= b)}" if b else "" for b in (row.must, row.aim)
        ]
        print(
            "|",
            " | ".join([row.label, spread(ours), spread(theirs), in_words(share, row.against), *bounds]),
            "|",
        )
    return holds


def checks(rows: list[Row], runs: Runs) -> Iterator[tuple[str, bool]]:
    if compared := [row for row in rows if row.same_digest]:
        moved = [
            row.label
            for row in compared
            if len({r["digest"] for r in runs[row.ours] + runs[row.against]}) > 1
        ]
        but = f", but not in {'; '.join(moved)}" if moved else ""
        yield f"Both sides give one digest in the {len(compared)} rows that run one history{but}", not moved
    for yardstick, same, figure, allowed in AGREEMENTS:
        if yardstick in runs:
            theirs, ours = median(runs[yardstick], figure), median(runs[same], figure)
            text = (
                f"The yardstick `{yardstick.case}` gives a {figure} of {theirs:.4f}, and rotable {ours:.4f}"
            )
            yield f"{text}, which must agree within {allowed}", abs(theirs - ours) <= allowed
    for timing, most in MOST_MEGABYTES.items():
        if timing in runs:
            peak = median(runs[timing], "bytes") / 1e6
            yield f"The case `{timing.case}` peaks at {peak:,.0f} MB, of {most:,} allowed", peak < most


def parse_options() -> argparse.Namespace:
    groups = list(dict.fromkeys(row.group for row in ROWS))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=groups, default=groups)
    parser.add_argument("--raf", metavar="FILE", help="the scenario `raf`, in place of an invented one")
    parser.add_argument("--wind", metavar="FILE", help="the scenario `wind`, in place of the bundled one")
    parser.add_argument("--release", type=Path, metavar="PYTHON", help="a Python that has the release")
    parser.add_argument("--tiny", action="store_true", help="only try each row, at a size that means nothing")
    options = parser.parse_args()
    if options.repeats < 1:
        parser.error("--repeats must be 1 or more")
    for file in filter(None, (options.raf, options.wind, options.release)):
        if not Path(file).is_file():
            parser.error(f"there is no file {file}")
    return options


def main() -> None:
    options, began = parse_options(), time.perf_counter()
    rows = [row for row in ROWS if row.group in options.only]
    timings = list(dict.fromkeys(timing for row in rows for timing in (row.ours, row.against)))
    needs_release = any(timing.is_release for timing in timings)
    python = release.checked(options.release or release.python()) if needs_release else None
    runs = Bench(Inputs(options.raf, options.wind, options.tiny), python).measure(timings, options.repeats)

    machine = f"{platform.system()} on {platform.machine()} with {host.cores()} cores"
    raf = "the real one" if options.raf else "the invented one"
    minutes = (time.perf_counter() - began) / 60
    print(f"Python {platform.python_version()}, {machine}. `raf` is {raf}.")
    print(f"The run took {minutes:.1f} minutes.\n")
    holds, found = show_rows(rows, runs), list(checks(rows, runs))
    print("", *(f"- {text}: {verdict(is_met)}." for text, is_met in found), sep="\n")
    sys.exit(not (options.tiny or (holds and all(is_met for _, is_met in found))))


if __name__ == "__main__":
    main()
