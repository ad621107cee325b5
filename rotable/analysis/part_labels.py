"""What is shown beside a part's name: its description and vendor, and the currency of its price."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rotable.scenario.parsing.currencies import common

if TYPE_CHECKING:
    from rotable.scenario.model import Scenario

#: The labels that tell a reader which part is meant.
WORDS = ("description", "vendor")


def mixed_currencies(scenario: "Scenario") -> list[str]:
    """Those that the prices are in, if they are not all one. Nothing converts them, so a sum has none."""
    names = {scenario.currency, *(part.currency for part in scenario.parts)} - {""}
    return sorted(names) if common(names) is None else []


def label_columns(scenario: "Scenario", names: Sequence[str]) -> dict[str, list[str | None]]:
    """For some parts, a column for each label that the scenario gives to any part at all."""
    given = {key: {part.name: getattr(part, key) for part in scenario.parts} for key in WORDS}
    given["currency"] = {part.name: part.currency or scenario.currency for part in scenario.parts}
    return {
        key: [texts[name] or None for name in names] for key, texts in given.items() if any(texts.values())
    }
