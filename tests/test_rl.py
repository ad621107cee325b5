import importlib
import sys

import numpy as np
import pytest
from pettingzoo.test import parallel_api_test, parallel_seed_test

import rotable
from rotable import InputError, RunError
from rotable.rl import OBSERVED, Environment
from support.cases import two_manufacturers

SHORT = {"horizon": 40}


def play_full(env, seed=None):
    """Drives an episode by `full(cp=3, cd=1)`, and gives the sum of all rewards."""
    observations, _ = env.reset(seed)
    filtered, total = dict.fromkeys(env.agents, 0.0), 0.0
    while env.agents:
        actions = {}
        for agent, seen in observations.items():
            assert env.observation_space(agent).contains(seen)
            before = filtered[agent]
            now = filtered[agent] = 0.1 * seen[:, OBSERVED.index("backorders")] + (1 - 0.1) * before
            actions[agent] = np.maximum(0, 3 * now + (now - before))
        observations, rewards, *_ = env.step(actions)
        total += sum(rewards.values())
    return total


@pytest.mark.filterwarnings("error::UserWarning")
def test_it_passes_pettingzoos_own_tests():
    parallel_api_test(Environment("paper-small", changes=SHORT), num_cycles=100)
    parallel_seed_test(lambda: Environment("paper-small", changes=SHORT))


@pytest.mark.parametrize("changes", [{}, {"warmup": 30, "parts.p2.controller": "partial"}])
def test_driven_by_full_it_gives_fulls_digest_and_figures(changes):
    loaded = two_manufacturers(**changes)
    # With customers' rows first, the agents' order is not the engine's.
    scenario = rotable.Scenario(**vars(loaded) | {"sites": loaded.sites[::-1]})
    env = Environment(scenario)
    for given, seed in ((None, 1), (7, 7), (None, 8)):
        play_full(env, given)
        expected = rotable.run(scenario, "full(cp=3, cd=1)", seed=seed)
        assert env.result().digest == expected.digest
        assert env.result().runs.equals(expected.runs)


def test_rewards_add_up_to_stock_and_shortage():
    env = Environment("paper-small", changes=SHORT, shortage_cost=4)
    total, groups = play_full(env), env.result().groups
    assert groups["backorders"].sum() > 0
    assert total == pytest.approx(-40 * (groups["on_hand"].sum() + 4 * groups["backorders"].sum()))


def test_misuse_is_explained():
    env = Environment("paper-small", changes=SHORT)
    good = dict.fromkeys(env.possible_agents, (1, 1))
    with pytest.raises(RunError, match="reset"):
        env.step(good)
    env.reset()
    with pytest.raises(InputError, match="'base' needs a set-point for each of the 2 parts"):
        env.step(good | {"base": (1, 2, 3)})
    env.step(good)
    with pytest.raises(RunError, match="horizon"):
        env.result()
    with pytest.raises(RunError, match="nan at site 'depot', part 'p2', step 2"):
        env.step(good | {"depot": (1, np.nan)})


def test_without_pettingzoo_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pettingzoo", None)
    monkeypatch.delitem(sys.modules, "rotable.rl")
    with pytest.raises(ImportError, match=r"\[rl\]"):
        importlib.import_module("rotable.rl")
