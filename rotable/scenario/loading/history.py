"""Counts a history's dates from the scenario's `begins`."""

from datetime import datetime, timedelta
from typing import Any

from rotable.errors import InputError
from rotable.scenario.model import Recorded
from rotable.scenario.parsing.problems import Problems
from rotable.scenario.parsing.records import Record

_DAY = timedelta(days=1)


def recorded(
    rows: list[tuple[Record, dict[str, Any]]], begins: datetime | None, problems: Problems
) -> tuple[tuple[Recorded, ...], datetime | None]:
    """The history, from each record's good values, and the date of time 0."""
    dated = [(found["date"].start, record) for record, found in rows if "date" in found]
    if dated and begins is None:
        first, record = min(dated, key=lambda pair: pair[0])
        begins = first.replace(hour=0, minute=0, second=0)
        cause = f"is not given, so time 0 is {begins:%Y-%m-%d}, the day of this first record"
        problems.notes.append(str(InputError.at(record.place, "begins", cause)))
    history = []
    for record, found in rows:
        if (record.values.get("date") is None) == (record.values.get("at") is None):
            cause = "is missing" if record.values.get("date") is None else "give date or at, not both"
            problems.add(record.place_of("date"), "date", cause)
        at, days = found.get("at", 0.0), 0
        if begins and "date" in found:
            at, days = (found["date"].start - begins) / _DAY, found["date"].days
        if "part" in found:
            history.append(
                Recorded(
                    part=found["part"],
                    site=found.get("site"),
                    count=found.get("count", 1),
                    at=at,
                    days=float(found.get("over", days)),
                    place=record.place,
                    places=record.places,
                )
            )
    return tuple(history), begins
