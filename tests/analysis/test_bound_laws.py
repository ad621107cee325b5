"""Several laws of the user's in one chain, under names that the caller binds."""

import json
import shlex

import pytest
from typer.testing import CliRunner

import rotable
from rotable import Controller, InputError, check, compare, resume, run, sweep
from rotable.agents.laws.registry import LAWS
from rotable.cli import app
from rotable.coordinator.clock import Clock
from rotable.scenario.parsing.controller_specs import BUILT_IN_LAWS
from support.cases import NEVER, line
from support.own_laws import COPY_OF_FULL, deciding, law_file
from support.sabotage import checkpoint_after_each_grant, figures, stop_at

SHORT = {"horizon": 60}


class Level(Controller):
    def __init__(self, s=1, S=0, gain=1):
        self.memory = {"level": float(gain * s + 10 * S)}

    def decide(self, site):
        return site.memory["level"]


def chain(depot, base, **settings):
    sites = {"factory": {}, "depot": {"controller": depot}, "base": {"controller": base}, "plane": {}}
    return line({"p": {"life": NEVER}}, sites, 4, **settings)


def at_bases(law):
    return SHORT | {"sites.base.controller": law}


def test_rows_events_and_the_controller_each_name_their_own():
    twin = type("Level", (Level,), {"decide": lambda self, site: 100 + site.memory["level"]})
    events = [{"at": 3, "site": "base", "controller": "other(5)"}]
    scenario = chain("MINE(s=3, S=2)", "mine(S=1, GAIN=4)", events=events)
    series = run(scenario, "mine(7)", laws={"Mine": Level, "other": twin}).series
    points = {site: series.filter(group=site)["set_point"].to_list() for site in ("factory", "depot", "base")}
    assert points == {"factory": [7] * 4, "depot": [23] * 4, "base": [14, 14, 105, 105]}


def test_the_scenario_reader_knows_the_built_in_names():
    assert set(BUILT_IN_LAWS) == set(LAWS)


def test_a_bound_copy_of_full_has_its_history_in_every_command(tmp_path):
    source = law_file(tmp_path, COPY_OF_FULL)
    expected = run("paper-small", "full(cp=3)", changes=at_bases("full(cp=2)")).digest
    given = {"changes": at_bases("mine(cp=2)"), "laws": {"mine": source}}
    assert compare("paper-small", ["fixed", "mine(cp=3)"], **given).results[1].digest == expected
    assert sweep("paper-small", {"cp": [1, 3]}, "mine", **given).table["digest"][1] == expected
    words = [
        "paper-small",
        "--law",
        f"mine={source}",
        "--set",
        "horizon=60",
        "--set",
        "controller=mine(cp=3)",
    ]
    words += ["--set", "sites.base.controller=mine(cp=2)"]
    assert json.loads(CliRunner().invoke(app, ["run", *words, "--json"]).stdout)["digest"] == expected
    found = check("paper-small", **given | {"changes": given["changes"] | {"controller": "mine(cp=3)"}})
    assert found.verdict.startswith("mine(cp=3) and mine(cp=2) give the same history")
    assert CliRunner().invoke(app, ["check", *words]).stdout == f"{found}\n"


def test_check_gives_the_notes_and_finds_a_rows_law_that_peeks(tmp_path):
    assert check("paper-small").verdict is None
    (note,) = check("paper-small", "fixed", changes=at_bases("full")).notes
    assert "name a controller of their own" in note
    laws = {"mine": deciding(tmp_path, "site.backorders.sum()")}
    with pytest.raises(InputError, match=r"^mine gives another history .* peeks"):
        check("paper-small", changes=at_bases("mine"), laws=laws)


@pytest.mark.parametrize(
    ("row", "laws", "cause"),
    [
        ("mine", None, r"sites\[2\].*there is no law 'mine'.*--law mine=FILE:CLASS"),
        ("mien", {"mine": Level}, "did you mean 'mine'"),
        ("law.py:Level", {"mine": Level}, "points to code"),
        ("mine(t=1)", {"mine": Level}, r"sites\[2\].*unexpected keyword argument 't'"),
        ("mine(gain=1, Gain=2)", {"mine": Level}, "mine has gain twice"),
        ("mine", {"mine": Controller}, "must define decide"),
        ("fixed", {"Full": Level}, "a built-in law has that name"),
        ("fixed", {"a": Level, "A": Level}, "another of your laws"),
        ("fixed", {"my law": Level}, "a name is a letter"),
        ("fixed", {"mine": Level()}, "bind the class alone"),
        ("fixed", {"mine": "law.py:Level(s=1)"}, "bind the class alone"),
        ("fixed", {"mine": "law.py"}, "neither a subclass"),
        ("fixed", {"mine": "absent.py:Level"}, r"law mine: absent\.py"),
        ("fixed", [Level], "give each class under a name"),
    ],
)
def test_a_wrong_name_or_binding_is_refused(row, laws, cause):
    with pytest.raises(InputError, match=cause):
        run(chain("fixed", row), laws=laws)


def test_a_run_resumes_with_the_command_that_it_prints(tmp_path, monkeypatch, capsys):
    checkpoint_after_each_grant(monkeypatch.setattr)
    monkeypatch.setattr(Clock, "next_grant", lambda *_: 10)
    monkeypatch.setattr("rotable.analysis.report.render", lambda *_: "")  # it takes longer than the runs
    out, laws = tmp_path / "out", {"mine": law_file(tmp_path, COPY_OF_FULL), "unused": Level}
    given = {"changes": at_bases("mine(cp=2)"), "laws": laws}
    with pytest.raises(KeyboardInterrupt):
        run("paper-small", "mine(3)", out=out, progress=stop_at(30), **given)
    command = shlex.split(capsys.readouterr().err.split("go on with: ")[1])
    with pytest.raises(InputError, match="give it again with --law mine="):
        resume(out)
    other = type("Other", (Level,), {"__init__": lambda self, cp: None})
    with pytest.raises(InputError, match=r"the `memory` of mine\(3\) has changed"):
        resume(out, laws={"mine": other})
    resumed = json.loads(CliRunner().invoke(app, [*command[1:], "--json"]).stdout)
    assert figures(resumed) == figures(run("paper-small", "mine(3)", **given).to_dict())


def test_a_sweep_goes_on_only_if_a_rows_law_is_unchanged(tmp_path):
    def go(expression, progress):
        laws = {"mine": deciding(tmp_path, expression)}
        given = {"changes": at_bases("mine"), "out": tmp_path / "out", "progress": progress}
        rotable.sweep("paper-small", {"cp": [1, 2]}, laws=laws, **given)

    with pytest.raises(KeyboardInterrupt):
        go("1", stop_at(1))
    with pytest.raises(InputError, match="another, unfinished sweep"):
        go("25", None)
    done = []
    go("1", lambda count, _: done.append(count))
    assert done == [2]
