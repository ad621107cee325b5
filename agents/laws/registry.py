"""The control laws by the names that a scenario uses: the built-in ones, and those that a caller binds."""

import contextlib
import dataclasses
from collections.abc import Iterator, Mapping

from rotable.agents.controller import Controller
from rotable.agents.laws.bound import Binding, construct, usable
from rotable.agents.laws.builtin import BuiltIn
from rotable.agents.laws.learned import Learned
from rotable.agents.laws.meta import Meta
from rotable.agents.laws.paper import Fixed, Full, Partial
from rotable.errors import InputError, Place, did_you_mean
from rotable.scenario.model import ControllerSpec

LAWS: dict[str, type[BuiltIn]] = {law.spec_name: law for law in (Full, Partial, Meta, Learned, Fixed)}


@dataclasses.dataclass(frozen=True)
class Registry:
    """The laws that one run can name."""

    bound: Mapping[str, Binding] = dataclasses.field(default_factory=dict)  # by names in lower case

    def make(self, spec: ControllerSpec) -> Controller:
        name = spec.name.lower()
        with blamed_on(spec.place):
            if name in LAWS:
                return _built_in(LAWS[name], spec)
            if name not in self.bound:
                raise self._unknown(spec.name)
            binding = self.bound[name]
            plain = ControllerSpec(name, binding.arguments(spec.arguments))
            if str(plain) not in binding.made:
                binding.made[str(plain)] = usable(from_spec(binding.kind, plain))
            return binding.made[str(plain)]

    def made_it(self, law: Controller) -> bool:
        """Whether the law goes by a bound name."""
        return "_spec" in vars(law) and vars(law)["_spec"].name in self.bound

    def _unknown(self, name: str) -> InputError:
        known = [*LAWS, *self.bound]
        hint = did_you_mean(name, known) or f"; there are {', '.join(known)}."
        cure = f"To use a law of your own, add --law {name}=FILE:CLASS, or laws={{{name!r}: CLASS}} in Python"
        return InputError(f"there is no law {name!r}{hint} {cure}")


def make_law(spec: ControllerSpec) -> Controller:
    """A built-in law."""
    return Registry().make(spec)


def from_spec(kind: type[Controller], spec: ControllerSpec) -> Controller:
    """A user's law, which goes by the text that made it."""
    by_name: dict[str, object] = {}
    for key, value in spec.arguments:
        if key in by_name:
            raise InputError(f"{spec.name} has {key} twice")
        if key:
            by_name[key] = value
    law = construct(kind, [value for key, value in spec.arguments if not key], by_name)
    vars(law)["_spec"] = spec
    return law


@contextlib.contextmanager
def blamed_on(place: Place) -> Iterator[None]:
    """Says where the controller stands that could not be made."""
    try:
        yield
    except InputError as error:
        raise InputError.at(place, "controller", str(error)) from error.__cause__


def _built_in(law: type[BuiltIn], spec: ControllerSpec) -> BuiltIn:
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
