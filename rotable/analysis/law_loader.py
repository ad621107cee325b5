"""From what a user names as a controller to a law: a built-in one, an object, or a class in a file."""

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
from rotable.agents.laws import bound
from rotable.agents.laws.bound import Binding, construct, usable
from rotable.agents.laws.registry import LAWS, Registry, blamed_on, from_spec
from rotable.errors import InputError, Place, did_you_mean
from rotable.scenario.model import ControllerSpec, Scenario
from rotable.scenario.parsing import files
from rotable.scenario.parsing.controller_specs import parse_controller
from rotable.scenario.parsing.problems import BadValue, label, shown

Law = str | Controller
#: Classes, or text such as "law.py:Mine", by the names that rows may use. A job's `laws` can be passed on.
Laws = Mapping[str, type[Controller] | str] | Registry

_NAME = re.compile(r"[A-Za-z_][\w-]*", re.ASCII)


def law_for(scenario: Scenario, controller: Law | None, laws: Laws | None = None) -> Controller:
    """Only the caller can name a file. A scenario can name a built-in law, or one of the caller's `laws`."""
    if controller is None:
        return bind(laws).make(scenario.controller)
    if isinstance(controller, type) and issubclass(controller, Controller):
        raise InputError(f"controller: give an object, as in {controller.__name__}(), not its class")
    if isinstance(controller, Controller):
        with blamed_on(Place()):
            return usable(controller)
    spec = parse_controller(controller, Place())
    if ":" not in spec.name:
        return bind(laws).make(spec)
    kind = _read_class(spec.name, "controller")
    with blamed_on(Place()):
        return usable(from_spec(kind, spec))


def bind(laws: Laws | None) -> Registry:
    """Reads each file that `laws` names."""
    if laws is None or isinstance(laws, Registry):
        return laws or Registry()
    if not isinstance(laws, Mapping):
        raise InputError('laws: give each class under a name, as in {"mine": Mine}')
    bindings: dict[str, Binding] = {}
    for name, law in laws.items():
        if not (isinstance(name, str) and _NAME.fullmatch(name)):
            raise InputError(f"law {shown(name)}: a name is a letter, and then letters, digits, _ or -")
        if name.lower() in LAWS or name.lower() in bindings:
            owner = "a built-in law" if name.lower() in LAWS else "another of your laws, in any case,"
            raise InputError(f"law {name}: {owner} has that name; choose another")
        bindings[name.lower()] = _binding(name, law)
    return Registry(bindings)


def gains_of(law: Controller) -> list[str]:
    """The arguments that its class takes by name."""
    return bound.gains_of(type(law))


def with_gains(law: Controller, gains: Mapping[str, Any]) -> Controller:
    """The law made anew, with some of its arguments changed."""
    if not gains:
        return law
    names = gains_of(law)
    if spec := vars(law).get("_spec"):
        if sum(not key for key, _ in spec.arguments) > len(names):
            raise InputError(f"{law}: to sweep its gains, give its arguments by name")
        given = {key or names[i]: value for i, (key, value) in enumerate(spec.arguments)}
        with blamed_on(Place()):
            return from_spec(type(law), ControllerSpec(spec.name, tuple({**given, **gains}.items())))
    return _remade(law, gains)


def _remade(law: Controller, gains: Mapping[str, Any]) -> Controller:
    """An object keeps no record of its call, so its arguments are read from its attributes."""
    names = gains_of(law)
    if lost := [name for name in names if name not in gains and not hasattr(law, name)]:
        raise InputError(f"{law}: to sweep its gains, keep the argument {lost[0]} as self.{lost[0]}")
    kept = {name: getattr(law, name) for name in names if name not in gains}
    held = {name: getattr(law, name) for name in names if hasattr(law, name)}
    with blamed_on(Place()):
        remade = construct(type(law), [], {**kept, **gains})
        twin = construct(type(law), [], {**gains, **held})
    changed = [
        name for name in names if name not in held or _text(getattr(twin, name, None)) != _text(held[name])
    ]
    if twice := [name for name in changed if name in kept]:
        raise InputError(
            f"{law}: to sweep its gains, keep the argument {twice[0]} unchanged as self.{twice[0]}"
        )
    if not changed:
        # The twin had the law's own arguments, so what differs was set later, or through **kwargs.
        for name, value in vars(law).items():
            plain = _text(vars(twin).get(name))
            if _text(value) != plain == _text(vars(remade).get(name)):  # unless a gain decides it
                vars(remade)[name] = value
    return remade


def fingerprint(law: Controller) -> str:
    """Text that changes with the law's attributes and with its code."""
    values = [getattr(value, "__code__", value) for value in law._identity().values()]  # tells lambdas apart
    return _text([type(law).__name__, values, source_hash(law)])


def _text(value: object) -> str:
    with np.printoptions(threshold=sys.maxsize, floatmode="unique"):
        return re.sub(r" at 0x[0-9a-f]+", "", repr(value))


def _binding(name: str, law: object) -> Binding:
    if isinstance(law, type) and issubclass(law, Controller):
        return Binding(law)
    if isinstance(law, Controller) or (isinstance(law, str) and law.rstrip().endswith(")")):
        raise InputError(
            f"law {name}: bind the class alone, and give its arguments where it is used: {name}(...)"
        )
    if isinstance(law, str) and all(law.strip().rpartition(":")):
        return Binding(_read_class(law.strip(), f"law {name}"), law.strip())
    raise InputError(f"law {name}: {shown(law)} is neither a subclass of rotable.Controller nor FILE:CLASS")


def _read_class(text: str, subject: str) -> type[Controller]:
    """The class that text such as "law.py:Mine" names."""
    file, _, name = text.rpartition(":")
    path = Path(file)
    try:
        source = files.read_bytes(path, limits.SCENARIO_BYTES)
    except BadValue as cause:
        raise InputError(f"{subject}: {label(str(path))} {cause}") from None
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


def _blame(error: BaseException, path: str) -> InputError:
    if isinstance(error, SyntaxError) and error.filename == path:
        return InputError.at(Place(label(path), error.lineno), "SyntaxError", error.msg)
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == path]
    return InputError.at(Place(label(path), lines[-1] if lines else None), type(error).__name__, str(error))
