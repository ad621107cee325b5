"""Writes checkpoint-v1.gz: paper-small under `partial` in two shards, stopped at step 16 of 60.

A release that can no longer resume that file has broken the format, so run this only for a new one.
"""

import gzip
import tempfile
from contextlib import suppress
from pathlib import Path

import rotable
from rotable.coordinator import checkpoint_file, recovery


def stop(done, steps):
    if done > 16:
        raise KeyboardInterrupt


recovery.Checkpointer.is_due = lambda checkpointer: True
with tempfile.TemporaryDirectory() as out:
    with suppress(KeyboardInterrupt):
        changes = {"horizon": 60, "warmup": 0}
        rotable.run("paper-small", "partial", changes=changes, shards=2, out=out, progress=stop)
    last = max(Path(out, "checkpoints").iterdir())
    sample = Path(__file__).with_name(f"checkpoint-v{checkpoint_file.VERSION}.gz")
    sample.write_bytes(gzip.compress(last.read_bytes(), mtime=0))
