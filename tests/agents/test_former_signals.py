"""A checkpoint still resumes when a later release gives a built-in law other signals."""

from rotable import Controller, Learned, Signal, resume
from rotable.agents.shard import Shard
from support.cases import NEVER, line
from support.histories import setup_for
from support.release import unpack


def shard_under(signals, heard, state=None):
    """Each of 100 bases sends the step's number on each signal, which takes 3 steps to reach the depot."""

    class Talker(Controller):
        def decide(self, site):
            heard[site.step] = {name: site.heard(name)[site.layer == 0].ravel().tolist() for name in signals}
            for name in signals:
                site.send(name, site.step * len(name))
            return 0

    Talker.signals = signals
    sites = {"depot": {}, "base": {"count": 100, "order_time": 3}, "plane": {"count": 100}}
    setup = setup_for(line({"p": {"life": NEVER}}, sites, 20), Talker())
    return Shard(setup.network, setup.job, setup.assignments[0], state=state)


def test_a_kept_signal_goes_on_and_a_new_one_starts_silent():
    before, heard = {"gone": Signal("up", 3), "a": "up", "bb": Signal("up", 2), "new": "down"}, {}
    old = shard_under(before, {})
    old.run(5)
    shard_under({"bb": Signal("up", 2), "new": Signal("up"), "a": "up"}, heard, old.save()).run(10)
    assert [heard[step] for step in (6, 8, 9)] == [
        {"a": [300], "bb": [600, 600], "new": [0]},
        {"a": [500], "bb": [1000, 1000], "new": [0]},
        {"a": [600], "bb": [1200, 1200], "new": [1800]},
    ]


def test_the_releases_run_under_learned_finds_its_signals_on_other_channels(tmp_path, monkeypatch):
    expected = resume(unpack("unfinished-learned", tmp_path / "as-is")).digest
    monkeypatch.setattr(
        Learned, "signals", {"unused": Signal("down", 4)} | dict(reversed(Learned().signals.items()))
    )
    assert resume(unpack("unfinished-learned", tmp_path / "moved")).digest == expected
