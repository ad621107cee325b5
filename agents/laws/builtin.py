"""What the laws that a scenario file can name have in common."""

import copy
import dataclasses
import math
from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np

from rotable.agents.controller import Controller
from rotable.agents.laws.routines import Routine
from rotable.agents.observation import Observation
from rotable.array_types import Ints
from rotable.errors import InputError

# Checkpoints and journals know a law by its arguments. These are the first release's, and always count. A
# later one counts only when it differs from its default, so that adding one leaves stored work valid.
_FIRST_ARGUMENTS = {
    *("cp", "cd", "alpha", "ke", "kd", "kc", "f_e", "f_d", "f_c", "share", "partial", "target", "review"),
}


def gain(default: float, low: float = 0.0, high: float = math.inf) -> Any:
    """A number that may differ from site to site and from part to part."""
    return dataclasses.field(default=default, metadata={"range": (low, high)})


@dataclasses.dataclass
class BuiltIn(Controller):
    spec_name: ClassVar[str]

    def __post_init__(self) -> None:
        for name, (low, high) in self._gains().items():
            value = getattr(self, name)
            is_number = isinstance(value, int | float | np.number) and not isinstance(value, bool)
            if not (is_number and low <= value <= high and abs(value) < 1e300):
                allowed = f"{low:g} or more" if high == math.inf else f"from {low:g} to {high:g}"
                raise InputError(f"{self.spec_name}'s {name} must be a number, {allowed}, not {value!r:.40}")
            setattr(self, name, float(value))
        for flag in (field.name for field in self._built_in_fields() if field.type is bool):
            if not isinstance(value := getattr(self, flag), bool):
                raise InputError(f"{self.spec_name}'s {flag} must be true or false, not {value!r:.40}")
        if vars(self).get("priorities") is False:
            del self.priorities  # so that a subclass can declare its own, as any law does

    def family(self) -> tuple[object, ...]:
        """Laws of one family differ only in their gains."""
        return type(self), tuple(value for name, value in vars(self).items() if name not in self._gains())

    def with_gains_of(self, laws: Sequence["BuiltIn"], choice: Ints) -> Self:
        """One law for a whole family: element i has the gains of `laws[choice[i]]`."""
        merged = copy.copy(self)
        for name in self._gains():
            setattr(merged, name, np.array([getattr(law, name) for law in laws])[choice])
        return merged

    def _routine(self, site: Observation) -> Routine | None:
        """What it would do after this step. A subclass may decide otherwise, and so inherits none."""
        return None

    def _identity(self) -> dict[str, Any]:
        unused = {
            f.name for f in self._built_in_fields() if getattr(self, f.name) == f.default
        } - _FIRST_ARGUMENTS
        return {name: value for name, value in vars(self).items() if name not in unused}

    def _built_in_fields(self) -> list[dataclasses.Field[Any]]:
        """Those that a user's subclass has neither added nor declared anew."""
        ours: Any = next(cls for cls in type(self).__mro__ if cls.__module__.startswith("rotable."))
        return [field for field in dataclasses.fields(self) if field in dataclasses.fields(ours)]

    def _gains(self) -> dict[str, tuple[float, float]]:
        return {field.name: field.metadata["range"] for field in dataclasses.fields(self) if field.metadata}
