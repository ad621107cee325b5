"""Ways to disturb a run at a known point."""

import math

from rotable.coordinator import recovery
from support.histories import essence


def checkpoint_after_each_grant(patch=setattr):
    patch(recovery, "SECONDS_APART", 0.0)
    patch(recovery, "SHARE", math.inf)


def history(outcome):
    """All that a recovery must leave as it was."""
    return essence(outcome) | {"recoveries": None}


def figures(printed):
    """The same, of what `--json` prints."""
    return {key: value for key, value in printed.items() if key not in ("seconds", "transport", "recoveries")}


def stop_at(step):
    """A `progress` that interrupts once a grant has ended at or after a step."""

    def progress(done, steps):
        if done >= step:
            raise KeyboardInterrupt

    return progress
