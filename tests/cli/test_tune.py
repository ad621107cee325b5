import json
import sys

import pytest

from rotable.cli import main
from support.own_laws import deciding

SHORT = ("paper-small", "--set", "horizon=100")
QUICK = ("--target", "90%", "--runs", "20", "--replications", "2")


@pytest.fixture
def command(monkeypatch, capsys):
    def run(*words):
        monkeypatch.setattr(sys, "argv", ["rotable", *words])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


@pytest.mark.parametrize("own", [False, True])
def test_run_repeats_the_result_from_the_controller_that_was_found(own, command, tmp_path):
    law = deciding(tmp_path, "site.backorders + self.gain") if own else "full"
    over = "gain=0.5:20" if own else "cd=0"
    code, out, _ = command("tune", *SHORT, *QUICK, "--controller", law, "--over", over, "--json")
    tuned = json.loads(out)
    again = command("run", *SHORT, "--controller", tuned["controller"], "--replications", "10", "--json")
    assert code == 0
    assert json.loads(again[1]) | {"seconds": None} == tuned["result"] | {"seconds": None}
    assert list(tuned["arguments"]) == (["gain"] if own else ["cp", "alpha"])


def test_a_bound_law_is_tuned_under_its_name(command, tmp_path):
    bound = ("--law", "mine=" + deciding(tmp_path, "site.backorders + self.gain"))
    _, out, _ = command(
        "tune", *SHORT, *QUICK, *bound, "--set", "controller=mine", "--over", "gain=0:9", "--json"
    )
    assert json.loads(out)["controller"] == "mine(gain={gain})".format(**json.loads(out)["arguments"])


def test_the_text_starts_with_the_law_and_the_verdict(command):
    _, out, _ = command(
        "tune", *SHORT, *QUICK, "--set", "sites.base.stock=0", "--over", "cp=0:0", "--over", "cd=0"
    )
    assert out.startswith("full(cp=0, cd=0, alpha=")
    assert "misses 90%" in out.splitlines()[0]


@pytest.mark.parametrize("over", ["cp", "cp=", "=1:2", "cp=1,2", "cp=1:2:3", "cp=a:b", "cp=1:", "cp=nan:1"])
def test_a_malformed_range_is_refused(over, command):
    code, _, err = command("tune", *SHORT, *QUICK, "--over", over)
    assert code == 2
    assert "write NAME=LOW:HIGH" in err
