"""Finds what tells the rows of a parts list apart."""

from dataclasses import dataclass

from rotable.analysis.drafting.guesses import Guess
from rotable.analysis.drafting.survey import Column
from rotable.analysis.drafting.trade_words import PART_NUMBERS
from rotable.scenario import keys
from rotable.scenario.parsing.problems import shown
from rotable.scenario.spreadsheets import templates
from rotable.scenario.spreadsheets.header_spelling import text_of

#: The rows of one part may differ in these.
_MAY_DIFFER = ("quantity", "needed", *keys.LABELS)
_ROW_FOR_EACH_SITE = "Give each part one row, with a column for each site, such as `stock@north`"


@dataclass(frozen=True)
class Naming:
    guesses: list[Guess]  # less the columns that `template` uses, unless they give a field too
    template: str = ""  # for a name that spans two columns
    adds_repeats: bool = False
    remark: str = ""


def naming(guesses: list[Guess]) -> Naming:
    first = _first_choice(guesses)
    if first is None:
        return Naming(guesses)
    named = [Guess(first.column, "name") if guess is first else guess for guess in guesses]
    header = shown(first.column.header)
    if _tell_apart(first.column):
        return Naming(named)
    stocks = [guess.column for guess in named if guess.field == "stock"]
    if _distinct(first.column, *stocks) > _distinct(first.column):
        # Under names of their own, such rows would each be installed on the whole fleet.
        return Naming(named, remark=f"{header} repeats with other stock. {_ROW_FOR_EACH_SITE}")
    values = [guess.column for guess in named if guess.field and guess.field not in _MAY_DIFFER]
    agree = _distinct(first.column, *values) == _distinct(first.column)
    if agree and (first.column.term in PART_NUMBERS or not _partners(first, guesses)):
        return Naming(named, adds_repeats=True, remark=f"{header} repeats, so such rows add their quantities")
    for partner in _partners(first, guesses):
        pair = [guess for guess in guesses if guess is first or guess is partner]
        kept = [g for g in guesses if g not in pair or g.field not in ("", "name")]
        template = " ".join(f"{{{guess.column.header}}}" for guess in pair)
        return Naming(kept, template, remark=f"{header} repeats, so two columns make the name")
    return Naming(named)  # the loader names the rows that clash


def _first_choice(guesses: list[Guess]) -> Guess | None:
    choices = (
        *(guess for guess in guesses if guess.field == "name"),
        *(guess for guess in guesses if guess.field == "description"),
        *(guess for guess in guesses if not guess.field and not guess.column.term and _is_text(guess.column)),
    )
    return next(iter(choices), None)


def _partners(first: Guess, guesses: list[Guess]) -> list[Guess]:
    """The columns that would make the names unique, the nearest first."""
    rows = [row for row, cell in enumerate(first.column.cells) if cell is not None]
    found = [
        guess
        for guess in guesses
        if guess is not first
        and (guess.field in keys.LABELS or guess.column.means == "name" or not (guess.field or guess.remark))
        and all(guess.column.cells[row] is not None for row in rows)
        and _fit_a_template(first.column, guess.column)
        and _tell_apart(first.column, guess.column)
    ]
    return sorted(found, key=lambda guess: abs(guesses.index(guess) - guesses.index(first)))


def _fit_a_template(*columns: Column) -> bool:
    return all(templates.columns_in(f"{{{column.header}}}") == [column.header] for column in columns)


def _is_text(column: Column) -> bool:
    return 2 * sum(any(map(str.isalpha, text_of(cell))) for cell in column.filled) > len(column.cells)


def _tell_apart(name: Column, *others: Column) -> bool:
    return _distinct(name, *others) == len(name.filled)


def _distinct(name: Column, *others: Column) -> int:
    rows = zip(name.cells, *(column.cells for column in others), strict=True)
    return len({tuple(map(text_of, row)) for row in rows if row[0] is not None})
