"""Runs on the head of deploy/three-hosts.sh, and prints as JSON what came of each thing that it tried."""

import contextlib
import importlib
import io
import json
import os
import re
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import rotable
from rotable.coordinator.ray_session import ray_session
from support.sabotage import checkpoint_after_each_grant, figures

ADDRESS = "10.77.0.1:6379"
SCRIPT, SHARED_FOLDER = sys.argv[1:]
mended = threading.Event()
# Each shard tells the address of the host that it runs on.
LAW = """
import psutil, rotable
class Local(rotable.Full):
    def decide(self, site):
        if site.step == 1000:
            print("finished on", psutil.net_if_addrs()["eth0"][0].address)
        return super().decide(site)
"""


def hosts(*arguments, **environment):
    subprocess.run([SCRIPT, *arguments], check=True, env=os.environ | environment)


def command(*arguments, address=ADDRESS, prefix=(), **environment):
    environment = {name: value for name, value in (os.environ | environment).items() if value}
    line = [
        *prefix,
        sys.executable,
        "-m",
        "rotable",
        *arguments,
        *(["--address", address] if address else []),
    ]
    done = subprocess.run(line, env=environment, capture_output=True, text=True)
    return {"exit": done.returncode, "output": done.stdout, "errors": done.stderr}


def job(runtime_env):
    """With the variables that `ray job submit` sets. Ray's dashboard, which takes jobs, is not installed."""
    settings = json.dumps({"runtime_env": runtime_env, "metadata": {}})
    words = ("run", "paper-small", "--engine", "ray", "--json", "-v")
    inherited = {"RAY_ADDRESS": ADDRESS, "RAY_AUTH_MODE": "token", "RAY_JOB_CONFIG_JSON_ENV_VAR": settings}
    return command(*words, address=None, **inherited)


def run(disturb=None, **options):
    """paper-large, disturbed after its second grant."""
    grants = []

    def progress(done, steps):
        grants.append(done)
        if disturb and len(grants) == 2:
            disturb()

    with contextlib.redirect_stderr(io.StringIO()) as errors:
        try:
            result = rotable.run("paper-large", law, address=ADDRESS, progress=progress, **options)
        except rotable.InputError as error:
            return {"refused": str(error)}
    return {
        "figures": figures(result.to_dict()) | {"controller": None},
        "recoveries": result.recoveries,
        "hosts": sorted(re.findall(r"finished on (\S+)", errors.getvalue())),
    }


def cut():
    hosts("--cut", "2")
    threading.Timer(4, lambda: (mended.set(), hosts("--mend", "2"))).start()


# The head's own disk, which no worker can see.
Path(tempfile.gettempdir(), "head_only.py").write_text(LAW)
os.chdir(tempfile.gettempdir())
sys.path.append(tempfile.gettempdir())
law = importlib.import_module("head_only").Local(cp=3)
checkpoint_after_each_grant()

seen = {
    "routes": subprocess.check_output(["ip", "route"], text=True),
    "no token": command("run", "paper-small", RAY_AUTH_TOKEN="", HOME=tempfile.gettempdir()),
    "wrong token": command("run", "paper-small", RAY_AUTH_TOKEN="0" * 64),
    "no node": command("run", "paper-small", prefix=("unshare", "--pid", "--fork", "--mount-proc")),
    "command": command("run", "paper-large", "--json", address="auto", RAY_ADDRESS="http://10.77.0.1:8265"),
    "job": job({"env_vars": {"GREETING": "hello"}}),
    "job that cannot start": job({"working_dir": "gcs://_ray_pkg_0123456789abcdef.zip"}),
}
with ray_session(ADDRESS):
    seen["too large"] = run(
        shards="per-site", changes={"sites.base.count": 20_000, "sites.depot.count": 20_000}
    )
    seen["sweep"] = rotable.sweep("paper-small", {"cp": [2, 4]}, law, address=ADDRESS).table.to_dicts()
    seen["cut"] = run(cut) | {"waited for the cable": mended.is_set()}
    seen["killed"] = run(lambda: hosts("--kill", "3"))
    release = Path(SHARED_FOLDER, "rotable-0.0.1.dist-info")
    release.mkdir()
    (release / "METADATA").write_text("Name: rotable\nVersion: 0.0.1\n")
    hosts("--boot", "3", PYTHONPATH=SHARED_FOLDER)
    seen["other version"] = run()
print(json.dumps(seen))
