"""The sections of charts, in the report's order, by the names that `chart` takes."""

from collections.abc import Callable

from rotable.analysis.report.charts import bullwhip, chain_diagram, children, over_time, sweep, totals
from rotable.analysis.report.charts.elements import Section
from rotable.analysis.report.stored_results import StoredResults

_Catalogue = dict[str, Callable[[StoredResults], Section | None]]

_OF_RUNS: _Catalogue = {
    "trade_off": totals.trade_off,
    "capability": over_time.capability,
    "inventory": over_time.inventories,
    "adaptation": over_time.adaptation,
    "network": chain_diagram.diagram,
    "parts": totals.grounding_parts,
    "children": children.held_up_repairs,
    "bullwhip": bullwhip.bullwhip,
    "messages": totals.messages,
}


def sections_of(stored: StoredResults) -> dict[str, Section]:
    """Those that mean something for these results."""
    found: dict[str, Section | None]
    match stored.summary["command"]:
        case "sweep":
            found = {"trade_off": sweep.trade_off(stored), **sweep.responses(stored)}
        case "optimize":
            found = {"trade_off": totals.bare_curve(stored)}
        case _:
            found = {name: draw(stored) for name, draw in _OF_RUNS.items()}
    return {name: section for name, section in found.items() if section}
