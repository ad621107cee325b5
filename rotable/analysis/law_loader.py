"""From what a user names as a controller to a law: a built-in one, an object, or a class in a file."""

import copy
import inspect
import re
import sys
import traceback
import types
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rotable import limits
from rotable.agents.controller import Controller, source_hash
from rotable.agents.laws.registry import make_law
from rotable.errors import InputError, Place, did_you_mean
from rotable.scenario.model import ControllerSpec, Scenario
from rotable.scenario.parsing import files
from rotable.scenario.parsing.controller_specs import parse_controller
from rotable.scenario.parsing.problems import BadValue, label, shown

Law = str | Controller


def law_for(scenario: Scenario, controller: Law | None) -> Controller:
    """Only a caller's `controller` can name a file. The scenario's own is always a built-in law."""
    if controller is None:
        return make_law(scenario.controller)
    if isinstance(controller, type) and issubclass(controller, Controller):
        raise InputError(f"controller: give an object, as in {controller.__name__}(), not its class")
    if isinstance(controller, Controller):
        return _usable(controller)
    spec = parse_controller(controller, Place())
    if ":" not in spec.name:
        return make_law(spec)
    path, _, name = spec.name.rpartition(":")
    return _usable(_made(_read_class(Path(path), name), spec))


def gains_of(law: Controller) -> list[str]:
    """The arguments that its class takes by name."""
    parameters = inspect.signature(type(law)).parameters.values()
    return [p.name for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]


def with_gains(law: Controller, gains: Mapping[str, Any]) -> Controller:
    """The law made anew, with some of its arguments changed."""
    if not gains:
        return law
    names = gains_of(law)
    if spec := vars(law).get("_spec"):
        if sum(not key for key, _ in spec.arguments) > len(names):
            raise InputError(f"{law}: to sweep its gains, give its arguments by name")
        given = {key or names[i]: value for i, (key, value) in enumerate(spec.arguments)}
        return _made(type(law), ControllerSpec(spec.name, tuple({**given, **gains}.items())))
    if lost := [name for name in names if name not in gains and not hasattr(law, name)]:
        raise InputError(f"{law}: to sweep its gains, keep the argument {lost[0]} as self.{lost[0]}")
    return _call(type(law), [], {name: getattr(law, name) for name in names if name not in gains} | {**gains})


def fingerprint(law: Controller) -> str:
    """Text that changes with the law's attributes and with its code."""
    values = [getattr(value, "__code__", value) for value in law._identity().values()]  # tells lambdas apart
    with np.printoptions(threshold=sys.maxsize, floatmode="unique"):
        return re.sub(r" at 0x[0-9a-f]+", "", repr([type(law).__name__, values, source_hash(law)]))


def _read_class(path: Path, name: str) -> type[Controller]:
    try:
        source = files.read_bytes(path, limits.SCENARIO_BYTES)
    except BadValue as cause:
        raise InputError(f"controller: {label(str(path))} {cause}") from None
    # Dataclasses look for the module while it runs. Afterwards nobody must find it:
    # then the class travels to Ray's workers by value, and they need no copy of the file.
    module = sys.modules["rotable_user_law"] = types.ModuleType("rotable_user_law")
    module.__file__ = str(path)
    try:
        exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise _blame(error, str(path)) from error
    finally:
        del sys.modules[module.__name__]
    laws = {k: v for k, v in vars(module).items() if isinstance(v, type) and issubclass(v, Controller)}
    if name not in laws:
        hint = did_you_mean(name, laws)
        raise InputError(f"{label(str(path))}: no subclass of rotable.Controller is called {name!r}{hint}")
    return laws[name]


def _made(kind: type[Controller], spec: ControllerSpec) -> Controller:
    by_place = [value for key, value in spec.arguments if not key]
    law = _call(kind, by_place, {key: value for key, value in spec.arguments if key})
    vars(law)["_spec"] = spec
    return law


def _call(kind: type[Controller], by_place: list[Any], by_name: dict[str, Any]) -> Controller:
    try:
        return kind(*by_place, **by_name)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"controller: {kind.__name__}: {type(error).__name__}: {error}") from error


def _usable(law: Controller) -> Controller:
    if type(law).decide is Controller.decide:
        raise InputError(f"controller: {type(law).__name__} must define decide(self, site)")
    try:
        copy.deepcopy(law)
    except Exception as error:
        raise InputError(f"controller: each shard needs a copy of {shown(str(law))}, but: {error}") from error
    return law


def _blame(error: BaseException, path: str) -> InputError:
    if isinstance(error, SyntaxError) and error.filename == path:
        return InputError.at(Place(label(path), error.lineno), "SyntaxError", error.msg)
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == path]
    return InputError.at(Place(label(path), lines[-1] if lines else None), type(error).__name__, str(error))
