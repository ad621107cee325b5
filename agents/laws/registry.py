"""The built-in control laws, by the names that a scenario uses."""

import dataclasses

from rotable.agents.laws.builtin import BuiltIn
from rotable.agents.laws.learned import Learned
from rotable.agents.laws.meta import Meta
from rotable.agents.laws.paper import Fixed, Full, Partial
from rotable.errors import InputError, did_you_mean
from rotable.scenario.model import ControllerSpec

LAWS: dict[str, type[BuiltIn]] = {law.spec_name: law for law in (Full, Partial, Meta, Learned, Fixed)}


def make_law(spec: ControllerSpec) -> BuiltIn:
    try:
        return _make(spec)
    except InputError as error:
        raise InputError.at(spec.place, "controller", str(error)) from None


def _make(spec: ControllerSpec) -> BuiltIn:
    law = LAWS.get(spec.name.lower())
    if law is None:
        hint = did_you_mean(spec.name, LAWS) or f"; there are {', '.join(LAWS)}"
        raise InputError(f"there is no law {spec.name!r}{hint}")
    # Fields that default to None take functions, which only Python can give.
    names = [field.name for field in dataclasses.fields(law) if field.default is not None]
    takes = f"it takes {', '.join(names) or 'none'}"
    if len(spec.arguments) > len(names):
        raise InputError(f"{spec.name} has too many arguments; {takes}")
    arguments = {}
    for (key, value), next_name in zip(spec.arguments, names, strict=False):
        name = key.lower() or next_name
        if name not in names:
            raise InputError(f"{spec.name} has no {name!r}{did_you_mean(name, names) or '; ' + takes}")
        if name in arguments:
            raise InputError(f"{spec.name} has {name} twice")
        arguments[name] = value
    return law(**arguments)
