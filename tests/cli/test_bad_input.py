"""Bad input, through the real command: exit 2, and one message that gives the file, line and field."""

import os
import resource
import subprocess
import sys

import pytest

GOOD = """\
horizon: 100
parts:
  - name: pump
    life: normal(10, 3)
sites:
  - name: depot
    repair_success: 0.9
  - name: base
    supplier: depot
    transport_time: 3
    stock: 2
  - name: plane
    count: 4
    supplier: base
    role: end_node
"""
BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)
MEMORY = 2**30  # bytes that the command may allocate


def refusal(folder, text, *arguments):
    (folder / "fleet.yaml").write_text(text)
    done = subprocess.run(
        [sys.executable, "-m", "rotable", *arguments, "fleet.yaml"],
        cwd=folder,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},  # it sets memory aside for each core
        capture_output=True,
        text=True,
        timeout=120,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY)),
    )
    assert (done.returncode, done.stdout) == (2, ""), done.stderr
    (message,) = done.stderr.splitlines()
    return message


@pytest.mark.slow_after(2)
@pytest.mark.parametrize(
    ("good", "bad", "place", "cause"),
    [
        ("stock: 2", "stok: 2", "11: stok", "did you mean 'stock'"),
        ("supplier: depot", "supplier: depto", "9: supplier", "did you mean 'depot'"),
        ("repair_success: 0.9", "supplier: base", "7: supplier", "depot -> base -> depot"),
        ("name: plane", "name: base", "12: name", "'base'"),
        ("0.9", "75", "7: repair_success", "75%"),
        ("stock: 2", "stock: -2", "11: stock", "-2"),
        ("transport_time: 3", "transport_time: .nan", "10: transport_time", "nan"),
        ("normal(10, 3)", "normal(10; 3", "4: life", "normal(10; 3"),
        ("count: 4", "count: 80000000000", "13: count", "20,000,000"),
    ],
)
def test_a_bad_value(tmp_path, good, bad, place, cause):
    message = refusal(tmp_path, GOOD.replace(good, bad), "run")
    assert message.startswith(f"error: fleet.yaml:{place}: ")
    assert cause in message


def test_check_finds_a_circle_too(tmp_path):
    message = refusal(tmp_path, GOOD.replace("repair_success: 0.9", "supplier: base"), "check")
    assert message.startswith("error: fleet.yaml:7: supplier: ")


@pytest.mark.slow_after(1)
@pytest.mark.parametrize(("text", "cause"), [("", "empty"), (BOMB, "alias")], ids=["empty", "alias bomb"])
def test_a_bad_file(tmp_path, text, cause):
    message = refusal(tmp_path, text, "run")
    assert message.startswith("error: fleet.yaml")
    assert cause in message


def test_more_actors_than_memory_can_hold(tmp_path):
    text = GOOD.replace("count: 4", "count: 1000000\n    transport_time: 1")
    message = refusal(tmp_path, text, "run", "--engine", "ray", "--shards", "per-site")
    assert message.startswith("error: fleet.yaml")
    assert "GB of memory" in message
    assert "fewer than 1,000,002 shards" in message
