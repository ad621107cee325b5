"""What the release stored still goes on when a built-in law grows."""

import dataclasses

import pytest

import rotable
from rotable.agents.laws import registry
from rotable.agents.laws.builtin import gain
from support.release import EXPECTED, unpack


@pytest.fixture
def grown_laws(monkeypatch):
    """Each built-in law, with one more gain and one more array of memory."""
    for name, law in list(registry.LAWS.items()):
        grown = dataclasses.make_dataclass(
            law.__name__,
            [("floor", float, gain(0))],
            bases=(law,),
            namespace={"__module__": law.__module__, "memory": {**law.memory, "lowest": 7.0}},
        )
        monkeypatch.setitem(registry.LAWS, name, grown)


@pytest.mark.usefixtures("grown_laws")
def test_a_run_resumes(tmp_path):
    resumed = rotable.resume(unpack("unfinished-partial", tmp_path))
    assert resumed.digest == EXPECTED["resumed"]["partial"]["digest"]


@pytest.mark.usefixtures("grown_laws")
def test_a_sweep_goes_on(tmp_path):
    done = []
    out = unpack("unfinished-sweep", tmp_path)
    rotable.sweep(**EXPECTED["sweep"]["inputs"], out=out, progress=lambda count, _: done.append(count))
    assert done == [3, 4]


def test_a_sweep_says_that_another_release_began_it(tmp_path, capsys):
    def sweep(**more):
        rotable.sweep("paper-small", {"cp": [1, 2]}, changes={"horizon": 5}, out=tmp_path, **more)

    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(progress=interrupt)
    journal = tmp_path / "rotable-sweep.jsonl"
    journal.write_text(journal.read_text().replace('"rotable": "', '"rotable": "9.'))
    sweep()
    assert "another release ran some" in capsys.readouterr().err


@pytest.mark.usefixtures("grown_laws")
def test_a_later_argument_counts_once_it_is_used():
    def named(spec):
        return rotable.run("paper-small", spec, changes={"horizon": 1}).controller

    assert "floor" not in named("full(floor=0)")
    assert named("full(floor=2)").endswith("floor=2)")
