"""Runs the main commands in an empty working folder, and prints as JSON the digests of their runs.

What it prints must be the same on every system and with every version of the libraries.
Its arguments, such as `--engine ray`, are for one more run.
"""

import contextlib
import io
import json
import re
import signal
import sys
from datetime import timedelta
from pathlib import Path

import openpyxl

import rotable
from rotable.cli import main

PAPER_SMALL = "0d71fe18495754c5"  # its digest in release 0.1.0
PARTS = """\
Part,MTBF (days),Repair time (days),Unit price
Kühler,400,20,9000
ポンプ,250,10,4000
"""
LAW = """\
import rotable
class Mine(rotable.Controller):
    def decide(self, site):  # größer
        return site.backorders + 2
"""


def command(*words):
    """What it prints."""
    sys.argv = ["rotable", *words]
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            main()
        except SystemExit as end:
            if end.code:
                raise
    return printed.getvalue()


def digests(*words):
    """Those that a command with `--out` stores."""
    command(*words)
    summary = Path(words[-1], "summary.json").read_text(encoding="utf-8")
    found = re.findall(r'"digest": "(\w+)"', summary)
    assert found, words
    return found


def write_inputs():
    Path("parts.csv").write_text(PARTS, encoding="utf-8-sig", newline="\r\n")
    Path("law.py").write_text(LAW, encoding="utf-8")
    book = openpyxl.Workbook()
    book.active.append(["Part", "MTBF (days)", "Repair time", "Unit price"])
    book.active.append(["Kühler", 400, timedelta(days=20), 9000])
    book.active["C2"].number_format = "[h]:mm"
    book.save("parts.xlsx")


def interrupt_a_run(folder):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt):
        rotable.run("paper-small", out=folder, progress=lambda *_: signal.raise_signal(signal.SIGINT))
    assert len(list(Path(folder, "checkpoints").iterdir())) == 2


def run_all(engine=()):
    write_inputs()
    assert "optimize" in command("--help")
    assert "--controller" in command("run", "--help")
    for table, scenario in (("parts.csv", "fleet.yaml"), ("parts.xlsx", "book.yaml")):
        command("init", scenario, "--from", table)
        assert "hler" in command("check", scenario)
    interrupt_a_run("cut off")
    own_law = f"{Path('law.py').absolute()}:Mine"
    seen = {
        "run": digests("run", "fleet.yaml", "--replications", "2", "--out", "résultats 1"),
        "run again": digests("run", "book.yaml", "--force", "--out", "résultats 1"),
        "shards": digests("run", "paper-small", "--shards", "2", *engine, "--out", "shards"),
        "resume": digests("resume", "cut off"),
        "wind": digests("run", "wind", "--controller", "learned", "--out", "wind results"),
        "compare": digests(
            "compare", "paper-small", "--controller", "partial", "--controller", own_law, "--out", "laws"
        ),
        "sweep": digests("sweep", "paper-small", "--over", "cp=2,4", "--out", "gains"),
        "optimize": digests(
            "optimize", "fleet.yaml", "--target", "95%", "--replications", "3", "--out", "plan"
        ),
    }
    assert seen["shards"] == seen["resume"] == [PAPER_SMALL]
    assert openpyxl.load_workbook("plan/plan.xlsx").sheetnames
    Path("laws/report.html").unlink()
    command("report", "laws")
    assert Path("laws/report.html").exists()
    return seen


if __name__ == "__main__":
    print(json.dumps(run_all(sys.argv[1:]), indent=1))
