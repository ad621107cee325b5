import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import rotable
from rotable.cli import main
from support.cases import line, repairs
from support.own_laws import COPY_OF_FULL, deciding, law_file

SHORT = ("paper-small", "--set", "horizon=100")
BOTH = ("--controller", "full", "--controller", "partial")


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Runs `rotable`, checks its exit code, and gives its standard output; its error output, if it failed."""

    def run(*words, code=0):
        monkeypatch.setattr(sys, "argv", ["rotable", *words])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        assert ended.value.code == code, err
        return err if code else out

    monkeypatch.chdir(tmp_path)
    return run


def test_compare_gives_a_row_for_each_controller(command):
    header, full, partial = command("compare", *SHORT, *BOTH).splitlines()[2:5]
    assert header.split() == ["controller", "mission", "capability", "spares", "owned", "signals", "sent"]
    assert (full[:4], full.split()[-1]) == ("full", "0")
    alone = rotable.run("paper-small", "partial", changes={"horizon": 100})
    assert f"{alone['mission_capability'].mean:.2%}" in partial
    assert partial.split()[-1] == str(alone.messages["signals"])


def test_compare_prints_each_run_and_the_differences_as_json(command):
    printed = json.loads(command("compare", *SHORT, *BOTH, "--replications", "2", "--json"))
    full, partial = (result["failures"]["runs"] for result in printed["results"])
    assert printed["differences"][0]["failures"]["runs"] == [
        b - a for a, b in zip(full, partial, strict=True)
    ]
    assert printed["results"][0]["recoveries"] == 0


def test_sweep_reads_numbers_units_and_distributions(command):
    over = ("--over", "cp=1, 2.5", "--over", "parts.p1.life=normal(10, 3),2w")
    printed = json.loads(command("sweep", *SHORT, *over, "--json"))
    assert printed["over"] == {"cp": [1, 2.5], "parts.p1.life": ["normal(10, 3)", "2w"]}
    assert (
        printed["points"][0]["digest"]
        == rotable.run("paper-small", "full(1)", changes={"horizon": 100}).digest
    )


@pytest.mark.slow_after(1)
@pytest.mark.parametrize(
    "words", [("run", *SHORT), ("compare", *SHORT, *BOTH), ("sweep", *SHORT, "--over=cp=1")]
)
def test_a_folder_is_written_refused_replaced_and_drawn_again(command, words):
    command(*words)
    assert not list(Path().iterdir())
    assert "out/report.html" in command(*words, "--out", "out")
    assert "--force" in command(*words, "--out", "out", code=2)
    command(*words, "--out", "out", "--force")
    first = Path("out/report.html").read_bytes()
    Path("out/report.html").unlink()
    command("report", "out")
    assert Path("out/report.html").read_bytes() == first


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("compare", *SHORT), "two or more"),
        (("sweep", *SHORT, "--over", "cp"), "write KEY=A,B"),
        (("sweep", *SHORT, "--over", "cp=1,,2"), "write KEY=A,B"),
        (("sweep", *SHORT, "--over", "cp=1", "--over", "cp=2"), "swept twice"),
        (("sweep", *SHORT, "--over", "cp=nan"), "must be a number"),
        (("run", *SHORT, "--watch", "bsae"), "did you mean 'base'"),
        (("report", "nowhere"), "no summary.json"),
    ],
)
def test_bad_input_exits_with_2(command, words, message):
    assert message in command(*words, code=2)


def test_check_runs_a_law_and_says_what_it_found(command, tmp_path):
    assert "same history" in command("check", *SHORT, "--controller", law_file(tmp_path, COPY_OF_FULL))
    assert "peeks" in command(
        "check", *SHORT, "--controller", deciding(tmp_path, "site.backorders.max()"), code=2
    )
    assert "step 1" in command("check", *SHORT, "--controller", deciding(tmp_path, "1 / 0"), code=1)


def test_what_a_law_prints_stays_out_of_the_json(command, tmp_path):
    printed = command("run", *SHORT, "--controller", deciding(tmp_path, "print('hello') or 3"), "--json")
    assert json.loads(printed)["sites"] == 13


def test_cost_shows_only_when_the_scenario_gives_some(command):
    assert "cost" not in command("run", *SHORT)
    shown = command(
        "run", *SHORT, "--set", "sites.base.repair_cost=5", "--set", "sites.plane.downtime_cost=9"
    )
    labels = [row.split()[0] for row in shown.splitlines() if row]
    assert {"cost", "repair", "downtime"} <= set(labels)
    assert "holding" not in labels


def test_names_stay_text(command):
    names = ["</script><b>x", "[red]x", "=1+1"]
    scenario = line({name: {"mtbf": 9} for name in names}, {"=shop": repairs(4), "unit": {}}, 80)
    Path("odd.json").write_text(json.dumps(scenario))
    for shown in (command("run", "odd.json"), command("check", "odd.json")):
        assert all(f"\n{name} " in shown for name in names)
    assert "parts.[red]x.mtbf" in command("sweep", "odd.json", "--over", "parts.[red]x.mtbf=5")
    command("sweep", "odd.json", "--over", "sites.unit.supplier==shop", "--over", "name==1+1", "--out", "out")
    assert '"fixed","\'=shop","\'=1+1"' in Path("out/table.csv").read_text(encoding="utf-8")


def test_an_error_after_a_note_goes_to_standard_error():
    noted = ("--set", "parts.p1.controller=fixed", "--controller", "full", "--out", __file__)
    ended = subprocess.run(
        [sys.executable, "-m", "rotable", "run", *SHORT, *noted], capture_output=True, text=True
    )
    assert (ended.returncode, ended.stdout) == (2, "")
    assert [row.split()[0] for row in ended.stderr.splitlines()] == ["note:", "error:"]


def test_a_reader_that_has_left_causes_no_complaint():
    reading, writing = os.pipe()
    os.close(reading)
    words = [sys.executable, "-m", "rotable", "run", *SHORT]
    ended = subprocess.run(words, stdout=writing, stderr=subprocess.PIPE, check=False)
    os.close(writing)
    assert (ended.returncode, ended.stderr) == (0, b"")


def test_a_plain_run_loads_no_heavy_library():
    script = (
        "import atexit, sys, rotable.cli; atexit.register(lambda: print(*sys.modules)); rotable.cli.main()"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, "run", *SHORT], text=True)
    loaded = set(printed.splitlines()[-1].split())
    assert "numpy" in loaded
    assert not loaded & {"polars", "scipy", "plotly", "ray", "rich", "jinja2"}
