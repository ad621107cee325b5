"""Writes a scenario as plain data, which `load` reads back to the last bit."""

import math
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

from rotable.scenario import keys
from rotable.scenario.distributions import NEVER, Distribution
from rotable.scenario.fields import UNLIMITED, Operating, Parents
from rotable.scenario.model import ControllerSpec, Group, Override, Part, Recorded, Row, Scenario
from rotable.scenario.parsing.dates import YEARS, Moment

_DATED_DAYS = 366 * len(YEARS)  # no two dates lie further apart


def to_dict(scenario: Scenario) -> dict[str, Any]:
    """Give a scenario as plain data, ready for JSON or YAML.

    Args:
        scenario: What `load` gave.

    Returns:
        A dict in the shape of the file, which `load` reads back as an equal scenario. Its tables are inline,
        and its durations in days.
    """
    written = {key: _plain(value) for key, value in settings_of(scenario).items()}
    for table, rows in tables_of(scenario).items():
        written[table] = [{key: _plain(value) for key, value in entries.items()} for entries, _ in rows]
    return written


def settings_of(scenario: Scenario) -> dict[str, Any]:
    settings = {key: getattr(scenario, key) for key in keys.SETTINGS}
    return {key: value for key, value in settings.items() if value or not keys.is_new(key)}


def tables_of(scenario: Scenario) -> dict[str, list[tuple[dict[str, Any], Row]]]:
    """Each table's rows, after their checked values under the keys that a file gives them."""
    tables = {
        table: [(_entries(row, table, scenario.begins), row) for row in rows if not _on_part_row(row)]
        for table in keys.TABLES
        if (rows := getattr(scenario, table)) or not keys.is_new(table)
    }
    parts = {entries["name"]: entries for entries, _ in tables["parts"]}
    for row in filter(_on_part_row, scenario.overrides):
        parts[row.part] |= {keys.at_site(key, row.site or ""): value for key, value in row.values.items()}
    return tables


def _on_part_row(row: Row) -> bool:
    return isinstance(row, Override) and row.on_part_row


def _entries(row: Row, table: str, begins: datetime | None) -> dict[str, Any]:
    own: dict[str, Any] = {}
    match row:
        case Part():
            own = {"name": row.name} | {key: getattr(row, key) or None for key in keys.LABELS}
        case Group():
            role = "end_node" if row.end_node else None
            own = {"name": row.name, "count": row.count, "role": role, "pooled": row.pooled or None}
        case Override():
            own = {"at": row.at, "until": row.until, "every": row.every} if table == "events" else {}
            own |= {"site": row.site, "part": row.part}
        case Recorded():
            own = _when(row.at, row.days, begins) | {"part": row.part, "site": row.site}
            own["count"] = None if row.count == 1 else row.count
    return {key: value for key, value in own.items() if value is not None} | dict(row.values)


@lru_cache(maxsize=4096)  # records share their days and months
def _when(at: float, days: float, begins: datetime | None) -> dict[str, Any]:
    """A date wherever one says the same, so that a change of `begins` moves the record."""
    if begins and abs(at) < _DATED_DAYS:
        start = begins + timedelta(seconds=round(at * 86400))
        if (start - begins) / timedelta(days=1) == at and start.year in YEARS:
            month = Moment(datetime(start.year, start.month, 1), is_month=True)
            if (start, days) == (month.start, month.days):
                return {"date": month}
            return {"date": Moment(start), "over": days or None}
    return {"at": at, "over": days or None}


def _plain(value: Any) -> Any:
    match value:
        case Distribution("constant", (days,), unit=""):
            return days
        case Distribution() | ControllerSpec() | Operating():
            return UNLIMITED if value == NEVER else str(value)
        case Parents(counts):
            return dict(counts) if any(n is not None for _, n in counts) else [name for name, _ in counts]
        case Moment():
            return str(value)
        case datetime():
            return str(Moment(value))
        case tuple():
            return list(value)
    return UNLIMITED if value == math.inf else value
