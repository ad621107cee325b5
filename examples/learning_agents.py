"""Drive the PettingZoo environment. Put a learner in place of `policy`."""

from rotable.rl import OBSERVED, Environment


def policy(observation):
    return 3 + observation[:, OBSERVED.index("backorders")]


env = Environment("paper-small", changes={"horizon": 200})
observations, _ = env.reset(seed=7)
returns = dict.fromkeys(env.agents, 0.0)
while env.agents:
    observations, rewards, *_ = env.step({agent: policy(observations[agent]) for agent in env.agents})
    for agent, reward in rewards.items():
        returns[agent] += reward
print(returns, env.result(), sep="\n")
