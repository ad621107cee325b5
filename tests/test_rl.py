import copy
import importlib
import pickle
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from pettingzoo.test import parallel_api_test, parallel_seed_test, state_test
from pettingzoo.utils import parallel_to_aec

import rotable
from rotable import InputError, RunError
from rotable.rl import OBSERVED, Environment, VectorEnvironment
from support.cases import NEVER, line, repairs, two_manufacturers
from support.chains import random_chain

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


class Lean(rotable.Controller):
    """Holds a position of 2, and gives back what lies on the shelf beyond one part."""

    def decide(self, site):
        site.give_back(site.on_hand - 1)
        return 2 + site.backorders


def lean(seen):
    """The same as an action."""
    return np.stack([2 + seen[..., 3], seen[..., 0] - 1], axis=-1)


def play(env, observations, policy=lean, steps=NEVER):
    """What each step gave, and the state after it."""
    history = []
    while env.agents and len(history) < steps:
        observations, *rest = env.step({agent: policy(seen) for agent, seen in observations.items()})
        history.append((observations, *rest, env.state()))
    return history


def returns(history):
    return {agent: sum(step[1][agent] for step in history) for agent in history[0][1]}


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("options", [{}, {"reward": "fleet", "give_back": True, "hash_seeds": True}])
def test_it_passes_pettingzoos_own_tests(options):
    def build():
        return Environment("paper-small", changes=SHORT, **options)

    parallel_api_test(build(), num_cycles=100)
    parallel_seed_test(build)
    state_test(parallel_to_aec(build()), build())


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


def test_the_fleets_reward_and_capability_on_paper():
    # The used part fails in step 3 and is back in step 5. The only spare is the idle part, which is worth 7.
    # By default a day down weighs 10 × 5. Step 1 is the warm-up.
    parts = {"used": {"life": 3, "price": 5}, "idle": {"life": NEVER, "price": 7, "quantity": 0, "stock": 1}}
    env = Environment(line(parts, {"shop": repairs(2), "machine": {}}, 6, warmup=1), reward="fleet")
    observations, infos = env.reset()
    assert (env.downtime_weight, infos) == (50, {"shop": {"capability": 1}})
    history = play(env, observations, lambda seen: 0)
    assert [step[1]["shop"] for step in history] == [0, -7, -57, -57, -7, -7]
    assert [step[4]["shop"]["capability"] for step in history] == [1, 1, 0, 0, 1, 1]
    # After step 2 the sites see step 3: the part is in repair and is owed, and the machine is down.
    assert history[1][5].tolist() == [0, 1, 0, 1, 1, 0, 0, 0, 0, 3 / 6]


@pytest.mark.slow_after(4)
@pytest.mark.parametrize("seed", range(12))
def test_on_any_chain_an_episode_is_a_run_and_the_fleets_reward_adds_up_to_its_figures(seed):
    chain = random_chain(seed, replay=seed % 6 == 5)
    chain["events"].append({"at": 30 * chain["step"], "part": "p1", "price": 17})
    env = VectorEnvironment(chain, 3, reward="fleet", downtime_weight=40, give_back=True)
    history, run = play(env, env.reset()[0]), rotable.run(chain, Lean(), replications=3)
    assert env.result().digest == run.digest
    assert env.result().runs.equals(run.runs)

    capability, value = (run.runs[name].to_numpy() for name in ("mission_capability", "spares_value"))
    fleet = sum(group.count or 1 for group in run.scenario.sites if group.end_node)
    expected = -(chain["horizon"] - chain["warmup"]) * (value + 40 * fleet * (1 - capability))
    measured = history[round(chain["warmup"] / chain["step"]) :]
    for agent, total in returns(history).items():
        assert total == pytest.approx(expected)
        assert np.mean([step[4][agent]["capability"] for step in measured], 0) == pytest.approx(capability)


def test_only_the_fleets_reward_prefers_more_capability_for_fewer_spares():
    def mean_return(reward, stocks):
        changes = {f"sites.{site}.stock": stock for site, stock in stocks.items()}
        env = VectorEnvironment("paper-small", 10, changes=changes, reward=reward)
        observations, _ = env.reset()
        total = 0
        while env.agents:
            observations, rewards, *_ = env.step({a: stocks[a] + observations[a][..., 3] for a in stocks})
            total += sum(rewards.values()).mean()
        return total, env.result()["mission_capability"].mean, env.result()["spares_owned"].mean

    plans = {"oem": 1, "depot": 2, "base": 4}, {"oem": 0, "depot": 0, "base": 6}
    for reward in ("stock", "fleet"):
        worse, better = (mean_return(reward, plan) for plan in plans)
        assert worse[1] < 0.98 < 0.99 < better[1]
        assert (worse[2], better[2]) == (14, 12)
        assert (better[0] > worse[0]) == (reward == "fleet")


def test_what_is_given_back_leaves_the_shelf_and_reaches_the_supplier():
    sites = {"depot": {}, "base": {"stock": 3, "return_time": 2}, "machine": {}}
    env = Environment(line({"p": {"life": NEVER}}, sites, 5), give_back=True)
    env.reset()
    shelves = []
    for count in (2, 0, 5):  # the last asks for more than there is
        seen, *_ = env.step({"depot": [[0, 0]], "base": [[0, count]]})
        shelves.append((seen["depot"][0, 0], seen["base"][0, 0]))
    assert shelves == [(0, 1), (2, 1), (2, 0)]


