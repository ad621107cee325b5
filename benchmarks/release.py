"""Installs the release that the benchmark measures against, from the project's own history."""

import io
import os
import subprocess
import sys
import sysconfig
import tempfile
import venv
import zipfile
from pathlib import Path

COMMIT = "1f8baba"

_CHECKOUT = Path(__file__).resolve().parents[1]
_FOLDER = _CHECKOUT / "build" / f"release-{COMMIT}"
# Other commits carry the release's version number too, so it is known by a hash of its source.
_SOURCE_HASH = "b463012b655c4fc2"
_PRINT_SOURCE_HASH = """
import hashlib, pathlib, rotable
files = pathlib.Path(rotable.__file__).parent.rglob("*.py")
source = "".join(sorted(file.read_text("utf-8") for file in files))
print(hashlib.sha256(source.encode()).hexdigest()[:16])
"""
_NOT_EDITABLE = "Install it without `--editable`."  # which would leave most of its source outside the package
_NO_COMMIT = f"""The benchmark needs the release, commit {COMMIT}, which git cannot find here.
Do one of these:
- In a shallow clone, run `git fetch --unshallow`.
- Install rotable 0.1.0 in a venv, and name its Python: `make bench RELEASE=path/to/bin/python`.
  {_NOT_EDITABLE}
- Measure only rows that do not need it: `python benchmarks/run.py --only replications shards huge python`."""


def environment() -> dict[str, str]:
    """One in which our own code cannot stand in for the release's, not even from the working folder."""
    return os.environ | {"PYTHONSAFEPATH": "1", "PYTHONPATH": str(Path(__file__).resolve().parent)}


def checked(program: Path) -> Path:
    """A Python that is seen to have the release. Any other would give wrong ratios with no warning."""
    # Bare, `python` would be looked up on the PATH. With its links followed, it would leave its venv.
    program = program.absolute()
    try:
        done = subprocess.run([program, "-c", _PRINT_SOURCE_HASH], env=environment(), capture_output=True)
    except OSError as error:
        sys.exit(f"{program} cannot be run: {error.strerror}")
    if done.stdout.strip() != _SOURCE_HASH.encode():
        sys.exit(f"{program} does not have the release of rotable, commit {COMMIT}. {_NOT_EDITABLE}")
    return program


def python() -> Path:
    """That of the release's venv, which is made the first time.

    It borrows our libraries, so that the two differ only in rotable's own code.
    """
    paths = sysconfig.get_paths("venv", vars={"base": _FOLDER, "platbase": _FOLDER})
    program = Path(paths["scripts"], Path(sys.executable).name)
    borrowed = Path(paths["purelib"], "libraries.pth")
    if not (program.exists() and borrowed.exists()):
        with tempfile.TemporaryDirectory() as source:
            _export(source)
            print(f"installing the release in {_FOLDER}", file=sys.stderr)
            venv.create(_FOLDER, clear=True, symlinks=os.name != "nt")
            pip = [sys.executable, "-m", "pip", "--python", program, "--quiet", "--disable-pip-version-check"]
            subprocess.run([*pip, "install", "--no-deps", source], check=True, env=environment())
    borrowed.write_text("".join(f"{sysconfig.get_path(name)}\n" for name in ("purelib", "platlib")))
    return program


def _export(folder: str) -> None:
    try:
        command = ["git", "archive", "--format=zip", COMMIT]
        archive = subprocess.run(command, cwd=_CHECKOUT, check=True, capture_output=True).stdout
    except (OSError, subprocess.CalledProcessError):
        sys.exit(_NO_COMMIT)
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
