"""The report: one page that works offline."""

from collections.abc import Mapping
from typing import Any


def render(summary: Mapping[str, Any], tables: Mapping[str, Any]) -> str:
    return ""
