"""A law that is told a target and nothing else. docs/learned.md derives it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real

import numpy as np

from rotable.agents.channels import Declared
from rotable.agents.laws.builtin import BuiltIn, gain
from rotable.agents.laws.learned import books, purchases
from rotable.agents.laws.learned.review import MEMORY, SIGNALS, revise
from rotable.agents.laws.routines import Holding
from rotable.agents.observation import Observation
from rotable.array_types import Floats
from rotable.errors import InputError

_NO_LEVEL = -1.0


@dataclass
class Learned(BuiltIn):
    """Aims for a capability at the least cost. It is told no failure rate or lead time.

    Args:
        target: The capability, above 0 and below 1.
        review: The days from one revision of the levels to the next.
        priorities: Whether the deficit that a site hears is its priority, and each part's rank.
    """

    target: float = gain(0.99, high=1)
    review: float = 10.0
    priorities: bool = field(default=False, kw_only=True)

    spec_name = "learned"
    ranges = {"target": (0.5, 0.9999)}
    memory = {"level": _NO_LEVEL, **MEMORY}

    def __post_init__(self) -> None:
        if not (_is_number(self.target) and 0 < self.target < 1):
            raise InputError(
                f"learned's target must be above 0 and below 1, such as 0.99, not {self.target!r:.40}"
            )
        if not (_is_number(self.review) and 0 < self.review <= 1e9):
            raise InputError(f"learned's review must be a number of days above 0, not {self.review!r:.40}")
        super().__post_init__()
        self.review = float(self.review)

    @property
    def signals(self) -> Mapping[str, Declared]:  # type: ignore[override]
        return {**SIGNALS, "deficit": "up"} if self.priorities is True else SIGNALS

    def decide(self, site: Observation) -> Floats:
        if self.priorities is True:
            _put_deficits_first(site)
        every = self._steps_a_review(site)
        if site.memory["books.opened"].min() < site.step - every:
            _take_over(site, np.flatnonzero(site.memory["books.opened"] < site.step - every))
        if site.step % every == 0:
            return revise(site, self.target, site.step // every) + site.backorders
        # Between reviews this is all, and it is what `fixed` does: hold the position at the level.
        return purchases.hold(site) + site.backorders

    def _routine(self, site: Observation) -> Holding | None:
        if self.priorities is True:
            return None
        # A site opens only by an event, and the law decides in the step of any event.
        every = self._steps_a_review(site)
        return Holding(site.memory["level"], (site.step // every + 1) * every - 1)

    def _steps_a_review(self, site: Observation) -> int:
        return max(1, round(self.review / site.step_days))


def _put_deficits_first(site: Observation) -> None:
    """A deficit goes further up only from a site that cannot fill it itself."""
    deficit = site.heard("deficit") * (site.backorders > 0)
    site.prioritize(deficit)
    site.rank(deficit)
    site.send("deficit", deficit)


def _take_over(site: Observation, cells: np.ndarray) -> None:
    """Cells that have never had a level start from the stock that they have."""
    books.open_books(site, cells)
    level = site.memory["level"]
    level[cells] = np.where(level == _NO_LEVEL, np.maximum(site.position, 0), level)[cells]


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
