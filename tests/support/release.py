"""What release 0.1.0 wrote: unfinished runs, an unfinished sweep, output folders, and its digests."""

import json
import tarfile
from pathlib import Path

SAMPLE = Path(__file__).parents[1] / "samples" / "release-0.1.0.tar.xz"

with tarfile.open(SAMPLE) as _archive:
    EXPECTED = json.load(_archive.extractfile("released/expected.json"))


def unpack(name, folder):
    """Copies one of the sample's folders into `folder`, and gives its path."""
    with tarfile.open(SAMPLE) as archive:
        wanted = [member for member in archive if member.name.startswith(f"released/{name}/")]
        archive.extractall(folder, wanted, filter="data")
    return folder / "released" / name
