"""Writes a scenario as plain data, which `load` reads back to the last bit."""

import math
from typing import Any

from rotable.scenario import keys
from rotable.scenario.distributions import Distribution
from rotable.scenario.fields import UNLIMITED
from rotable.scenario.model import ControllerSpec, Group, Override, Part, Row, Scenario


def to_dict(scenario: Scenario) -> dict[str, Any]:
    """Give a scenario as plain data, ready for JSON or YAML.

    Args:
        scenario: What `load` gave.

    Returns:
        A dict in the shape of the file, which `load` reads back as an equal scenario. Its tables are inline,
        and its durations in days.
    """
    written = {key: _plain(value) for key, value in settings_of(scenario).items()}
    for table in keys.TABLES:
        rows = (entries_of(row, table) for row in getattr(scenario, table))
        written[table] = [{key: _plain(value) for key, value in row.items()} for row in rows]
    return written


def settings_of(scenario: Scenario) -> dict[str, Any]:
    return {key: keys.VERSION if key == "version" else getattr(scenario, key) for key in keys.SETTINGS}


def entries_of(row: Row, table: str) -> dict[str, Any]:
    """A row's checked values under the keys that a file gives them."""
    own: dict[str, Any] = {}
    match row:
        case Part():
            own = {"name": row.name}
        case Group():
            role = "end_node" if row.end_node else None
            own = {"name": row.name, "count": row.count, "role": role, "pooled": row.pooled or None}
        case Override():
            own = {"at": row.at, "until": row.until} if table == "events" else {}
            own |= {"site": row.site, "part": row.part}
    return {key: value for key, value in own.items() if value is not None} | dict(row.values)


def _plain(value: Any) -> Any:
    match value:
        case Distribution("constant", (days,)):
            return days
        case Distribution() | ControllerSpec():
            return str(value)
        case tuple():
            return list(value)
    return UNLIMITED if value == math.inf else value
