"""A resumed run says when a part of its fill rate was counted by release 0.1.0."""

import pytest

import rotable
from rotable.coordinator import checkpoint_folder
from rotable.coordinator.clock import Clock
from support.release import EXPECTED, unpack
from support.sabotage import checkpoint_after_each_grant, stop_at

NOTE = "its fill rate may be too high"


@pytest.fixture(autouse=True)
def a_checkpoint_every_ten_steps(monkeypatch):
    checkpoint_after_each_grant(monkeypatch.setattr)
    monkeypatch.setattr(Clock, "next_grant", lambda *_: 10)


def notes_on_resuming(folder, capsys):
    """The run is stopped again after 30 steps."""
    step = checkpoint_folder.latest(folder / "checkpoints").checkpoint.step
    with pytest.raises(KeyboardInterrupt):
        rotable.resume(folder, progress=stop_at(step + 30))
    return capsys.readouterr().err


def test_the_note_comes_at_every_resumption(tmp_path, capsys):
    folder = unpack("unfinished-partial", tmp_path)
    assert NOTE in notes_on_resuming(folder, capsys)
    assert max(checkpoint_folder.files(folder / "checkpoints")) > EXPECTED["resumed"]["partial"]["step"]
    assert NOTE in notes_on_resuming(folder, capsys)


def test_there_is_none_if_the_release_ran_only_the_warm_up(tmp_path, capsys):
    assert NOTE not in notes_on_resuming(unpack("unfinished-busy", tmp_path), capsys)


def test_there_is_none_for_a_run_of_our_own(tmp_path, capsys):
    with pytest.raises(KeyboardInterrupt):
        rotable.run("paper-small", changes={"warmup": 0}, out=tmp_path, progress=stop_at(30))
    assert NOTE not in notes_on_resuming(tmp_path, capsys)
