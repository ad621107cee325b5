import csv
import io
import json
import shutil
from pathlib import Path

import polars as pl
import pytest

import rotable
from rotable import InputError
from rotable.analysis import output_folder
from support.own_laws import COPY_OF_FULL, law_file

SHORT = {"horizon": 60}
SAMPLE = Path(__file__).parents[1] / "samples" / "results-v1"


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


def run_into(folder, **more):
    return rotable.run("paper-small", changes=SHORT, out=folder, **more)


def never(*_):
    raise AssertionError("it ran")


@pytest.fixture
def finished(tmp_path):
    return shutil.copytree(SAMPLE, tmp_path / "finished")


def test_a_summary_repeats_its_run_and_the_tables_are_the_results(tmp_path):
    spec, out = law_file(tmp_path, COPY_OF_FULL) + "(cp=2)", tmp_path / "a" / "b"
    result = rotable.run("wind", spec, seed=9, replications=2, changes={"horizon": "3y"}, out=out)
    summary = summary_of(out)
    assert sorted(path.name for path in out.iterdir()) == sorted([*summary["files"], "summary.json"])
    for name in ("runs", "groups", "parts", "series"):
        assert pl.read_parquet(out / f"{name}.parquet").equals(getattr(result, name))
    again = rotable.run(**summary["inputs"])
    assert (again.digest, again["cost"].to_dict()) == (summary["digest"], summary["cost"])
    assert again.series.equals(result.series)


@pytest.mark.parametrize(
    ("command", "arguments"),
    [("compare", [["full", "partial(2)"]]), ("sweep", [{"cp": [1, 2], "seed": [5]}])],
)
def test_a_summary_repeats_its_experiment(tmp_path, command, arguments):
    getattr(rotable, command)("paper-small", *arguments, changes=SHORT, replications=2, out=tmp_path)
    summary = summary_of(tmp_path)
    again = getattr(rotable, summary["command"])(**summary["inputs"]).table
    assert pl.read_parquet(tmp_path / "table.parquet").equals(again)
    assert pl.read_csv(tmp_path / "table.csv")["spares_owned"].equals(again["spares_owned"])


def test_a_large_chain_keeps_series_only_for_groups_and_a_few_sites(tmp_path):
    changes = {"horizon": 12, "events.0.at": 6}
    series = rotable.run("paper-large", changes=changes, watch=["base-7"], out=tmp_path).series
    assert set(series["site"]) == {None, "base-7", "oem-1"}  # the event gives oem-1 new customers
    assert len(series) == 12 * (4 + 2) * 2


def test_results_are_refused_before_the_run(finished):
    before = summary_of(finished)
    with pytest.raises(InputError, match=r"holds results.*--force"):
        run_into(finished, progress=never)
    with pytest.raises(InputError, match="horizon"):
        rotable.run("paper-small", changes={"horizon": -1}, out=finished, force=True)
    assert summary_of(finished) == before


def test_force_removes_only_what_we_wrote(finished):
    (finished / "checkpoints").mkdir()
    mine = [finished / "notes.txt", finished / "checkpoints" / "model.pt", finished.parent / "outside"]
    for path in mine:
        path.write_text("mine")
    summary = summary_of(finished)
    summary["files"] += ["../outside", str(mine[2])]
    (finished / "summary.json").write_text(json.dumps(summary))
    rotable.sweep("paper-small", {"cp": [1]}, changes=SHORT, out=finished, force=True)
    assert [path.read_text() for path in mine] == ["mine"] * 3
    assert not (finished / "series.parquet").exists()


@pytest.mark.parametrize("name", ["report.html", "summary.json", "series.parquet"])
def test_a_strangers_file_is_never_replaced(tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(InputError, match="did not write it"):
        run_into(tmp_path, force=True, progress=never)
    assert (tmp_path / name).read_text() == "{}"


def test_an_unfinished_run_counts_as_results(tmp_path):
    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_into(tmp_path, progress=interrupt)
    with pytest.raises(InputError, match="rotable resume"):
        run_into(tmp_path)
    run_into(tmp_path, force=True)
    assert not (tmp_path / "checkpoints").exists()


def test_a_place_that_cannot_be_a_folder_is_bad_input(tmp_path):
    (tmp_path / "file").touch()
    for out in (tmp_path / "file", tmp_path / "file" / "below", tmp_path / ("x" * 300)):
        with pytest.raises(InputError, match=out.name):
            run_into(out, progress=never)


def test_the_first_version_of_the_folder_still_opens(finished):
    assert "80.00% of the fleet" in output_folder.redraw(finished).read_text()
    assert rotable.run(**summary_of(finished)["inputs"])["mission_capability"].mean == 0.8


def edited(**changes):
    return lambda folder: (folder / "summary.json").write_text(json.dumps(summary_of(folder) | changes))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (shutil.rmtree, "no summary.json"),
        (lambda folder: (folder / "summary.json").write_text("{"), "no summary.json"),
        (lambda folder: (folder / "series.parquet").unlink(), "series.parquet: No such file"),
        (lambda folder: (folder / "series.parquet").write_text("PAR1"), "damaged"),
        (edited(version=2), "version is 2"),
        (edited(inputs={}), "damaged"),
        (edited(inputs={"scenario": "wind"}), "damaged"),
        (edited(mission_capability=None), "damaged"),
    ],
)
def test_a_damaged_folder_is_bad_input(finished, damage, message):
    damage(finished)
    with pytest.raises(InputError, match=message):
        output_folder.redraw(finished)


@pytest.mark.parametrize(
    "table", [{"parts": "a.csv"}, {"parts": ["a.csv"]}, {"sites": [{"file": "a.csv"}]}, {"history": "a.csv"}]
)
def test_a_summary_cannot_name_a_file_to_read(finished, table):
    inputs = summary_of(finished)["inputs"]
    edited(inputs=inputs | {"scenario": inputs["scenario"] | table})(finished)
    with pytest.raises(InputError, match="not inline"):
        output_folder.redraw(finished)


def test_csv_holds_no_formula_and_reads_back(tmp_path):
    names = ["=1+1", "+x", "-x", "@x", "'=x", 'a,"b"', "</script><b>x", "[red]x", "Öl"]
    text = output_folder.csv_text(["name", "life"], [(name, 5) for name in names])
    cells = [row[0] for row in csv.reader(io.StringIO(text))][1:]
    assert cells == [f"'{name}" for name in names[:5]] + names[5:]
    (tmp_path / "parts.csv").write_text(text, encoding="utf-8")
    read = rotable.load("paper-small", {"parts": tmp_path / "parts.csv"})
    assert [part.name for part in read.parts] == names
    assert output_folder.csv_text(["=n"], [[-1.5]]) == '\ufeff"\'=n"\n-1.5\n'
