"""What tables call a law."""

from collections.abc import Sequence

from rotable.agents.controller import Controller
from rotable.analysis import display

_LONGEST = 40  # characters, so that a row fits a line


def label_of(law: Controller) -> str:
    """Its own `label`, on one line; or nothing."""
    return display.clipped(" ".join(law.label.split()), _LONGEST) if isinstance(law.label, str) else ""


def told_apart(labels: Sequence[str], names: Sequence[str]) -> list[str]:
    """Each label, or the name where there is none. Labels that would look alike are numbered."""
    shown = [label or name for label, name in zip(labels, names, strict=True)]
    return [
        f"{i + 1}. {text}" if labels[i] and shown.count(text) > 1 else text for i, text in enumerate(shown)
    ]
