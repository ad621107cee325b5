"""A user's laws, under the names that the caller of a run has bound to them."""

import copy
import inspect
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rotable.agents.controller import Controller
from rotable.errors import InputError


@dataclass(frozen=True)
class Binding:
    kind: type[Controller]
    source: str = ""  # such as "law.py:Mine", if it was read from a file
    # Each is made once, by the caller's process, so that every shard gets a copy of the same object.
    made: dict[str, Controller] = field(default_factory=dict, compare=False, repr=False)

    def arguments(self, given: tuple[tuple[str, Any], ...]) -> tuple[tuple[str, Any], ...]:
        """As for built-in laws, the case of a keyword matters only where it tells two arguments apart."""
        names = gains_of(self.kind)

        def meant(key: str) -> str:
            alike = [name for name in names if name.lower() == key.lower()]
            return alike[0] if len(alike) == 1 else key

        return tuple((meant(key), value) for key, value in given)


def gains_of(kind: type[Controller]) -> list[str]:
    """The arguments that a class takes by name."""
    parameters = inspect.signature(kind).parameters.values()
    return [p.name for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]


def construct(kind: type[Controller], by_place: list[Any], by_name: Mapping[str, Any]) -> Controller:
    try:
        return kind(*by_place, **by_name)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{kind.__name__}: {type(error).__name__}: {error}") from error


def usable(law: Controller) -> Controller:
    if type(law).decide is Controller.decide:
        raise InputError(f"{type(law).__name__} must define decide(self, site)")
    try:
        copy.deepcopy(law)
    except Exception as error:
        raise InputError(f"each shard needs a copy of {str(law)[:60]!r}, but: {error}") from error
    return law
