"""The interface of a control law: the upper of the paper's two levels."""

import hashlib
import inspect
import linecache
from collections.abc import Mapping, Sequence, Set
from typing import Any

from numpy.typing import ArrayLike

from rotable.agents.channels import Declared
from rotable.agents.observation import Observation


class Controller:
    """A control law: it turns what a site sees into a set-point, and the site then orders up to it.

    Subclass it and write `decide`. The law gives one history on any engine and any number of shards if it
    treats each element on its own, keeps its state in `site.memory`, and takes its draws from
    `site.random()`.

    Attributes:
        memory: The arrays of `site.memory`, by name, and the value that each starts with. If that is a
            vector, the array has such a row for each element.
        signals: The signals that the law sends and hears, by name, and whether each travels "up" or "down".
            A `Signal` in place of the word can be a vector, and has its senders counted.
        priorities: Whether the law calls `site.prioritize` or `site.rank`.
        ranges: The arguments that `tune` searches, by name, and the low and high end of each.
        recorded: Names from `memory` and `signals`, whose values become columns of the result's `series`.
        label: A short name for tables, in place of the law's name and arguments.
    """

    memory: Mapping[str, ArrayLike] = {}
    signals: Mapping[str, Declared] = {}
    priorities: bool = False
    ranges: Mapping[str, tuple[float, float]] = {}
    recorded: Sequence[str] = ()
    label: str = ""

    def decide(self, site: Observation) -> ArrayLike:
        """Choose the set-points. It is called once a step.

        Args:
            site: Arrays with an element for each stock-holding site and part that the law governs.

        Returns:
            The desired net inventory of each element, or one number for all.
        """
        raise TypeError(f"{type(self).__name__} must define decide(self, site)")

    def _recorded_names(self) -> list[str]:
        """A law that is older than `recorded` may use that name for data or a method of its own."""
        names = [self.recorded] if isinstance(self.recorded, str) else self.recorded
        is_listed = isinstance(names, Sequence | Set) and all(isinstance(name, str) for name in names)
        return list(dict.fromkeys(names)) if is_listed and (self.memory or self.signals) else []

    def _identity(self) -> dict[str, Any]:
        """The attributes that tell this law from others of its class, in text and in stored work."""
        return vars(self)

    def __str__(self) -> str:
        if spec := vars(self).get("_spec"):  # it came from a file or a bound name; this makes it again
            return str(spec)
        known = self._identity()
        shown = {name: value for name, value in known.items() if value is not None and name[0] != "_"}
        listed = ", ".join(f"{name}={_literal(value)}" for name, value in shown.items())
        name = getattr(type(self), "spec_name", type(self).__name__)
        return f"{name}({listed})" if listed else name


def source_hash(*laws: Controller) -> str:
    """Changes when a user edits a file, or a notebook's cell, that holds one of the laws' functions."""
    members = [value for law in laws for owner in (law, *type(law).__mro__) for value in vars(owner).values()]
    own = (f for f in members if inspect.isfunction(f) and not str(f.__module__).startswith("rotable."))
    texts = set()
    for path in {function.__code__.co_filename for function in own}:
        linecache.checkcache(path)
        texts.add("".join(linecache.getlines(path)))
    return hashlib.sha256("".join(sorted(texts)).encode()).hexdigest()


def _literal(value: object) -> str:
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return getattr(value, "__name__", None) or repr(value)
