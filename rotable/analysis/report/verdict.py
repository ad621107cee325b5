"""Weighs the results of a comparison or a sweep: capability against money.

Stock can nearly always buy a little more capability, so the most capable result is no winner by that alone.
One wins only if no other is cheaper. Otherwise the verdict says what each step up costs.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from rotable.analysis import display, money
from rotable.analysis.display import Plain
from rotable.analysis.intervals import Estimate

_CAPABILITY = "mission_capability"
_NEARLY = 0.01  # of capability: the cheapest result so near the most capable is worth naming
_DECIMALS = 6  # amounts that agree to so many differ only by the rounding of their sums
_NO_WINNER = "There is a trade-off."

#: For each measure of money: how to say that a result has least of it, alone or in a tie, and an amount.
_WORDS: dict[str, tuple[str, str, Callable[[str], str]]] = {
    "outlay": ("is the cheapest", "ties for the cheapest", "an outlay of {}".format),
    "spares_value": (
        "has the least money in spares",
        "ties for the least money in spares",
        "spares worth {}".format,
    ),
    "spares_owned": (
        "owns the fewest spares",
        "ties for the fewest spares",
        lambda count: f"{count} spare{'s' * (count != '1')}",
    ),
}


@dataclass(frozen=True)
class Verdict:
    sentence: str
    winner: int | None = None  # its place among the results


@dataclass(frozen=True)
class _Entry:
    place: int
    name: str
    result: Plain
    capability: float
    amount: float


def weigh(names: Sequence[str], results: Sequence[Plain], measure: str, unit: str = "") -> Verdict:
    """There are two or more results. `measure` is the figure that stands for money, in the `unit`."""
    alone, tied, amount = _WORDS[measure]
    entries = [
        _Entry(
            place,
            name,
            result,
            money.mean(result, _CAPABILITY),
            round(money.mean(result, measure), _DECIMALS),
        )
        for place, (name, result) in enumerate(zip(names, results, strict=True))
    ]
    by_money = sorted(entries, key=lambda entry: (entry.amount, -entry.capability))
    cheapest, (best, second, *_) = by_money[0], sorted(by_money, key=lambda entry: -entry.capability)
    least = tied if by_money[1].amount == cheapest.amount else alone
    near = next(entry for entry in by_money if entry.capability >= best.capability - _NEARLY)
    named = (best, second) if best is cheapest else (cheapest, near, best)
    written = _told_apart({entry.amount for entry in named})

    def spent(entry: _Entry) -> str:
        return amount(display.in_currency(written[entry.amount], unit))

    standing = f"{display.share(cheapest.capability)} capability with {spent(cheapest)}"
    if len({(entry.capability, entry.amount) for entry in entries}) == 1:
        return Verdict(f"There is nothing to choose: each gives {standing}.")
    if best is cheapest:
        if (second.capability, second.amount) == (best.capability, best.amount):
            return Verdict(f"{best.name} and {second.name} tie for the best: {standing}.")
        start = f"{best.name} {least}, and none is more capable: {standing}."
        if second.capability == best.capability:
            return Verdict(f"{start} {second.name} is as capable, with {spent(second)}.", best.place)
        lead = f"It is {_lead(best, second)}, which has {spent(second)}{_doubt(best, second)}."
        return Verdict(f"{start} {lead}{_one_run(best)}", best.place)

    steps = {entry.place: entry for entry in named}.values()
    ups = [
        f"{up.name} is {_lead(up, down)}, but with {spent(up)}{_doubt(up, down)}."
        for down, up in pairwise(steps)
    ]
    return Verdict(f"{_NO_WINNER} {cheapest.name} {least}: {standing}. {' '.join(ups)}{_one_run(best)}")


def _told_apart(amounts: set[float]) -> dict[float, str]:
    """With more decimals where the dearer would otherwise look no dearer."""
    for form in ("", *(f",.{decimals}f" for decimals in range(1, _DECIMALS + 1))):
        written = {amount: display.number(amount, form) for amount in amounts}
        if len(set(written.values())) == len(amounts):
            break
    return written


def _lead(ahead: _Entry, behind: _Entry) -> str:
    points = display.number(float(f"{100 * (ahead.capability - behind.capability):.2g}"))
    return f"{points} point{'s' * (points != '1')} ahead of {behind.name}"


def _doubt(ahead: _Entry, behind: _Entry) -> str:
    """Run by run, since both met the same random numbers."""
    pairs = zip(ahead.result[_CAPABILITY]["runs"], behind.result[_CAPABILITY]["runs"], strict=True)
    low = Estimate.of([ours - theirs for ours, theirs in pairs]).low
    return "" if low is None or low > 0 else "; that lead is within its interval, and may be luck"


def _one_run(entry: _Entry) -> str:
    return " One run cannot tell a lead from luck." * (len(entry.result[_CAPABILITY]["runs"]) == 1)
