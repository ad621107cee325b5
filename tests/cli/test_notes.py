"""The notes on a scenario's law, and that every command gives the notes."""

import json
import sys

import pytest

import rotable
from rotable.cli import main
from support.cases import line, repairs

# Each layer of `full` multiplies the backorders of the one below by five, for as long as a lead time lasts.
HELICOPTERS = line(
    {"engine": {"mtbf": 1300, "quantity": 2}},
    {
        "vendor": {"repair_success": 0.95, "repair_time": 120, "make_time": 270},
        "store": {"transport_time": 5, "stock": 2},
        "base": {"count": 3, "transport_time": 3},
        "heli": {"count": 24},
    },
    "3y",
    controller=None,
)
OWN_LAW = line({"p": {"mtbf": 9}}, {"shop": repairs(2, controller="fixed"), "unit": {}}, 30, controller=None)


@pytest.fixture
def told(monkeypatch, capsys, tmp_path):
    """Runs a command on a scenario, and gives its notes and its output."""

    def run(command, scenario, *words):
        (tmp_path / "s.json").write_text(json.dumps(scenario))
        monkeypatch.setattr(sys, "argv", ["rotable", command, str(tmp_path / "s.json"), *words])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        assert ended.value.code == 0, err
        return err.splitlines(), out

    return run


@pytest.mark.parametrize(
    "words",
    [
        ("check",),
        ("run",),
        ("compare", "--controller=fixed", "--controller=full"),
        ("sweep", "--over=parts.p.mtbf=8,9"),
        ("optimize",),
    ],
)
def test_every_command_tells_of_a_trap_once(told, words):
    scenario = line({"p": {"mtbf": 90}}, {"shop": repairs(2), "unit": {"count": 30, "stock": 2}}, 30)
    notes, _ = told(words[0], scenario, *words[1:])
    assert sum("stock on the row of 'unit' takes effect nowhere" in note for note in notes) == 1


def test_a_sweep_of_a_value_that_takes_effect_nowhere_draws_one_note(told):
    (note,), _ = told("sweep", OWN_LAW, "--over=sites.unit.stock=1,2,3")
    assert note.startswith("note: --set sites.unit.stock=1: stock on the row of 'unit' takes effect nowhere")


@pytest.mark.parametrize(
    "words", [("check",), ("run", "--set=seed=2"), ("sweep", "--over=sites.store.stock=1,2")]
)
def test_a_law_that_nobody_chose_is_told_of_when_it_buys_far_more_than_is_installed(told, words):
    (note,), _ = told(words[0], HELICOPTERS, *words[1:])
    assert "no controller is named" in note
    assert "spares of 'engine', for 48 installed. Write `controller: fixed`" in note


@pytest.mark.parametrize(
    "words",
    [
        ("run", "--controller=full"),
        ("run", "--set=controller=full"),
        ("sweep", "--over=cp=4,5"),
        ("run", "--set=parts.engine.mtbf=1000000"),  # hardly anything fails, so little is bought
    ],
)
def test_a_law_that_was_chosen_or_buys_little_draws_no_note(told, words):
    assert told(words[0], HELICOPTERS, *words[1:])[0] == []


def test_a_chain_too_large_for_a_trial_is_told_that_its_stock_is_not_held(told):
    (note,), out = told("check", HELICOPTERS, "--set=sites.heli.count=100000")
    assert "takes `stock` only as a start" in note
    assert out.startswith("s is sound, apart from 1 note: 100,005 sites, 1 part,")
    notes, out = told("check", HELICOPTERS, "--set=sites.heli.count=100000", "--set=sites.store.stock=")
    assert (notes, out[:11]) == ([], "s is sound:")


def test_a_changed_scenario_remembers_whether_its_law_was_chosen():
    unchosen, chosen = (rotable.load(HELICOPTERS | {"controller": law}) for law in (None, "full"))
    assert not rotable.load(unchosen, {"seed": 2}).controller.chosen
    assert rotable.load(chosen, {"seed": 2}).controller.chosen
    assert rotable.load(unchosen, {"controller": "full"}).controller.chosen
    assert rotable.to_dict(unchosen) == rotable.to_dict(chosen)


@pytest.mark.parametrize(
    "words",
    [
        ("sweep", "--over=cp=1,2"),
        ("compare", "--controller=full", "--controller=partial"),
        ("run", "--set=controller=full"),
    ],
)
def test_a_law_that_governs_no_site_draws_a_note(told, words):
    (note,), _ = told(words[0], OWN_LAW, *words[1:])
    assert "its gains take effect nowhere" in note


def test_rows_may_name_every_law(told):
    assert told("run", OWN_LAW)[0] == []


def test_check_shows_the_price_that_counts(told):
    _, out = told("check", OWN_LAW, "--set=sites.shop.price=25")
    assert out.split()[-1] == "25.00"
