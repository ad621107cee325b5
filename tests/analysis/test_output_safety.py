"""No command loses old results or a user's file, wherever it fails or is killed."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

import rotable
from rotable import InputError
from rotable.analysis.output_folder import redraw
from support.release import unpack

FLEET = {
    "horizon": 200,
    "controller": "fixed",
    "parts": [{"name": "pump", "mtbf": 100, "price": 5}],
    "sites": [
        {"name": "shop", "repair_success": 1, "repair_time": 10},
        {"name": "unit", "count": 5, "supplier": "shop", "role": "end_node", "transport_time": 1},
    ],
}
COMMANDS = {
    "run": lambda **more: rotable.run(FLEET, **more),
    "compare": lambda **more: rotable.compare(FLEET, ["fixed", "full"], **more),
    "sweep": lambda **more: rotable.sweep(FLEET, {"sites.shop.stock": [1, 2]}, **more),
    "optimize": lambda **more: rotable.optimize(FLEET, budget=10, replications=2, **more),
}


@pytest.fixture(autouse=True)
def a_short_report(monkeypatch):
    def render(stored):
        return f"<title>{stored.summary['command']} · rotable</title>"

    monkeypatch.setattr("rotable.analysis.report.render", render)


def files_in(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def interrupt(*_):
    raise KeyboardInterrupt


def interrupted(command, out, **more):
    with pytest.raises(KeyboardInterrupt):
        COMMANDS[command](out=out, progress=interrupt, **more)


def test_a_target_out_of_reach_leaves_the_old_plan(tmp_path):
    COMMANDS["optimize"](out=tmp_path)
    before = files_in(tmp_path)
    with pytest.raises(InputError, match="reach"):
        rotable.optimize(FLEET, target=0.9999, out=tmp_path, force=True)  # a day in 100 goes to transport
    assert files_in(tmp_path) == before


@pytest.mark.parametrize("command", COMMANDS)
def test_an_interrupted_command_leaves_the_old_results(tmp_path, command):
    COMMANDS["optimize"](out=tmp_path)
    before = files_in(tmp_path)
    interrupted(command, tmp_path, force=True)
    assert files_in(tmp_path).items() >= before.items()


@pytest.mark.parametrize(("old", "new"), [("run", "compare"), ("run", "sweep"), ("sweep", "run")])
def test_an_interrupted_command_leaves_unfinished_work_of_another_kind(tmp_path, old, new):
    interrupted(old, tmp_path)
    before = files_in(tmp_path)
    interrupted(new, tmp_path, force=True)
    assert before
    assert files_in(tmp_path).items() >= before.items()


@pytest.mark.parametrize("command", ["run", "sweep"])
def test_a_forced_command_that_goes_on_replaces_the_old_results(tmp_path, command):
    COMMANDS["optimize"](out=tmp_path)
    interrupted(command, tmp_path, force=True)
    rotable.resume(tmp_path) if command == "run" else COMMANDS["sweep"](out=tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["command"], "optimization" in summary) == (command, False)
    assert set(files_in(tmp_path)) == {*summary["files"], "summary.json"}


@pytest.mark.parametrize("linked", [False, True])
@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_never_removes_its_own_input(tmp_path, command, linked):
    out = tmp_path / "out"
    COMMANDS["optimize"](out=out)
    before, plan = files_in(out), out / "plan.csv"
    if linked:
        (plan := tmp_path / "link.csv").symlink_to(out / "plan.csv")
    with pytest.raises(InputError, match=r"plan\.csv: this command reads it"):
        COMMANDS[command](changes={"overrides": plan}, out=out, force=True)
    assert files_in(out) == before


def test_a_sweep_never_removes_the_input_of_a_point(tmp_path):
    COMMANDS["optimize"](out=tmp_path)
    with pytest.raises(InputError, match="this command reads it"):
        rotable.sweep(FLEET, {"overrides": [str(tmp_path / "plan.csv")]}, out=tmp_path, force=True)


def test_results_that_have_lost_their_summary_are_not_called_a_strangers(tmp_path):
    COMMANDS["run"](out=tmp_path)
    (tmp_path / "summary.json").unlink()
    before = files_in(tmp_path)
    with pytest.raises(InputError, match=r"report\.html: these results have lost their summary\.json"):
        COMMANDS["run"](out=tmp_path, force=True)
    assert files_in(tmp_path) == before
    (tmp_path / "report.html").unlink()
    with pytest.raises(InputError, match=r"runs\.parquet: .*, or the summary\.json that listed it is gone"):
        COMMANDS["run"](out=tmp_path, force=True)


def test_an_edited_plan_stays(tmp_path):
    COMMANDS["optimize"](out=tmp_path)
    (tmp_path / "plan.csv").write_text("site,part,stock\nshop,pump,9\n")
    with pytest.raises(InputError, match=r"plan\.csv: it has changed since"):
        COMMANDS["optimize"](out=tmp_path, force=True)
    COMMANDS["run"](changes={"overrides": tmp_path / "plan.csv"}, out=tmp_path, force=True)
    assert (tmp_path / "plan.csv").read_text().endswith(",9\n")


@pytest.mark.parametrize("released", [False, True])
def test_a_report_of_ones_own_is_not_drawn_over(tmp_path, released):
    out = unpack("compare", tmp_path) if released else tmp_path
    if not released:
        COMMANDS["run"](out=out)
    redraw(redraw(out).parent)
    (out / "report.html").write_text("mine")
    for command in (lambda: redraw(out), lambda: COMMANDS["run"](out=out, force=True)):
        with pytest.raises(InputError, match=r"report\.html: it has changed"):
            command()
    assert (out / "report.html").read_text() == "mine"


def test_a_folder_of_the_release_can_be_replaced(tmp_path):
    out = unpack("optimize", tmp_path)
    COMMANDS["sweep"](out=out, force=True)
    assert set(files_in(out)) == {"summary.json", "report.html", "runs.parquet", "table.parquet", "table.csv"}


@pytest.mark.parametrize(("command", "name"), [("run", "report.html"), ("sweep", "table.csv")])
def test_going_on_spares_a_file_that_came_meanwhile(tmp_path, command, name):
    interrupted(command, tmp_path)
    (tmp_path / name).write_text("mine")
    before = files_in(tmp_path)
    with pytest.raises(InputError, match=f"{name}: rotable did not write it"):
        rotable.resume(tmp_path) if command == "run" else COMMANDS["sweep"](out=tmp_path)
    assert files_in(tmp_path) == before


def test_a_file_that_comes_during_a_run_stays_and_so_do_the_results(tmp_path):
    mine = tmp_path / "table.csv"
    with pytest.raises(InputError, match=r"table\.csv: rotable did not write it.*\n.*rotable report"):
        COMMANDS["compare"](out=tmp_path, progress=lambda *_: mine.write_text("mine"))
    assert mine.rename(tmp_path / "kept.csv").read_text() == "mine"
    redraw(tmp_path)
    assert pl.read_parquet(tmp_path / "table.parquet").equals(COMMANDS["compare"]().table)


@pytest.mark.parametrize("name", ["draft", "step-00000100.checkpoint", "step-5.checkpoint"])
def test_another_programs_checkpoints_stay(tmp_path, name):
    (tmp_path / "checkpoints").mkdir()
    (tmp_path / "checkpoints" / name).write_text("weights")
    if name == "step-5.checkpoint":
        COMMANDS["run"](out=tmp_path)
    else:
        with pytest.raises(InputError, match=f"{name}: rotable did not write it"):
            COMMANDS["run"](out=tmp_path, force=True)
    assert (tmp_path / "checkpoints" / name).read_text() == "weights"


@pytest.mark.parametrize("first", COMMANDS)
def test_a_second_command_is_refused(tmp_path, first):
    others = [lambda command=command: command(out=tmp_path, force=True) for command in COMMANDS.values()]
    others += [lambda: rotable.resume(tmp_path), lambda: redraw(tmp_path)]

    def try_the_others(*_):
        while others:
            with pytest.raises(InputError, match="another run is writing"):
                others.pop()()

    COMMANDS[first](out=tmp_path, progress=try_the_others)
    assert not others


def test_the_lock_holds_between_processes(tmp_path):
    said = []

    def second(*_):
        command = [sys.executable, "-m", "rotable", "report", str(tmp_path)]
        said[:] = said or [subprocess.run(command, capture_output=True, text=True, check=False)]

    COMMANDS["compare"](out=tmp_path, progress=second)
    assert (said[0].returncode, "another run is writing" in said[0].stderr) == (2, True)


def test_a_command_that_fails_leaves_no_new_folder(tmp_path):
    interrupted("compare", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def states_during(action, out, copies, monkeypatch):
    """Copies of the folder before each change to it, which is what a kill at that point would leave."""
    states = []

    def copying_first(call):
        def wrapped(*arguments, **more):
            states.append(shutil.copytree(out, copies / str(len(states))))
            return call(*arguments, **more)

        return wrapped

    with monkeypatch.context() as patch:
        for name in ("replace", "unlink", "rmdir", "fsync"):
            patch.setattr(os, name, copying_first(getattr(os, name)))
        action()
    return states


def described(folder):
    """The command whose summary stands in the folder, having checked that its files are all there."""
    if not (folder / "summary.json").exists():
        return None
    summary = json.loads((folder / "summary.json").read_text())
    for name, checksum in summary["checksums"].items():
        assert hashlib.sha256((folder / name).read_bytes()).hexdigest() == checksum
    assert summary["command"] in (folder / "report.html").read_text(encoding="utf-8")
    return summary["command"]


def results_in(folder):
    return {name: data for name, data in files_in(folder).items() if Path(name).parent.name != "checkpoints"}


@pytest.mark.slow
@pytest.mark.parametrize(("old", "new"), [("optimize", "compare"), ("compare", "run")])
def test_after_a_kill_at_any_point_the_next_command_finds_old_or_new(tmp_path, monkeypatch, old, new):
    out = tmp_path / "out"
    COMMANDS[old](out=out)
    before = files_in(out)
    states = states_during(lambda: COMMANDS[new](out=out, force=True), out, tmp_path / "first", monkeypatch)
    found = [described(state) for state in states]
    assert set(found) == {"run", "compare", None}

    # The command that settles the swap can be killed too.
    midway = shutil.copytree(states[found.index(None) + 3], tmp_path / "midway")
    states += states_during(lambda: redraw(midway), midway, tmp_path / "second", monkeypatch)
    for state in states:
        described(state)
        redraw(state)
        assert results_in(state) in (before, files_in(out))


def test_a_full_disk_leaves_the_old_results(tmp_path, monkeypatch):
    COMMANDS["run"](out=tmp_path)
    before = files_in(tmp_path)

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(rotable.RunError, match="No space left"):
        COMMANDS["compare"](out=tmp_path, force=True)
    assert files_in(tmp_path) == before


def test_an_edited_summary_stays(tmp_path):
    COMMANDS["run"](out=tmp_path)
    path = tmp_path / "summary.json"
    summary = json.loads(path.read_text())
    path.write_text(json.dumps(summary | {"remark": "for the review"}))
    before = files_in(tmp_path)
    with pytest.raises(InputError, match=r"summary\.json: it has changed since rotable wrote it"):
        COMMANDS["run"](out=tmp_path, force=True)
    assert files_in(tmp_path) == before
    path.write_text(json.dumps(summary, indent=4))  # a new layout is no edit
    COMMANDS["sweep"](out=tmp_path, force=True)
    assert json.loads(path.read_text())["command"] == "sweep"


@pytest.mark.parametrize("command", ["run", "sweep"])
def test_a_file_with_the_journals_name_stays(tmp_path, command):
    (tmp_path / "rotable-sweep.jsonl").write_text('{"tried": "cp=3"}')
    with pytest.raises(InputError, match=r"rotable-sweep\.jsonl: rotable did not write it"):
        COMMANDS[command](out=tmp_path, force=True)
    assert files_in(tmp_path) == {"rotable-sweep.jsonl": b'{"tried": "cp=3"}'}


def test_a_file_that_takes_the_journals_name_during_a_run_stays(tmp_path):
    mine = tmp_path / "rotable-sweep.jsonl"
    COMMANDS["run"](out=tmp_path, progress=lambda *_: mine.write_text("mine"))
    assert mine.read_text() == "mine"


def test_a_journal_cut_short_in_its_first_word_is_ours(tmp_path):
    (tmp_path / "rotable-sweep.jsonl").write_text('\n{"ver')
    COMMANDS["sweep"](out=tmp_path, force=True)
    assert "rotable-sweep.jsonl" not in files_in(tmp_path)


def test_a_command_that_fails_leaves_no_new_parent_folder(tmp_path):
    with pytest.raises(InputError, match="reach"):
        rotable.optimize(FLEET, target=0.9999, out=tmp_path / "plans" / "new")
    assert list(tmp_path.iterdir()) == []
