"""The compiled step is built in any folder and environment, and never loaded from a damaged file."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import rotable
from rotable.agents.kernel import machine_code
from support.main_commands import PAPER_SMALL

CODE = b"machine code, " * 10
# The working folder is on the search path of the compiler alone: the driver has started before that.
DRIVER = """
import os, rotable
os.environ["PYTHONPATH"] = os.pathsep.join(["", ".", os.getcwd()])
print(rotable.run("paper-small").digest)
"""


@pytest.fixture
def compiles(monkeypatch):
    done = []
    monkeypatch.setattr(machine_code, "_compile", lambda target: done.append(target.write_bytes(CODE)))
    return done


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda b: b[:20], lambda b: b[:-1], lambda b: b"M" + b[1:], lambda b: bytes(len(b))],
    ids=["empty", "a stump", "a byte short", "a flipped bit", "zeros"],
)
def test_a_damaged_file_is_built_again_once(tmp_path, compiles, capsys, damage):
    path = tmp_path / "step.o"
    machine_code._build(path)
    path.write_bytes(damage(path.read_bytes()))
    assert machine_code._read(path) is None
    assert machine_code._build(path) == machine_code._build(path) == machine_code._read(path) == CODE
    assert len(compiles) == 2
    assert "step.o is damaged" in capsys.readouterr().err


def test_the_file_of_another_kernel_is_not_taken(tmp_path, compiles):
    machine_code._build(tmp_path / "step-a.o")
    assert machine_code._read((tmp_path / "step-a.o").rename(tmp_path / "step-b.o")) is None


def test_a_file_that_cannot_be_replaced_is_explained(tmp_path, compiles):
    (tmp_path / "step.o").mkdir()
    with pytest.raises(rotable.RunError, match=r"cannot be kept here: .*; set ROTABLE_CACHE"):
        machine_code._build(tmp_path / "step.o")


def test_the_last_resort_for_a_cache_needs_no_user_number(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.delenv("ROTABLE_CACHE", raising=False)
    monkeypatch.setattr(machine_code.platformdirs, "user_cache_path", lambda _: tmp_path / "file" / "cache")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.delattr(os, "getuid", raising=False)
    assert machine_code.cache_folder() == tmp_path / "rotable"


@pytest.mark.slow
def test_a_cut_file_is_compiled_again_whatever_the_folder_and_environment_hold(tmp_path):
    machine_code.load()
    whole, cache = machine_code._object_file(), tmp_path / "cache"
    cache.mkdir()
    (cache / whole.name).write_bytes(whole.read_bytes()[:5000])
    for name in ("random", "numba", "coverage", "sitecustomize"):
        (tmp_path / f"{name}.py").write_text("import os; os._exit(9)")
    (tmp_path / ".numba_config.yaml").write_text("disable_jit: 1")
    environment = os.environ | {
        "PYTHONPATH": str(Path(rotable.__file__).parents[1]),
        "ROTABLE_CACHE": "cache",
        "NUMBA_DISABLE_JIT": "1",
    }
    printed = subprocess.check_output([sys.executable, "-P", "-c", DRIVER], cwd=tmp_path, env=environment)
    assert printed.decode().strip() == PAPER_SMALL
    assert machine_code._read(cache / whole.name)
