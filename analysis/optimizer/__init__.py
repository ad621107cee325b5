"""The central, offline answer: the best fixed stock for a target or a budget. docs/optimize.md has the method."""

from rotable.analysis.optimizer.optimization import Optimization
from rotable.analysis.optimizer.optimizing import optimize

__all__ = ["Optimization", "optimize"]
