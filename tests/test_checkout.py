"""A checkout builds and runs whether or not Git could make its links, and never hides another rotable."""

import inspect
import json
import os
import runpy
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

import rotable
from rotable import rl

ROOT = Path(__file__).parents[1]
LINKED = ("agents", "transport", "coordinator")
DIGEST = "0d71fe18495754c5"  # of paper-small in release 0.1.0


def python(*arguments, folder, path=""):
    command, environment = [sys.executable, *arguments], os.environ | {"PYTHONPATH": str(path)}
    return subprocess.check_output(command, cwd=folder, env=environment, text=True).splitlines()[-1]


def checkout(folder, links):
    for name in ("rotable", *LINKED):
        shutil.copytree(
            ROOT / name, folder / name, symlinks=True, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    for name in () if links else LINKED:
        (folder / "rotable" / name).unlink()
        (folder / "rotable" / name).write_text(f"../{name}")
    return folder


def build(kind, folder):
    code = f"from setuptools import build_meta; print(build_meta.build_{kind}('dist'))"
    return folder / "dist" / python("-c", code, folder=folder)


def files_of(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return {name: archive.read(name) for name in archive.namelist() if name.startswith("rotable/")}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return build("wheel", checkout(tmp_path_factory.mktemp("clone"), links=False))


@pytest.mark.slow
def test_every_wheel_holds_the_whole_package(wheel, tmp_path):
    walked = os.walk(ROOT / "rotable", followlinks=True)
    paths = (
        Path(folder, name) for folder, _, names in walked if "__pycache__" not in folder for name in names
    )
    whole = {path.relative_to(ROOT).as_posix(): path.read_bytes() for path in paths}
    assert files_of(wheel) == whole
    assert files_of(build("wheel", checkout(tmp_path / "clone", links=True))) == whole
    with tarfile.open(build("sdist", tmp_path / "clone")) as sdist:
        sdist.extractall(tmp_path / "sdist", filter="data")
    assert files_of(build("wheel", next((tmp_path / "sdist").iterdir()))) == whole


def test_a_checkout_without_links_runs_in_place(tmp_path):
    code = "import rotable.agents; print(rotable.run('paper-small').digest, *rotable.agents.__path__)"
    assert python("-c", code, folder=checkout(tmp_path, links=False)) == f"{DIGEST} {tmp_path / 'agents'}"


@pytest.mark.slow
def test_the_compiler_and_the_actors_run_the_drivers_code(wheel, tmp_path, monkeypatch):
    """The driver is installed, and is started in a checkout that is not the same."""
    shutil.unpack_archive(wheel, tmp_path / "installed", "zip")
    clone = checkout(tmp_path / "clone", links=False)
    (clone / "rotable" / "__init__.py").write_text("raise ImportError('the checkout was imported')")
    monkeypatch.setenv("ROTABLE_CACHE", str(tmp_path / "cache"))
    command = ("-P", "-m", "rotable", "run", "paper-small", "--engine", "ray", "--json")
    result = json.loads(python(*command, folder=clone, path=tmp_path / "installed"))
    assert (result["digest"], result["recoveries"]) == (DIGEST, 0)


def test_the_imports_that_a_released_manual_showed_still_work():
    from rotable.scenario.loading import load
    from rotable.scenario.writing import to_dict

    assert (load, to_dict) == (rotable.load, rotable.to_dict)


@pytest.mark.parametrize("thing", [*(getattr(rotable, name) for name in rotable.__all__), rl.Environment])
def test_help_explains_every_argument(thing):
    is_built_by_users = thing is rl.Environment or rotable.Controller in getattr(thing, "__mro__", ())[1:]
    methods = [
        member for name, member in vars(thing).items() if inspect.isfunction(member) and name[0] != "_"
    ]
    assert thing.__doc__
    for each in [thing] * (inspect.isfunction(thing) or is_built_by_users) + methods:
        text = inspect.getdoc(each)
        assert text, each
        assert not [name for name in inspect.signature(each).parameters if name not in f"self {text}"], each


def test_the_benchmarked_release_imports_nothing_from_the_working_folder(tmp_path, monkeypatch):
    """It compiles its step with `python -m`, and `make bench` runs in the folder that has our package."""
    (tmp_path / "ours.py").touch()
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    environment = runpy.run_path(str(ROOT / "benchmarks/release.py"))["environment"]()
    ask = "from importlib.util import find_spec; print(*filter(find_spec, ['ours', 'agents', 'cases']))"
    found = subprocess.check_output([sys.executable, "-c", ask], cwd=tmp_path, env=environment, text=True)
    assert found.split() == ["cases"]


def test_the_benchmark_refuses_our_own_python_as_the_release():
    """By a bare name, which must mean the file in the working folder and not one on the PATH."""
    pytest.importorskip("resource", reason="the benchmark needs POSIX")
    ours = Path(sys.executable)
    command = [ours, ROOT / "benchmarks/run.py", "--tiny", "--only", "learned", "--release", ours.name]
    done = subprocess.run(command, cwd=ours.parent, capture_output=True, text=True)
    assert done.returncode == 1
    assert f"{ours.parent.resolve() / ours.name} does not have the release" in done.stderr
