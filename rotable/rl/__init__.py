"""A supply chain as an environment for learning, in which each stock-holding site is an agent."""

try:
    import pettingzoo  # noqa: F401
except ImportError as error:
    raise ImportError('rotable.rl needs PettingZoo: install rotable with its extra, as ".[rl]"') from error

from rotable.rl.environments import Environment, VectorEnvironment
from rotable.rl.episode import OBSERVED

__all__ = ["OBSERVED", "Environment", "VectorEnvironment"]
