"""Simulate and control supply chains of repairable parts. The names below are the whole public API."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rotable.agents.controller import Controller
    from rotable.agents.laws.learned import Learned
    from rotable.agents.laws.meta import Meta
    from rotable.agents.laws.paper import Fixed, Full, Partial
    from rotable.agents.observation import Observation
    from rotable.analysis.comparing import Comparison, compare
    from rotable.analysis.optimizer import Optimization, optimize
    from rotable.analysis.results import Result
    from rotable.analysis.resuming import resume
    from rotable.analysis.running import run
    from rotable.analysis.statistics import Estimate
    from rotable.analysis.sweeping import Sweep, sweep
    from rotable.scenario.errors import InputError, RotableError, RunError
    from rotable.scenario.loading import load
    from rotable.scenario.model import Scenario

# Each name loads when it is first used, so that the command line starts quickly.
_HOMES = {
    "Controller": "agents.controller",
    "Estimate": "analysis.statistics",
    "Fixed": "agents.laws.paper",
    "Full": "agents.laws.paper",
    "InputError": "scenario.errors",
    "Observation": "agents.observation",
    "Partial": "agents.laws.paper",
    "Result": "analysis.results",
    "RotableError": "scenario.errors",
    "RunError": "scenario.errors",
    "Scenario": "scenario.model",
    "Comparison": "analysis.comparing",
    "Learned": "agents.laws.learned",
    "Meta": "agents.laws.meta",
    "Optimization": "analysis.optimizer",
    "Sweep": "analysis.sweeping",
    "compare": "analysis.comparing",
    "optimize": "analysis.optimizer",
    "resume": "analysis.resuming",
    "sweep": "analysis.sweeping",
    "load": "scenario.loading",
    "run": "analysis.running",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rotable' has no attribute {name!r}")
    return getattr(importlib.import_module(f"rotable.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
