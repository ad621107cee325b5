"""What users stored with a release keeps opening, and its histories stay as they were."""

import importlib.metadata
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import rotable
from rotable.agents import saved_state
from rotable.agents.kernel import codes, tables
from rotable.analysis import display, output_folder
from rotable.analysis.sweeps import workers
from rotable.coordinator import checkpoint_file
from rotable.transport.messages import MessageType
from support.release import EXPECTED, unpack

RESUME = """
import json, sys, rotable
steps = []
result = rotable.resume(sys.argv[1], progress=lambda done, _: steps.append(done))
print(json.dumps([rotable.__file__, steps[0], result.digest, result["mission_capability"].mean]))
"""
FIRST_GRANT = 16  # steps


def assert_resumes(name, folder, package):
    """In a process of its own, under the rotable in the folder `package`."""
    command = [sys.executable, "-P", "-c", RESUME, unpack(f"unfinished-{name}", folder)]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(package.parent)})
    file, step, digest, capability = json.loads(printed)
    expected = EXPECTED["resumed"][name]
    assert Path(file).parent == package
    assert expected["step"] < step <= expected["step"] + FIRST_GRANT
    if name != "learned":  # that law goes on in its own way; see below
        assert (digest, capability) == (expected["digest"], expected["mission_capability"])


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("name", EXPECTED["resumed"])
def test_an_unfinished_run_resumes_from_its_step(tmp_path, name):
    assert_resumes(name, tmp_path, Path(rotable.__file__).parent)


def test_a_run_under_learned_goes_on_with_its_levels(tmp_path, monkeypatch):
    folder, levels, decide = unpack("unfinished-learned", tmp_path), {}, rotable.Learned.decide
    _, groups = checkpoint_file.read(folder / "checkpoints" / "step-00000730.checkpoint")
    (stored,) = (
        a for arrays in groups.values() for name, a in arrays.items() if name.endswith("Learned.level")
    )

    def watched(law, site):
        set_points = decide(law, site)
        levels[site.step] = (set_points - site.backorders).tolist()
        return set_points

    monkeypatch.setattr(rotable.Learned, "decide", watched)
    result = rotable.resume(folder)
    assert stored.any()
    assert next(iter(levels.items())) == (731, stored.tolist())
    assert result["mission_capability"].mean > EXPECTED["resumed"]["learned"]["mission_capability"] - 0.005


@pytest.mark.slow
def test_so_it_does_once_the_tables_have_grown(tmp_path, monkeypatch):
    """Each addition moves what was there."""
    package = tmp_path / "grown" / "rotable"
    shutil.copytree(Path(rotable.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    additions = {
        "agents/kernel/records.py": {
            "\nCELL = _lined_record(\n": '    lent="i8",\n',
            "\nNODE = _record(\n": '    bid="i8",\n',
            "\nCOUNTS = (\n": '    "gifts",\n',
        },
        "agents/kernel/tables.py": {
            '\nSTATE: dict[str, Any] = {\n    "run": records.RUN,\n': '    "friends": "i4",\n',
        },
        # The last type of message, and so the lane before all the timers.
        "transport/messages.py": {"class MessageType(IntEnum):\n": f"    GIFT = {len(MessageType)}\n"},
        "agents/layout/__init__.py": {
            '("shops", 2 * holders)\n': '        tables.allocate("friends", holders)\n'
        },
    }
    for file, insertions in additions.items():
        source = (package / file).read_text()
        for anchor, line in insertions.items():
            assert source.count(anchor) == 1
            source = source.replace(anchor, anchor + line)
        (package / file).write_text(source)
    monkeypatch.setenv("ROTABLE_CACHE", str(tmp_path / "cache"))
    for name in EXPECTED["resumed"]:
        assert_resumes(name, tmp_path, package)


def test_what_a_file_lacks_gets_its_first_value(monkeypatch):
    monkeypatch.setitem(tables.FIRST_VALUES, "nodes.kind", 7)
    shard = tables.Tables()
    shard.run["horizon"], shard.peak = 90, [4, 5]
    stored = {"run": np.array([(30,)], [("now", "i4")]), "nodes": np.array([(2,), (3,)], [("count", "i8")])}
    saved_state.restore(shard, stored)
    assert shard.run[["now", "horizon"]].tolist() == [(30, 90)]
    assert shard.nodes[["count", "kind", "step"]].tolist() == [(2, 7, 0), (3, 7, 0)]
    assert shard.peak.tolist() == [4, 5]


@pytest.mark.parametrize(
    ("old", "named"), [("talk", "the table talk"), ("cells.stirred", "the column cells.stirred")]
)
def test_what_nothing_claims_is_refused(tmp_path, monkeypatch, old, named):
    monkeypatch.delitem(saved_state.RENAMED, old)
    folder = unpack("unfinished-partial", tmp_path)
    with pytest.raises(rotable.InputError, match=f"step-00000144.checkpoint: this checkpoint holds {named},"):
        rotable.resume(folder)
    assert len(list(folder.glob("checkpoints/*"))) == 2


def test_so_is_a_lane(tmp_path, monkeypatch):
    monkeypatch.setattr(
        saved_state, "LANE_NAMES", [name.replace("made", "built") for name in codes.LANE_NAMES]
    )
    folder = unpack("unfinished-partial", tmp_path)
    with pytest.raises(rotable.InputError, match="holds the calendar's lane made,"):
        rotable.resume(folder)
    monkeypatch.setitem(saved_state.RENAMED, "calendar.made", "built")
    assert rotable.resume(folder).digest == EXPECTED["resumed"]["partial"]["digest"]


def test_the_unfinished_sweep_goes_on_in_a_later_release(tmp_path, monkeypatch):
    """One with another number, and a figure that the journal lacks."""
    ran, measure, version = [], workers.measure, importlib.metadata.version

    def with_a_new_figure(point, *rest):
        ran.append(point.values["cp"])
        measured = measure(point, *rest)
        return measured | {"runs": measured["runs"] | {"gifts": [1.0, 3.0]}}

    monkeypatch.setattr(workers, "measure", with_a_new_figure)
    monkeypatch.setitem(display.LABELS, "gifts", "gifts")
    monkeypatch.setattr(importlib.metadata, "version", lambda n: "9.0" if n == "rotable" else version(n))
    table = rotable.sweep(**EXPECTED["sweep"]["inputs"], out=unpack("unfinished-sweep", tmp_path)).table
    assert ran == [3, 4]
    assert table["digest"].to_list() == EXPECTED["sweep"]["digests"]
    assert table["gifts"].to_list() == [None, None, 2, 2]


@pytest.mark.parametrize("name", ["compare", "sweep", "optimize"])
def test_an_output_folder_draws_its_report(tmp_path, monkeypatch, name):
    monkeypatch.setitem(display.LABELS, "gifts", "gifts")  # a figure that it lacks
    folder = unpack(name, tmp_path)
    summary = json.loads((folder / "summary.json").read_text())
    first = summary.get("results", summary.get("points", [summary]))[0]
    decimals = 1 if name == "optimize" else 2  # that mean is uncertain by nearly four points
    assert f"{first['mission_capability']['mean']:.{decimals}%}" in output_folder.redraw(folder).read_text()


@pytest.mark.parametrize(
    "case", EXPECTED["digests"], ids=lambda case: f"{case['scenario']}-{case['controller']}"
)
def test_a_history_is_that_of_the_release(case):
    assert rotable.run(case["scenario"], case["controller"], seed=case["seed"]).digest == case["digest"]
