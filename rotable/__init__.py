"""Simulate and control supply chains of repairable parts. The names below are the whole public API."""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rotable.agents.channels import Signal
    from rotable.agents.controller import Controller
    from rotable.agents.laws.learned import Learned
    from rotable.agents.laws.meta import Meta
    from rotable.agents.laws.paper import Fixed, Full, Partial
    from rotable.agents.observation import Observation
    from rotable.analysis.checking import Check, check
    from rotable.analysis.comparisons import Comparison, compare
    from rotable.analysis.intervals import Estimate
    from rotable.analysis.optimizer import Optimization, optimize
    from rotable.analysis.results import Result
    from rotable.analysis.resumption import resume
    from rotable.analysis.simulation import run
    from rotable.analysis.sweeps.experiment import Sweep, sweep
    from rotable.analysis.tuning.findings import Tuning
    from rotable.analysis.tuning.tuner import tune
    from rotable.errors import InputError, RotableError, RunError
    from rotable.scenario.loading import load
    from rotable.scenario.model import Scenario
    from rotable.scenario.writing import to_dict

# In a checkout, agents/, transport/ and coordinator/ stand beside this folder and are linked into it.
# Git on Windows makes no links, so look for them there.
if not Path(__file__).with_name("agents").is_dir():
    __path__.append(str(Path(__file__).parents[1]))

# Each name loads when it is first used, so that the command line starts quickly.
_HOMES = {
    "Controller": "agents.controller",
    "Estimate": "analysis.intervals",
    "Fixed": "agents.laws.paper",
    "Full": "agents.laws.paper",
    "InputError": "errors",
    "Observation": "agents.observation",
    "Partial": "agents.laws.paper",
    "Result": "analysis.results",
    "RotableError": "errors",
    "RunError": "errors",
    "Scenario": "scenario.model",
    "Signal": "agents.channels",
    "Comparison": "analysis.comparisons",
    "Learned": "agents.laws.learned",
    "Meta": "agents.laws.meta",
    "Optimization": "analysis.optimizer",
    "Sweep": "analysis.sweeps.experiment",
    "Check": "analysis.checking",
    "check": "analysis.checking",
    "compare": "analysis.comparisons",
    "optimize": "analysis.optimizer",
    "resume": "analysis.resumption",
    "sweep": "analysis.sweeps.experiment",
    "Tuning": "analysis.tuning.findings",
    "tune": "analysis.tuning.tuner",
    "load": "scenario.loading",
    "to_dict": "scenario.writing",
    "run": "analysis.simulation",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rotable' has no attribute {name!r}")
    return getattr(importlib.import_module(f"rotable.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
