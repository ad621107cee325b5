"""Recognises the headers of a history that has a column for each month."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import pairwise

from rotable.scenario.parsing import dates
from rotable.scenario.parsing.dates import Moment
from rotable.scenario.parsing.problems import BadValue, shown

_TWO_NUMBERS = re.compile(r"([0-9]{1,2}) ?[/-] ?([0-9]{1,2})")


def has_months(cells: Iterable[object], order: str = "") -> bool:
    return len(_dated(dict(enumerate(cells)), order)) > 1


def months_of(cells: Mapping[int, object], stated: str = "") -> dict[int, str]:
    """Each column's month, as in `2024-03`. A spreadsheet turns `Mar 24` into the date of its first day.

    `stated` is the order of day and month, if the table's options give one.
    """
    dated = _dated(cells, stated)
    if not dated:
        raise BadValue(
            "no column gives it, and none is a month; name one with `columns: {Your header: date}`"
        )
    found = []
    for order in [stated] if stated else dates.ORDERS:
        moments = {index: ways.get("") or ways.get(order) for index, ways in dated.items()}
        months = {index: month for index, moment in moments.items() if moment and (month := _month(moment))}
        found.append(months)
        if len(set(months.values())) == len(dated):
            return months
    months = max(found, key=len)
    for index, ways in dated.items():
        if stated and ways.keys().isdisjoint(("", stated)):
            raise BadValue(f"the column {shown(cells[index])} is not a date with the {stated}")
    if days := [cells[index] for index in dated if index not in months]:
        day = days[0].date().isoformat() if isinstance(days[0], datetime) else days[0]
        raise BadValue(f"the column {shown(day)} is a day, and not a month; give a row for each date instead")
    raise BadValue(f"two columns are for the month {Counter(months.values()).most_common(1)[0][0]}")


def _dated(cells: Mapping[int, object], order: str) -> dict[int, dict[str, Moment]]:
    found = {index: {"": month} for index, month in _short_months(cells, order).items()}
    for index, cell in cells.items():
        with suppress(BadValue):
            found[index] = dates.readings(cell)
    return found


def _short_months(cells: Mapping[int, object], order: str) -> dict[int, Moment]:
    """Headers such as `01/20`. These could be days or ranges too, so they count only as an unbroken run."""
    found = {}
    for index, cell in cells.items():
        if isinstance(cell, str) and (numbers := _TWO_NUMBERS.fullmatch(cell)):
            month, year = numbers.groups()[:: -1 if order == dates.YEAR_FIRST else 1]
            try:
                first_day = dates.readings(f"1/{month}/{year}")[dates.DAY_FIRST]
            except (BadValue, KeyError):
                return {}
            found[index] = first_day._replace(is_month=True)
    steps = pairwise(sorted(found.values()))
    unbroken = all((later.start - month.start).days == month.days for month, later in steps)
    return found if len(found) > 1 and unbroken else {}


def _month(moment: Moment) -> str | None:
    """A month's first or last day stands for it."""
    if 1 in (moment.start.day, (moment.start + timedelta(days=1)).day):
        return str(Moment(moment.start.replace(day=1), is_month=True))
    return None
