"""The report: one page that works offline, drawn from what an output folder holds and nothing else."""

from collections.abc import Mapping
from typing import Any

import jinja2
import polars as pl
from plotly.offline import get_plotlyjs

from rotable.analysis.report import answer, network, timelines, totals
from rotable.analysis.report.charts import Section
from rotable.analysis.report.findings import Findings


def render(summary: Mapping[str, Any], tables: Mapping[str, pl.DataFrame]) -> str:
    findings = Findings(summary, tables)
    sections: list[Section | None]
    if summary["command"] == "sweep":
        sections = [totals.sweep_trade_off(findings), totals.sweep_responses(findings)]
    else:
        sections = [
            totals.trade_off(findings),
            timelines.capability(findings),
            timelines.inventories(findings),
            timelines.adaptation(findings),
            network.diagram(findings),
            totals.grounding_parts(findings),
            timelines.swell(findings),
            totals.messages(findings),
        ]
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return templates.get_template("report.html").render(
        summary=summary,
        answer=answer.of(findings),
        sections=[section for section in sections if section],
        plotly=get_plotlyjs(),
    )
