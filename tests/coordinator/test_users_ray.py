"""A Ray that the user started, which may have many nodes, or no CPU yet."""

import json
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

import rotable
from rotable import InputError, RunError
from rotable.coordinator import cluster, ray_session
from support.main_commands import PAPER_SMALL

AFTER_OURS = """
import json, ray, rotable

seen = {"ours": rotable.run("paper-small", engine="ray", shards=1).digest}
ray.init(address="local", include_dashboard=False, num_cpus=3, _memory=2e9, object_store_memory=10**8)
seen["task"] = ray.get(ray.remote(lambda: 7).remote(), timeout=120)
result = rotable.run("paper-small", engine="ray").to_dict()
seen |= {"theirs": result["digest"], "shards": result["transport"]["shards"], "up": ray.is_initialized()}
ray.shutdown()
print(json.dumps(seen))
"""


@pytest.mark.slow
def test_the_user_can_start_a_ray_after_ours_and_it_sizes_the_run(tmp_path):
    """The user has no token file, and has switched off Ray's calls out as we do."""
    (tmp_path / "ray_bootstrap_config.yaml").write_text("{}")
    environment = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
    environment |= ray_session.SWITCHES | dict.fromkeys(("HOME", "USERPROFILE"), str(tmp_path))
    environment |= {"ROTABLE_CACHE": str(ray_session.machine_code.cache_folder()), "RAY_worker_niceness": "0"}
    environment |= {"RAY_AUTH_MODE": "token"}
    printed = subprocess.check_output([sys.executable, "-c", AFTER_OURS], env=environment, timeout=600)
    seen = json.loads(printed.splitlines()[-1])
    assert seen == {"ours": PAPER_SMALL, "task": 7, "theirs": PAPER_SMALL, "shards": 3, "up": True}


class Autoscaled:
    """Stands for the `ray` module and the clock. Once a task waits, a worker comes at each of `arrivals`."""

    def __init__(self, *arrivals):
        self.arrivals, self.now, self.asked, self.cancelled = arrivals, 0.0, 0, 0
        self.util = SimpleNamespace(client=SimpleNamespace(ray=SimpleNamespace(is_connected=lambda: False)))
        self._private = SimpleNamespace(auto_init_hook=SimpleNamespace(enable_auto_connect=True))

    def is_initialized(self):
        return True

    def nodes(self):
        workers = [{"CPU": 2, "memory": 1e9} for at in self.arrivals if self.asked and at <= self.now]
        return [
            {"NodeID": str(number), "NodeManagerAddress": "", "Alive": True, "Resources": resources}
            for number, resources in enumerate([{"memory": 1e12}, *workers])
        ]

    def remote(self, num_cpus, **options):
        def ask():
            self.asked += num_cpus

        return lambda function: SimpleNamespace(remote=ask)

    def cancel(self, call):
        self.cancelled += 1

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


@pytest.fixture
def autoscaled(monkeypatch):
    def make(*arrivals):
        fake = Autoscaled(*arrivals)
        monkeypatch.setitem(sys.modules, "ray", fake)
        monkeypatch.setattr(cluster, "time", fake)
        return fake

    return make


@pytest.mark.parametrize(
    ("arrivals", "cpus", "waited"), [((90, 95), 4, 95), ((90, 200), 2, 100)], ids=["all come", "one is late"]
)
def test_workers_are_asked_for_and_awaited(autoscaled, capsys, arrivals, cpus, waited):
    ray = autoscaled(*arrivals)
    assert sum(node.cpus for node in cluster.awaited_nodes(ray, 4)) == cpus
    assert (ray.now, ray.asked, ray.cancelled) == (waited, 4, 4)
    assert "waiting up to 300 s" in capsys.readouterr().err


def test_the_wait_has_a_bound_and_is_not_repeated(autoscaled, monkeypatch):
    monkeypatch.setenv("ROTABLE_WORKER_WAIT_SECONDS", "20")
    ray = autoscaled()
    with pytest.raises(InputError, match="none came in 20 s; start a worker"):
        rotable.run("paper-small", engine="ray", shards=3)
    assert (ray.now, ray.asked, ray.cancelled) == (20, 3, 3)
    with pytest.raises(RunError, match="none came in 20 s") as error:  # as when the last worker dies
        cluster.usable_nodes(ray)
    assert type(error.value) is RunError


def test_the_workers_memory_bounds_a_run(autoscaled):
    autoscaled(1, 1)
    with pytest.raises(InputError, match=r"GB of memory, of 2\.0; add nodes"):
        rotable.run("paper-large", engine="ray", shards=20)


def test_ray_client_is_refused_with_the_cause(autoscaled):
    autoscaled().util.client.ray.is_connected = lambda: True
    with pytest.raises(InputError, match="does not run through Ray Client"):
        rotable.run("paper-small", engine="ray")
