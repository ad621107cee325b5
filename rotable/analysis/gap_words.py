"""How far a plan can be from the best, in words."""

import math

from rotable.analysis.money import Plain

_LARGE = "the chain is too large to weigh every level"
_NESTED = "not every way to stock parents and their children is tried"


def gap_in_words(found: Plain) -> list[str]:
    """The sentences for what a summary holds under `optimization`."""
    if (gap := found["gap"]) is None:
        return []
    share = f"{math.ceil(gap * 1e4) / 100:g}%"  # rounded up, so that it stays a bound
    if found["target"] is None:
        verdict = f"has at most {share} more downtime than" if gap else "is", "the best for the budget"
    else:
        verdict = f"costs at most {share} more than" if gap else "is", "the cheapest for the target"
    refined = len(found["checks"]) > 1
    lines = [
        f"Gap {share}: by the formulas, {'the first plan' if refined else 'this plan'} {' '.join(verdict)}."
    ]
    if not found["gap_proven"]:
        nested = any(row.get("parent") for row in found.get("purchases", ()))
        lines.append(f"The gap is only an estimate, since {_NESTED if nested else _LARGE}.")
    if refined:
        lines.append("The gap does not cover the refined plan, which is the one listed.")
    return lines
