"""Train a local policy by the cross-entropy method, and judge it against `fixed` on a fresh seed."""

import numpy as np

import rotable
from rotable.rl import VectorEnvironment

DAYS = 365
SCENARIO = rotable.load("paper-small", {"horizon": DAYS})
TRAINING_SEED, JUDGING_SEED = 1, 2
ELITE = 0.15  # the share of each generation that the next is drawn around


def environment(replications):
    return VectorEnvironment(SCENARIO, replications, reward="fleet", give_back=True, hash_seeds=True)


def policy(seen, weights):
    """Order up to a level plus a gain times the backorders, and give back what passes that by a margin."""
    on_hand, in_repair, due_in, backorders = seen.T
    level, gain, margin = weights.T
    set_point = level + gain * backorders
    surplus = on_hand + in_repair + due_in - set_point - margin
    return np.stack([set_point, surplus]).T


def play(env, weights, seed=None):
    """Each replication's reward a day. `weights` is by replication, agent, part and weight."""
    observations, _ = env.reset(seed)
    returns = 0.0
    while env.agents:
        actions = {agent: policy(observations[agent], weights[:, at]) for at, agent in enumerate(env.agents)}
        observations, rewards, *_ = env.step(actions)
        returns += rewards["base"]  # all agents get the same
    return returns / DAYS


def train(generations=25, candidates=200):
    """Each replication tries a candidate of its own. The search starts from `fixed`: a level of 3."""
    env, random = environment(candidates), np.random.default_rng(TRAINING_SEED)
    mean = np.tile([3.0, 1.0, 3.0], (len(env.possible_agents), len(SCENARIO.parts), 1))
    spread = np.tile([2.0, 0.5, 2.0], (*mean.shape[:2], 1))
    for generation in range(generations):
        tried = random.normal(mean, spread, (candidates, *mean.shape))
        returns = play(env, tried, None if generation else TRAINING_SEED)
        elite = tried[np.argsort(returns)[-round(ELITE * candidates) :]]
        mean, spread = elite.mean(axis=0), elite.std(axis=0)
    return mean


def judge(weights, replications=200):
    """Print both policies' figures. Gives the gain in reward a day, and half the width of its interval."""
    env = environment(replications)
    returns = play(env, weights[None], JUDGING_SEED)
    fixed = rotable.run(SCENARIO, "fixed", seed=JUDGING_SEED, replications=replications)
    for name, result in {"fixed": fixed, "trained": env.result()}.items():
        capability, spares = result["mission_capability"].mean, result["spares_value"].mean
        print(f"{name:8} {capability:.2%} capable with {spares:.1f} spares")

    # The figures of any run give its reward. One seed meets both with the same lives, so they are paired.
    planes = sum(group.count for group in SCENARIO.sites if group.end_node)
    down = planes * (1 - fixed.runs["mission_capability"].to_numpy())
    gains = returns + fixed.runs["spares_value"].to_numpy() + env.downtime_weight * down
    return gains.mean(), 1.96 * gains.std(ddof=1) / np.sqrt(replications)


if __name__ == "__main__":
    gain, half_width = judge(train())
    print(f"The trained policy gains {gain:.2f} ± {half_width:.2f} in reward a day (95% interval).")
