"""The report: one page that works offline, drawn from what an output folder holds and nothing else."""

import jinja2
from plotly.offline import get_plotlyjs

from rotable.analysis.report import headline
from rotable.analysis.report.charts import bullwhip, chain_diagram, children, over_time, totals
from rotable.analysis.report.charts.elements import Section
from rotable.analysis.report.stored_results import StoredResults


def render(stored: StoredResults) -> str:
    summary = stored.summary
    sections: list[Section | None]
    if summary["command"] == "sweep":
        sections = [totals.sweep_trade_off(stored), totals.sweep_responses(stored)]
    else:
        sections = [
            headline.purchase_list(stored),
            headline.about_the_plan(stored),
            totals.trade_off(stored),
            over_time.capability(stored),
            over_time.inventories(stored),
            over_time.adaptation(stored),
            chain_diagram.diagram(stored),
            totals.grounding_parts(stored),
            children.held_up_repairs(stored),
            bullwhip.bullwhip(stored),
            totals.messages(stored),
        ]
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return templates.get_template("report.html").render(
        summary=summary,
        seeds=summary.get("over", {}).get("seed", [summary["seed"]]),
        answer=headline.of(stored),
        sections=[section for section in sections if section],
        plotly=get_plotlyjs(),
    )