@pytest.mark.parametrize("reward", ["stock", "fleet"])
def test_the_first_replication_is_the_single_environment(reward):
    options = {"changes": {"horizon": 70}, "reward": reward, "give_back": True}
    loaded = two_manufacturers()
    scenario = rotable.Scenario(**vars(loaded) | {"sites": loaded.sites[::-1]})
    single, vector = Environment(scenario, **options), VectorEnvironment(scenario, 3, **options)
    for one, many in zip(*(play(env, env.reset(4)[0]) for env in (single, vector)), strict=True):
        for agent in single.possible_agents:
            assert vector.observation_space(agent).contains(many[0][agent])
            np.testing.assert_equal([by[agent] for by in one[:4]], [by[agent][0] for by in many[:4]])
        assert vector.state_space.contains(many[5])
        np.testing.assert_equal(one[5], many[5][0])
        np.testing.assert_equal(one[5][:-2], np.ravel([one[0][agent] for agent in single.possible_agents]))
    assert not np.array_equal(many[5][0], many[5][1])


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("seed", range(12))
def test_a_copy_goes_on_as_the_original_does_and_leaves_it_alone(seed):
    chain = random_chain(seed, replay=seed % 4 == 3)
    options = {"reward": "fleet", "downtime_weight": 9, "give_back": True}
    env = VectorEnvironment(chain, 2, **options) if seed % 2 else Environment(chain, **options)
    duplicate = (copy.copy, copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env)))[seed % 3]
    twin = duplicate(env)
    expected = play(env, env.reset()[0])

    history, observations = [], twin.reset()[0]
    while twin.agents:
        abandoned, twin = twin, duplicate(twin)
        play(abandoned, observations, lambda seen: lean(seen) + 1, steps=2)
        history += play(twin, observations, steps=9 + seed)
        observations = history[-1][0]
    np.testing.assert_equal(history, expected)
    twin = duplicate(twin)
    assert twin.result().digest == env.result().digest
    for table in ("runs", "groups", "parts", "series"):
        assert getattr(twin.result(), table).equals(getattr(env.result(), table))
    np.testing.assert_equal(*(play(each, each.reset()[0], steps=20) for each in (twin, env)))


def test_a_row_keeps_a_law_of_the_users_own_in_a_copy_too(tmp_path):
    source = "from rotable import *\nclass Mine(Controller):\n  def decide(_, s): return 3 + s.backorders"
    (tmp_path / "law.py").write_text(source)
    options = {
        "changes": SHORT | {"sites.base.controller": "mine"},
        "laws": {"mine": f"{tmp_path}/law.py:Mine"},
    }
    env = Environment("paper-small", give_back=True, **options)
    observations = play(env, env.reset()[0], steps=9)[-1][0]
    twin = copy.deepcopy(env)
    play(twin, observations)
    same_law = SHORT | {"sites.base.controller": "fixed"}
    assert twin.result().digest == rotable.run("paper-small", Lean(), changes=same_law).digest


@pytest.mark.parametrize(
    ("build", "distinct"),
    [
        (lambda changes: Environment("paper-small", changes=changes), 5),  # the seeds 5 to 9
        (lambda changes: Environment("paper-small", changes=changes, hash_seeds=True), 9),
        (lambda changes: VectorEnvironment("paper-small", 2, changes=changes), 9),
    ],
)
def test_with_hashed_seeds_neighbours_share_no_episode(build, distinct):
    def seeds_from(first):
        env, seeds = build({"horizon": 1}), []
        for seed in (first, None, None):
            play(env, env.reset(seed)[0], lambda seen: seen[..., 3])
            seeds.append(env.result().scenario.seed)
        return seeds

    five, six, seven = map(seeds_from, (5, 6, 7))
    assert (five[0], five) == (5, seeds_from(5))
    assert len({*five, *six, *seven}) == distinct


def test_the_example_learns_to_beat_fixed():
    example = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "learning_agents.py"))
    gain, half_width = example["judge"](example["train"](generations=4, candidates=60), replications=30)
    assert gain > half_width > 0
    # `fixed` itself gains nothing.
    as_fixed = np.tile([3.0, 1.0, np.inf], (3, 2, 1))
    assert example["judge"](as_fixed, replications=3) == pytest.approx((0, 0), abs=1e-9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reward": "cost"}, "reward: 'cost' is neither"),
        ({"downtime_weight": 3}, "only with reward='fleet'"),
        ({"reward": "fleet", "shortage_cost": 3}, "only with reward='stock'"),
        *(({"reward": "fleet", "downtime_weight": w}, "not a number, 0 or more") for w in (-1, np.nan, "3")),
        ({"reward": "fleet", "changes": {"parts.p1.price": 0, "parts.p2.price": 0}}, "give one"),
        ({"replications": 0}, "replications: 0 is not from 1"),
        ({"replications": 2.5}, "replications: 2.5 is not a whole number"),
    ],
)
def test_a_wrong_argument_is_explained(options, message):
    with pytest.raises(InputError, match=message):
        VectorEnvironment("paper-small", **{"replications": 2} | options)


def test_an_action_that_could_be_read_two_ways_is_refused():
    for env in (Environment("paper-small", give_back=True), VectorEnvironment("paper-small", 2)):
        with pytest.raises(RunError, match="reset"):
            env.state()
        env.reset()
        good = dict.fromkeys(env.agents, np.ones((2, 2)))
        with pytest.raises(InputError, match=r"'base' needs .* in the shape \(2, 2\)"):
            env.step(good | {"base": (3, 1)})
        with pytest.raises(RunError, match="at site 'base', part 'p2', step 1"):
            env.step(good | {"base": [[1, 1], [1, np.nan]]})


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
