"""Settles the headers of a log of failures whose meaning depends on its other columns."""

import re
from collections.abc import Collection, Mapping

from rotable.scenario.spreadsheets.header_spelling import squeezed
from rotable.scenario.spreadsheets.header_units import SKIP, Meaning

_AMOUNT = r"qty|quantity|number|num|no|count"
_EVENTS = r"failures|removals"
_SURE = re.compile(
    rf"(?:(?:{_AMOUNT})(?:of)?)?(?:{_EVENTS})|(?:{_AMOUNT})(?:failed|removed)|(?:failed|failure|removal)(?:qty|count)"
)
#: A bare `Qty` may as well be the number that is installed, or that was ordered.
_POSSIBLE = re.compile(rf"qty|quantity|{_EVENTS}|demand|^(?:units|pcs|pieces|anzahl|menge)$")
_WHEN = ("date", "at")


def is_count(header: str) -> bool:
    return bool(_SURE.fullmatch(squeezed(header)))


def may_be_count(header: str) -> bool:
    return bool(_POSSIBLE.search(squeezed(header)))


def settled(
    meanings: dict[int, Meaning], headers: Mapping[int, str], supplied: Collection[str]
) -> dict[int, Meaning]:
    """`Month` gives way to a finer date, and `Failures` is the count if nothing else is."""
    months = [i for i, meaning in meanings.items() if not meaning.mapped and squeezed(headers[i]) == "month"]
    others = {*supplied, *(meaning.field for i, meaning in meanings.items() if i not in months)}
    is_dated = not others.isdisjoint(_WHEN)
    if is_dated:
        meanings = meanings | dict.fromkeys(months, Meaning(SKIP))
    counts = [index for index, header in headers.items() if index not in meanings and is_count(header)]
    # Beside a column for each month, such a header holds their total.
    if (is_dated or months) and "count" not in others and len(counts) == 1:
        meanings = meanings | {counts[0]: Meaning("count")}
    return meanings
