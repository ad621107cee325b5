"""Stored data with all that came after release 0.1.0 keeps opening. samples/make_samples.py wrote it."""

import gzip
import json
import shutil
import tarfile
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import rotable
from rotable.analysis import output_folder
from rotable.analysis.sweeps import workers
from rotable.coordinator.clock import Clock
from rotable.scenario import keys
from support import reports
from support.sabotage import figures

SAMPLES = Path(__file__).parent / "samples"
FLEET = SAMPLES / "scenario-v2-fleet.yaml"
RANKING = "partial(priorities=True)"
#: Sections of each command's report that rest on what the release did not store.
SECTIONS = {
    "compare": ["The chain in motion", "The parts that hold up repairs"],
    "optimize": ["The chain in motion", "What to buy"],
    "sweep": [],
}


def each_sample(pattern, but=()):
    """So a new sample is opened as soon as it is there. Those in `but` have tests elsewhere."""
    found = [path for path in sorted(SAMPLES.glob(pattern)) if path.name not in but]
    return pytest.mark.parametrize("sample", found, ids=lambda path: path.name)


def unpack(sample, command, folder):
    with tarfile.open(sample) as archive:
        archive.extractall(folder, filter="data")
    return folder / command, json.loads((folder / command / "summary.json").read_text())


@each_sample("checkpoint-v*", but=["checkpoint-v1.gz", "checkpoint-v1-tails.gz"])
def test_a_checkpoint_resumes_as_if_nothing_had_stopped_the_run(sample, tmp_path, monkeypatch):
    monkeypatch.setattr(Clock, "next_grant", lambda *_: 10)
    monkeypatch.setattr("rotable.analysis.report.render", lambda *_: "")  # it takes longer than the runs
    stored = tmp_path / "run" / "checkpoints" / "step-00000060.checkpoint"
    stored.parent.mkdir(parents=True)
    stored.write_bytes(gzip.decompress(sample.read_bytes()))
    steps = []
    resumed = rotable.resume(tmp_path / "run", progress=lambda done, _: steps.append(done))
    fresh = rotable.run(FLEET, RANKING, replications=2, shards=2, watch=["base-1"], out=tmp_path / "fresh")
    assert steps[0] == 70
    assert figures(resumed.to_dict()) == figures(fresh.to_dict())
    # The tables for the report's picture and bands are compared too.
    tables = [path.name for path in (tmp_path / "fresh").glob("*.parquet")]
    assert {"series.parquet", "series_batches.parquet", "picture_flows.parquet"} <= set(tables)
    for name in tables:
        ours, theirs = (pl.read_parquet(tmp_path / folder / name) for folder in ("run", "fresh"))
        assert_frame_equal(ours, theirs, check_exact=True)


@each_sample("sweep-v*", but=["sweep-v1.jsonl"])
def test_a_sweep_runs_only_the_points_that_its_journal_lacks(sample, tmp_path, monkeypatch):
    def sweep(**more):
        return rotable.sweep(FLEET, {"cp": [1, 2, 3, 4]}, [RANKING], replications=2, **more)

    def counted(point, *rest, measure=workers.measure):
        ran.append(point.values["cp"])
        return measure(point, *rest)

    ran, fresh = [], sweep()
    monkeypatch.setattr(workers, "measure", counted)
    shutil.copy(sample, tmp_path / output_folder.JOURNAL)
    finished = sweep(out=tmp_path)
    assert len(ran) == 2
    # A figure that came later is unknown for the stored points.
    stored = json.loads(sample.read_text().splitlines()[-1])["measured"]["runs"]
    for ours, theirs in zip(finished.to_dict()["points"], fresh.to_dict()["points"], strict=True):
        for key in (*stored, "digest", "messages", "gained_value"):
            assert ours[key] == theirs[key], key


@each_sample("results-v*.tar.xz")
@pytest.mark.parametrize("command", SECTIONS)
def test_an_output_folder_draws_its_report_and_can_be_replaced(sample, command, tmp_path):
    folder, summary = unpack(sample, command, tmp_path)
    output_folder.redraw(folder)
    first = summary.get("results", summary.get("points", [summary]))[0]
    assert f"{first['mission_capability']['mean']:.2%}" in reports.headline(folder)
    assert {"Capability against spares", *SECTIONS[command]} <= set(reports.words(folder, "h2"))
    assert rotable.to_dict(rotable.load(summary["inputs"]["scenario"])) == summary["inputs"]["scenario"]

    # Its checksums still tell rotable's own files from those that a user has changed.
    table = (folder / "runs.parquet").read_bytes()
    (folder / "runs.parquet").write_bytes(table + b"mine")
    with pytest.raises(rotable.InputError, match=r"runs\.parquet: it has changed since rotable wrote it"):
        output_folder.OutputFolder(folder).check(replacing=True)
    (folder / "runs.parquet").write_bytes(table)
    output_folder.OutputFolder(folder).check(replacing=True, also=summary["files"])


@each_sample("plan-v*", but=["plan-v1.csv"])
def test_a_plan_gives_the_run_that_was_stored_with_it(sample, tmp_path):
    """Besides the stock, it holds the scenario's own overrides and a row for one member of a group."""
    (results,) = SAMPLES.glob(f"results-v*-{sample.stem.split('-', 2)[2]}.tar.xz")
    _, summary = unpack(results, "optimize", tmp_path)
    planned = rotable.load(FLEET, {"overrides": sample})
    assert rotable.to_dict(planned)["overrides"] == summary["inputs"]["scenario"]["overrides"]
    again = rotable.run(planned, seed=summary["seed"], replications=2)
    assert again.digest == rotable.run(**summary["inputs"]).digest


def test_the_sample_of_the_newest_scenario_shows_every_key_that_came_after_version_1():
    sample = json.loads((SAMPLES / f"scenario-v{keys.VERSION}.json").read_text())
    shown = {*sample, *(key for table in keys.TABLES for row in sample[table] for key in row)}
    known = {*keys.SETTINGS, *keys.TABLES, *(key for row in keys.ROW_KEYS.values() for key in row)}
    assert set(filter(keys.is_new, known)) - shown == {"failure_rate"}  # which is stored as a `life`
