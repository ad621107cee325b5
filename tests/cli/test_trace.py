"""With -vv one can follow each message of a small chain."""

import json
import subprocess
import sys

import pytest

from support.cases import line, repairs

#: step, kind, sender, receiver, content, due
JOURNEY = [
    (10, "broken", "plane", "base", {"count": 1}, 11),
    (10, "request", "plane", "base", {"count": 1}, 11),
    (10, "signal", "plane", "base", {"signal": "deficit", "value": 1.0}, 11),
    (13, "good", "base", "plane", {"count": 1}, 14),
    (14, "signal", "plane", "base", {"signal": "deficit", "value": 0.0}, 15),
]
EXPECTED = [
    dict(
        step=step, kind=kind, sender=sender, receiver=receiver, part="pump", **content, due=due, replication=1
    )
    for step, kind, sender, receiver, content, due in JOURNEY
]


@pytest.fixture
def log_of(tmp_path):
    sites = {"base": repairs(2), "plane": {"transport_time": 1}}
    path = tmp_path / "pump.json"
    path.write_text(json.dumps(line({"pump": {"life": 10}}, sites, 20, controller="partial(cp=1)")))

    def run(*arguments):
        command = [sys.executable, "-m", "rotable", "run", path, "--json", *arguments]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        assert json.loads(done.stdout)["failures"]["mean"] == 1  # the log stays out of the results
        return done.stderr.splitlines()

    return run


def test_as_text(log_of):
    lines = [text for text in log_of("-vv") if text.startswith("message ")]
    assert lines == [" ".join(["message", *(f"{key}={value}" for key, value in m.items())]) for m in EXPECTED]


def test_as_json_lines_from_two_shards(log_of):
    entries = [json.loads(text) for text in log_of("-vv", "--log-format", "json", "--shards", "2")]
    assert all({"event", "level", "timestamp"} <= entry.keys() for entry in entries)
    logged = [entry for entry in entries if entry["event"] == "message"]
    assert [{key: entry[key] for key in m} for entry, m in zip(logged, EXPECTED, strict=True)] == EXPECTED


def test_one_v_logs_no_message(log_of):
    events = [text.split()[0] for text in log_of("-v")]
    assert "starting" in events
    assert "message" not in events
