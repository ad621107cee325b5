"""Recognises the headers of a history that has a column for each month."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import datetime, timedelta

from rotable.scenario.parsing import dates
from rotable.scenario.parsing.dates import Moment
from rotable.scenario.parsing.problems import BadValue, shown


def has_months(cells: Iterable[object]) -> bool:
    return len(_dated(dict(enumerate(cells)))) > 1


def months_of(cells: Mapping[int, object]) -> dict[int, str]:
    """Each column's month, as in `2024-03`. A spreadsheet turns `Mar 24` into the date of its first day."""
    dated = _dated(cells)
    if not dated:
        raise BadValue(
            "no column gives it, and none is a month; name one with `columns: {Your header: date}`"
        )
    found = []
    for order in dates.ORDERS:
        moments = {index: ways.get("") or ways.get(order) for index, ways in dated.items()}
        months = {index: month for index, moment in moments.items() if moment and (month := _month(moment))}
        found.append(months)
        if len(set(months.values())) == len(dated):
            return months
    months = max(found, key=len)
    if days := [cells[index] for index in dated if index not in months]:
        day = days[0].date().isoformat() if isinstance(days[0], datetime) else days[0]
        raise BadValue(f"the column {shown(day)} is a day, and not a month; give a row for each date instead")
    raise BadValue(f"two columns are for the month {Counter(months.values()).most_common(1)[0][0]}")


def _dated(cells: Mapping[int, object]) -> dict[int, dict[str, Moment]]:
    found = {}
    for index, cell in cells.items():
        with suppress(BadValue):
            found[index] = dates.readings(cell)
    return found


def _month(moment: Moment) -> str | None:
    """A month's first or last day stands for it."""
    if 1 in (moment.start.day, (moment.start + timedelta(days=1)).day):
        return str(Moment(moment.start.replace(day=1), is_month=True))
    return None
