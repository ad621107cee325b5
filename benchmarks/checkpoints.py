"""What checkpoints cost in a long run of paper-large, and its peak memory against a tenth of the horizon.

python benchmarks/checkpoints.py local|ray [HORIZON]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import psutil

from rotable import load
from rotable.agents.job import Job
from rotable.agents.laws.paper import Full
from rotable.coordinator.engines import Engine


def measure(engine: Engine, horizon: int) -> None:
    samples = []

    def note_memory(done: int, steps: int) -> None:
        us = psutil.Process()
        actors = [child for child in us.children(recursive=True) if child.name().startswith("ray::Shard")]
        samples.append(sum(process.memory_info().rss for process in (us, *actors)))

    setup = engine.set_up(Job(load("paper-large", {"horizon": horizon}), Full(cp=3)))
    with tempfile.TemporaryDirectory() as folder:
        seconds = engine.run(setup, note_memory, Path(folder)).seconds
        size = max(path.stat().st_size for path in Path(folder).iterdir())
    quarters = ", ".join(f"{part.max() / 1e6:.0f}" for part in np.array_split(samples, min(4, len(samples))))
    print(
        f"{engine.name}, {horizon:,} days: {seconds['simulate']:.1f} s, of which checkpoints "
        f"{seconds['checkpoints']:.2f} s ({seconds['checkpoints'] / seconds['simulate']:.2%}); "
        f"largest file {size / 1e6:.1f} MB; driver and actors peak at {quarters} MB, by quarter",
        flush=True,
    )


def main(name: str = "local", horizon: str = "150000") -> None:
    engine = Engine("ray", 2) if name == "ray" else Engine()
    with engine.session():
        measure(engine, int(horizon) // 10)
        measure(engine, int(horizon))


if __name__ == "__main__":
    main(*sys.argv[1:])
