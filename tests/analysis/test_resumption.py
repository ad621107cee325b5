"""Checkpoints on disk, and `resume`."""

import gzip
import hashlib
import shutil
from pathlib import Path

import pytest

import rotable
from rotable import InputError, RunError
from rotable.agents.kernel import tables
from rotable.coordinator import checkpoint_file, checkpoint_folder
from rotable.coordinator.clock import Clock
from support.chains import random_chain
from support.sabotage import checkpoint_after_each_grant, figures, stop_at

SHORT = {"horizon": 60, "warmup": 0}
LAW = """
import rotable
class Mine(rotable.Controller):
    memory = {"seen": 0.0}
    def __init__(self, gain=1):
        self.gain = gain
    def decide(self, site):
        site.memory["seen"] = 0.9 * site.memory["seen"] + site.backorders
        return self.gain * site.memory["seen"]
"""


@pytest.fixture(autouse=True)
def a_checkpoint_every_ten_steps(monkeypatch):
    checkpoint_after_each_grant(monkeypatch.setattr)
    monkeypatch.setattr(Clock, "next_grant", lambda *_: 10)
    monkeypatch.setattr("rotable.analysis.report.render", lambda *_: "")  # it takes longer than the runs


def interrupted(out, law="partial", scenario="paper-small", step=40, **options):
    """Leaves the checkpoints of the steps before `step`, and gives the last one's file."""
    with pytest.raises(KeyboardInterrupt):
        rotable.run(scenario, law, changes=SHORT, shards=2, out=out, progress=stop_at(step), **options)
    return max((out / "checkpoints").iterdir())


def resumed(out, *law):
    """The step that the run went on from, and its figures."""
    steps = []
    result = rotable.resume(out, *law, progress=lambda done, _: steps.append(done))
    return steps[0] - 10, figures(result.to_dict())


def undisturbed(law="partial", **options):
    return figures(rotable.run("paper-small", law, changes=SHORT, **options).to_dict())


def rewrite(path, old, new):
    """Changes a checkpoint, and its checksum to match."""
    content = path.read_bytes()[:-32].replace(old, new, 1)
    path.write_bytes(content + hashlib.sha256(content).digest())


@pytest.mark.parametrize("law", ["fixed", "full(cp=2.5)", "partial", "meta", "learned"])
def test_a_resumed_run_is_the_undisturbed_one(tmp_path, capsys, law):
    interrupted(tmp_path, law, replications=3, seed=5)
    assert f"Step 30 of 60 is saved; go on with: rotable resume {tmp_path}" in capsys.readouterr().err
    kept = sorted(path.name for path in (tmp_path / "checkpoints").iterdir())
    assert kept == [f"step-{step:08}.checkpoint" for step in (0, 20, 30)]
    assert resumed(tmp_path) == (30, undisturbed(law, replications=3, seed=5))
    assert (tmp_path / "series.parquet").exists()
    assert not (tmp_path / "checkpoints").exists()
    with pytest.raises(InputError, match="has finished"):
        rotable.resume(tmp_path)


def test_a_run_stopped_before_its_first_checkpoint_starts_again(tmp_path):
    interrupted(tmp_path, step=1)
    assert resumed(tmp_path) == (0, undisturbed())


def test_the_sample_of_format_1_resumes(tmp_path):
    sample = Path(__file__).parents[1] / "samples" / "checkpoint-v1.gz"
    (tmp_path / "checkpoints").mkdir()
    (tmp_path / "checkpoints" / "step-00000016.checkpoint").write_bytes(gzip.decompress(sample.read_bytes()))
    assert resumed(tmp_path) == (16, undisturbed())


