"""The ways in which the engine saves time must change no bit of a result."""

import pytest

from rotable import Fixed, Full, load, run
from rotable.agents import series
from rotable.agents.kernel import variants
from rotable.agents.law_runner import LawRunner
from rotable.agents.shard import Shard
from support.chains import random_chain
from support.histories import essence, outcome_of, setup_for


@pytest.fixture
def long_stretches(monkeypatch):
    """A shard coasts only from one point of the series to the next."""
    monkeypatch.setattr(series, "_MOST_POINTS", 4)
    monkeypatch.setattr(series, "_FEWEST_POINTS", 4)


@pytest.fixture
def decisions(monkeypatch):
    """The steps in which Python was asked."""
    steps, decide = [], LawRunner.decide

    def counted(runner):
        steps.append(int(runner._layout.tables.run["now"][0]))
        decide(runner)

    monkeypatch.setattr(LawRunner, "decide", counted)
    return steps


def found(scenario, law=None, shards=1):
    return essence(outcome_of(setup_for(scenario, law, shards, replications=2)))


def under_one_law(scenario):
    for row in (*scenario["sites"], *scenario["overrides"], *scenario["events"]):
        if "controller" in row:
            row["controller"] = "fixed"
    return scenario


@pytest.mark.slow_after(6)
@pytest.mark.parametrize("seed", range(500, 560))
def test_routines_give_what_the_laws_decide(seed, long_stretches, monkeypatch):
    scenario = random_chain(seed, features=seed % 6 > 0, replay=seed % 5 == 0)
    law = (None, "fixed", "fixed", "learned(review=9)")[seed % 4]
    scenario = under_one_law(scenario) if law else scenario
    fast = found(scenario, law), found(scenario, law, 2)
    monkeypatch.setattr("rotable.agents.law_runner.has_routine", lambda law: False)
    assert fast == (found(scenario, law),) * 2


@pytest.mark.slow_after(6)
@pytest.mark.parametrize("seed", range(560, 581))
def test_coasting_leaves_the_tables_that_sweeping_does(seed, long_stretches, monkeypatch):
    """A sum that is wrong may take long to change a figure."""
    setup = setup_for(under_one_law(random_chain(seed)), "learned(review=25)")

    def state():
        shard = Shard(setup.network, setup.job, setup.assignments[0])
        shard.run(setup.network.steps - 3)
        saved = shard.save()
        return {
            name: saved[name].tobytes() for name in saved if "_sum" in name or name in ("diaries", "peak")
        }

    coasted = state()
    monkeypatch.setattr("rotable.agents.law_runner.has_routine", lambda law: False)
    assert coasted == state()


@pytest.mark.parametrize(("law", "steps"), [("fixed", [1]), ("partial", [1]), ("learned", [1, 10, 20, 30])])
def test_python_is_asked_only_where_a_law_needs_it(law, steps, decisions):
    run("paper-small", law, changes={"horizon": 30})
    assert decisions == steps


def test_a_users_law_is_asked_in_every_step(decisions):
    class Heir(Fixed):
        pass

    patched = Full()
    patched.feedback = lambda site: 2.0 * site.backorders
    for law in Heir(), patched:
        run("paper-small", law, changes={"horizon": 30})
    assert decisions == [*range(1, 31)] * 2


@pytest.mark.slow_after(6)
@pytest.mark.parametrize("seed", range(600, 640))
def test_the_lean_variant_gives_what_the_full_one_does(seed, monkeypatch):
    """Each chain has the paper's fields and one more, so that the choice of variant rests on that alone."""
    scenario = random_chain(seed, features=False)
    for row in scenario["parts"]:
        row.pop("usage", None)
    for table in "overrides", "events":
        scenario[table] = [row for row in scenario[table] if "usage" not in row]
    scenario["events"].append({"at": 0} | FIELDS[seed % len(FIELDS)])
    chosen = found(scenario)
    monkeypatch.setattr(variants, "is_lean", lambda tables: False)
    assert chosen == found(scenario)


@pytest.mark.parametrize("seed", range(640, 646))
def test_asking_for_records_ahead_changes_nothing(seed, long_stretches, monkeypatch):
    scenario = under_one_law(random_chain(seed, features=seed % 2 == 0))
    plain = found(scenario, "fixed")
    monkeypatch.setattr("rotable.agents.layout._ACCOUNTS_IN_CACHE", 0)
    assert found(scenario, "fixed", 2) == plain


FIELDS = [
    *({"discard": 0.5}, {"order_quantity": 3}, {"repair_capacity": 1}, {"make_capacity": 1}),
    *({"storage_capacity": 2}, {"transport_capacity": 1}, {"closed": True, "until": 9}, {"shelf_life": 3}),
    *({"fit_time": 2}, {"life_limit": 4}, {"idle_usage": 0}, {"usage": 2}, {"signal_loss": 0.5}),
    *({"cannibalize": True}, {"needed": 0}, {"controller": "partial(priorities=true)"}, {"price": 2}),
]


@pytest.mark.parametrize(("name", "lean"), [("paper-large", True), ("air-wing", False)])
def test_the_papers_chain_takes_the_lean_variant(name, lean):
    setup = setup_for(load(name, {"horizon": 5, "warmup": 0}))
    assert variants.is_lean(Shard(setup.network, setup.job, setup.assignments[0]).layout.tables) == lean
