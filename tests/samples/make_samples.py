"""Writes a sample of each stored format, at its present version, from scenario-v2-fleet.yaml.

    python tests/samples/make_samples.py [NAME]

A sample stands for what users have stored, so none is ever replaced. If a format has grown within its
version, give a NAME for the new samples, and delete those that you do not need.
"""

import gzip
import io
import math
import sys
import tarfile
import tempfile
from contextlib import suppress
from pathlib import Path

import rotable
from rotable.analysis import output_folder
from rotable.analysis.sweeps.journal import Journal
from rotable.coordinator import checkpoint_file, recovery
from rotable.coordinator.clock import Clock

SAMPLES = Path(__file__).parent
FLEET = SAMPLES / "scenario-v2-fleet.yaml"
RANKING = "partial(priorities=True)"  # it has memory, signals and ranks


def stop_after(count):
    def progress(done, _):
        if done > count:
            raise KeyboardInterrupt

    return progress


def checkpoint(out):
    """Half-way through the run, in two shards, with one event behind it and one to come."""
    recovery.SECONDS_APART, recovery.SHARE = 0.0, math.inf
    Clock.next_grant = lambda *_: 10
    with suppress(KeyboardInterrupt):
        options = {"replications": 2, "shards": 2, "watch": ["base-1"]}
        rotable.run(FLEET, RANKING, out=out, progress=stop_after(60), **options)
    return gzip.compress(max((out / "checkpoints").iterdir()).read_bytes(), mtime=0)


def journal(out):
    """The first two of four points. tests/test_samples.py runs the same sweep."""
    with suppress(KeyboardInterrupt):
        rotable.sweep(FLEET, {"cp": [1, 2, 3, 4]}, [RANKING], replications=2, out=out, progress=stop_after(1))
    return (out / output_folder.JOURNAL).read_bytes()


def results(out):
    """A folder of each command. The reports are left out, since each is megabytes long."""
    rotable.compare(FLEET, ["fixed", RANKING], replications=2, watch=["base-1"], out=out / "compare")
    rotable.sweep(FLEET, {"sites.base.stock": [1, 2]}, replications=2, out=out / "sweep")
    rotable.optimize(FLEET, budget=3000, keep_stock=True, replications=2, out=out / "optimize")
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:xz") as archive:
        for path in sorted(out.glob("*/*")):
            if path.name != output_folder.REPORT:
                member = tarfile.TarInfo(path.relative_to(out).as_posix())
                member.size = path.stat().st_size
                archive.addfile(member, io.BytesIO(path.read_bytes()))
    return packed.getvalue()


def main(name="fleet"):
    with tempfile.TemporaryDirectory() as scratch:
        samples = {
            f"results-v{output_folder.VERSION}-{name}.tar.xz": results(Path(scratch, "results")),
            f"plan-v1-{name}.csv": Path(scratch, "results", "optimize", "plan.csv").read_bytes(),
            f"sweep-v{Journal.VERSION}-{name}.jsonl": journal(Path(scratch, "sweep")),
            f"checkpoint-v{checkpoint_file.VERSION}-{name}.gz": checkpoint(Path(scratch, "run")),
        }
    for file, content in samples.items():
        if not (SAMPLES / file).exists():
            (SAMPLES / file).write_bytes(content)
            print(f"wrote {file}")


if __name__ == "__main__":
    main(*sys.argv[1:])