DAMAGE = {
    "emptied": lambda data: b"",
    "cut off": lambda data: data[:-1],
    "one bit": lambda data: data[:-1000] + bytes([data[-1000] ^ 1]) + data[-999:],
    "header": lambda data: data.replace(b'"step": 30', b'"step": 31'),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_checkpoint_gives_way_to_the_one_before(tmp_path, capsys, damage):
    last = interrupted(tmp_path)
    last.write_bytes(DAMAGE[damage](last.read_bytes()))
    assert resumed(tmp_path) == (20, undisturbed())
    assert f"passing over {last}: it was cut off or altered" in capsys.readouterr().err


def test_with_every_checkpoint_damaged_it_refuses(tmp_path):
    for path in interrupted(tmp_path).parent.iterdir():
        rewrite(path, b'"run"', b'"ran"')
    with pytest.raises(InputError, match="every checkpoint here is damaged"):
        rotable.resume(tmp_path)


def test_an_array_of_objects_is_never_read(tmp_path):
    last = interrupted(tmp_path)
    rewrite(last, b'"run": ["|u1"', b'"run": ["|O"')
    with pytest.raises(checkpoint_file.Damaged):
        checkpoint_file.read(last)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_is_an_error_and_spares_the_last_checkpoint(tmp_path):
    def fill_the_disk(done, steps):
        if done == 30:
            (tmp_path / "checkpoints" / "draft").symlink_to("/dev/full")

    with pytest.raises(RunError, match=r"step 30: No space left on device\nStep 20 of 60 is saved"):
        rotable.run("paper-small", "partial", changes=SHORT, out=tmp_path, progress=fill_the_disk)
    assert resumed(tmp_path) == (20, undisturbed())


@pytest.mark.parametrize(("other", "name"), [({"scenario": "wind"}, "wind"), ({"seed": 2}, "paper-small")])
def test_a_checkpoint_of_another_scenario_is_refused(tmp_path, other, name):
    ours, theirs = interrupted(tmp_path / "ours"), interrupted(tmp_path / "theirs", **other)
    shutil.copy(theirs, ours)
    with pytest.raises(InputError, match=f"{ours}: .* run of '{name}', and its scenario .* of 'paper-small'"):
        rotable.resume(tmp_path / "ours")


def test_a_newer_format_is_refused(tmp_path):
    rewrite(interrupted(tmp_path), b"checkpoint 1\n", b"checkpoint 2\n")
    with pytest.raises(InputError, match="has format 2, and this release reads up to format 1"):
        rotable.resume(tmp_path)


def test_another_layout_is_refused(tmp_path, monkeypatch):
    interrupted(tmp_path)
    monkeypatch.setitem(tables.STATE, "on_hand", "u8")
    with pytest.raises(InputError, match="holds on_hand as another type"):
        rotable.resume(tmp_path)


def test_a_law_of_ones_own_must_be_given_again(tmp_path, capsys):
    first, moved, out = tmp_path / "law.py", tmp_path / "moved.py", tmp_path / "out"
    first.write_text(LAW)
    last = interrupted(out, f"{first}:Mine(gain=2)")
    assert f"--controller '{first}:Mine(gain=2)'" in capsys.readouterr().err
    assert b"site.backorders" not in last.read_bytes()
    with pytest.raises(InputError, match="give it again with --controller"):
        rotable.resume(out)
    with pytest.raises(InputError, match=r"is Mine\(gain=2\), not Mine\(gain=3\)"):
        rotable.resume(out, f"{first}:Mine(gain=3)")
    first.write_text(LAW.replace("seen", "heard"))
    with pytest.raises(InputError, match=r"the `memory` of Mine\(gain=2\) has changed"):
        rotable.resume(out, f"{first}:Mine(gain=2)")
    moved.write_text(LAW)
    with pytest.raises(KeyboardInterrupt):
        rotable.resume(out, f"{moved}:Mine(gain=2)", progress=stop_at(50))
    assert "code has changed" not in capsys.readouterr().err
    moved.write_text(LAW + "# edited\n")
    assert resumed(out, f"{moved}:Mine(gain=2)") == (40, undisturbed(f"{moved}:Mine(gain=2)"))
    assert "code has changed; up to step 40 the old code ran" in capsys.readouterr().err


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("seed", range(5))
def test_any_chain_survives_being_stored_twice(tmp_path, seed):
    with pytest.raises(KeyboardInterrupt):
        rotable.run(random_chain(seed), shards=3, out=tmp_path, progress=stop_at(30))
    with pytest.raises(KeyboardInterrupt):
        rotable.resume(tmp_path, progress=stop_at(50))
    assert figures(rotable.resume(tmp_path).to_dict()) == figures(rotable.run(random_chain(seed)).to_dict())


def test_a_checkpoint_cannot_have_a_file_run(tmp_path):
    (tmp_path / "law.py").write_text("raise SystemExit('it ran')")
    for path in interrupted(tmp_path / "out", "fixed").parent.iterdir():
        rewrite(path, b'"spec": "fixed"', f'"spec": "{tmp_path}/law.py:Mine"'.encode())
    with pytest.raises(InputError, match="there is no law"):
        rotable.resume(tmp_path / "out")


def test_a_folder_in_use_is_not_resumed(tmp_path):
    with pytest.raises(InputError, match="another run is writing"):
        rotable.run("paper-small", out=tmp_path, progress=lambda *_: rotable.resume(tmp_path))


def test_a_run_that_fails_unsaved_leaves_no_checkpoint(tmp_path):
    class Broken(rotable.Controller):
        def decide(self, site):
            return 1 / 0

    with pytest.raises(RunError, match="ZeroDivisionError"):
        rotable.run("paper-small", Broken(), out=tmp_path)
    with pytest.raises(InputError, match="it holds no checkpoints"):
        rotable.resume(tmp_path)


def test_discarding_spares_other_files(tmp_path):
    folder = interrupted(tmp_path).parent
    (folder / "notes.txt").write_text("mine")
    checkpoint_folder.discard(folder)
    assert [path.name for path in folder.iterdir()] == ["notes.txt"]
