"""Every sum in a checkpoint is claimed by name, so that none is dropped in silence."""

import numpy as np
import pytest

import rotable
from rotable.agents import saved_state
from rotable.coordinator import checkpoint_file, checkpoint_folder, tally
from support.cases import NEVER, line


class Stop(Exception):
    pass


@pytest.fixture
def stored_as_worth(tmp_path, monkeypatch):
    """An unfinished run whose file calls the sum "value" "worth". Its 2 spares cost 10, and 30 from day 6."""

    def stop_late(done, _):
        if done > 10:
            raise Stop

    monkeypatch.setattr("rotable.coordinator.recovery.Checkpointer.is_due", lambda _: True)
    parts, sites = {"p": {"life": NEVER, "price": 10}}, {"store": {"stock": 2}, "unit": {}}
    with pytest.raises(Stop):
        rotable.run(line(parts, sites, 20, events=[{"at": 6, "price": 30}]), out=tmp_path, progress=stop_late)
    path = checkpoint_folder.files(tmp_path / "checkpoints")[5]
    header, groups = checkpoint_file.read(path)
    groups["tally"]["sums/worth"] = groups["tally"].pop("sums/value")
    checkpoint_file.write(path, header, groups)
    return tmp_path


def test_a_sum_that_nothing_claims_is_refused(stored_as_worth):
    with pytest.raises(rotable.InputError, match="this checkpoint holds the sum sums/worth,"):
        rotable.resume(stored_as_worth)


def test_a_renamed_sum_is_taken_up(stored_as_worth, monkeypatch):
    monkeypatch.setitem(saved_state.RENAMED, "tally.worth", "value")
    assert rotable.resume(stored_as_worth)["spares_value"].mean == 2 * (5 * 10 + 15 * 30) / 20


def test_the_sums_of_a_ledgers_column_follow_its_name(monkeypatch):
    monkeypatch.setitem(saved_state.RENAMED, "ledger.built", "made")
    stored = dict.fromkeys(["sums/built", "closed/built", "apart/down"], np.zeros(1))
    assert list(tally.translate(stored)) == ["sums/made", "closed/made", "apart/down"]
