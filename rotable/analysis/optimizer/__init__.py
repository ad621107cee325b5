"""The central, offline answer: the best fixed stock for a target or a budget."""

from rotable.analysis.optimizer.findings import Optimization
from rotable.analysis.optimizer.planner import optimize

__all__ = ["Optimization", "optimize"]
