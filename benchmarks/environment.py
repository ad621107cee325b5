"""Chain-steps a CPU second of `Environment` and of `VectorEnvironment`, resets and results included.

python benchmarks/environment.py [SCENARIO] [HORIZON] [REPLICATIONS]
"""

import sys
import time

from rotable.rl import OBSERVED, Environment, VectorEnvironment

BACKORDERS = OBSERVED.index("backorders")
ROUNDS = 5  # the two take turns and the best of each counts, so that a busy machine favours neither


def steps_a_second(env: Environment | VectorEnvironment) -> float:
    began, steps = time.process_time(), 0
    observations, _ = env.reset()
    while env.agents:
        observations, *_ = env.step({site: 3 + seen[..., BACKORDERS] for site, seen in observations.items()})
        steps += 1
    return steps * env.result().replications / (time.process_time() - began)


def main(scenario: str = "paper-small", horizon: str = "1000", replications: str = "200") -> None:
    changes = {"horizon": horizon}
    single = Environment(scenario, changes=changes)
    vector = VectorEnvironment(scenario, int(replications), changes=changes, reward="fleet")
    rounds = [(steps_a_second(single), steps_a_second(vector)) for _ in range(ROUNDS)]
    one, many = map(max, zip(*rounds, strict=True))
    print(
        f"{scenario}: {one:,.0f} chain-steps a second alone, and {many:,.0f} "
        f"with {replications} replications: {many / one:.1f} times as many"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
