"""What Ray would be started with, and addresses that lead nowhere. No Ray starts here."""

import json
import os
import socket
import subprocess
import sys
import threading

import pytest

import rotable
from rotable import InputError
from rotable.coordinator import cluster
from rotable.coordinator.stalls import stall_limit

PROBE = """
import json, ntpath, os, pathlib, ray
from rotable.coordinator.ray_session import ray_session

def note(**options):
    constants = ray._private.ray_constants
    seen.update(
        options=options,
        environment=dict(os.environ),
        bootstrap=pathlib.Path("~/ray_bootstrap_config.yaml").expanduser().read_text(),
        windows_bootstrap=pathlib.Path(ntpath.expanduser("~"), "ray_bootstrap_config.yaml").read_text(),
        switches=[constants.ENABLE_RAY_CLUSTER, constants.RAY_ENABLE_UV_RUN_RUNTIME_ENV],
        authentication=ray._raylet.get_authentication_mode() == ray._raylet.AuthenticationMode.TOKEN,
    )

seen, ray.init, before = {}, note, dict(os.environ)
with ray_session():
    seen["home_in_the_session"] = [os.environ["HOME"], os.environ["USERPROFILE"]]
print(json.dumps(seen | {"restored": dict(os.environ) == before}, default=str))
"""


def test_a_private_ray_would_start_with_every_call_out_switched_off(tmp_path):
    """Even for a user who has imported Ray already, with all of them on."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
    environment |= {"HOME": str(tmp_path), "RAY_ADDRESS": "127.0.0.1:9", "RAY_USAGE_STATS_ENABLED": "1"}
    environment |= {"USERPROFILE": str(tmp_path), "RAY_AUTH_MODE": "disabled"}
    seen = json.loads(subprocess.check_output([sys.executable, "-c", PROBE], env=environment))
    given = seen["environment"]
    assert given["RAY_USAGE_STATS_ENABLED"] == "0"
    assert given["RAY_USAGE_STATS_REPORT_URL"].startswith("http://127.0.0.1:")
    assert given["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] == given["RAY_ENABLE_UV_RUN_RUNTIME_ENV"] == "0"
    assert seen["switches"] == [False, False]
    assert (seen["options"]["address"], seen["options"]["include_dashboard"]) == ("local", False)
    assert seen["authentication"]
    assert given["RAY_AUTH_MODE"] == "token"
    assert len(given["RAY_AUTH_TOKEN"]) == 64
    assert seen["bootstrap"].strip() == seen["windows_bootstrap"].strip() == "{}"
    assert given["HOME"] == given["USERPROFILE"] != str(tmp_path)
    assert seen["home_in_the_session"] == [str(tmp_path)] * 2
    assert seen["restored"]
    assert not {".ray", "ray_bootstrap_config.yaml"} & {path.name for path in tmp_path.iterdir()}


TWO_THREADS = """
import json, threading, ray
from rotable.coordinator.ray_session import ray_session

def start(**options):
    calls.append("our start" if options else "a start with Ray's defaults")

def guest():
    with ray_session():
        inside.set()
        left.wait(%s)  # in vain if the host waits for us, as it should
        ray._private.auto_init_hook.auto_init_ray()  # as each call to Ray does first
        calls.append("call")

calls, inside, left = [], threading.Event(), threading.Event()
ray.init, ray.shutdown = start, lambda: calls.append("stop")
ray.is_initialized = lambda: bool(calls) and "stop" not in calls
try:
    with ray_session():
        (thread := threading.Thread(target=guest)).start()
        inside.wait()
        %s
except KeyboardInterrupt:
    pass
left.set()
thread.join()
print(json.dumps([calls, ray._private.auto_init_hook.enable_auto_connect]))
"""


@pytest.mark.parametrize(
    ("seconds", "ending", "expected"),
    [
        (0.5, "pass", ["our start", "call", "stop"]),
        (None, "raise KeyboardInterrupt", ["our start", "stop", "call"]),
    ],
)
def test_a_second_thread_never_makes_ray_start_by_itself(seconds, ending, expected):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
    script = TWO_THREADS % (seconds, ending)
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, timeout=120)
    assert json.loads(printed) == [expected, True]


@pytest.mark.parametrize("address", ["", "head", "local", "127.0.0.1:65536"])
def test_an_address_must_be_a_host_and_a_port(address):
    with pytest.raises(InputError, match="write the head's HOST:PORT"):
        rotable.run("paper-small", address=address)


@pytest.mark.parametrize(
    ("address", "cause"), [("ray://127.0.0.1:9", "Ray Client"), ("http://127.0.0.1:9", "a dashboard")]
)
def test_a_url_is_refused_with_the_cause_and_the_way_to_go(address, cause):
    with pytest.raises(InputError, match=f"{cause}.*ray job submit.*--address auto"):
        rotable.run("paper-small", address=address)


def test_a_closed_port_is_refused():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match=r"no Ray answers there \(Connection refused\)"):
            rotable.run("paper-small", address=f"127.0.0.1:{closed.getsockname()[1]}")


def test_another_kind_of_server_is_refused():
    def answer():
        with server.accept()[0] as client:
            client.recv(100)
            client.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n")

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=answer, daemon=True).start()
        with pytest.raises(InputError, match="what answers there is not Ray"):
            rotable.run("paper-small", address=f"127.0.0.1:{server.getsockname()[1]}")


@pytest.mark.parametrize(
    ("cpus", "shards", "places"),
    [([1, 1], 2, "01"), ([1, 1], 6, "000111"), ([2, 6], 4, "0111"), ([8, 8, 8], 3, "012"), ([4], 2, "00")],
)
def test_shards_are_spread_by_cpus_with_neighbours_together(cpus, shards, places):
    nodes = [cluster.Node(str(number), "", count, 0) for number, count in enumerate(cpus)]
    assert "".join(node.identity for node in cluster.place_shards(shards, nodes)) == places


@pytest.mark.parametrize("text", ["soon", "0", "-1", "nan", "inf"])
def test_a_stall_limit_must_be_a_time(monkeypatch, text):
    monkeypatch.setenv("ROTABLE_STALL_SECONDS", text)
    with pytest.raises(InputError, match=f"ROTABLE_STALL_SECONDS={text}: give a number"):
        stall_limit()
