"""`--set`, on a file and on a scenario that is already loaded."""

from dataclasses import replace

import pytest

from rotable.errors import InputError
from rotable.scenario.distributions import Distribution
from rotable.scenario.loading import load
from rotable.scenario.model import ControllerSpec, Override


@pytest.fixture(params=["file", "loaded"])
def changed(request):
    return lambda name, changes: load(name if request.param == "file" else load(name), changes)


def test_settings_change_and_nothing_else_does(changed):
    scenario = changed("paper-large", {"horizon": "200", "seed": 7, "controller": "full(cp=2)"})
    law = ControllerSpec("full", (("cp", 2),))
    assert scenario == replace(load("paper-large"), horizon=200, seed=7, controller=law)


def test_rows_change_by_name_and_events_by_number(changed):
    changes = {"sites.base.stock": 5, "parts.p1.mtbf": "3w", "events.0.at": 300, "events.1.at": "1y"}
    scenario = changed("paper-large", changes)
    assert scenario.sites[2].values["stock"] == 5
    assert scenario.parts[0].values == {"life": Distribution("exponential", (21,))}
    assert [event.at for event in scenario.events] == [300, 365]


def test_a_row_of_a_table_file_changes(changed):
    scenario = changed("wind", {"parts.yaw module.life": "normal(1y, 1w)", "parts.yaw module.price": ""})
    assert scenario.parts[6].values == {"life": Distribution("normal", (365, 7))}


def test_a_member_gets_an_override_after_those_of_a_new_table(changed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plan.csv").write_text("site,part,stock\nbase,p1,9\n")
    scenario = changed("paper-large", {"sites.base-3.stock": 4, "overrides": "plan.csv"})
    assert scenario.overrides == (
        Override(site="base", part="p1", values={"stock": 9}),
        Override(site="base-3", values={"stock": 4}),
    )


def test_a_change_takes_no_unit_from_the_column_and_a_name_may_hold_dots(tmp_path):
    (tmp_path / "parts.csv").write_text("name;mtbf (h)\nv1.2;12,0\nv1.3;12,0\n")
    scenario = load("wind", {"parts": tmp_path / "parts.csv", "parts.v1.2.mtbf": "1.5"})
    assert [part.values["life"].mean for part in scenario.parts] == [1.5, 0.5]


def test_the_source_is_left_as_it_was():
    given = {"horizon": 9, "parts": [{"name": "p"}], "sites": [{"name": "s"}]}
    load(load(given, {"horizon": 5, "sites.s.stock": 1}), {"parts.p.price": 2})
    assert given == {"horizon": 9, "parts": [{"name": "p"}], "sites": [{"name": "s"}]}


def test_later_checks_can_tell_a_change_from_the_file(changed):
    hub = changed("wind", {"sites.hub.stock": 2}).sites[1]
    assert str(hub.error("stock", "why")) == "--set sites.hub.stock=2: stock: why"
    assert str(hub.error("supplier", "why")).startswith("wind.yaml:")


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("horizn", "5", "did you mean 'horizon'"),
        ("horizon", "1y", "a warmup of 730 days leaves nothing"),
        ("controller", "law.py:X", "pass it with --controller"),
        ("site.hub.stock", "1", "did you mean 'sites'"),
        ("sites.hub", "1", "name a row and a field"),
        ("sites.hbu.stock", "1", "did you mean 'hub'"),
        ("sites.hub.stok", "1", "did you mean 'stock'"),
        ("sites.port-4.stock", "1", "the group ends at 'port-3'"),
        ("sites.port-2.count", "1", "belongs to the whole group"),
        ("sites.sheet", "Sites", "do not come from a file"),
        ("parts.anchor.price", "-1", "is negative"),
        ("events.3.at", "1", "numbered from 0"),
    ],
)
def test_an_error_names_the_change(changed, key, value, cause):
    with pytest.raises(InputError, match=cause) as caught:
        changed("wind", {key: value})
    (line,) = str(caught.value).splitlines()
    assert line.startswith(f"--set {key}={value}: ")
