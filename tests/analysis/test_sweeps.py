import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import rotable
from rotable import InputError, RunError
from rotable.analysis import output_folder
from rotable.analysis.sweeps import workers
from rotable.analysis.sweeps.journal import Journal
from rotable.analysis.sweeps.points import Point
from support.cases import line, repairs
from support.own_laws import COPY_OF_FULL, deciding, law_file

SHORT = {"horizon": 100}
SAMPLES = Path(__file__).parents[1] / "samples"


def test_a_sweep_of_scenario_values_gives_the_exact_figures():
    # Life L and repair R, with no spares: capability is L / (L + R).
    scenario = line({"p": {"life": 1}}, {"shop": repairs(1), "unit": {}}, 840)
    grid = {"parts.p.life": [6, "1w"], "sites.shop.repair_time": np.array([1, 14])}
    table = rotable.sweep(scenario, grid).table
    assert table.select(*grid).rows() == [("6", 1), ("6", 14), ("1w", 1), ("1w", 14)]
    assert table["mission_capability"].to_list() == pytest.approx([6 / 7, 6 / 20, 7 / 8, 7 / 21])


def test_a_gain_applies_to_the_laws_that_have_it():
    laws = ["fixed", "full(cd=2)", rotable.Partial(kd=0.1)]
    swept = rotable.sweep("paper-small", {"cp": [1, 2.5], "ke": [0, 1]}, laws, changes=SHORT, replications=2)
    assert swept.table.select("law", "cp", "ke").rows() == [
        ("fixed", None, None),
        *(("full", cp, None) for cp in (1, 2.5)),
        *(("partial", cp, ke) for cp in (1, 2.5) for ke in (0, 1)),
    ]
    for point, law in ((2, "full(cp=2.5, cd=2)"), (4, "partial(cp=1, ke=1, kd=0.1)")):
        alone = rotable.run("paper-small", law, changes=SHORT, replications=2)
        assert swept.table["digest"][point] == alone.digest
        assert swept.runs.filter(point=point).select(alone.runs.columns).equals(alone.runs)


def test_the_gains_of_a_law_in_a_file_can_be_swept(tmp_path):
    mine = rotable.sweep(
        "paper-small", {"cd": [0, 9]}, law_file(tmp_path, COPY_OF_FULL) + "(8)", changes=SHORT
    )
    full = rotable.sweep("paper-small", {"cd": [0, 9]}, "full(cp=8)", changes=SHORT)
    assert mine.table["digest"].equals(full.table["digest"])
    assert mine.table["digest"].n_unique() == 2


def test_threads_give_the_table_of_one_core(monkeypatch):
    def table_on(cores):
        monkeypatch.setattr(workers.cores.host, "cores", lambda: cores)
        return rotable.sweep(
            "paper-small", {"cp": range(1, 7)}, "partial", changes=SHORT, replications=200
        ).table

    pools, as_threads = [], workers._as_threads
    monkeypatch.setattr(workers, "_as_threads", lambda n, *rest: (pools.append(n), as_threads(n, *rest)))
    assert table_on(1).equals(table_on(3))
    assert pools == [3]


def test_a_killed_sweep_goes_on_to_the_same_table(tmp_path):
    fuse, out = tmp_path / "fuse", tmp_path / "out"
    dies = f"self.gain == 4 and self.os.path.exists({str(fuse)!r}) and self.os.kill(self.os.getpid(), 9)"
    spec = deciding(tmp_path, f"({dies}) or self.gain * site.backorders", "import os; Mine.os = os")
    command = ["sweep", "paper-small", "--controller", spec, "--over", "gain=1,2,3,4,5,6", "--out", str(out)]
    fuse.touch()
    killed = subprocess.run([sys.executable, "-m", "rotable", *command, "--replications", "3"], check=False)
    assert killed.returncode == -signal.SIGKILL
    fuse.unlink()
    with (out / output_folder.JOURNAL).open("a") as journal:
        journal.write('\n{"version": 1, "key": "cut sh')

    seen = []
    arguments = ("paper-small", {"gain": range(1, 7)}, spec)
    rotable.sweep(*arguments, replications=3, out=out, progress=lambda done, _: seen.append(done))
    assert seen == [4, 5, 6]
    assert pl.read_parquet(out / "table.parquet").equals(rotable.sweep(*arguments, replications=3).table)
    assert not (out / output_folder.JOURNAL).exists()


def test_an_unfinished_sweep_is_kept_from_any_other(tmp_path):
    out, failing = tmp_path / "out", "site.stock / (self.gain < 3 or None)"
    spec = deciding(tmp_path, failing)

    def sweep(gains, **more):
        seen = []
        more |= {"changes": SHORT, "out": out, "progress": lambda done, _: seen.append(done)}
        rotable.sweep("paper-small", {"gain": gains}, spec, **more)
        return seen

    with pytest.raises(RunError, match=r"at the point .*Mine, gain=3: the controller failed"):
        sweep([1, 2, 3])
    for gains, more in ([2, 2.5], {}), ([1, 2], {"seed": 2}), ([1, 2], {"replications": 2}):
        with pytest.raises(InputError, match="unfinished sweep"):
            sweep(gains, **more)
    deciding(tmp_path, "site.stock")
    with pytest.raises(InputError, match="unfinished sweep"):
        sweep([1, 2])
    deciding(tmp_path, failing)
    assert sweep([2.5, 2, 1]) == [3]  # a grid that holds all that is done loses nothing
    assert sweep([1, 2], force=True) == [1, 2]


def test_the_first_version_of_the_journal_still_opens(tmp_path):
    shutil.copy(SAMPLES / "sweep-v1.jsonl", tmp_path / output_folder.JOURNAL)
    key = json.loads((SAMPLES / "sweep-v1.jsonl").read_text())["key"]
    with output_folder.locked(tmp_path) as folder:
        found = Journal(folder, [Point("fixed", {}, None, key)], force=False).found
    assert found[key]["runs"]["mission_capability"] == [0.8]


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({}, "at least one key"),
        ({"cp": []}, "needs a list"),
        ({"cp": 3}, "needs a list"),
        ({"cp": [float("nan")]}, "neither a number nor text"),
        ({"alpah": [0.1]}, "did you mean 'alpha'"),
        ({"cp": [1, -1]}, "cp must be a number"),
        ({"controller": ["full"]}, "cannot be swept"),
        ({"sites.base.repair_success": [0.5, 75]}, "repair_success"),
        ({"sites.depot.supplier": ["oem", "base"]}, "circle"),
        ({"cp": range(10**15)}, "limit of 10,000 points"),
        ({"cp": range(200), "cd": range(200)}, "limit of 10,000 points"),
    ],
)
def test_a_bad_grid_is_refused_before_anything_runs(tmp_path, grid, message):
    with pytest.raises(InputError, match=message):
        rotable.sweep("paper-small", grid, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_gain_keeps_a_name_that_a_later_setting_has():
    class Mine(rotable.Controller):
        def __init__(self, history=0):
            self.history = history

        def decide(self, site):
            return self.history

    points = rotable.sweep("paper-small", {"history": [1, 5]}, Mine(), changes=SHORT).to_dict()["points"]
    assert [point["controller"] for point in points] == ["Mine(history=1)", "Mine(history=5)"]


@pytest.mark.parametrize(("over", "named"), [({"cp": [1]}, "EUR"), ({"currency": ["EUR", "USD"]}, None)])
def test_a_sweep_names_the_currency_that_all_its_points_have(over, named):
    swept = rotable.sweep("paper-small", over, changes=SHORT | {"currency": "EUR"})
    assert swept.to_dict().get("currency") == named
