"""What a plan's owned spares give before anything is bought, in words."""

from rotable.analysis.display import share
from rotable.analysis.money import Plain


def moved_in_words(found: Plain) -> str:
    """For what a summary holds under `optimization`, of a plan that keeps today's stock."""
    moved, today = found["moved_only"], found["today"]["predicted"]
    words = f"With your spares in the plan's places and nothing bought, the formulas predict {share(moved)}."
    if found["buying_order"] and moved < today and share(moved) != share(today):
        words += " That is less than today, so move them only when the purchases arrive."
    return words
