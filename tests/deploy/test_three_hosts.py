"""One cluster of three hosts goes through all its trials; the tests read what came of them."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import rotable
from rotable.agents.kernel import machine_code
from support.main_commands import PAPER_SMALL
from support.sabotage import figures

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
WORKERS = ["10.77.0.2", "10.77.0.3"]


@pytest.fixture(scope="module")
def local():
    return figures(rotable.run("paper-large").to_dict())


@pytest.fixture(scope="module")
def seen(local, tmp_path_factory):
    script = ROOT / "deploy" / "three-hosts.sh"
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        "PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "tests")]),
        "ROTABLE_CACHE": str(machine_code.cache_folder()),
    }
    trials = [sys.executable, "-m", "support.on_three_hosts", script, tmp_path_factory.mktemp("release")]
    done = subprocess.run([script, *trials], env=environment, capture_output=True, text=True, timeout=1200)
    if done.returncode == 77 and not os.environ.get("REQUIRE_NAMESPACES"):
        pytest.skip(f"needs Linux, iproute2 and the right to make namespaces: {done.stderr.strip()}")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_the_hosts_have_no_route_out(seen):
    assert [line.split()[0] for line in seen["routes"].splitlines()] == ["10.77.0.0/24"]


def test_the_command_takes_a_shard_for_each_cpu_and_gives_the_local_result(seen, local):
    printed = json.loads(seen["command"]["output"])
    assert figures(printed) == local
    assert printed["transport"]["shards"] == 2


def test_a_job_runs_on_the_cluster_that_it_was_sent_to(seen):
    printed = json.loads(seen["job"]["output"])
    assert (printed["digest"], printed["recoveries"]) == (PAPER_SMALL, 0)
    assert all(f"node={worker}" in seen["job"]["errors"] for worker in WORKERS)


def test_a_job_whose_folder_is_lost_ends_with_one_message(seen):
    trial = seen["job that cannot start"]
    (message,) = trial["errors"].splitlines()
    assert trial["exit"] == 1
    assert message.startswith("error: a worker could not start on the node 10.77.0.")
    assert "_ray_pkg_0123456789abcdef" in message


def test_a_worker_is_cut_off_for_four_seconds(seen, local):
    assert seen["cut"]["figures"] == local | {"controller": None}
    assert seen["cut"]["hosts"] == WORKERS
    assert seen["cut"]["waited for the cable"]


def test_a_worker_is_killed(seen, local):
    assert seen["killed"]["figures"] == local | {"controller": None}
    assert seen["killed"]["recoveries"] >= 1
    assert seen["killed"]["hosts"] == [WORKERS[0]] * 2


def test_a_sweep_takes_the_users_law_along(seen):
    here = rotable.sweep("paper-small", {"cp": [2, 4]}, "full").table.to_dicts()
    assert [row | {"controller": None} for row in seen["sweep"]] == [r | {"controller": None} for r in here]


@pytest.mark.parametrize(
    ("trial", "message"),
    [
        ("no token", "token is missing or wrong; put the head's token in"),
        ("wrong token", "token is missing or wrong; put the head's token in"),
        ("no node", "this machine is not a node of that cluster; run this on the head"),
    ],
)
def test_a_driver_that_cannot_join_is_told_what_to_do(seen, trial, message):
    assert (seen[trial]["exit"], seen[trial]["output"]) == (2, "")
    assert message in seen[trial]["errors"]


def test_a_run_too_large_for_the_cluster_is_refused(seen):
    assert "add nodes, or ask for fewer" in seen["too large"]["refused"]


def test_a_node_with_another_version_is_refused(seen):
    assert "the node 10.77.0.3 has rotable 0.0.1" in seen["other version"]["refused"]
